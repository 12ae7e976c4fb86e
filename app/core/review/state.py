"""What a review's edits add up to."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..arrays import Floats
from ..ica.decomposition import Decomposition, LeftOut
from ..ica.pieces import Dropped
from ..ica.recipe import Protocol
from ..ica.unmix import METHOD_TITLES
from ..recording.model import Annotation, Channel, Span
from ..recording.shafts import Shaft
from .chain import Chain
from .reference_choice import ChosenReference

PERSON = "person"
SUGGESTION = "suggestion"
IMPORT = "import"
MATCH = "match"
Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Origin:
    """How a decision was made, and by whom."""

    method: str = PERSON
    author: str = ""


@dataclass(frozen=True)
class Decision:
    """A label and a rejection are separate facts, each with its own origin."""

    label: str | None = None
    rejected: bool = False
    label_origin: Origin | None = None
    rejection_origin: Origin | None = None


@dataclass(frozen=True, eq=False)
class Judged:
    """A decomposition with the decisions about its components."""

    decomposition: Decomposition
    decisions: tuple[Decision, ...]

    stability: Floats | None = None

    @cached_property
    def rejected(self) -> list[int]:
        return [index for index, decision in enumerate(self.decisions) if decision.rejected]


@dataclass(frozen=True, eq=False)
class Run:
    """One method's decomposition of the recording: whole, or in pieces of time."""

    pieces: tuple[Judged, ...]
    scope: str = "whole"
    protocol: Protocol | None = None
    dropped: tuple[Dropped, ...] = ()
    notices: tuple[str, ...] = ()

    @property
    def first(self) -> Decomposition:
        """For what all pieces share: the method, the seed and the channels."""
        return self.pieces[0].decomposition

    @property
    def is_whole(self) -> bool:
        return not self.first.spans

    @property
    def title(self) -> str:
        scope = "study protocol" if self.protocol else "" if self.is_whole else f"by {self.scope}"
        seed = f"seed {self.first.seed}" if self.first.seed and self.first.method != "sobi" else ""
        return ", ".join(filter(None, (METHOD_TITLES[self.first.method], scope, seed)))

    @cached_property
    def left_out_spans(self) -> list[Span]:
        return [span for piece in self.pieces for span in piece.decomposition.left_out_spans]

    def piece_at(self, time: float) -> int:
        """Return the piece that covers a time, or else the nearest."""
        if self.is_whole:
            return 0
        starts, stops, owners = self._timeline
        return int(owners[np.maximum(starts - time, time - stops + 1e-9).argmin()])

    def with_piece(self, index: int, judged: Judged) -> "Run":
        return replace(self, pieces=(*self.pieces[:index], judged, *self.pieces[index + 1 :]))

    @cached_property
    def _timeline(self) -> Floats:
        return np.array(
            [
                (*span, n)
                for n, piece in enumerate(self.pieces)
                for span in piece.decomposition.spans
            ]
        ).T


@dataclass(frozen=True, eq=False)
class State:
    channels: tuple[Channel, ...]
    gains: tuple[float, ...]
    """The user's corrections of each channel's unit."""
    interpolated: frozenset[int] = frozenset()
    removed_annotations: Chain[Annotation] = field(default_factory=Chain)
    added_annotations: Chain[Annotation] = field(default_factory=Chain)
    runs: tuple[Run, ...] = ()
    active: int = 0
    hidden: frozenset[str] = frozenset()
    """Names of traces, which in a montage are not those of channels."""
    orders: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """For each montage that the user rearranged, its traces from the top."""
    analyses: tuple[object, ...] = ()
    """The settings and decisions of each analysis, at most one of a type."""
    shafts: tuple[Shaft, ...] | None = None
    """As corrected by hand; None for those that the names give."""
    reference: ChosenReference | None = None
    """The one that is removed from the intracranial contacts."""

    @property
    def run(self) -> Run | None:
        """The one that cleans the signal."""
        return self.runs[self.active] if self.runs else None

    @property
    def left_out_channels(self) -> tuple[LeftOut, ...]:
        return self.run.first.left_out_channels if self.run else ()

    def with_run(self, run: Run) -> "State":
        return replace(self, runs=(*self.runs[: self.active], run, *self.runs[self.active + 1 :]))

    def analysis(self, kind: type[Kept]) -> Kept | None:
        return next((each for each in self.analyses if isinstance(each, kind)), None)

    def with_analysis(self, kept: object) -> "State":
        others = (each for each in self.analyses if type(each) is not type(kept))
        return replace(self, analyses=(*others, kept))
