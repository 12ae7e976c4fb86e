"""The periodogram and Welch's average of one unbroken signal, with a confidence band."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats

WINDOWS = {"hann": "Hann", "bartlett": "Bartlett", "hamming": "Hamming", "blackman": "Blackman"}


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
