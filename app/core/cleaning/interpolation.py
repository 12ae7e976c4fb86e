"""The step that replaces bad scalp channels by spherical splines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Floats
from ..dsp.scalp import interpolation_matrix
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.model import Span
from ..settings import setting
from ..wording import listed
from .step import Repair, Signal, Step

_FEWEST_NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Interpolation(Step):
    """It reads no signal, so a review fits it again whenever its channels change."""

    kind = "interpolation"
    title = "Interpolate channels"
    reads_signal = False

    channels: tuple[int, ...] = setting(
        (), "&Channels", "They are marked bad, and replaced", refers_to="channels"
    )

    weights: Floats | None = None
    """Its channels × their good neighbours, which follow them in ``picks``."""

    @property
    def mended(self) -> tuple[int, ...]:
        return self.channels

    def fit(self, signal: Signal, progress: Progress) -> Self:
        if not self.channels:
            raise LoupeError("No channel is chosen; name those to interpolate.")
        return self.refitted(signal)

    def refitted(self, signal: Signal) -> Self:
        known = _neighbours(signal, self.channels)
        directions = [
            np.array([signal.channels[i].direction for i in of]) for of in (known, self.channels)
        ]
        weights = interpolation_matrix(*directions)
        return replace(self, picks=(*self.channels, *known), weights=weights)

    def matrix(self) -> Floats:
        matrix, count = np.eye(len(self.picks)), len(self.channels)
        matrix[:count, :count], matrix[:count, count:] = 0, self.weights
        return matrix

    def describe(self, signal: Signal) -> str:
        return f"Spherical splines then replaced {listed(signal.names(self.channels), limit=99)}."

    def describe_in_general(self, signal: Signal) -> str:
        return "Bad channels were replaced by spherical splines (Perrin and others, 1989)."

    def summary(self, signal: Signal) -> str:
        return f"interpolated {', '.join(signal.names(self.channels))}"

    def repairs(self, signal: Signal) -> Sequence[Repair]:
        return [Repair(Span(0.0, signal.recording.duration), self.channels, "marked bad")]


def _neighbours(signal: Signal, wanted: Sequence[int]) -> list[int]:
    channels = signal.channels
    for index in wanted:
        if channels[index].type != "eeg" or channels[index].direction is None:
            raise LoupeError(
                f"{channels[index].name} is no scalp channel with a position, so it cannot be "
                "interpolated; load positions, or just mark it bad."
            )
    references = {channels[index].reference for index in wanted}
    known = [
        index
        for index in signal.good_channels()
        if channels[index].type == "eeg" and channels[index].direction and index not in wanted
        if {channels[index].reference} == references
    ]
    if len(known) < _FEWEST_NEIGHBOURS:
        raise LoupeError(
            f"Interpolating {listed(signal.names(wanted))} needs {_FEWEST_NEIGHBOURS} good scalp "
            f"channels in the same reference, and there would be {len(known)}; stop "
            "interpolating, or mark fewer channels bad."
        )
    return known
