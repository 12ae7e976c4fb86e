"""What a format's reader hands to ``Recording``, with the helpers that build its timeline."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..arrays import Floats
from .model import Annotation, Point, Span, Subject, without

if TYPE_CHECKING:
    import mne
SKIP_MARK = "BAD_ACQ_SKIP"
"""MNE's name for filler samples, in formats that have no gaps."""
BREAK_MARK = "EDGE boundary"
"""MNE's name for a join between pieces that were not recorded one after the other."""


@dataclass(frozen=True)
class StoredChannel:
    """A channel as its file describes it, before any interpretation."""

    label: str
    unit: str
    sfreq: float
    type: str | None = None
    """Only where the file states it; otherwise it follows from the label."""
    position: Point | None = None
    bad: bool = False
    transducer: str = ""
    prefiltering: str = ""
    highpass: float | None = None
    """In Hz, of the amplifier or of earlier processing."""
    lowpass: float | None = None


class Stretch(NamedTuple):
    """Samples recorded without a break, counted at the fastest channel's rate."""

    first: int
    """Index on the true timeline."""
    stored_first: int
    """Index in the file, which holds no gaps."""
    length: int


class Epoching(NamedTuple):
    """How a file of epochs is laid end to end."""

    start: float
    """Seconds from each epoch's event to its first sample."""
    length: int
    samples: tuple[int, ...] = ()
    """Where the events were in the original recording, if the file says."""
    codes: tuple[tuple[str, int], ...] = ()


@dataclass
class Events:
    annotations: list[Annotation] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    """Notices of what a table left open, which a person should check."""


@dataclass
class Header:
    format: str
    channels: list[StoredChannel]
    runs: list[Stretch]
    files: list[Path] = field(default_factory=list)
    """Every file of the recording; none of them may ever be written."""
    sidecars: list[Path] = field(default_factory=list)
    """Tables beside it. They are never written either, but may change without harm."""
    sidecar_annotations: list[Annotation] = field(default_factory=list)
    start: datetime | None = None
    subject: Subject = field(default_factory=Subject)
    notices: list[str] = field(default_factory=list)
    may_hold_nan: bool = False
    holds_averages: bool = False
    epoching: Epoching | None = None
    mne_info: "mne.Info | None" = None
    """Carries MEG sensor geometry, projectors and head shape through to a FIF export."""
    mark_time: float = 0.0
    """Seconds from each event to its mark: not 0 for epochs that do not hold their time zero."""
    reference: str = ""
    """Of the brain channels: "average", or the electrodes with " + " between them."""
    line_freq: float | None = None
    history: str = ""
    """What the program that wrote it says of its work."""
    former_names: list[str] = field(default_factory=list)
    """Of files that it points to in vain. They may name the patient."""
    is_joined: bool = False

    @property
    def is_own_export(self) -> bool:
        return self.history.startswith("EEG Loupe")

    @property
    def timeline(self) -> "Timeline":
        sfreq = max((channel.sfreq for channel in self.channels), default=1.0) or 1.0
        end = max((run.first + run.length for run in self.runs), default=0)
        return Timeline(self.start, end / sfreq, sfreq)


class Timeline(NamedTuple):
    """What the times in a table are matched with."""

    start: datetime | None
    duration: float
    sfreq: float


class Source(ABC):
    """The samples and events of one stored recording. Safe to read from several threads."""

    header: Header
    has_quick_events: bool = True
    """Whether the annotations can be read without delaying the first page."""

    @abstractmethod
    def read(self, picks: Sequence[int], first: int, last: int) -> Floats:
        """Return a new float64 array of stored samples, in each channel's stored unit.

        The picked channels share one rate, and the indices count samples at that rate.
        """

    def read_scaled(self, picks: Sequence[int], first: int, last: int, factors: Floats) -> Floats:
        """Return ``read`` times a column of factors. A reader may do that in fewer passes."""
        data = self.read(picks, first, last)
        data *= factors
        return data

    @abstractmethod
    def read_events(self) -> Events:
        """Return the annotations. This may pass through the whole file."""


class ArraySource(Source):
    """A recording that is held in memory."""

    def __init__(self, header: Header, data: Floats, annotations: Sequence[Annotation] = ()):
        self.header = header
        self.header.may_hold_nan = True
        self._data = data
        self._annotations = annotations

    def read(self, picks: Sequence[int], first: int, last: int) -> Floats:
        return self._data[list(picks), first:last].astype(float, copy=False)

    def read_events(self) -> Events:
        return Events(list(self._annotations))


def split_at(runs: Iterable[Stretch], breaks: Iterable[int]) -> list[Stretch]:
    """Cut the runs at timeline indices, so that no filter or fit crosses those."""
    cuts = sorted(set(breaks))
    result = []
    for run in runs:
        end = run.first + run.length
        inside = cuts[bisect_right(cuts, run.first) : bisect_right(cuts, end - 1)]
        result += [
            Stretch(first, run.stored_first + first - run.first, last - first)
            for first, last in pairwise([run.first, *inside, end])
        ]
    return result


def marked_runs(
    annotations: Sequence[Annotation], length: int, sfreq: float
) -> tuple[list[Stretch], list[Annotation]]:
    """Return the runs of a file that fills its gaps, and its annotations without their marks."""
    skipped = [
        Span(round(note.onset * sfreq), round(note.stop * sfreq))
        for note in annotations
        if note.text == SKIP_MARK
    ]
    kept = without(Span(0, length), skipped)
    runs = [Stretch(int(first), int(first), int(last - first)) for first, last in kept]
    breaks = [round(note.onset * sfreq) for note in annotations if note.text == BREAK_MARK]
    return split_at(runs, breaks), [note for note in annotations if note.text != SKIP_MARK]


def runs_from_onsets(
    stored_firsts: Sequence[int], firsts: Sequence[int], total: int
) -> list[Stretch]:
    """Place stored pieces at their timeline indices; one that would overlap follows at once."""
    runs: list[Stretch] = []
    for (begin, end), first in zip(pairwise([*stored_firsts, total]), firsts, strict=True):
        earliest = runs[-1].first + runs[-1].length if runs else 0
        runs.append(Stretch(max(first, earliest), begin, end - begin))
    return runs


def runs_from_times(
    stamps: Sequence[tuple[int, float]], total: int, sfreq: float, shortest_pause: float
) -> list[Stretch]:
    """Find the pauses from the times of some stored samples. A smaller jump is clock drift."""
    stored, firsts = [0], [0]
    inside = sorted(stamp for stamp in stamps if 0 <= stamp[0] < total)
    for (before, then), (at, now) in pairwise(inside):
        pause = now - then - (at - before) / sfreq
        if pause > shortest_pause and at > stored[-1]:
            firsts.append(firsts[-1] + at - stored[-1] + round(pause * sfreq))
            stored.append(at)
    return runs_from_onsets(stored, firsts, total)


def on_timeline(
    annotations: Iterable[Annotation], runs: Sequence[Stretch], sfreq: float
) -> list[Annotation]:
    """Move annotations that count stored samples to their true times."""
    starts = [run.stored_first for run in runs]
    moved = []
    for note in annotations:
        run = runs[max(bisect_right(starts, round(note.onset * sfreq)) - 1, 0)]
        moved.append(replace(note, onset=note.onset + (run.first - run.stored_first) / sfreq))
    return moved
