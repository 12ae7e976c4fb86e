"""Rebuilding a state space from delayed copies of a signal: the delay, and how many copies."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..jobs import Progress
from ..recording.spans import blocks
from .autoregression import autocovariance

_MOST_REFERENCES = 1000
_BLOCK_VALUES = 1 << 17
_SATURATED = 0.85


class Delays(NamedTuple):
    """Curves over the lags from 0, and the lags that they propose; None if there is none."""

    autocorrelation: Floats
    information: Floats
    """Bits."""
    first_zero: int | None
    first_minimum: int | None


class Cao(NamedTuple):
    """Curves over the dimensions from 1."""

    e1: Floats
    """Levels off near 1 at the embedding dimension."""
    e2: Floats
    """Stays at 1 for a signal whose future does not depend on its past."""
    dimension: int | None


def delay_vectors(signal: Floats, dimension: int, delay: int) -> Floats:
    """Return points × dimension, as a view."""
    windows = np.lib.stride_tricks.sliding_window_view(signal, (dimension - 1) * delay + 1)
    return windows[:, ::delay]


def delays(signal: Floats, longest: int) -> Delays:
    covariances, information = autocovariance(signal, longest), mutual_information(signal, longest)
    zeros = np.flatnonzero(covariances <= 0)
    # A histogram's estimate is rough, so a minimum must hold for two further lags.
    holds = (information[:-2] < information[1:-1]) & (information[:-2] < information[2:])
    minima = np.flatnonzero(holds[1:]) + 1
    firsts = (int(found[0]) if len(found) else None for found in (zeros, minima))
    return Delays(covariances / covariances[0], information, *firsts)


def mutual_information(signal: Floats, longest: int) -> Floats:
    """From bins of equal counts, with Miller and Madow's correction of the bias."""
    bins = int(np.clip(np.sqrt(len(signal) / 10), 4, 16))
    codes = np.searchsorted(np.quantile(signal, np.arange(1, bins) / bins), signal)

    def entropy(counts: np.ndarray) -> float:
        shares = counts[counts > 0] / counts.sum()
        return (-shares @ np.log(shares) + (len(shares) - 1) / (2 * counts.sum())) / np.log(2)

    result = np.empty(longest + 1)
    for lag in range(longest + 1):
        pairs = codes[: len(codes) - lag] * bins + codes[lag:]
        joint = np.bincount(pairs, minlength=bins**2).reshape(bins, bins)
        result[lag] = entropy(joint.sum(axis=0)) + entropy(joint.sum(axis=1)) - entropy(joint)
    return result


def cao(
    signal: Floats, delay: int, highest: int, theiler: int = 0, progress: Progress | None = None
) -> Cao:
    """Cao's averaged false neighbours, in the maximum norm.

    A neighbour is more than ``theiler`` samples away in time, and at a distance above 0.
    """
    points = delay_vectors(signal / signal.std(), highest + 2, delay).T.astype(np.float32)
    count = points.shape[1]
    references = np.arange(0, count, -(-count // _MOST_REFERENCES))
    growths, steps = np.zeros((2, highest + 1))
    parts = blocks(0, len(references), _BLOCK_VALUES // count)
    for first, last in (progress or Progress()).each(parts):
        rows = references[first:last]
        is_near_in_time = np.abs(rows[:, None] - np.arange(count)) <= theiler
        distances = np.where(is_near_in_time, np.float32(np.inf), np.float32(0))
        for axis in range(highest + 1):
            np.maximum(distances, np.abs(points[axis, rows, None] - points[axis]), out=distances)
            apart = np.where(distances > 0, distances, np.float32(np.inf))
            nearest = apart.argmin(axis=1)
            step = np.abs(points[axis + 1, rows] - points[axis + 1, nearest])
            growths[axis] += np.maximum(step / apart[np.arange(len(rows)), nearest], 1).sum()
            steps[axis] += step.sum()
    e1, e2 = growths[1:] / growths[:-1], steps[1:] / np.maximum(steps[:-1], 1e-30)
    unsettled = np.flatnonzero(e1 < _SATURATED)
    dimension = int(unsettled[-1]) + 2 if len(unsettled) else 1
    return Cao(e1, e2, dimension if dimension < highest else None)
