"""The step that filters the brain channels, with the FIR filter that MNE designs by default."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Self

import numpy as np

from ..arrays import Floats
from ..dsp.conditions import Conditions
from ..dsp.filters import Band, breaks_within
from ..dsp.fir import convolved
from ..errors import LoupeError, first_line
from ..jobs import Progress
from ..settings import frequency
from ..wording import length_text, listed
from .step import Block, Signal, Step

# As in MNE's notch_filter: the stop band as a share of its frequency, and each slope in hertz.
_NOTCH_WIDTH, _NOTCH_SLOPE = 1 / 200, 0.5


@dataclass(frozen=True, eq=False)
class FirStep(Step):
    """It convolves each of its picks with the same taps."""

    reads_signal = False

    taps: Floats = field(default_factory=lambda: np.ones(1), kw_only=True)
    seconds: float = field(default=0.0, kw_only=True)
    """The length of the taps."""

    @property
    def margin(self) -> float:
        return self.seconds / 2

    def apply(self, block: Block) -> Block:
        breaks = breaks_within(block.recording, block.first, block.first + block.data.shape[1])
        return block._replace(data=convolved(block.data, self.taps, breaks))

    def acts_as(self, other: Step) -> bool:
        return isinstance(other, FirStep) and other.taps is self.taps and other.picks == self.picks


@dataclass(frozen=True, eq=False)
class Filter(FirStep):
    kind = "filter"
    title = "Filter"

    highpass: float | None = frequency(None, "&High-pass", "Where the pass band starts", step=0.1)
    lowpass: float | None = frequency(None, "&Low-pass", "Where the pass band ends")
    notch: float | None = frequency(None, "&Notch", "The step mains takes less of the EEG")

    def check(self) -> None:
        Band(self.highpass, self.lowpass, self.notch)

    def check_complete(self) -> None:
        if not (self.highpass or self.lowpass or self.notch):
            raise LoupeError("The filter has no frequency; give highpass, lowpass or notch.")

    def fit(self, signal: Signal, progress: Progress) -> Self:
        self.check_complete()
        recording = signal.recording
        taps = self._designed(recording.sfreq)
        step = replace(self, taps=taps, seconds=len(taps) / recording.sfreq).refitted(signal)
        if not step.picks:
            raise LoupeError(f"{recording.name} has no brain channel to filter; check their types.")
        notices = []
        if others := [c.name for c in signal.channels if not c.is_brain and c.type != "stim"]:
            notices.append(f"Only brain channels are filtered, and so not {listed(others)}.")
        lengths = [b - a for a, b in pairwise([0, *recording.breaks, recording.n_samples])]
        if np.median(lengths) < len(taps):
            notices.append(
                f"The filter lasts {length_text(step.seconds)}, which is longer than the unbroken "
                "signal, so it distorts that; filter before cutting epochs, or raise the high-pass."
            )
        return replace(step, fit_notices=tuple(notices))

    def refitted(self, signal: Signal) -> Self:
        return replace(self, picks=tuple(i for i, c in enumerate(signal.channels) if c.is_brain))

    def leaves(self, conditions: Conditions) -> Conditions:
        return conditions.filtered(self.highpass, self.lowpass)

    def summary(self, signal: Signal) -> str:
        return f"filtered {Band(self.highpass, self.lowpass, self.notch).in_words()}"

    def describe(self, signal: Signal) -> str:
        band, sfreq = Band(self.highpass, self.lowpass, self.notch), signal.recording.sfreq
        halves = []
        if self.highpass:
            halves.append(self.highpass - min(max(self.highpass / 4, 2), self.highpass) / 2)
        if self.lowpass:
            slope = min(max(self.lowpass / 4, 2), sfreq / 2 - self.lowpass)
            halves.append(self.lowpass + slope / 2)
        edges = f", −6 dB at {listed(f'{each:.4g}' for each in halves)} Hz" if halves else ""
        return (
            f"The brain channels were filtered {band.in_words()} by a zero-phase FIR filter "
            f"(Hamming window, {len(self.taps):,} taps{edges}), as designed by MNE-Python "
            "(Gramfort and others, 2013)."
        )

    def _designed(self, sfreq: float) -> Floats:
        from mne.filter import create_filter

        highest = max(self.highpass or 0, self.lowpass or 0, self.notch or 0)
        if highest >= sfreq / 2:
            raise LoupeError(
                f"A filter at {highest:g} Hz is impossible at a rate of {sfreq:g} Hz; use one "
                f"below {sfreq / 2:g} Hz."
            )
        taps = np.ones(1)
        try:
            if self.highpass or self.lowpass:
                taps = create_filter(None, sfreq, self.highpass, self.lowpass, verbose="error")
            if self.notch:
                reach = self.notch * _NOTCH_WIDTH / 2 + _NOTCH_SLOPE
                slopes = dict.fromkeys(("l_trans_bandwidth", "h_trans_bandwidth"), _NOTCH_SLOPE)
                edges = [self.notch + reach], [self.notch - reach]
                stop = create_filter(None, sfreq, *edges, **slopes, verbose="error")
                taps = np.convolve(taps, stop)
        except ValueError as error:
            raise LoupeError(
                f"This filter is impossible at a rate of {sfreq:g} Hz ({first_line(error)}); "
                "choose other frequencies."
            ) from error
        return taps
