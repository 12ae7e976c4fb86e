"""The step that subtracts rejected ICA components."""

import zlib
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ..arrays import Floats, Ints, mixed
from ..dsp.conditions import Conditions
from ..ica.decomposition import Decomposition, moments_text
from ..ica.excerpt import FitSource
from ..ica.recipe import Protocol, Recipe
from ..ica.runs import IcaRun, how_and_who
from ..ica.thresholds import Thresholds
from ..ica.unmix import METHODS
from ..jobs import Progress
from ..recording.marks import marked_spans
from ..recording.model import Span
from ..recording.recording import Recording
from ..settings import changed_settings, setting, setting_of
from ..wording import counted, length_text, listed
from .pipeline import Pipeline
from .step import Block, Repair, Signal, Step

_FADE_SECONDS = 1.0
_HELD = "The review's"
_SOURCES = {
    "infomax": "Lee and others, 1999; Ablin and others, 2018",
    "fastica": "Hyvärinen, 1999",
    "sobi": "Belouchrani and others, 1997",
}
_DECIDED = {
    "manual": "by a person",
    "automatic": "by accepting the program's suggestion",
    "imported": "as marked in the imported ICA",
    "matched": "by matching another decomposition",
    "atlas": "with their cluster in a cohort's atlas (Černá, 2020)",
    "atlas-suggestion": "as suggested by a cohort's atlas (Černá, 2020)",
}


class _Patch(NamedTuple):
    """The removal in one span of time."""

    span: Span
    decomposition: Decomposition
    rejected: list[int]
    levels: Floats
    """The channels' baseline at its start and at its end, as recorded."""


@dataclass(frozen=True, eq=False)
class ComponentRemoval(Step):
    """One matrix, or with a decomposition in pieces another one in each span of time."""

    kind = "components"
    title = "Remove artifact components"

    method: str | None = setting(
        None, "&Method", "Extended Infomax, if the review has none", choices=METHODS, unset=_HELD
    )
    scope: str | None = setting_of(Recipe, "scope", None, unset=_HELD)
    n_components: int | None = setting_of(Recipe, "n_components", None, unset=_HELD)
    seed: int | None = setting_of(Recipe, "seed", None, unset=_HELD)
    repeats: int | None = setting_of(Recipe, "repeats", None, unset=_HELD)
    highpass: float | None = setting_of(Recipe, "highpass", None, unset=_HELD)
    lowpass: float | None = setting_of(Recipe, "lowpass", None, unset=_HELD)
    thresholds: Thresholds = setting(Thresholds(), "Thresholds", "For each class of artifact")

    protocol: Protocol | None = None
    run: IcaRun | None = None
    gains: Floats | None = None
    """The corrections of each channel's unit; zeros if a high-pass has taken the baselines."""

    @classmethod
    def of(cls, run: IcaRun, gains: Floats) -> Self:
        picks = run.first.picks if run.removes else ()
        return cls(run=run, gains=gains, picks=picks)

    @property
    def wanted(self) -> dict[str, Any]:
        """The fields of a ``Recipe`` that its settings fix."""
        fixed = changed_settings(self)
        fixed.pop("thresholds", None)
        if self.protocol:
            fixed["protocol"] = self.protocol
        if "method" in fixed:
            fixed["methods"] = (fixed.pop("method"),)
        return fixed

    @cached_property
    def removed(self) -> list[tuple[Decomposition, list[int]]]:
        pieces = self.run.pieces if self.run else ()
        return [(piece.decomposition, piece.rejected) for piece in pieces if piece.rejected]

    def check(self) -> None:
        Recipe(**self.wanted)

    def fit(self, signal: Signal, progress: Progress) -> Self:
        """Decompose. What is rejected follows from the decisions in a review."""
        (run,) = fitted_runs(signal, Recipe(**self.wanted), progress)
        return self.of(run, signal.gains)

    def refitted(self, signal: Signal) -> Self:
        return replace(self, gains=0 * signal.gains) if signal.conditions.highpass else self

    def identity(self) -> object:
        return self.kind, [(fit.unmixing.sum(), rejected) for fit, rejected in self.removed]

    def matrix(self) -> Floats | None:
        decomposition, rejected = self.removed[0]
        return None if decomposition.spans else decomposition.removal(rejected)

    def apply(self, block: Block) -> Block:
        """Neighbouring pieces fade into each other around their border.

        Components are taken from the signal less its baseline. Otherwise each piece would shift
        the electrodes' offsets in its own way, by far more than the EEG.
        """
        if not self._patches:
            return super().apply(block)
        assert self.gains is not None
        recording, begin, end = block.recording, block.first, block.first + block.data.shape[1]
        reach, sfreq = int(_FADE_SECONDS * recording.sfreq / 2) + 1, recording.sfreq
        low = bisect_right(self._patches, (begin - reach - 1) / sfreq, key=lambda p: p.span.stop)
        high = bisect_left(self._patches, (end + reach + 1) / sfreq, key=lambda p: p.span.start)
        cleaned = block.data.copy()
        for span, fit, rejected, levels in self._patches[low:high]:
            first, last = recording.sample_range(*span)
            at = np.arange(max(first - reach, begin), min(last + reach, end))
            if not len(at) or span.stop - span.start < 1 / sfreq:
                continue
            columns = slice(at[0] - begin, at[-1] + 1 - begin)
            along = (at - first) / (last - first)
            baseline = (levels * self.gains[list(self.picks)]).T @ np.array([1 - along, along])
            sources = mixed(fit.unmixing[rejected], block.data[:, columns] - baseline)
            sources *= _passed(recording, at, first) - _passed(recording, at, last)
            cleaned[:, columns] -= fit.mixing[:, rejected] @ sources
        return block._replace(data=cleaned)

    def acts_as(self, other: Step) -> bool:
        return isinstance(other, ComponentRemoval) and self.removed == other.removed

    def describe_in_general(self, signal: Signal) -> str:
        assert self.run is not None
        run, method = self.run, self.run.first.method
        if method not in METHODS:
            return "An ICA that was fitted elsewhere was imported."
        where = "" if run.is_whole else f" in each {run.scope}"
        return (
            f"{METHODS[method]} ({_SOURCES[method.removesuffix('-deflation')]}) was fitted{where} "
            f"on {_copy_text(run)}. Components were classified by ICLabel (Pion-Tonachini and "
            "others, 2019) where it applies, and by signs in their maps, spectra and time series."
        )

    def describe(self, signal: Signal) -> str:
        assert self.run is not None
        return f"{fit_sentence(self.run)} {removal_sentence(self.run)}"

    def summary(self, signal: Signal) -> str:
        assert self.run is not None
        pieces = self.run.pieces
        count, total = sum(len(p.rejected) for p in pieces), sum(len(p.decisions) for p in pieces)
        which = ", ".join(map(str, pieces[0].rejected))
        if not self.run.is_whole:
            which = counted(len(pieces), "piece")
        return f"removed {count} of {total} ICA components ({self.run.title}: {which})"

    def repairs(self, signal: Signal) -> Sequence[Repair]:
        return [
            Repair(span, self.picks, f"IC {index}, {piece.decisions[index].label or 'unlabelled'}")
            for piece in (self.run.pieces if self.run else ())
            for span in piece.decomposition.spans or [Span(0.0, signal.recording.duration)]
            for index in piece.rejected
        ]

    def notices(self, signal: Signal) -> list[str]:
        assert self.run is not None
        usable = signal.usable_channels()
        bad = [i for i in self.run.first.picks if signal.channels[i].bad and i not in usable]
        notice = (
            f"Marked bad, but part of the decomposition: {listed(signal.names(bad))}. Rejected "
            "components carry such faults into the other channels; decompose again."
        )
        notices = [notice] if bad else []
        then, now = self.run.fitted_in, signal.conditions
        if then.reference != now.reference:
            notices.append(
                f"The components were fitted in the {then.reference_text}, but now get the "
                f"{now.reference_text}, so they are wrong; decompose again."
            )
        for fit, rejected in self.removed:
            notices += [
                f"IC {index} is rejected, but also carries {moments_text(moments)}. Look at those "
                "moments before you export."
                for index in rejected
                if (moments := fit.measures.moments_of(index))
            ]
        return notices

    @cached_property
    def _patches(self) -> list[_Patch]:
        patches = (
            _Patch(span, fit, rejected, levels)
            for fit, rejected in self.removed
            if fit.levels is not None
            for span, levels in zip(fit.spans, fit.levels, strict=True)
        )
        return sorted(patches, key=lambda patch: patch.span)


def fit_source(signal: Signal) -> FitSource:
    notes, recording = signal.annotations(), signal.recording
    referencing = [step for step in signal.steps if step.leaves(Conditions()).reference]
    baseline = Pipeline(recording, referencing).read
    mended = {index for step in signal.steps for index in step.mended}
    channels = [replace(c, bad=False) if i in mended else c for i, c in enumerate(signal.channels)]
    about = channels, signal.read, baseline, notes.bad_spans
    wide = [step for step in signal.steps if not step.leaves(Conditions()).highest]
    wideband = Pipeline(recording, wide).read if len(wide) < len(signal.steps) else None
    return FitSource(recording, *about, marked=marked_spans(notes), wideband=wideband)


def fit_digest(signal: Signal) -> str:
    """Unlike the other steps, a decomposition also depends on the bad spans."""
    return f"{signal.digest()} {zlib.crc32(repr(signal.annotations().bad_spans).encode()):x}"


def fitted_runs(
    signal: Signal, recipe: Recipe, progress: Progress, *, suggesting: bool = True
) -> tuple[IcaRun, ...]:
    """Return an undecided run for each of the recipe's methods."""
    from ..ica.decompose import decompose

    hypnogram = signal.annotations().hypnogram
    scores = list(zip(hypnogram.spans, hypnogram.stages, strict=True))
    runs = decompose(fit_source(signal), recipe, scores, progress, suggesting=suggesting)
    digest = fit_digest(signal)
    return tuple(replace(run, fitted_on=digest, fitted_in=signal.conditions) for run in runs)


def _passed(recording: Recording, at: Ints, border: int) -> Floats:
    """Rise from 0 to 1 around a border. The recording's ends have nothing to fade into."""
    if border <= 0 or border >= recording.n_samples:
        return np.full(len(at), float(border <= 0))
    along = (at - border + 0.5) / (_FADE_SECONDS * recording.sfreq)
    return 0.5 + 0.5 * np.sin(np.pi * along.clip(-0.5, 0.5))


def fit_sentence(run: IcaRun) -> str:
    fits, first = [piece.decomposition for piece in run.pieces], run.first
    counts = sorted({fit.n_components for fit in fits})
    size = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else str(counts[0])
    if first.method not in METHODS:
        return f"An ICA of {size} components on {len(first.picks)} channels was imported."
    seed = "" if first.method == "sobi" else f" (seed {first.seed})"
    where = "" if run.is_whole else f" in each of {counted(len(fits), run.scope)}"
    settled = sum(fit.converged for fit in fits)
    outcome = "converged"
    if settled < len(fits):
        outcome = "did not converge" if run.is_whole else f"converged in {settled}"
    return (
        f"{METHODS[first.method]}{seed} separated {len(first.picks)} channels into {size} "
        f"components{where}; it was fitted on {length_text(sum(f.fitted_seconds for f in fits))} "
        f"of {_copy_text(run)}, and {outcome}."
    )


def _copy_text(run: IcaRun) -> str:
    if (protocol := run.protocol) is None:
        is_open = run.band.lowpass is None
        how = (
            f"high-passed at {run.band.highpass:g} Hz"
            if is_open
            else f"filtered {run.band.in_words()}"
        )
        return f"a copy {how}"
    return (
        f"a copy resampled to {protocol.sfreq:g} Hz and filtered at {protocol.highpass:g}–"
        f"{protocol.lowpass:g} Hz (FIR of {protocol.filter_seconds:.3g} s), in segments of "
        f"{protocol.segment_seconds:g} s without {protocol.margin_seconds:g} s around values "
        f"beyond {protocol.fence:g} interquartile ranges (a segment that lost over "
        f"{100 * protocol.most_lost:g} % was dropped)"
    )


def removal_sentence(run: IcaRun) -> str:
    removed = [piece.decisions[index] for piece in run.pieces for index in piece.rejected]
    if not removed:
        return "No component was removed."
    labels = Counter(decision.label or "unlabelled" for decision in removed)
    ways = Counter(how_and_who(decision.rejection_origin)[0] or "" for decision in removed)
    return (
        f"{counted(len(removed), 'component was', 'components were')} subtracted from the "
        f"signal itself ({', '.join(f'{count} {label}' for label, count in labels.items())}): "
        f"{listed(f'{count} {_DECIDED.get(way, way)}' for way, count in ways.items())}."
    )
