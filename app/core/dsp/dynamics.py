"""Whether a signal comes from a system of few dimensions, or only looks so, as filtered noise."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..arrays import Floats, Ints
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.model import blocks
from .autoregression import autocovariance

_MOST_REFERENCES = 1000
_BLOCK_VALUES = 1 << 17
_SATURATED = 0.85
# The exponent and the first two bits of a squared distance number its bin, so no logarithm is
# taken. That makes eight radii an octave.
_DROPPED_BITS = 50
_BINS = 1 << (63 - _DROPPED_BITS)
_FIRST_BIN, _LAST_BIN = np.array([2.0**-24, 2.0**10]).view(np.int64) >> _DROPPED_BITS
RADII: Floats = np.sqrt((np.arange(_FIRST_BIN, _LAST_BIN) << _DROPPED_BITS).view(np.float64))
"""In standard deviations of the signal."""
_PAIRS_A_BLOCK = 1 << 16
_ROUNDING = 1e-11
_FEWEST_PAIRS = 100
_LARGEST_SHARE = 0.1
_SLOPE_REACH = 3
_NARROWEST = 6
_FLAT = 0.15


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
    height = max(_PAIRS_A_BLOCK // max(count, 1), 16)
    counted_already = np.tri(height, k=-1, dtype=bool)
    for first, last in blocks(0, count, height):
        distances, size = left[first:last] @ right[:, first:], last - first
        distances[:, :size][counted_already[:size, :size]] = np.inf
        bins = distances.view(np.int64).ravel()
        bins >>= _DROPPED_BITS
        counts += np.bincount(bins, minlength=_BINS)
    return CorrelationSum(counts.cumsum()[_FIRST_BIN - 1 : _LAST_BIN - 1], count * (count + 1) // 2)


FEWEST_SAMPLES = 120
HIGHEST_DIMENSION = 12
SURROGATES = 19
"""Lying below all of them has a chance of 1 in 20."""
_LONGEST_LAG = 100
_NARROWEST_RATIO = 2.0
_FURTHER_DIMENSIONS = 2
_MOST_GROWTH = 0.15
_CLEARLY_BELOW = 0.9


@dataclass(frozen=True, eq=False)
class Dynamics:
    signal: Floats
    delays: Delays
    delay: int
    theiler: int
    cao: Cao
    dimension: int
    """Of the embedding in which D2 is read."""
    sums: list[CorrelationSum]
    """For the embedding dimensions from 1."""
    scaling: Scaling | None
    surrogates: list[CorrelationSum]

    @property
    def d2(self) -> float:
        return self.scaling.dimension if self.scaling else np.nan

    @property
    def surrogate_d2(self) -> Floats:
        """Their slopes over the signal's own scaling region."""
        scaling = self.scaling
        return np.array([each.slope_over(*scaling[:2]) for each in self.surrogates if scaling])

    @property
    def doubt(self) -> str | None:
        """Why D2 is no evidence of a low dimension; None if it is."""
        if self.scaling is None or self.scaling.radii[1] < _NARROWEST_RATIO * self.scaling.radii[0]:
            return "the correlation sum is not straight over an octave of radii"
        further = self.sums[-1].scaling()
        if further is None or abs(further.dimension - self.d2) > _MOST_GROWTH * self.d2:
            return "the slope does not level off as the embedding grows"
        if self.d2 > _CLEARLY_BELOW * self.surrogate_d2.min():
            return "noise with the same spectrum gives about the same slope"
        if self.d2 > 2 * np.log10(len(self.signal)):  # Eckmann and Ruelle's limit.
            return "there are too few samples for so high a dimension"
        return None


def dynamics_of(
    signal: Floats,
    *,
    delay: int | None = None,
    by_autocorrelation: bool = False,
    dimension: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Dynamics:
    """Time grows with the square of the signal's length, and memory with its length.

    Without a ``dimension``, D2 is read in one more than Cao's, and in 3 at least.
    """
    progress, length = progress or Progress(), len(signal)
    if length < FEWEST_SAMPLES or not np.ptp(signal):
        raise LoupeError(
            f"Dynamics need {FEWEST_SAMPLES} samples that vary, and the span has {length}; mark a "
            "longer one."
        )
    found = delays(signal, min(length // 8, _LONGEST_LAG))
    proposals = (found.first_minimum, found.first_zero)[:: -1 if by_autocorrelation else 1]
    if found.first_zero == 1:  # A map, or a coarsely sampled flow: each sample is news already.
        proposals = (1,)
    delay = delay or next(filter(None, proposals), len(found.information) - 1)
    # Half of the samples must remain as points of the largest embedding.
    highest = min(HIGHEST_DIMENSION, length // 2 // delay - _FURTHER_DIMENSIONS)
    if highest < (dimension or 2):
        raise LoupeError(
            f"{length} samples are too few for {dimension or 2} dimensions at a delay of {delay} "
            "samples; mark a longer span, or lower either."
        )
    # Points that are close only because they follow each other would feign a low dimension.
    theiler = min(4 * delay, length // 10)
    curves = cao(signal, delay, highest, theiler, progress.part(0.0, 0.1))
    dimension = dimension or min(max((curves.dimension or highest) + 1, 3), highest)
    embeddings = range(1, dimension + _FURTHER_DIMENSIONS + 1)
    sums = [
        correlation_sum(signal, each, delay, theiler)
        for each in progress.part(0.1, 0.35).each(embeddings)
    ]
    random = np.random.default_rng(seed)
    surrogates = [
        correlation_sum(phase_randomized(signal, random), dimension, delay, theiler)
        for _ in progress.part(0.35, 1.0).each(range(SURROGATES))
    ]
    scaling = sums[dimension - 1].scaling()
    return Dynamics(signal, found, delay, theiler, curves, dimension, sums, scaling, surrogates)


def phase_randomized(signal: Floats, random: Generator) -> Floats:
    """Return noise with the signal's spectrum.

    The transform joins the two ends, and a step there would add noise at all frequencies, which
    raises the dimension. So up to a tenth is cut from each end, where they fit each other best.
    """
    reach, overlap = min(max(len(signal) // 10, 1), 300), 4
    pieces = np.lib.stride_tricks.sliding_window_view(signal, overlap)
    misfit = ((pieces[:reach, None] - pieces[-reach:]) ** 2).sum(axis=-1)
    first, last = np.unravel_index(misfit.argmin(), misfit.shape)
    kept = signal[first : len(pieces) - reach + last]
    spectrum = np.fft.rfft(kept)
    turned = slice(1, (len(kept) + 1) // 2)
    spectrum[turned] *= np.exp(2j * np.pi * random.random(len(spectrum[turned])))
    return np.fft.irfft(spectrum, len(kept))
