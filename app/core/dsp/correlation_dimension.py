"""Grassberger and Procaccia's correlation sums, and the dimension D2 that their slope gives."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..recording.spans import blocks
from .delay_embedding import delay_vectors

# The exponent and the first two bits of a squared distance number its bin, so no logarithm is
# taken. That makes eight radii an octave.
_DROPPED_BITS = 50
_BINS = 1 << (63 - _DROPPED_BITS)
_FIRST_BIN, _LAST_BIN = np.array([2.0**-24, 2.0**10]).view(np.int64) >> _DROPPED_BITS
RADII: Floats = np.sqrt((np.arange(_FIRST_BIN, _LAST_BIN) << _DROPPED_BITS).view(np.float64))
"""In standard deviations of the signal."""
_BLOCK_VALUES = 1 << 16
_ROUNDING = 1e-11
_FEWEST_PAIRS = 100
_LARGEST_SHARE = 0.1
_SLOPE_REACH = 3
_NARROWEST = 6
_FLAT = 0.15


class Scaling(NamedTuple):
    """A straight part of a correlation sum."""

    first: int
    last: int
    """Both index ``RADII``; ``last`` is not included."""
    dimension: float

    @property
    def radii(self) -> tuple[float, float]:
        return float(RADII[self.first]), float(RADII[self.last - 1])


class CorrelationSum(NamedTuple):
    pairs: Ints
    """How many lie closer than each of ``RADII``."""
    total: int

    @property
    def shares(self) -> Floats:
        """C(r); NaN where too few pairs make it unreliable."""
        return np.where(self.pairs >= _FEWEST_PAIRS, self.pairs / max(self.total, 1), np.nan)

    @property
    def slopes(self) -> Floats:
        """Of log C against log r, over most of an octave around each radius."""
        y, x, width = np.log(self.shares), np.log(RADII), 2 * _SLOPE_REACH
        slopes = (y[width:] - y[:-width]) / (x[width:] - x[:-width])
        return np.pad(slopes, _SLOPE_REACH, constant_values=np.nan)

    def slope_over(self, first: int, last: int) -> float:
        """Infinite if hardly any pairs are that close, as in a space of many dimensions."""
        y, x = np.log(self.shares[first:last]), np.log(RADII[first:last])
        known = np.isfinite(y)
        return float(np.polyfit(x[known], y[known], 1)[0]) if known.sum() > 2 else np.inf

    def scaling(self) -> Scaling | None:
        """Find the widest range of radii in which the slope stays within 15 % of its middle."""
        slopes = np.where((self.shares <= _LARGEST_SHARE) & (self.slopes > 0), self.slopes, np.nan)
        best = 0, 0
        for first in np.flatnonzero(np.isfinite(slopes)).tolist():
            low, high = (f.accumulate(slopes[first:]) for f in (np.minimum, np.maximum))
            width = int((high - low <= _FLAT * (high + low)).sum())
            if width > best[1] - best[0]:
                best = first, first + width
        return Scaling(*best, self.slope_over(*best)) if best[1] - best[0] >= _NARROWEST else None


def correlation_sum(signal: Floats, dimension: int, delay: int, theiler: int = 0) -> CorrelationSum:
    """Count all pairs more than ``theiler`` samples apart by their Euclidean distance."""
    points = delay_vectors((signal - signal.mean()) / signal.std(), dimension, delay)
    squares, ones = (points**2).sum(axis=1), np.ones(len(points))
    # One product gives ‖a‖² + ‖b‖² − 2ab. The small addition keeps it positive for twins.
    left = np.column_stack([-2 * points, squares + _ROUNDING * (1 + squares), ones])
    right = np.vstack([points.T, ones, squares])[:, theiler + 1 :]
    count, counts = right.shape[1], np.zeros(_BINS, int)
    height = max(_BLOCK_VALUES // max(count, 1), 16)
    counted_already = np.tri(height, k=-1, dtype=bool)
    for first, last in blocks(0, count, height):
        distances, size = left[first:last] @ right[:, first:], last - first
        distances[:, :size][counted_already[:size, :size]] = np.inf
        bins = distances.view(np.int64).ravel()
        bins >>= _DROPPED_BITS
        counts += np.bincount(bins, minlength=_BINS)
    return CorrelationSum(counts.cumsum()[_FIRST_BIN - 1 : _LAST_BIN - 1], count * (count + 1) // 2)
