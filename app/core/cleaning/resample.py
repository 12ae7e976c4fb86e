"""The step that changes the sampling rate.

On the recording's timeline it is only the low-pass against aliasing, so the screen and any later
step see what the new rate can hold. The new samples are taken when the signal is written.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Floats
from ..dsp.conditions import Conditions
from ..dsp.fir import anti_alias_taps
from ..errors import LoupeError
from ..jobs import Progress
from ..settings import frequency
from .filter import FirStep
from .step import Signal


@dataclass(frozen=True, eq=False)
class Resample(FirStep):
    kind = "resample"
    title = "Resample"

    sfreq: float | None = frequency(
        None, "&Rate", "Of all that is exported", low=1, high=50_000, step=50, unset="Choose one"
    )

    def check_complete(self) -> None:
        if self.sfreq is None:
            raise LoupeError("Resampling needs the new rate; give one, such as sfreq = 250.")

    def fit(self, signal: Signal, progress: Progress) -> Self:
        self.check_complete()
        assert self.sfreq is not None
        ratio = signal.recording.sfreq / self.sfreq
        taps = anti_alias_taps(ratio) if ratio > 1 else np.ones(1)
        return replace(self, taps=taps, seconds=len(taps) / signal.recording.sfreq).refitted(signal)

    def refitted(self, signal: Signal) -> Self:
        if self.sfreq is None or np.isclose(self.sfreq, signal.recording.sfreq, rtol=1e-9):
            return replace(self, picks=())
        # A channel that is slower already has nothing to alias.
        is_faster = len(self.taps) == 1
        picks = (
            index
            for index, channel in enumerate(signal.channels)
            if channel.type != "stim" and (is_faster or channel.sfreq > self.sfreq)
        )
        return replace(self, picks=tuple(picks))

    def matrix(self) -> Floats | None:
        return np.eye(len(self.picks)) if len(self.taps) == 1 else None

    def leaves(self, conditions: Conditions) -> Conditions:
        return conditions._replace(sfreq=self.sfreq)

    def summary(self, signal: Signal) -> str:
        return f"resampled to {self.sfreq:g} Hz"

    def describe(self, signal: Signal) -> str:
        if not self.is_active:
            return ""
        return (
            f"The signal was resampled from {signal.recording.sfreq:g} to {self.sfreq:g} Hz by a "
            "Kaiser-windowed sinc, which is also its low-pass against aliasing."
        )
