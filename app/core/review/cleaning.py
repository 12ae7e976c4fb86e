"""The one matrix that turns recorded channels into cleaned ones, on screen and in exports."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..dsp.splines import interpolation_matrix
from ..errors import LoupeError
from ..wording import listed
from .state import State

_FEWEST_NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Cleaning:
    """Unit corrections, then component removal, then interpolation."""

    gains: Floats
    matrix: Floats | None
    """Channels × channels, for signals in corrected units; None where it would change nothing."""

    def equals(self, other: "Cleaning") -> bool:
        if self.matrix is None or other.matrix is None:
            return self.matrix is other.matrix and np.array_equal(self.gains, other.gains)
        return np.array_equal(self.matrix, other.matrix) and np.array_equal(self.gains, other.gains)


def cleaning_of(state: State) -> Cleaning:
    gains = np.array(state.gains)
    judged = state.judged
    if not state.interpolated and not (judged and judged.rejected):
        return Cleaning(gains, None)
    matrix = np.eye(len(gains))
    if judged and judged.rejected:
        picks = judged.decomposition.picks
        matrix[np.ix_(picks, picks)] = judged.decomposition.removal(judged.rejected)
    if state.interpolated:
        wanted = sorted(state.interpolated)
        known = _neighbours(state, wanted)
        directions = [np.array([state.channels[i].direction for i in of]) for of in (known, wanted)]
        matrix[wanted] = interpolation_matrix(*directions) @ matrix[known]
    return Cleaning(gains, matrix)


def _neighbours(state: State, wanted: list[int]) -> list[int]:
    channels = state.channels
    for index in wanted:
        if channels[index].type != "eeg" or channels[index].direction is None:
            raise LoupeError(
                f"{channels[index].name} is no scalp channel with a position, so it cannot be "
                "interpolated; load positions, or just mark it bad."
            )
    references = {channels[index].reference for index in wanted}
    left_out = state.judged.decomposition.left_out_channels if state.judged else ()
    known = [
        index
        for index, channel in enumerate(channels)
        if channel.type == "eeg" and channel.direction and not channel.bad
        if {channel.reference} == references and all(index != item.channel for item in left_out)
    ]
    if len(known) < _FEWEST_NEIGHBOURS:
        raise LoupeError(
            f"Interpolating {listed(channels[index].name for index in wanted)} needs "
            f"{_FEWEST_NEIGHBOURS} good scalp channels in the same reference, and there would be "
            f"{len(known)}; stop interpolating, or mark fewer channels bad."
        )
    return known
