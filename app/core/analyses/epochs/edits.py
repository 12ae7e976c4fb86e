"""What a review keeps of its epochs: their settings, and the trials that a person has ruled on."""

import math
from dataclasses import dataclass

from ...dsp.filters import Band
from ...errors import LoupeError
from ...recording.model import Span
from ...review.edits import AnalysisEdit
from ...review.state import State
from ...settings import ABOVE_ZERO, Settings, frequency, setting
from ...storage.codec import stored
from ...wording import counted


@stored("epochs.settings")
@dataclass(frozen=True)
class EpochSettings(Settings):
    """Times are seconds from the event."""

    events: tuple[str, ...] = setting(
        (),
        "&Events",
        "Each is a condition: a text, a field such as position=1, or both with & between them",
        refers_to="events",
        flag="event",
    )
    trial: Span | None = setting(
        None, "&Trial", "Its end is included", unset="-0.2 to 0.8 s, or the file's epoch"
    )
    baseline: Span | None = setting(None, "&Baseline", "Its mean is subtracted", unset="None")
    reject: float | None = setting(
        None,
        "&Reject above",
        "From peak to peak, on any good EEG channel",
        unit="uV",
        low=ABOVE_ZERO,
        step=25,
        unset="Off",
    )
    bad_spans: bool = setting(True, "Reject in bad &spans", "Leave out trials that touch one")
    highpass: float | None = frequency(None, "&High-pass", "After the steps", step=0.1)
    lowpass: float | None = frequency(None, "&Low-pass", "After the steps")
    notch: float | None = frequency(None, "&Notch", "After the steps")
    channels: tuple[int, ...] = setting(
        (), "&Only channels", "The epochs hold only these", refers_to="channels", unset="All"
    )
    channel: int | None = setting(
        None,
        "&Channel",
        "Of the curves and the time-frequency map",
        refers_to="channels",
        unset="The strongest",
    )

    @property
    def band(self) -> Band:
        return Band(self.highpass, self.lowpass, self.notch)

    def check(self) -> None:
        Band(self.highpass, self.lowpass, self.notch)
        for name, span in (("trial", self.trial), ("baseline", self.baseline)):
            if span and not -math.inf < span[0] < span[1] < math.inf:
                raise LoupeError(
                    f"A {name} from {span[0]:g} to {span[1]:g} s is impossible; give its start "
                    "and then its end, in seconds from the event."
                )


@stored("epochs.trials")
@dataclass(frozen=True)
class DecideTrials(AnalysisEdit):
    onsets: tuple[float, ...]
    kept: bool

    @property
    def title(self) -> str:
        return f"{'keeping' if self.kept else 'rejecting'} {counted(len(self.onsets), 'trial')}"


def trial_decisions(state: State) -> dict[float, bool]:
    """Return whether each is kept, by its event's onset."""
    return {onset: edit.kept for edit in state.edits_of(DecideTrials) for onset in edit.onsets}
