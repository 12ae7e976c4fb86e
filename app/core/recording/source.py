"""What a format's reader hands to ``Recording``."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..arrays import Floats
from .model import Annotation, Point, Subject

if TYPE_CHECKING:
    import mne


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


class Run(NamedTuple):
    """Samples recorded without a break, counted at the fastest channel's rate."""

    first: int
    """Index on the true timeline."""
    stored_first: int
    """Index in the file, which holds no gaps."""
    length: int


@dataclass
class Events:
    annotations: list[Annotation] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


@dataclass
class Header:
    format: str
    channels: list[StoredChannel]
    runs: list[Run]
    files: list[Path] = field(default_factory=list)
    """Every file of the recording; none of them may ever be written."""
    sidecars: list[Path] = field(default_factory=list)
    """Tables beside it. They are never written either, but may change without harm."""
    sidecar_annotations: list[Annotation] = field(default_factory=list)
    start: datetime | None = None
    subject: Subject = field(default_factory=Subject)
    notices: list[str] = field(default_factory=list)
    may_hold_nan: bool = False
    mne_info: "mne.Info | None" = None
    """Carries MEG sensor geometry and projectors through to a FIF export."""
    mark_time: float = 0.0
    """Seconds from each event to its mark: not 0 for epochs that do not hold their time zero."""


class Source(ABC):
    """The samples and events of one stored recording. Safe to read from several threads."""

    header: Header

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
