"""What a review keeps of the findings: the settings, and what was dismissed.

What was confirmed is an annotation, and needs nothing here.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ...recording.model import Span
from ...review.edits import AnalysisEdit
from ...review.state import State
from ...settings import Settings, setting
from ...storage.codec import stored
from ...wording import counted

SEIZURE, PERIODIC, RHYTHMIC, SPIKE = KINDS = "seizure", "periodic", "rhythmic", "spike"
USUAL_SENSITIVITY = 5
NO_DIAGNOSIS = "These are candidates for a reader to judge, and never a diagnosis."
NOT_NORMAL = "No candidate was found. That does not mean that the EEG is normal."


@stored("detect.settings")
@dataclass(frozen=True)
class DetectSettings(Settings):
    sensitivity: int = setting(
        USUAL_SENSITIVITY,
        "&Sensitivity",
        "More gives more candidates, true and false",
        low=1,
        high=9,
    )
    like: tuple[float, ...] = setting(
        (),
        "&Examples",
        "The times of spikes' peaks; all like them are found",
        unit="s",
        unset="None",
        expand=lambda times: times if isinstance(times, Iterable) else (times,),
    )


class Event(NamedTuple):
    """Decisions are kept by kind and time, so they outlast other settings."""

    kind: str
    span: Span


@stored("detect.dismiss")
@dataclass(frozen=True)
class DismissCandidates(AnalysisEdit):
    events: tuple[Event, ...]
    dismissed: bool = True

    @property
    def title(self) -> str:
        verb = "dismissing" if self.dismissed else "restoring"
        return f"{verb} {counted(len(self.events), 'candidate')}"


def dismissals(state: State) -> list[DismissCandidates]:
    return [edit for edit in state.analysis_edits if isinstance(edit, DismissCandidates)]
