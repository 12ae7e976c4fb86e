"""A simulated recording together with its truth."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError
from ..recording.model import Annotation, Subject
from ..recording.recording import Recording
from ..recording.source import ArraySource, Header, StoredChannel, Stretch

_DURATIONS = (10.0, 3600.0)


class Simulated(Protocol):
    def recording(self) -> Recording: ...

    def write_truth(self, path: Path) -> None: ...


class Part(NamedTuple):
    name: str
    label: str
    """Its true class."""
    pattern: Floats
    """Volts at each site for a source value of 1."""
    source: Floats


@dataclass(frozen=True, eq=False)
class Simulation:
    sites: Sequence[str]
    sfreq: float
    parts: list[Part]
    sensor_noise: Floats
    monitors: dict[str, Floats]
    annotations: list[Annotation]

    def scalp(self, *labels: str) -> Floats:
        """Return the sum of the parts of these classes, or of all."""
        parts = [part for part in self.parts if not labels or part.label in labels]
        return np.array([part.pattern for part in parts]).T @ [part.source for part in parts]

    def recording(self) -> Recording:
        data = np.vstack([self.scalp() + self.sensor_noise, *self.monitors.values()])
        header = Header(
            format="Simulation",
            channels=[
                StoredChannel(name, "V", self.sfreq) for name in (*self.sites, *self.monitors)
            ],
            runs=[Stretch(0, 0, data.shape[1])],
            subject=Subject(name="Simulated", equipment="EEG Loupe simulation"),
        )
        return Recording(ArraySource(header, data, self.annotations))

    def write_truth(self, path: Path) -> None:
        np.savez(
            path,
            channels=np.array(self.sites),
            sfreq=self.sfreq,
            names=np.array([part.name for part in self.parts]),
            labels=np.array([part.label for part in self.parts]),
            mixing=np.array([part.pattern for part in self.parts]).T,
            sources=np.array([part.source for part in self.parts], np.float32),
        )


def check_settings(duration: float, seed: int) -> None:
    shortest, longest = _DURATIONS
    if not shortest <= duration <= longest or seed < 0:
        raise LoupeError(
            f"A simulation of {duration:g} s with the seed {seed} is impossible; use {shortest:g} "
            f"to {longest:g} s and a seed of 0 or more."
        )
