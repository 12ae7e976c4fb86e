"""What turns recorded channels into cleaned ones, on screen and in exports."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..dsp.piecewise import Patch, Piecewise
from ..dsp.splines import interpolation_matrix
from ..errors import LoupeError
from ..ica.decomposition import Decomposition
from ..recording.recording import Recording
from ..wording import listed
from .state import State

_FEWEST_NEIGHBOURS = 4
_FADE_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class Cleaning:
    """Unit corrections, then removal of components and of the reference, then interpolation.

    Components and reference are both found in the recorded signal, so the order in which a person
    chose them does not matter. The reference is summed from what the components leave: nothing
    that was rejected returns through it, and nothing is subtracted twice.
    """

    gains: Floats
    matrix: Floats | None
    """Channels × channels, for signals in corrected units; None where it would change nothing."""

    piecewise: Piecewise | None = None
    """The removal, where it changes with time. It works on the channels as they are read."""
    removed: tuple[tuple[Decomposition, list[int]], ...] = ()
    references: Floats | None = None
    """Groups × channels: the signals that ``matrix`` subtracts from the contacts."""

    @property
    def changes_signal(self) -> bool:
        return self.matrix is not None or self.piecewise is not None

    def equals(self, other: "Cleaning") -> bool:
        pairs = (
            (self.gains, other.gains),
            (self.matrix, other.matrix),
            (self.references, other.references),
        )
        return self.removed == other.removed and all(
            np.array_equal(np.asarray(a), np.asarray(b)) for a, b in pairs
        )


def cleaning_of(state: State, recording: Recording) -> Cleaning:
    gains, run = np.array(state.gains), state.run
    removed = tuple(
        (p.decomposition, p.rejected) for p in (run.pieces if run else ()) if p.rejected
    )
    piecewise = _piecewise(removed, gains, recording) if removed and removed[0][0].spans else None
    if not (state.interpolated or state.reference) and (piecewise or not removed):
        return Cleaning(gains, None, piecewise, removed)
    matrix = np.eye(len(gains))
    if removed and not piecewise:
        decomposition, rejected = removed[0]
        matrix[np.ix_(decomposition.picks, decomposition.picks)] = decomposition.removal(rejected)
    references = None
    if state.reference:
        references = state.reference.weights() @ matrix
        for group, reference in zip(state.reference.groups, references, strict=True):
            matrix[list(group.contacts)] -= reference
    if state.interpolated:
        wanted = sorted(state.interpolated)
        known = _neighbours(state, wanted)
        directions = [np.array([state.channels[i].direction for i in of]) for of in (known, wanted)]
        matrix[wanted] = interpolation_matrix(*directions) @ matrix[known]
    return Cleaning(gains, matrix, piecewise, removed, references)


def _piecewise(
    removed: Sequence[tuple[Decomposition, list[int]]], gains: Floats, recording: Recording
) -> Piecewise:
    patches = [
        Patch(*recording.sample_range(*span), each.mixing, each.unmixing, rejected, levels)
        for each, rejected in removed
        if each.levels is not None
        for span, levels in zip(each.spans, each.levels, strict=True)
        if span.stop - span.start >= 1 / recording.sfreq
    ]
    return Piecewise(
        patches, removed[0][0].picks, gains, _FADE_SECONDS * recording.sfreq, recording.n_samples
    )


def _neighbours(state: State, wanted: list[int]) -> list[int]:
    channels = state.channels
    for index in wanted:
        if channels[index].type != "eeg" or channels[index].direction is None:
            raise LoupeError(
                f"{channels[index].name} is no scalp channel with a position, so it cannot be "
                "interpolated; load positions, or just mark it bad."
            )
    references = {channels[index].reference for index in wanted}
    left_out = state.left_out_channels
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
