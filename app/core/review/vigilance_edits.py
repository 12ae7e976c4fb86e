"""The settings and decisions of the vigilance analysis.

Class names, field names and their meanings are the review file's format: add, never change.
Decisions are kept by time, so they outlast a change of the epochs' length.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..dsp.filter_design import Design
from ..errors import LoupeError
from ..explore.embedding import METHODS
from ..recording.model import Span
from ..recording.spans import merged, without
from ..storage.codec import stored
from ..wording import counted, listed
from .edits import Edit
from .state import State

LABELS = ("open", "closed", "drowsy", "artifact")


@dataclass(frozen=True)
class VigilanceSettings:
    epoch: float = 3.0
    channels: tuple[int, ...] = ()
    """Empty for those nearest the back of the head."""
    shortest: float = 1.0
    longest: float = 15.0
    """Seconds that a microsleep lasts."""
    embedding: str = "pca"

    def __post_init__(self) -> None:
        if not 1 <= self.epoch <= 30 or self.epoch % 0.5:
            raise LoupeError(
                f"Epochs of {self.epoch:g} s are impossible; use 1 to 30 s, in steps of 0.5 s."
            )
        if not 0 < self.shortest < self.longest <= 3600:
            raise LoupeError(
                f"No microsleep can last from {self.shortest:g} to {self.longest:g} s; put the "
                "shorter time first, and keep both above 0 and within an hour."
            )
        if self.embedding not in METHODS:
            raise LoupeError(f"There is no embedding {self.embedding!r}; use tsne or pca.")


@dataclass(frozen=True)
class AnalysisFilters:
    spectra: Design | None = field(default_factory=Design)
    """For the timeline, and for a span's spectra and AR models."""
    dynamics: Design | None = field(default_factory=lambda: Design(edges=(15.0,)))


class Reaction(NamedTuple):
    onset: float
    """Of the stimulus."""
    seconds: float


@dataclass(frozen=True)
class VigilanceState:
    settings: VigilanceSettings | None = None
    """None until the timeline is asked for."""
    filters: AnalysisFilters = field(default_factory=AnalysisFilters)
    labelled: tuple[tuple[Span, str], ...] = ()
    """In order, and without overlaps."""
    reactions: tuple[Reaction, ...] = ()
    dismissed: tuple[Span, ...] = ()


def vigilance_of(state: State) -> VigilanceState:
    return state.analysis(VigilanceState) or VigilanceState()


@stored("vigilance.configure")
@dataclass(frozen=True)
class SetVigilance(Edit):
    settings: VigilanceSettings

    def applied_to(self, state: State) -> State:
        if not all(0 <= index < len(state.channels) for index in self.settings.channels):
            raise LoupeError(f"The channels count from 0 to {len(state.channels) - 1}; use those.")
        return state.with_analysis(replace(vigilance_of(state), settings=self.settings))

    @property
    def title(self) -> str:
        return "settings of the vigilance timeline"


@stored("vigilance.filters")
@dataclass(frozen=True)
class SetAnalysisFilters(Edit):
    filters: AnalysisFilters

    def applied_to(self, state: State) -> State:
        return state.with_analysis(replace(vigilance_of(state), filters=self.filters))

    @property
    def title(self) -> str:
        return "filter for analysis"


@stored("vigilance.label")
@dataclass(frozen=True)
class LabelVigilance(Edit):
    spans: tuple[Span, ...]
    label: str | None

    def applied_to(self, state: State) -> State:
        if self.label is not None and self.label not in LABELS:
            raise LoupeError(f"There is no state {self.label!r}; use {listed(LABELS, last='or')}.")
        kept, spans = vigilance_of(state), merged(self.spans)
        labelled = [(rest, label) for span, label in kept.labelled for rest in without(span, spans)]
        labelled += [(span, self.label) for span in spans if self.label]
        return state.with_analysis(replace(kept, labelled=tuple(sorted(labelled))))

    @property
    def title(self) -> str:
        epochs = counted(len(self.spans), "epoch")
        return f"labelling {epochs} as {self.label}" if self.label else f"clearing {epochs}"


@stored("vigilance.reactions")
@dataclass(frozen=True)
class SetReactions(Edit):
    reactions: tuple[Reaction, ...]

    def applied_to(self, state: State) -> State:
        return state.with_analysis(replace(vigilance_of(state), reactions=self.reactions))

    @property
    def title(self) -> str:
        count = counted(len(self.reactions), "reaction time")
        return f"importing {count}" if self.reactions else "removing the reaction times"


@stored("vigilance.dismiss")
@dataclass(frozen=True)
class DismissMicrosleeps(Edit):
    spans: tuple[Span, ...]
    dismissed: bool = True

    def applied_to(self, state: State) -> State:
        kept = vigilance_of(state)
        spans = [rest for span in kept.dismissed for rest in without(span, self.spans)]
        spans += self.spans * self.dismissed
        return state.with_analysis(replace(kept, dismissed=tuple(merged(spans))))

    @property
    def title(self) -> str:
        verb = "dismissing" if self.dismissed else "restoring"
        return f"{verb} {counted(len(self.spans), 'microsleep candidate')}"
