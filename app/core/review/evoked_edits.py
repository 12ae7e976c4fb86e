"""The settings of the single-trial analysis, and a person's decisions about it.

Class names, field names and their meanings are the review file's format: add, never change.
"""

import math
from dataclasses import dataclass, replace

from ..dsp.filters import Band
from ..errors import LoupeError
from ..recording.model import Span
from ..storage.codec import stored
from .edits import Edit
from .state import State

MOST_COMPONENTS = 30
MOST_WHITENING = 20


@dataclass(frozen=True)
class EvokedSettings:
    """Times are seconds from the event. None is proposed from the data."""

    events: tuple[str, ...]
    window: Span | None = None
    channel: int | None = None
    """Where amplitudes are measured. The channels of its type are analysed."""
    trial: Span | None = None
    highpass: float | None = None
    lowpass: float | None = 30.0
    """For the two filters, None is off."""
    components: int = 6
    whitening: int = 0
    """The order of the linear prediction; 0 is off."""

    def __post_init__(self) -> None:
        Band(self.highpass, self.lowpass)
        if not 1 <= len(set(self.events)) == len(self.events) <= 2:
            raise LoupeError("The analysis takes one event, or two that differ; choose again.")
        for name, span in (("window", self.window), ("trial", self.trial)):
            if span and not -math.inf < span[0] < span[1] < math.inf:
                raise LoupeError(
                    f"A {name} from {span[0]:g} to {span[1]:g} s is impossible; give its start "
                    "and then its end, in seconds from the event."
                )
        if not (2 <= self.components <= MOST_COMPONENTS and 0 <= self.whitening <= MOST_WHITENING):
            raise LoupeError(
                f"{self.components} components with a whitening of order {self.whitening} are "
                f"impossible; use 2 to {MOST_COMPONENTS}, and an order of 0 to {MOST_WHITENING}."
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


@dataclass(frozen=True)
class EvokedReview:
    settings: EvokedSettings | None = None
    marks: tuple[TrialMark, ...] = ()
    decisions: tuple[GroupDecision, ...] = ()


def evoked_review(state: State) -> EvokedReview:
    return state.analysis(EvokedReview) or EvokedReview()


@stored("evoked.configure")
@dataclass(frozen=True)
class SetEvokedSettings(Edit):
    settings: EvokedSettings

    def applied_to(self, state: State) -> State:
        return state.with_analysis(replace(evoked_review(state), settings=self.settings))

    @property
    def title(self) -> str:
        return "settings of the evoked response"


@stored("evoked.trial")
@dataclass(frozen=True)
class MarkTrial(Edit):
    onset: float
    channel: int | None
    bad: bool | None
    """None leaves it to the checks again."""

    def applied_to(self, state: State) -> State:
        review = evoked_review(state)
        marks = [m for m in review.marks if (m.onset, m.channel) != (self.onset, self.channel)]
        if self.bad is not None:
            marks.append(TrialMark(self.onset, self.channel, self.bad))
        return state.with_analysis(replace(review, marks=tuple(marks)))

    @property
    def title(self) -> str:
        return "marking a trial" if self.channel is None else "marking a channel of a trial"


@stored("evoked.groups")
@dataclass(frozen=True)
class DecideGroups(Edit):
    removed: tuple[GroupDecision, ...]
    added: tuple[GroupDecision, ...]

    def applied_to(self, state: State) -> State:
        review = evoked_review(state)
        # The next key may be pressed before the result shows the decision that it replaces.
        replaced = {(each.events, sign) for each in self.added for sign in each.parts}
        others = (
            each
            for each in review.decisions
            if each not in self.removed
            if replaced.isdisjoint((each.events, sign) for sign in each.parts)
        )
        return state.with_analysis(replace(review, decisions=(*others, *self.added)))

    @property
    def title(self) -> str:
        return "decision about groups"
