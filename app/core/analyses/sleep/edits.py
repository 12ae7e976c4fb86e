"""What a review keeps of sleep staging: its settings. A person's stages are annotations."""

from dataclasses import dataclass
from functools import partial

from ...settings import Settings, setting
from ...storage.codec import stored

_channel = partial(setting, None, refers_to="channels")


@stored("sleep.settings")
@dataclass(frozen=True)
class SleepSettings(Settings):
    eeg: int | None = _channel("&EEG", "The channel that is staged", unset="A central one")
    reference: int | None = _channel(
        "&Reference", "Is subtracted from it", unset="The other mastoid, or as recorded"
    )
    eog: int | None = _channel("E&OG", "Helps with REM and waking", unset="The first, if any")
    emg: int | None = _channel("E&MG", "Of the chin", unset="One at the chin, if any")
    eeg_only: bool = setting(False, "EEG on&ly", "Use neither EOG nor EMG")
