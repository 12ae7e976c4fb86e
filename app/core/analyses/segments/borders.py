"""Värri's adaptive segmentation of one channel."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Ints

PEAK_SECONDS = 0.23
SHORTEST_SECONDS = 0.55
LONGEST_SECONDS = 10.0
CONTEXT_SECONDS = 10.0
"""The threshold follows the mean of G this far to each side."""
_WEIGHT_A_HERTZ = 7 / 128
# At the middle sensitivity: in means of G, and as a share of what both windows hold.
_THRESHOLD = 2.0
_LEAST_CHANGE = 0.13
_STEP = 1.25


def threshold_factor(sensitivity: int) -> float:
    return _THRESHOLD * _STEP ** (5 - sensitivity)


def least_change(sensitivity: int) -> float:
    return _LEAST_CHANGE * _STEP ** (5 - sensitivity)


def peak_reach(sfreq: float) -> int:
    return max(round(PEAK_SECONDS * sfreq), 1)


def shortest(sfreq: float) -> int:
    return math.ceil(SHORTEST_SECONDS * sfreq)


def borders(signal: Floats, sfreq: float, sensitivity: int = 5, window: float = 1.0) -> Ints:
    """Return the samples at which a new segment starts, apart from the first."""
    width, reach, least = round(window / 2 * sfreq), peak_reach(sfreq), shortest(sfreq)
    if len(signal) < 2 * max(least, width) + 1:
        return np.zeros(0, int)
    x = np.asarray(signal, np.float32)
    steps = np.zeros_like(x)
    np.abs(np.subtract(x[1:], x[:-1], out=steps[1:]), out=steps[1:])
    steps *= _WEIGHT_A_HERTZ * sfreq
    amplitude, frequency = _window_sums(np.abs(x), width), _window_sums(steps, width)
    change = _change(amplitude, frequency, width, reach)

    # A maximum within the reach is also that of its bin, which leaves few samples to look at.
    bins = change.reshape(-1, reach)[1:-1]
    peaks = bins.argmax(axis=1) + reach * np.arange(len(bins))
    heights = change[peaks + reach]
    usual = _surrounding_mean(bins, round(CONTEXT_SECONDS * sfreq / reach), width, len(signal))
    kept = heights > threshold_factor(sensitivity) * usual
    kept &= (peaks >= least) & (peaks <= len(signal) - least)
    peaks, heights = peaks[kept], heights[kept]
    # In a steady signal G is ripple, whose peaks pass any threshold that is made of G alone.
    held = sum(sums[peaks] + sums[peaks - width] for sums in (amplitude, frequency))
    kept = heights > least_change(sensitivity) * held
    peaks, heights = peaks[kept], heights[kept]
    around = sliding_window_view(change, 2 * reach + 1)[peaks]
    kept = around.argmax(axis=1) == reach
    return _spaced(peaks[kept], heights[kept], least)


def with_longest(edges: Ints, sfreq: float) -> Ints:
    """Cut steady stretches, so that each segment fits on a page."""
    longest, least = round(LONGEST_SECONDS * sfreq), shortest(sfreq)
    cuts = [
        np.arange(edges[index] + longest, edges[index + 1] - least + 1, longest)
        for index in np.flatnonzero(np.diff(edges) > longest)
    ]
    return np.sort(np.concatenate([edges, *cuts])) if cuts else edges


def _window_sums(terms: Floats, width: int) -> Floats:
    """Sum each ``width`` neighbours, by doubling.

    A running sum is slower, as it cannot be vectorized, and needs double precision besides.
    """
    sums, reached = terms, 1
    for digit in f"{width:b}"[1:]:
        sums, reached = sums[:-reached] + sums[reached:], 2 * reached
        if digit == "1":
            sums = sums[:-1]
            sums += terms[reached:]
            reached += 1
    return sums


def _change(amplitude: Floats, frequency: Floats, width: int, reach: int) -> Floats:
    """Return G in whole bins of ``reach`` samples, with an empty bin at each end."""
    change = np.zeros((math.ceil((len(amplitude) + width - 1) / reach) + 2) * reach, np.float32)
    known = change[reach + width : reach + len(amplitude)]
    for sums in (amplitude, frequency):
        steps = sums[width:] - sums[:-width]
        known += np.abs(steps, out=steps)
    return change


def _surrounding_mean(bins: Floats, context: int, width: int, length: int) -> Floats:
    reach, places = bins.shape[1], np.arange(len(bins))
    totals = np.concatenate([[0], np.cumsum(bins @ np.ones(reach, "f4"), dtype=float)])
    first, last = np.maximum(places - context, 0), np.minimum(places + context + 1, len(bins))
    counts = np.minimum(last * reach, length - width + 1) - np.maximum(first * reach, width)
    return (totals[last] - totals[first]) / counts


def _spaced(peaks: Ints, heights: Floats, least: int) -> Ints:
    """Of peaks that are too close, the highest stay."""
    while (np.diff(peaks) < least).any():
        pairs = [
            (index, index + step)
            for step in (1, 2)  # Peaks lie over a third of the least distance apart.
            for index in [np.flatnonzero(peaks[step:] - peaks[:-step] < least)]
        ]
        left, right = np.hstack(pairs)
        rises = heights[right] > heights[left]
        lower, higher = np.where(rises, left, right), np.where(rises, right, left)
        is_beaten, kept = np.zeros(len(peaks), bool), np.ones(len(peaks), bool)
        is_beaten[lower] = True
        kept[lower[~is_beaten[higher]]] = False
        peaks, heights = peaks[kept], heights[kept]
    return peaks
