"""The pieces that are decomposed on their own, and how the sleep study prepared each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..dsp.filters import breaks_within
from ..errors import LoupeError
from ..recording.model import Span, merged, true_runs, without
from .excerpt import Excerpt, FitSource
from .fit_data import FitData, check_length, monitor_picks
from .recipe import Protocol, Recipe


class SegmentLost(LoupeError):
    """Too much of a segment was cut. The message is the share, such as "45% lost"."""


def prepare_segment(
    source: FitSource, picks: Sequence[int], span: Span, protocol: Protocol
) -> FitData:
    monitors = monitor_picks(source.channels, picks)
    excerpt = _filtered_segment(source, [*picks, *monitors], len(picks), span, protocol)
    far = far_values(
        excerpt.data[: len(picks)], protocol.fence, round(protocol.margin_seconds * excerpt.sfreq)
    )
    lost = 1 - (~far).sum() / excerpt.sfreq / (span.stop - span.start)
    if lost > protocol.most_lost + 1 / (excerpt.sfreq * protocol.segment_seconds):
        raise SegmentLost(f"{lost:.0%} lost")
    cut, excerpt = excerpt.spans(far), excerpt.kept(~far)
    check_length(source.recording.name, excerpt.data.shape[1], excerpt.sfreq, len(picks), ())
    beside = zip(monitors, excerpt.data[len(picks) :], strict=True)
    return FitData(
        picks=tuple(picks),
        data=excerpt.data[: len(picks)],
        sfreq=excerpt.sfreq,
        breaks=excerpt.breaks,
        monitors={source.channels[index]: np.nan_to_num(signal) for index, signal in beside},
        left_out_channels=(),
        left_out_spans=tuple(cut),
        notices=(),
    )


def far_values(data: Floats, fence: float, margin: int) -> Mask:
    """Mark where any row lies beyond its Tukey fences, with ``margin`` samples on each side."""
    lower, upper = np.quantile(data, [0.25, 0.75], axis=1, keepdims=True)
    reach = np.where(upper > lower, fence * (upper - lower), np.inf)
    far = np.zeros(data.shape[1], bool)
    for first, last in true_runs(((data < lower - reach) | (data > upper + reach)).any(axis=0)):
        far[max(first - margin, 0) : last + margin] = True
    return far


def _filtered_segment(
    source: FitSource, picks: list[int], n_fitted: int, span: Span, protocol: Protocol
) -> Excerpt:
    """Each stretch between gaps, breaks and bad spans is resampled and filtered on its own."""
    from scipy.signal import firwin, oaconvolve, resample_poly

    recording = source.recording
    ratio = Fraction(protocol.sfreq / recording.sfreq).limit_denominator(1000)
    sfreq = recording.sfreq * float(ratio)
    half = round(protocol.filter_seconds * sfreq / 2)
    taps = firwin(2 * half + 1, [protocol.highpass, protocol.lowpass], pass_zero=False, fs=sfreq)
    begin, end = recording.sample_range(
        span.start - protocol.filter_seconds, span.stop + protocol.filter_seconds
    )
    # So that one of the new samples falls on the segment's start.
    begin += (recording.sample_range(*span)[0] - begin) % ratio.denominator
    data = source.read(begin, end, picks)
    usable = ~np.isnan(data[:n_fitted].sum(axis=0))
    for bad in source.bad_spans:
        first, last = (max(at - begin, 0) for at in recording.sample_range(*bad))
        usable[first:last] = False
    breaks, parts, times = breaks_within(recording, begin, end), [], []
    for start, stop in true_runs(usable):
        for first, last in pairwise([start, *(at for at in breaks if start < at < stop), stop]):
            run = data[:, first:last] - data[:, first:last].mean(axis=1, keepdims=True)
            run = resample_poly(run, ratio.numerator, ratio.denominator, axis=1, padtype="edge")
            run = oaconvolve(
                np.pad(run, ((0, 0), (half, half)), "reflect"), taps[None], "valid", axes=1
            )
            at = (begin + first) / recording.sfreq + np.arange(run.shape[1]) / sfreq
            inside = (at >= span.start - 1e-9) & (at < span.stop - 1e-9)
            if inside.any():
                parts.append(run[:, inside].astype(np.float32))
                times.append(at[inside])
    if not parts:
        raise SegmentLost("100% lost")
    joins = np.cumsum([len(at) for at in times[:-1]], dtype=int).tolist()
    return Excerpt(np.hstack(parts), np.concatenate(times), sfreq, joins, [])


_MINUTE = 60.0


class Piece(NamedTuple):
    stage: str | None
    spans: tuple[Span, ...]
    """Empty for the whole recording."""


@dataclass(frozen=True)
class Dropped:
    """Time that has no decomposition, and so is not cleaned."""

    span: Span
    reason: str


def plan_pieces(
    recipe: Recipe, duration: float, scores: Sequence[tuple[Span, str]]
) -> tuple[list[Piece], list[Dropped]]:
    """``scores`` are the hypnogram's, in order. Without any, the recording is one stage."""
    scope = "segment" if recipe.protocol else recipe.scope
    bouts = _bouts(scores, duration)
    if scope == "whole" or (scope == "stage" and not bouts):
        return [Piece(None, ())], []
    if scope == "segment" and not recipe.protocol:
        # For cleaning, every minute counts, scored or not; a short rest joins the last one.
        edges = [*(_MINUTE * n for n in range(max(round(duration / _MINUTE), 1))), duration]
        spans = [Span(*pair) for pair in pairwise(edges)]
        return [Piece(_main_stage(span, bouts), (span,)) for span in spans], []
    whole = Span(0.0, duration)
    dropped = [
        Dropped(span, "not scored") for span in without(whole, [s for s, _ in bouts] or [whole])
    ]
    if recipe.protocol is None:
        stages = dict.fromkeys(stage for _, stage in bouts)
        return [
            Piece(stage, tuple(s for s, of in bouts if of == stage)) for stage in stages
        ], dropped
    length, pieces = recipe.protocol.segment_seconds, []
    for (start, stop), stage in bouts or [(whole, None)]:
        count = math.floor((stop - start) / length + 1e-9)
        pieces += [
            Piece(stage, (Span(start + n * length, start + (n + 1) * length),))
            for n in range(count)
        ]
        if stop - (end := start + count * length) > 1e-6:
            dropped.append(Dropped(Span(end, stop), "shorter than a segment"))
    return pieces, dropped


def _bouts(scores: Sequence[tuple[Span, str]], duration: float) -> list[tuple[Span, str | None]]:
    """Join scores of one stage that follow each other. Where two overlap, the later one counts."""
    limits = [*(span.start for span, _ in scores[1:]), duration]
    cut = [
        (Span(max(s.start, 0.0), min(s.stop, limit, duration)), stage)
        for (s, stage), limit in zip(scores, limits, strict=False)
    ]
    return sorted(
        (span, stage)
        for stage in {of for _, of in cut}
        for span in merged(s for s, of in cut if of == stage)
    )


def _main_stage(span: Span, bouts: Sequence[tuple[Span, str | None]]) -> str | None:
    overlaps = (
        (min(span.stop, stop) - max(span.start, start), stage) for (start, stop), stage in bouts
    )
    overlap, stage = max(overlaps, key=lambda pair: pair[0], default=(0, None))
    return stage if overlap >= (span.stop - span.start) / 2 else None
