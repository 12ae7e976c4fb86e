"""What a review's edits add up to."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, NamedTuple, TypeVar, cast

from ..cleaning.step import Step
from ..ica.decomposition import LeftOut
from ..ica.runs import IcaRun
from ..ica.thresholds import Thresholds
from ..recording.model import Annotation, Channel
from ..recording.shafts import Shaft
from ..settings import AnySettings, Settings
from ..storage.codec import Stored

Item = TypeVar("Item")


class Chain(Generic[Item]):
    """Immutable. The log keeps the state after every edit, so tuples would grow as n²."""

    def __init__(self, items: Iterable[Item] = (), before: "Chain[Item] | None" = None) -> None:
        self._items, self._before = tuple(items), before
        self._length: int = len(self._items) + (len(before) if before else 0)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Item]:
        parts, link = [self._items], self._before
        while link is not None:
            parts.append(link._items)
            link = link._before
        return (item for part in reversed(parts) for item in part)

    def since(self, earlier: "Chain[Item]") -> tuple[Item, ...] | None:
        """Return what one call of ``plus`` added to ``earlier``; None if it is not so made."""
        if self is earlier:
            return ()
        return self._items if self._before is earlier else None

    def plus(self, *items: Item) -> "Chain[Item]":
        return Chain(items, self) if items else self


class VideoLink(NamedTuple):
    path: str
    """Relative to the recording's folder, or else whole."""
    offset: float
    """The recording's time at the video's first frame."""


class ChosenPage(NamedTuple):
    """A page of the clinical report."""

    view: str
    traces: tuple[str, ...]
    caption: str
    state: "State"
    """As it was when the page was chosen, so that later cleaning does not change it."""


@dataclass(frozen=True, eq=False)
class State:
    channels: tuple[Channel, ...]
    gains: tuple[float, ...]
    """The user's corrections of each channel's unit."""
    interpolated: frozenset[int] = frozenset()
    removed_annotations: Chain[Annotation] = field(default_factory=Chain)
    added_annotations: Chain[Annotation] = field(default_factory=Chain)
    runs: tuple[IcaRun, ...] = ()
    active: int = 0
    hidden: frozenset[str] = frozenset()
    """Names of traces, which in a montage are not those of channels."""
    orders: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """For each montage that the user rearranged, its traces from the top."""
    shafts: tuple[Shaft, ...] | None = None
    """As corrected by hand; None for those that the names give."""
    steps: tuple[Step, ...] = ()
    """The fitted steps, apart from those that follow from the fields above."""
    order: tuple[str, ...] = ()
    """The kinds of step as a pipeline file listed them, if that is not the usual order."""
    thresholds: Thresholds = field(default_factory=Thresholds)
    settings: Mapping[type, Settings] = field(default_factory=dict)
    """Of each analysis that has been run, by their class."""
    notes: tuple[object, ...] = ()
    """About exports and batches."""
    report_texts: Mapping[str, str] = field(default_factory=dict)
    report_pages: tuple[ChosenPage, ...] = ()
    video: VideoLink | None = None
    analysis_edits: Chain[object] = field(default_factory=Chain)
    """What else was done in the analyses. Each works out what its own add up to."""

    @property
    def run(self) -> IcaRun | None:
        """The one that cleans the signal."""
        return self.runs[self.active] if self.runs else None

    @property
    def left_out_channels(self) -> tuple[LeftOut, ...]:
        return self.run.first.left_out_channels if self.run else ()

    def with_run(self, run: IcaRun) -> "State":
        return replace(self, runs=(*self.runs[: self.active], run, *self.runs[self.active + 1 :]))

    def settings_of(self, kind: type[AnySettings]) -> AnySettings | None:
        return cast(AnySettings | None, self.settings.get(kind))

    def notes_of(self, kind: type[Stored]) -> list[Stored]:
        return [note for note in self.notes if isinstance(note, kind)]

    def edits_of(self, kind: type[Stored]) -> list[Stored]:
        return [edit for edit in self.analysis_edits if isinstance(edit, kind)]
