"""What a review keeps of the single-trial analysis: its settings and decisions."""

import math
from dataclasses import dataclass

from ...dsp.filters import Band
from ...errors import LoupeError
from ...recording.model import Span
from ...review.edits import AnalysisEdit
from ...review.state import State
from ...settings import Settings, frequency, setting
from ...storage.codec import stored

CLUSTER_BASES = {"map": "Scalp map", "dipole": "Dipole", "spectrum": "Spectrum"}


@stored("evoked.settings")
@dataclass(frozen=True)
class EvokedSettings(Settings):
    """Times are seconds from the event."""

    events: tuple[str, ...] = setting(
        (),
        "&Event",
        "The trials are cut around it; a second one is another condition",
        refers_to="events",
        flag="event",
        high=2,
    )
    window: Span | None = setting(
        None,
        "&Window",
        "Components that peak in it are selected",
        unset="Around the average's peak",
    )
    channel: int | None = setting(
        None,
        "&Channel",
        "Amplitudes are measured here; its type is analysed",
        refers_to="channels",
        unset="The strongest",
    )
    trial: Span | None = setting(
        None,
        "&Trial",
        "Outside the window, it is the baseline",
        unset="-0.2 to 0.8 s, or the file's epoch",
    )
    highpass: float | None = frequency(None, "&High-pass", "For recordings that drift")
    lowpass: float | None = frequency(30.0, "&Low-pass", "Raise it for early, brief responses")
    components: int = setting(
        6, "C&omponents", "Of each trial; many need long trials", low=2, high=30
    )
    whitening: int = setting(
        0, "Wh&itening order", "Linear prediction, against strong rhythms; 0 is off", low=0, high=20
    )
    cluster_by: str = setting(
        "map", "Cluster &by", "What the second stage compares", choices=CLUSTER_BASES
    )
    first_clusters: int | None = setting(
        None,
        "&First clusters",
        "By latency and size; the study took 5",
        low=1,
        high=20,
        unset="By silhouette",
    )
    second_clusters: int | None = setting(
        None,
        "&Second clusters",
        "Within each of those; the study took 5",
        low=1,
        high=20,
        unset="By silhouette",
    )

    @property
    def refines(self) -> bool:
        """Merging and the mean shift go by maps, and would undo what a person has asked for."""
        return self.cluster_by == "map" and not (self.first_clusters or self.second_clusters)

    def check(self) -> None:
        Band(self.highpass, self.lowpass)
        if not len(set(self.events)) == len(self.events) <= 2:
            raise LoupeError("The analysis takes one event, or two that differ; choose again.")
        for name, span in (("window", self.window), ("trial", self.trial)):
            if span and not -math.inf < span[0] < span[1] < math.inf:
                raise LoupeError(
                    f"A {name} from {span[0]:g} to {span[1]:g} s is impossible; give its start "
                    "and then its end, in seconds from the event."
                )


@dataclass(frozen=True)
class TrialMark:
    """Overrules the checks for one channel of a trial, or (``channel`` is None) for the trial."""

    onset: float
    channel: int | None
    bad: bool


@dataclass(frozen=True)
class GroupSign:
    """What a group is recognized by in another run."""

    latency: float
    channels: tuple[int, ...]
    pattern: tuple[float, ...]


@dataclass(frozen=True)
class GroupDecision:
    events: tuple[str, ...]
    parts: tuple[GroupSign, ...]
    """Several are merged."""
    kept: bool | None = None


@stored("evoked.trial")
@dataclass(frozen=True)
class MarkTrial(AnalysisEdit):
    onset: float
    channel: int | None
    bad: bool | None
    """None leaves it to the checks again."""

    @property
    def title(self) -> str:
        return "marking a trial" if self.channel is None else "marking a channel of a trial"


@stored("evoked.groups")
@dataclass(frozen=True)
class DecideGroups(AnalysisEdit):
    title = "decision about groups"
    removed: tuple[GroupDecision, ...]
    added: tuple[GroupDecision, ...]


def trial_marks(state: State) -> tuple[TrialMark, ...]:
    marks: dict[tuple[float, int | None], TrialMark] = {}
    for edit in state.edits_of(MarkTrial):
        marks.pop((edit.onset, edit.channel), None)
        if edit.bad is not None:
            marks[edit.onset, edit.channel] = TrialMark(edit.onset, edit.channel, edit.bad)
    return tuple(marks.values())


def group_decisions(state: State) -> tuple[GroupDecision, ...]:
    decisions: tuple[GroupDecision, ...] = ()
    for edit in state.edits_of(DecideGroups):
        # The next key may be pressed before the result shows the decision that it replaces.
        replaced = {(each.events, sign) for each in edit.added for sign in each.parts}
        others = (
            each
            for each in decisions
            if each not in edit.removed
            if replaced.isdisjoint((each.events, sign) for sign in each.parts)
        )
        decisions = (*others, *edit.added)
    return decisions
