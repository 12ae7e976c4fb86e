"""What is known about a set of components while they are judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..dsp.filters import Band, filtered
from ..dsp.scalp import ScalpLayout, scalp_layout
from ..dsp.spectra import Spectrum, welch
from ..recording.model import Channel


@dataclass(frozen=True, eq=False)
class Components:
    channels: Sequence[Channel]
    mixing: Floats
    sources: Floats
    """Components × samples, high-passed, with unit variance."""
    sfreq: float
    breaks: list[int]
    monitors: dict[Channel, Floats]
    """The EOG and ECG channels, over the same samples."""

    @cached_property
    def layout(self) -> ScalpLayout | None:
        """Only for scalp EEG."""
        layout = scalp_layout(self.channels)
        return layout if layout and layout.rereference else None

    @cached_property
    def directions(self) -> Floats:
        """Unit vectors (right, front, up) of the channels on the map."""
        rows = self.layout.rows if self.layout else []
        return np.array([self.channels[row].direction for row in rows]).reshape(-1, 3)

    @cached_property
    def spectrum(self) -> Spectrum:
        return welch(self.sources, self.sfreq, breaks=self.breaks)

    @cached_property
    def slow_sources(self) -> Floats:
        return self.slow(self.sources)

    def slow(self, signals: Floats) -> Floats:
        """Keep the band of blinks and eye movements."""
        return filtered(signals, self.sfreq, Band(lowpass=10.0))
