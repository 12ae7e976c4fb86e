"""How many independent signals some channels hold.

A weak direction may be a real source, so its size alone decides nothing. It is dropped for a
known cause: it is zero to the precision of floats, as after re-referencing or interpolating; it
holds only the rounding of stored samples; or its weights are those of a reference or a duplicate.
"""

import numpy as np

from ..arrays import Floats
from ..recording.model import blocks

# Shares of the mean variance. No direction above the second is ever dropped.
_NEGLIGIBLE, _WEAK = 1e-9, 1e-3
# Times the variance of one rounding. Real caps with coarse steps come down to 2.4.
_ONLY_ROUNDING = 1.6
_FEWEST_LEVELS, _SAMPLES_FOR_STEPS = 50, 4096
_SAME_DIRECTION = 0.9999
_FAR_BELOW = 50.0
_BLOCK, _MOST_STORED = 1 << 14, 50_000


def covariance(data: Floats) -> Floats:
    mean = data.mean(axis=1, keepdims=True, dtype=float)
    total = np.zeros((len(data), len(data)))
    for first, last in blocks(0, data.shape[1], _BLOCK):
        block = data[:, first:last] - mean
        total += block @ block.T
    return total / data.shape[1]


def variance_axes(data: Floats) -> tuple[Floats, Floats]:
    """Return the variances, the largest first, and channels × axes."""
    variances, axes = np.linalg.eigh(covariance(data))
    return variances[::-1], axes[:, ::-1]


def rank_of(variances: Floats, axes: Floats, only_rounding: int) -> int:
    """``only_rounding`` is what ``rounding_directions`` finds in the samples as they are stored."""
    shares = _shares(variances)
    rank = int((shares > _NEGLIGIBLE).sum())
    if rank == len(shares) > 2 and shares[-2] > _FAR_BELOW * shares[-1] and _is_sum(axes[:, -1]):
        rank -= 1
    return max(min(rank, len(shares) - only_rounding), int((shares > _WEAK).sum()))


def rounding_directions(stored: Floats) -> int:
    """Count the directions of channels × unfiltered samples that hold nothing but rounding."""
    steps = np.array([_step(row) for row in stored])
    if not steps.any():
        return 0
    variances, axes = variance_axes(stored[:, :: stored.shape[1] // _MOST_STORED + 1])
    return int((variances <= _ONLY_ROUNDING * (steps**2 / 12) @ axes**2).sum())


def rank_of_first_release(variances: Floats) -> int:
    """Any sudden fall near the end counted. Replay scripts of 0.1 rely on these components."""
    shares = _shares(variances)
    rank = int((shares > _NEGLIGIBLE).sum())
    for index in range(max(rank * 3 // 4, 8), rank):
        if shares[index] < 1e-4 and shares[index - 1] > _FAR_BELOW * shares[index]:
            return index
    return rank


def _shares(variances: Floats) -> Floats:
    return variances / max(float(variances.mean()), 1e-300)


def _step(samples: Floats) -> float:
    """Return the spacing of the grid on which all samples lie; 0 if there is none."""
    levels = np.unique(samples[:: len(samples) // _SAMPLES_FOR_STEPS + 1]).astype(float)
    if len(levels) < _FEWEST_LEVELS:
        return 0.0
    gaps = np.diff(levels)
    multiples = gaps / gaps.min()
    return float(gaps.min()) if np.mean(np.abs(multiples - multiples.round()) < 0.1) > 0.9 else 0.0


def _is_sum(weights: Floats) -> bool:
    """Whether channels enter with ±1 or not at all, as in an average reference or a duplicate."""
    signs = np.round(weights / np.abs(weights).max())
    count = np.count_nonzero(signs)
    return bool(count > 1 and weights @ signs > _SAME_DIRECTION * np.sqrt(count))
