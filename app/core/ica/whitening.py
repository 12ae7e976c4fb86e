"""Reducing channels to uncorrelated signals of unit variance."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..recording.spans import blocks

# A direction with less than this share of the mean variance is rounding noise.
_NEGLIGIBLE = 1e-9
# An average reference that was rounded to 16 bits leaves one direction this far below the rest.
_CLIFF = 50.0
_CLIFF_BELOW = 1e-4
_BLOCK = 1 << 14


class Whitened(NamedTuple):
    samples: Floats
    """Samples × rank in float32, so that a block of samples is one piece of memory."""
    whitener: Floats
    """Rank × channels."""
    colourer: Floats
    """Channels × rank: the way back."""
    rank: int


def covariance(data: Floats) -> Floats:
    mean = data.mean(axis=1, keepdims=True, dtype=float)
    total = np.zeros((len(data), len(data)))
    for first, last in blocks(0, data.shape[1], _BLOCK):
        block = data[:, first:last] - mean
        total += block @ block.T
    return total / data.shape[1]


def whiten(data: Floats, most: int | None = None) -> Whitened:
    """Keep the principal components of channels × samples, up to the rank or ``most``."""
    variances, axes = np.linalg.eigh(covariance(data))
    variances, axes = variances[::-1], axes[:, ::-1]
    rank = _rank(variances)
    count = min(rank, most or rank)
    scale = np.sqrt(variances[:count])
    whitener = (axes[:, :count] / scale).T
    mean = data.mean(axis=1, keepdims=True, dtype=float)
    samples = np.empty((data.shape[1], count), np.float32)
    for first, last in blocks(0, data.shape[1], _BLOCK):
        samples[first:last] = (data[:, first:last] - mean).T @ whitener.T
    return Whitened(samples, whitener, axes[:, :count] * scale, rank)


def _rank(variances: Floats) -> int:
    shares = variances / max(float(variances.mean()), 1e-300)
    rank = int((shares > _NEGLIGIBLE).sum())
    # Only near the end of many: a mixture of a few sources may well be ill-conditioned.
    for index in range(max(rank * 3 // 4, 8), rank):
        if shares[index] < _CLIFF_BELOW and shares[index - 1] > _CLIFF * shares[index]:
            return index
    return rank
