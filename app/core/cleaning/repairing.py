"""What the steps have in common that find an artifact, and act only where and when it is."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.marks import marked_spans
from ..recording.model import Span, merged, without
from ..settings import setting
from ..wording import counted, listed
from .step import Block, Repair, Signal, Step

OFFER = "beyond repair"
"""The label of a span that is left as it is, and offered as a bad span."""
FEWEST_FOR_AVERAGE = 8
_FADE_SECONDS = 0.1
# A repair is said to be on the channels where it has this share of its largest size.
_NAMED_SHARE = 0.25


class CannotWork(LoupeError):
    """The recording lacks what a step needs. It says so, and changes nothing."""


class Found(NamedTuple):
    """One repair, as a step's ``find`` gives it."""

    first: int
    last: int
    label: str
    reason: str
    pattern: Floats
    """What it takes from each pick at its height, in volts."""
    arrays: tuple[np.ndarray, ...] = ()
    """All that ``removed_by`` needs."""


@dataclass(frozen=True, eq=False)
class Ragged:
    """Arrays of different shapes in one, as a day has too many repairs to store each by itself."""

    values: Floats
    shapes: Ints

    @classmethod
    def of(cls, arrays: Sequence[np.ndarray]) -> Self:
        values = np.concatenate([array.ravel() for array in arrays])
        return cls(values, np.array([array.shape for array in arrays]))

    @cached_property
    def _edges(self) -> Ints:
        return np.r_[0, self.shapes.prod(axis=1).cumsum()]

    def __getitem__(self, index: int) -> np.ndarray:
        return self.values[self._edges[index] : self._edges[index + 1]].reshape(self.shapes[index])


@dataclass(frozen=True, eq=False)
class Findings:
    """A step's repairs, column by column, in order of their first samples."""

    samples: Ints = field(default_factory=lambda: np.zeros((0, 2), int))
    labels: tuple[str, ...] = ()
    reasons: tuple[str, ...] = ()
    patterns: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    arrays: tuple[Ragged, ...] = ()

    @classmethod
    def of(cls, found: Sequence[Found]) -> Self:
        if not found:
            return cls()
        firsts, lasts, labels, reasons, patterns, arrays = zip(
            *sorted(found, key=lambda each: each.first), strict=True
        )
        packed = tuple(map(Ragged.of, zip(*arrays, strict=True)))
        samples = np.column_stack([firsts, lasts])
        return cls(samples, labels, reasons, np.array(patterns, np.float32), packed)

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, index: int) -> Found:
        first, last = self.samples[index].tolist()
        about = self.labels[index], self.reasons[index], self.patterns[index]
        return Found(first, last, *about, tuple(each[index] for each in self.arrays))

    def overlapping(self, first: int, last: int) -> list[int]:
        low, high = self._reach.searchsorted(first, "right"), self.samples[:, 0].searchsorted(last)
        return [index for index in range(low, high) if self.samples[index, 1] > first]

    @cached_property
    def _reach(self) -> Ints:
        return np.maximum.accumulate(self.samples[:, 1])


@dataclass(frozen=True, eq=False)
class RepairStep(Step):
    """A subclass defines ``find``, and ``removed_by`` for one of the repairs that it found."""

    name: ClassVar[str]
    """Beside its switch."""
    method: ClassVar[str]
    """How it works, for the methods text."""

    strength: float = setting(
        1.0, "&Strength", "Higher also takes fainter artifacts", low=0.5, high=2, step=0.25
    )
    protect: bool = setting(True, "&Protect marks", "Leave spans that are marked as pathology")
    is_on: bool = True
    findings: Findings = field(default_factory=Findings)
    restored: tuple[int, ...] = ()
    """The repairs that a person has taken back."""
    protected: tuple[Span, ...] = ()
    """One for each mark of pathology."""
    released: tuple[Span, ...] = ()
    """Where a person has asked to clean all the same."""
    sfreq: float = 1.0
    obstacle: str = ""
    """Why it cannot work on this recording."""
    gains: tuple[float, ...] = ()
    """The unit corrections of its picks when it was fitted."""
    replaced: tuple[int, ...] = ()
    """The channels that earlier steps made of others then."""

    def choose(self, signal: Signal) -> tuple[int, ...]:
        """Return its picks: the good scalp channels, at the rate that most of them have."""
        scalp = [i for i in signal.good_channels() if signal.channels[i].type == "eeg"]
        if len(scalp) < 4:
            raise CannotWork(f"it needs 4 good channels of scalp EEG, and there are {len(scalp)}")
        ((rate, _),) = Counter(signal.channels[index].sfreq for index in scalp).most_common(1)
        return tuple(index for index in scalp if signal.channels[index].sfreq == rate)

    def find(self, signal: Signal, progress: Progress) -> Iterator[Found]:
        """Yield the repairs, or raise ``CannotWork``. ``picks`` are set by now."""
        raise NotImplementedError

    def removed_by(self, found: Found, block: Block, first: int, last: int) -> Floats:
        """Return picks × samples from ``first`` to ``last``, which lie in both."""
        raise NotImplementedError

    def fit(self, signal: Signal, progress: Progress) -> Self:
        try:
            picks = self.choose(signal)
            gains, sfreq = tuple(signal.gains[list(picks)].tolist()), signal.recording.sfreq
            step = replace(self, picks=picks, gains=gains, sfreq=sfreq, replaced=_replaced(signal))
            findings = Findings.of([*step.find(signal, progress)])
        except CannotWork as error:
            notice = f"The step {self.name} changes nothing, as {error}."
            return replace(self, picks=(), obstacle=str(error), fit_notices=(notice,))
        marked = marked_spans(signal.annotations()) if self.protect else ()
        return replace(step, findings=findings, protected=tuple(marked))

    @property
    def is_active(self) -> bool:
        return bool(self.in_force.any())

    @cached_property
    def statuses(self) -> np.ndarray:
        """Of each finding: "repaired", "restored", "protected", "off" or "offered"."""
        statuses = np.full(len(self.findings), "repaired" if self.is_on else "off", object)
        if len(self._spared):
            starts, stops = self.findings.samples.T / self.sfreq
            around = self._spared[(self._spared[:, 0].searchsorted(starts, "right") - 1).clip(0)]
            statuses[(around[:, 0] <= starts) & (stops <= around[:, 1])] = "protected"
        statuses[list(self.restored)] = "restored"
        statuses[np.array(self.findings.labels, object) == OFFER] = "offered"
        return statuses

    @cached_property
    def in_force(self) -> Mask:
        return self.statuses == "repaired"

    @cached_property
    def spared_spans(self) -> list[Span]:
        """Where it changes nothing."""
        return [part for span in merged(self.protected) for part in without(span, self.released)]

    def protects(self, span: Span) -> bool:
        return any(start < span.stop and span.start < stop for start, stop in self.spared_spans)

    def with_marks(self, removed: Sequence[Span], added: Sequence[Span]) -> Self:
        if not self.protect:
            return self
        spans = Counter((*self.protected, *added)) - Counter(removed)
        return replace(self, protected=tuple(spans.elements()))

    def acts_in(self, first: int, last: int) -> bool:
        return bool(self.in_force[self.findings.overlapping(first, last)].any())

    def apply(self, block: Block) -> Block:
        begin, end = block.first, block.first + block.data.shape[1]
        parts = []
        for index in self.findings.overlapping(begin, end):
            if self.in_force[index]:
                found = self.findings[index]
                first, last = max(found.first, begin), min(found.last, end)
                parts.append((first, last, self.removed_by(found, block, first, last)))
        # Only now, as each repair must see the block as it came.
        for first, last, removed in parts:
            if (allowed := self._allowed(first, last)) is not None:
                removed = removed * allowed
            block.data[:, first - begin : last - begin] -= removed
        return block

    def after(self, earlier: Step | None) -> Self:
        """Take over what a person restored in an earlier fit, where the same is found again."""
        if not isinstance(earlier, RepairStep):
            return self
        restored = set()
        _, own, theirs = np.intersect1d(self.picks, earlier.picks, return_indices=True)
        for old in map(earlier.findings.__getitem__, earlier.restored):
            middle = (old.first + old.last) // 2
            for index in self.findings.overlapping(middle, middle + 1):
                new = self.findings[index]
                at_both = np.abs(new.pattern[own]) @ np.abs(old.pattern[theirs]) > 0
                if new.label == old.label and at_both:
                    restored.add(index)
        return replace(self, restored=tuple(sorted(restored)), released=earlier.released)

    def tally(self, signal: Signal) -> str:
        """Return a few words about what it does, such as "61 blinks, 12 looks"."""
        labels = Counter(np.array(self.findings.labels)[self.in_force].tolist())
        return ", ".join(counted(count, label) for label, count in labels.items())

    def summary(self, signal: Signal) -> str:
        return f"{self.name.lower()} ({self.tally(signal)})"

    def describe(self, signal: Signal) -> str:
        if not self.is_active:
            return ""
        remarks = [self.tally(signal)]
        if self.strength != 1:
            remarks.append(f"strength {self.strength:g}")
        if self.restored:
            remarks.append(f"{counted(len(self.restored), 'repair')} taken back by a person")
        if self.spared_spans:
            remarks.append(f"{counted(len(self.spared_spans), 'marked span')} left untouched")
        return f"{self.method} ({'; '.join(remarks)})."

    def describe_in_general(self, signal: Signal) -> str:
        strength = f" (strength {self.strength:g})" if self.strength != 1 else ""
        return f"{self.method}{strength}." if self.is_on and not self.obstacle else ""

    def identity(self) -> object:
        return super().identity(), self.is_on

    def repairs(self, signal: Signal) -> Sequence[Repair]:
        shown = self.in_force | (self.statuses == "offered")
        return [self.repair(index) for index in np.flatnonzero(shown).tolist()]

    def sizes(self, index: int | slice) -> Floats:
        """Return what is taken at each pick, without what the reference adds to all."""
        patterns = self.findings.patterns[index]
        if len(self.picks) >= FEWEST_FOR_AVERAGE:
            patterns = patterns - np.median(patterns, axis=-1, keepdims=True)
        return np.abs(patterns)

    def repair(self, index: int) -> Repair:
        (first, last), sizes = self.findings.samples[index], self.sizes(index)
        rows = np.flatnonzero(sizes >= _NAMED_SHARE * sizes.max())
        channels = tuple(self.picks[row] for row in rows[np.argsort(-sizes[rows], kind="stable")])
        reason = f"{self.findings.labels[index]}: {self.findings.reasons[index]}"
        return Repair(Span(float(first / self.sfreq), float(last / self.sfreq)), channels, reason)

    def notices(self, signal: Signal) -> list[str]:
        """They name no step, so that several steps give them once."""
        if not self.is_active:
            return []
        changed = [i for i, g in zip(self.picks, self.gains, strict=True) if signal.gains[i] != g]
        freed = sorted(set(self.replaced) - set(_replaced(signal))) if self.replaced else []
        if signal.conditions != self.fitted_in:
            return [
                "The band, reference or rate changed ahead of the repairs, so they are wrong; "
                "clean again."
            ]
        return [
            f"{what} {listed(signal.names(channels))} changed after the cleaning, so the repairs "
            "are wrong there; clean again."
            for what, channels in (("The unit of", changed), ("The replacement of", freed))
            if channels
        ]

    @cached_property
    def _spared(self) -> Floats:
        return np.array(self.spared_spans).reshape(-1, 2)

    def _allowed(self, first: int, last: int) -> Floats | None:
        """Return 0 in protected spans and 1 away from them; None if there is none near."""
        (starts, stops), sfreq = self._spared.T, self.sfreq
        low = stops.searchsorted(first / sfreq - _FADE_SECONDS)
        high = starts.searchsorted(last / sfreq + _FADE_SECONDS)
        if low >= high:
            return None
        times = np.arange(first, last) / sfreq
        outside = np.maximum(starts[low:high, None] - times, times - stops[low:high, None])
        return np.sin(np.pi / 2 * (outside.min(axis=0) / _FADE_SECONDS).clip(0, 1)) ** 2


def _replaced(signal: Signal) -> tuple[int, ...]:
    made = (step.replacements(0, signal.recording.n_samples) for step in signal.steps)
    return tuple(sorted(channel for each in made for channel in each if each[channel]))


@dataclass(frozen=True, eq=False)
class WaveStep(RepairStep):
    """Its repairs hold what they subtract: picks × sources, and evenly spaced values of those."""

    def removed_by(self, found: Found, block: Block, first: int, last: int) -> Floats:
        maps, waves = found.arrays
        if not waves.size:
            return np.zeros((len(self.picks), last - first))
        grid, at = np.linspace(found.first, found.last - 1, waves.shape[1]), np.arange(first, last)
        return maps @ np.array([np.interp(at, grid, wave) for wave in waves])
