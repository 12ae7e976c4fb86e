"""Decomposing a recording, whole or in pieces, by one method or several: screen, fit, measure."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.model import Span, without
from ..wording import counted, length_text, listed
from .decomposition import Decomposition
from .excerpt import FitSource
from .fit_data import FitData, left_out_notice, prepare
from .matching import stability
from .measuring import measure, unit_scales
from .pieces import Dropped, Piece, SegmentLost, plan_pieces, prepare_segment
from .rank import covariance, rank_of, rank_of_first_release, rounding_directions
from .recipe import Protocol, Recipe
from .runs import Decision, IcaRun, LabelledDecomposition
from .unmix import METHOD_TITLES, unmix

_LEVEL_SECONDS = 5.0
_RANK_PLACES = 8


def decompose(
    source: FitSource,
    recipe: Recipe,
    scores: Sequence[tuple[Span, str]],
    progress: Progress,
    *,
    suggesting: bool = True,
) -> tuple[IcaRun, ...]:
    source = source._replace(band=recipe.band)
    pieces, dropped = plan_pieces(recipe, source.recording.duration, scores)
    # Channels are screened once, so that all pieces have the same ones.
    reading = 0.1 / max(len(pieces) * len(recipe.methods), 1)
    whole = prepare(source, progress.part(0.0, reading, "Reading"))
    by_method: dict[str, list[LabelledDecomposition]] = {method: [] for method in recipe.methods}
    for piece, share in zip(pieces, progress.part(reading, 1.0).split(len(pieces)), strict=True):
        part = source._replace(within=piece.spans)
        try:
            fit = (
                fit_data_of(part, whole.picks, recipe.protocol, share.part(0, 0))
                if piece.spans
                else whole
            )
            fit = replace(fit, left_out_channels=whole.left_out_channels)
            steps = zip(recipe.methods, share.split(len(recipe.methods)), strict=True)
            found = [
                _fit(part, fit, piece, method, recipe, step, suggesting) for method, step in steps
            ]
        except LoupeError as error:
            if not piece.spans:
                raise
            reason = str(error) if isinstance(error, SegmentLost) else "too little signal"
            dropped += [Dropped(span, reason) for span in piece.spans]
            continue
        for method, fitted in zip(recipe.methods, found, strict=True):
            by_method[method].append(fitted)
    if not all(by_method.values()):
        reasons = listed(dict.fromkeys(each.reason for each in dropped), limit=4)
        raise LoupeError(
            f"Every piece of {source.recording.name} was dropped ({reasons}); decompose the whole "
            "recording instead."
        )
    dropped.sort(key=lambda each: each.span)
    scope, runs = "segment" if recipe.protocol else recipe.scope, []
    for found in by_method.values():
        notices = _summary_notices(source, [each.decomposition for each in found], dropped)
        if not scores and (recipe.scope == "stage" or recipe.protocol):
            notices.append("There is no hypnogram, so the recording counts as one stage.")
        about = recipe.protocol, tuple(dropped), tuple(notices), recipe.band
        runs.append(IcaRun(tuple(found), scope, *about))
    return tuple(runs)


def fit_data_of(
    source: FitSource, picks: Sequence[int], protocol: Protocol | None, progress: Progress
) -> FitData:
    if protocol:
        return prepare_segment(source, picks, source.within[0], protocol)
    return prepare(source, progress, fixed=picks)


def _summary_notices(
    source: FitSource, pieces: Sequence[Decomposition], dropped: Sequence[Dropped]
) -> list[str]:
    """Say once what many pieces would each say."""
    if not pieces[0].spans:
        return list(pieces[0].notices)
    notices = left_out_notice(source.channels, pieces[0].left_out_channels)
    cut = [span for piece in pieces for span in piece.left_out_spans]
    for spans, what in (
        (cut, "Cut from the fit"),
        ([each.span for each in dropped], "Dropped, and so not cleaned"),
    ):
        if spans:
            total = length_text(sum(stop - start for start, stop in spans))
            notices.append(f"{what}: {counted(len(spans), 'span')}, {total} in all.")
    for what, count in (
        ("did not converge", sum(not piece.converged for piece in pieces)),
        ("had fewer samples than advised", sum(piece.has_few_samples for piece in pieces)),
        ("had fewer components than channels", sum(piece.lacks_rank for piece in pieces)),
    ):
        if count:
            title = METHOD_TITLES[pieces[0].method]
            notices.append(f"{title} {what} in {count} of {counted(len(pieces), 'piece')}.")
    return notices


def _fit(
    source: FitSource,
    fit: FitData,
    piece: Piece,
    method: str,
    recipe: Recipe,
    progress: Progress,
    suggesting: bool,
) -> LabelledDecomposition:
    scales, first_run = unit_scales(source, fit), 1.3 / (recipe.repeats + 0.3)
    is_first_release = source.recording.options.reading == 1
    # With one unit, a scaled copy would change only the rounding, and take as much memory again.
    if np.ptp(scales) == 0 and not is_first_release:
        scales = np.ones(len(scales))
    result = unmix(
        fit.data if (scales == 1).all() else fit.data / scales[:, None].astype(fit.data.dtype),
        rank=partial(_rank, source, fit.picks),
        as_first_release=is_first_release,
        method=method,
        seed=recipe.seed,
        n_components=recipe.n_components,
        sfreq=fit.sfreq,
        breaks=fit.breaks,
        progress=progress.part(0.0, 0.72 * first_run, METHOD_TITLES[method]),
    )
    mixing, unmixing = result.mixing * scales[:, None], result.unmixing / scales
    measuring = progress.part(0.72 * first_run, first_run)
    decomposition = Decomposition(
        method=method,
        seed=int(recipe.seed),
        picks=fit.picks,
        mixing=mixing,
        unmixing=unmixing,
        measures=measure(source, fit, mixing, unmixing, measuring, suggesting=suggesting),
        fitted_seconds=fit.data.shape[1] / fit.sfreq,
        converged=result.converged,
        iterations=result.iterations,
        left_out_channels=fit.left_out_channels,
        left_out_spans=fit.left_out_spans,
        notices=fit.notices + result.notices,
        n_unconverged=result.n_unconverged,
        has_few_samples=result.has_few_samples,
        lacks_rank=result.lacks_rank,
        covariance=covariance(fit.data),
        stage=piece.stage,
        spans=piece.spans,
        levels=_levels(source, fit.picks, piece.spans) if piece.spans else None,
    )
    undecided = LabelledDecomposition(decomposition, (Decision(),) * decomposition.n_components)
    if recipe.repeats == 1:
        return undecided
    repeating = progress.part(first_run, 1.0, f"Repeating {METHOD_TITLES[method]}")
    indices = stability(decomposition, fit, scales, recipe.repeats, repeating)
    return replace(undecided, stability=indices, repeats=recipe.repeats)


def _rank(source: FitSource, picks: Sequence[int], variances: Floats, axes: Floats) -> int:
    """Filters hide the rounding, so it is looked for in stored samples from all over the piece."""
    recording = source.recording
    if recording.options.reading == 1:
        return rank_of_first_release(variances)
    spans = source.within or [Span(0, recording.duration)]
    length, parts = max(round(2 * recording.sfreq), 5 * len(picks)), []
    for span in spans[:: len(spans) // _RANK_PLACES + 1]:
        first, last = recording.sample_range(*span)
        count = max(_RANK_PLACES // len(spans), 1)
        for start in np.linspace(first, last, count, endpoint=False).astype(int).tolist():
            parts.append(recording.read_samples(start, min(start + length, last), picks))
    stored = np.hstack(parts)
    stored = stored[:, np.isfinite(stored).all(axis=0)]
    is_enough = stored.shape[1] >= 10 * len(picks)
    return rank_of(variances, axes, rounding_directions(stored) if is_enough else 0)


def _levels(source: FitSource, picks: Sequence[int], spans: Sequence[Span]) -> Floats:
    """Take a trimmed mean around each border, or around the nearest time that was recorded."""
    from scipy.stats import trim_mean

    recording = source.recording
    levels = np.zeros((len(spans), 2, len(picks)))
    for index, span in enumerate(spans):
        recorded = without(span, recording.gaps) or [span]
        for side, time in enumerate((recorded[0].start, recorded[-1].stop)):
            data = source.baseline(
                *recording.sample_range(time - _LEVEL_SECONDS, time + _LEVEL_SECONDS), picks
            )
            levels[index, side] = [
                trim_mean(row[~np.isnan(row)], 0.1) if np.isfinite(row).any() else 0 for row in data
            ]
    return levels
