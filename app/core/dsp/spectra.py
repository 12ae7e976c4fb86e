"""Power spectra: those that leave gaps out, and periodograms with a confidence band."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..recording.model import blocks, true_runs

BANDS = {"Delta": (1.0, 4.0), "Theta": (4.0, 8.0), "Alpha": (8.0, 13.0), "Beta": (13.0, 30.0)}
_BLOCK_VALUES = 1 << 20
WINDOWS = {"hann": "Hann", "bartlett": "Bartlett", "hamming": "Hamming", "blackman": "Blackman"}


class Spectrum(NamedTuple):
    frequencies: Floats
    power: Floats
    """Rows × frequencies, in the signal's unit squared per hertz; NaN for no signal."""

    def band_power(self, low: float, high: float) -> Floats:
        inside = (self.frequencies >= low) & (self.frequencies < high)
        return self.power[..., inside].sum(axis=-1) * self.frequencies[1]


def window_starts(stretches: Sequence[tuple[int, int]], length: int) -> Ints:
    """Return where half-overlapping windows start, so that each lies inside one stretch."""
    step = max(length // 2, 1)
    starts = [np.arange(first, last - length + 1, step) for first, last in stretches]
    return np.concatenate([np.zeros(0, int), *starts])


def welch(
    data: Floats, sfreq: float, *, seconds: float = 2.0, breaks: Sequence[int] = ()
) -> Spectrum:
    """Average the periodograms of half-overlapping Hann windows that hold no NaN or break."""
    missing = np.isnan(data)
    recorded = ~missing[~missing.all(axis=1)].any(axis=0)
    stretches = [
        piece
        for start, stop in true_runs(recorded)
        for piece in pairwise([start, *(at for at in breaks if start < at < stop), stop])
    ]
    longest = max((last - first for first, last in stretches), default=0)
    length = max(min(round(seconds * sfreq), longest), 4)
    starts = window_starts(stretches, length)
    taper = np.hanning(length + 1)[:-1].astype(np.float32)
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    power = np.zeros((len(data), len(frequencies)))
    for first, last in blocks(0, len(starts), _BLOCK_VALUES // max(len(data) * length, 1)):
        windows = data[:, starts[first:last, None] + np.arange(length)]
        windows = (windows - windows.mean(axis=-1, keepdims=True)).astype(np.float32)
        # In float64 from here: the square of a femtotesla is below float32's range.
        power += (np.abs(np.fft.rfft(windows * taper, norm="ortho")).astype(float) ** 2).sum(axis=1)
    power[:, 1 : (length + 1) // 2] *= 2
    scale = length / (len(starts) * sfreq * float(taper @ taper)) if len(starts) else np.nan
    return Spectrum(frequencies, power * scale)


def decibels(power: Floats) -> Floats:
    return 10 * np.log10(np.maximum(power, 1e-300, dtype=float))


class Estimate(NamedTuple):
    frequencies: Floats
    power: Floats
    """In the signal's unit squared per hertz."""
    lower: Floats
    upper: Floats
    degrees: float
    """Of freedom, of the chi-square law that each value follows."""


def periodogram(signal: Floats, sfreq: float) -> Estimate:
    return welch_estimate(signal, sfreq, seconds=len(signal) / sfreq, window="boxcar")


def welch_estimate(
    signal: Floats, sfreq: float, *, seconds: float = 1.0, window: str = "hann", level: float = 0.95
) -> Estimate:
    """Windows overlap by half. They share samples, so each adds less than two degrees."""
    from scipy.signal import get_window, welch
    from scipy.special import chdtri

    length = min(max(round(seconds * sfreq), 4), len(signal))
    taper, step = get_window(window, length), length - length // 2
    frequencies, power = welch(signal, sfreq, taper, noverlap=length // 2)
    count = (len(signal) - length) // step + 1
    shared = (taper[step:] @ taper[:-step] / (taper @ taper)) ** 2
    degrees = 2 * count / (1 + 2 * shared * (count - 1) / count)
    # At 0 Hz and at Nyquist the transform is real, and has half the degrees.
    each = np.where((frequencies == 0) | np.isclose(frequencies, sfreq / 2), degrees / 2, degrees)
    lower, upper = (power * each / chdtri(each, (1 + side * level) / 2) for side in (-1, 1))
    return Estimate(frequencies, power, lower, upper, float(degrees))
