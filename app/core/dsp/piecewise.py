"""Removing other components in each span of time, without a step at the borders."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .mixing import mixed


class Patch(NamedTuple):
    first: int
    last: int
    mixing: Floats
    unmixing: Floats
    rejected: list[int]
    levels: Floats
    """The channels' baseline at its start and at its end."""


class Piecewise:
    """Neighbouring patches fade into each other over ``fade`` samples around their border.

    Components are taken from the signal less its baseline. Otherwise each patch would shift the
    electrodes' offsets in its own way, by far more than the EEG.
    """

    def __init__(
        self,
        patches: Sequence[Patch],
        picks: Sequence[int],
        gains: Floats,
        fade: float,
        n_samples: int,
    ) -> None:
        self.picks = list(picks)
        self._patches = sorted(patches, key=lambda patch: patch.first)
        self._gains, self._fade, self._n_samples = gains[self.picks, None], fade, n_samples

    def applied(self, data: Floats, begin: int, rows: Sequence[int]) -> Floats:
        """Clean the ``rows`` that hold this one's picks, in samples that start at ``begin``."""
        end, reach = begin + data.shape[1], int(self._fade / 2) + 1
        low = bisect_right(self._patches, begin - reach, key=lambda patch: patch.last)
        high = bisect_left(self._patches, end + reach, key=lambda patch: patch.first)
        recorded = data[rows]
        for patch in self._patches[low:high]:
            at = np.arange(max(patch.first - reach, begin), min(patch.last + reach, end))
            if not len(at):
                continue
            columns = slice(at[0] - begin, at[-1] + 1 - begin)
            along = (at - patch.first) / (patch.last - patch.first)
            baseline = patch.levels.T @ np.array([1 - along, along])
            sources = mixed(
                patch.unmixing[patch.rejected], (recorded[:, columns] - baseline) * self._gains
            )
            sources *= self._passed(at, patch.first) - self._passed(at, patch.last)
            data[rows, columns] -= patch.mixing[:, patch.rejected] / self._gains @ sources
        return data

    def _passed(self, at: np.ndarray, border: int) -> Floats:
        """Rise from 0 to 1 around a border. The recording's ends have nothing to fade into."""
        if border <= 0 or border >= self._n_samples:
            return np.full(len(at), float(border <= 0))
        return 0.5 + 0.5 * np.sin(np.pi * ((at - border + 0.5) / self._fade).clip(-0.5, 0.5))
