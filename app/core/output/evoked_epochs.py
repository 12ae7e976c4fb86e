"""The denoised single trials as MNE's epochs."""

import mne
import numpy as np

from ..analyses.evoked.methods import methods_sentence
from ..analyses.evoked.result import Evoked
from ..recording.recording import Recording
from .mne_bridge import channel_info


def fif_name(event: str) -> str:
    """FIF text is Latin-1, and MNE parts the names of events by semicolons."""
    return event.replace(";", ",").encode("latin-1", "backslashreplace").decode("latin-1")


def denoised_epochs(result: Evoked, recording: Recording) -> mne.EpochsArray:
    """Only trials with a kept component are in it. Its ``selection`` holds their numbers."""
    trials, plan = result.trials, result.trials.plan
    rows, data = result.denoised()
    numbers, names = trials.cut.numbers[rows], trials.events[rows].tolist()
    codes = {name: code for code, name in enumerate(trials.settings.events, 1) if name in names}
    samples = np.rint(plan.onsets[numbers] * plan.sfreq).astype(int)
    # FIF has no negative samples, which epochs that start after their event would need.
    samples -= min(samples.min(), 0)
    info = channel_info(recording, plan.channels)
    info["description"] = methods_sentence(result).encode("ascii", "backslashreplace").decode()
    with info._unlock():
        info["highpass"] = max(info["highpass"], trials.settings.highpass or 0)
        info["lowpass"] = min(info["lowpass"], trials.settings.lowpass or np.inf)
    written = set(numbers.tolist())
    return mne.EpochsArray(
        data,
        info,
        np.column_stack([samples, np.zeros_like(samples), [codes[name] for name in names]]),
        tmin=plan.times[0],
        event_id={fif_name(name): code for name, code in codes.items()},
        proj=False,
        selection=numbers,
        drop_log=tuple(
            () if number in written else (reason or "no kept component",)
            for number, reason in enumerate(trials.reasons)
        ),
        verbose="error",
    )
