"""The small values that describe a recording, and arithmetic on spans of time."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Mask

Point: TypeAlias = tuple[float, float, float]

ELECTRODE_TYPES = ("eeg", "seeg", "ecog")
BRAIN_TYPES = (*ELECTRODE_TYPES, "mag", "grad")
VOLTAGE_TYPES = (*ELECTRODE_TYPES, "eog", "ecg", "emg")
CHANNEL_TYPES = (*BRAIN_TYPES, "eog", "ecg", "emg", "resp", "stim", "misc")

# EDF+ writes this day where the real one is withheld. The time of day stays, as sleep needs it.
ANONYMOUS_DAY = date(1985, 1, 1)

TYPE_NAMES = {
    "eeg": "EEG channel",
    "mag": "magnetometer",
    "grad": "gradiometer",
    "ecog": "ECoG channel",
    "seeg": "depth channel",
}


class Span(NamedTuple):
    """Seconds from the recording's start; ``stop`` is not included."""

    start: float
    stop: float


@dataclass(frozen=True)
class Annotation:
    """A note on the timeline, for one channel or (``channel`` is None) for all."""

    onset: float
    duration: float
    text: str
    channel: str | None = None
    fields: tuple[tuple[str, str], ...] = field(default=(), compare=False, repr=False)
    """What else its file says of it, as names with values."""

    @property
    def stop(self) -> float:
        return self.onset + self.duration

    def in_full(self) -> str:
        """Return its text, its channel and its fields on one line."""
        fields = (f"{name}={value}" for name, value in self.fields if value != self.text)
        return " · ".join(filter(None, (self.text, self.channel, *fields)))

    @property
    def is_bad(self) -> bool:
        """Whether it keeps its span out of analyses. MNE and BIDS use the same prefix."""
        head = self.text[:4].lower()
        return head[:3] == "bad" and not head[3:].isalpha()


@dataclass(frozen=True)
class Channel:
    """One signal of a recording."""

    name: str
    """Unique in its recording: "Fp1" for the label "EEG FP1-Ref"."""
    label: str
    """As the file spells it."""
    type: str
    unit: str
    """Of the values that are read: "V", "T", "T/m", or the file's own text."""
    sfreq: float
    """The rate at which the file stores it."""
    site: str | None = None
    """Its 10-05 site by the modern name: "T7" for a channel called T3."""
    reference: str | None = None
    """The other electrode, where the label names one."""
    bipolar: bool = False
    position: Point | None = None
    """Metres in MNE's head frame: x right, y front, z up."""
    direction: Point | None = None
    """Its place on the unit sphere of scalp maps, with the vertex at z = 1."""
    bad: bool = False

    @property
    def is_brain(self) -> bool:
        return self.type in BRAIN_TYPES


@dataclass(frozen=True)
class Subject:
    """What a header says about the person and the visit."""

    name: str = ""
    code: str = ""
    sex: str = ""
    birth_date: date | None = None
    notes: str = ""
    """Free text about the person."""
    visit_code: str = ""
    technician: str = ""
    equipment: str = ""
    visit_notes: str = ""


def merged(spans: Iterable[Span]) -> list[Span]:
    """Return the spans in order, with those that touch or overlap joined."""
    result: list[Span] = []
    for start, stop in sorted(spans):
        if result and start <= result[-1].stop:
            result[-1] = Span(result[-1].start, max(stop, result[-1].stop))
        elif stop > start:
            result.append(Span(start, stop))
    return result


def without(whole: Span, holes: Iterable[Span]) -> list[Span]:
    """Return what is left of ``whole`` once the holes are cut out."""
    result = []
    position = whole.start
    for start, stop in merged(holes):
        if position < min(start, whole.stop):
            result.append(Span(position, min(start, whole.stop)))
        position = max(position, stop)
    if position < whole.stop:
        result.append(Span(position, whole.stop))
    return result


def true_runs(mask: Mask | np.bool_) -> list[tuple[int, int]]:
    """Return the first index and the end of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def blocks(first: int, last: int, size: int) -> list[tuple[int, int]]:
    """Cut the samples from ``first`` up to ``last`` into blocks of at most ``size``."""
    size = max(size, 1)
    return [(start, min(start + size, last)) for start in range(first, last, size)]
