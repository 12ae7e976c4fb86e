"""What a review keeps of the vigilance analysis: its settings, filters and decisions.

Decisions are kept by time, so they outlast a change of the epochs' length.
"""

from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import NamedTuple

from ...dsp.filter_design import Design
from ...errors import LoupeError
from ...explore.embedding import METHODS
from ...recording.model import Span, merged, without
from ...review.edits import AnalysisEdit
from ...review.state import Chain, State
from ...settings import Settings, setting
from ...storage.codec import stored
from ...wording import counted, listed

LABELS = ("open", "closed", "drowsy", "artifact")
_length = partial(setting, unit="s", low=0, high=3600, step=0.5)


@stored("vigilance.settings")
@dataclass(frozen=True)
class VigilanceSettings(Settings):
    epoch: float = setting(3.0, "&Epoch", "Each gets one state", unit="s", low=1, high=30, step=0.5)
    channels: tuple[int, ...] = setting(
        (),
        "&Channels",
        "For the rhythms",
        refers_to="channels",
        unset="Those at the back of the head",
    )
    shortest: float = _length(1.0, "&Shortest microsleep", "A shorter drowsy run is no candidate")
    longest: float = _length(15.0, "&Longest microsleep", "A longer drowsy run is no candidate")
    embedding: str = setting(
        "pca",
        "&Map",
        "How the epochs are laid out; it changes no state",
        choices=METHODS,
        flag="map",
    )

    def check(self) -> None:
        if self.epoch % 0.5:
            raise LoupeError(f"Epochs of {self.epoch:g} s are impossible; use steps of 0.5 s.")
        if not 0 < self.shortest < self.longest:
            raise LoupeError(
                f"No microsleep can last from {self.shortest:g} to {self.longest:g} s; put the "
                "shorter time first, and keep it above 0."
            )


@dataclass(frozen=True)
class AnalysisFilters:
    spectra: Design | None = field(default_factory=Design)
    """For the timeline, and for a span's spectra and AR models."""
    dynamics: Design | None = field(default_factory=lambda: Design(edges=(15.0,)))


class Reaction(NamedTuple):
    onset: float
    """Of the stimulus."""
    seconds: float


@stored("vigilance.filters")
@dataclass(frozen=True)
class SetAnalysisFilters(AnalysisEdit):
    title = "filter for analysis"
    is_decision = False

    filters: AnalysisFilters


@stored("vigilance.label")
@dataclass(frozen=True)
class LabelVigilance(AnalysisEdit):
    spans: tuple[Span, ...]
    label: str | None

    def __post_init__(self) -> None:
        if self.label is not None and self.label not in LABELS:
            raise LoupeError(f"There is no state {self.label!r}; use {listed(LABELS, last='or')}.")

    @property
    def title(self) -> str:
        epochs = counted(len(self.spans), "epoch")
        return f"labelling {epochs} as {self.label}" if self.label else f"clearing {epochs}"


@stored("vigilance.reactions")
@dataclass(frozen=True)
class SetReactions(AnalysisEdit):
    reactions: tuple[Reaction, ...]

    @property
    def title(self) -> str:
        count = counted(len(self.reactions), "reaction time")
        return f"importing {count}" if self.reactions else "removing the reaction times"


@stored("vigilance.dismiss")
@dataclass(frozen=True)
class DismissMicrosleeps(AnalysisEdit):
    spans: tuple[Span, ...]
    dismissed: bool = True

    @property
    def title(self) -> str:
        verb = "dismissing" if self.dismissed else "restoring"
        return f"{verb} {counted(len(self.spans), 'microsleep candidate')}"


@dataclass(frozen=True)
class VigilanceState:
    """What the edits add up to."""

    filters: AnalysisFilters = field(default_factory=AnalysisFilters)
    labelled: tuple[tuple[Span, str | None], ...] = ()
    """A later one covers an earlier one, and None clears it."""
    reactions: tuple[Reaction, ...] = ()
    dismissed: tuple[Span, ...] = ()


def vigilance_of(state: State) -> VigilanceState:
    return _added_up(state.analysis_edits)


@lru_cache(maxsize=2)
def _added_up(edits: Chain[object]) -> VigilanceState:
    kept, labelled, dismissed = VigilanceState(), list[tuple[Span, str | None]](), list[Span]()
    for edit in edits:
        match edit:
            case SetAnalysisFilters():
                kept = replace(kept, filters=edit.filters)
            case SetReactions():
                kept = replace(kept, reactions=edit.reactions)
            case LabelVigilance():
                labelled += [(span, edit.label) for span in edit.spans]
            case DismissMicrosleeps(dismissed=True):
                dismissed += edit.spans
            case DismissMicrosleeps():
                dismissed = [rest for span in dismissed for rest in without(span, edit.spans)]
    return replace(kept, labelled=tuple(labelled), dismissed=tuple(merged(dismissed)))
