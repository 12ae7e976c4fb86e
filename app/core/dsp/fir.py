"""Symmetric FIR filters and band-limited interpolation, both of which stop at gaps and breaks."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from .filters import fast_length, unbroken_parts

# In samples of the lower rate. The gain falls from 1 to -70 dB within 5 % of its Nyquist frequency.
SINC_REACH = 48
_KAISER_BETA = 7.0
_PHASES = 1 << 16


def convolved(data: Floats, taps: Floats, breaks: Sequence[int] = ()) -> Floats:
    """Filter each row without delay. As in MNE, an edge is continued by its point reflection."""
    result, half = np.full(data.shape, np.nan), len(taps) // 2
    for rows, begin, end in unbroken_parts(data, breaks):
        padded = _continued(data[rows, begin:end], half)
        size = fast_length(padded.shape[1])
        spectrum = np.fft.rfft(padded, size) * np.fft.rfft(taps, size)
        result[rows, begin:end] = np.fft.irfft(spectrum, size)[:, 2 * half : padded.shape[1]]
    return result


def anti_alias_taps(ratio: float) -> Floats:
    """Return the low-pass for a rate that is ``ratio`` times lower."""
    half = math.ceil(SINC_REACH * ratio)
    taps = _windowed_sinc(np.arange(-half, half + 1) / ratio)
    return taps / taps.sum()


def interpolated(data: Floats, at: Floats, breaks: Sequence[int] = ()) -> Floats:
    """Return each row's values at the rising, fractional columns ``at``."""
    from scipy.sparse import csr_array

    whole, phases = np.divmod(np.rint(at * _PHASES).astype(np.int64), _PHASES)
    if not phases.any():
        return data[:, whole]
    taps = np.arange(1 - SINC_REACH, SINC_REACH + 1)
    phases, phase_of = np.unique(phases, return_inverse=True)
    weights = _windowed_sinc(phases[:, None] / _PHASES - taps)
    weights /= weights.sum(axis=1, keepdims=True)
    result = np.full((len(data), len(at)), np.nan)
    for rows, begin, end in unbroken_parts(data, breaks):
        low, high = whole.searchsorted([begin, end])
        padded = _continued(data[rows, begin:end], SINC_REACH)
        columns = whole[low:high, None] - begin + SINC_REACH + taps
        entries = weights[phase_of[low:high]].ravel(), columns.ravel()
        starts = np.arange(high - low + 1) * len(taps)
        matrix = csr_array((*entries, starts), (high - low, padded.shape[1]))
        result[rows, low:high] = (matrix @ padded.T).T
    return result


def _continued(data: Floats, reach: int) -> Floats:
    return np.pad(data, ((0, 0), (reach, reach)), "reflect", reflect_type="odd")


def _windowed_sinc(distance: Floats) -> Floats:
    inside = np.clip(1 - (distance / SINC_REACH) ** 2, 0, 1)
    return np.sinc(distance) * np.i0(_KAISER_BETA * np.sqrt(inside))
