"""Simulated sources: their scalp maps in a spherical head, and their time courses.

Rhythms have unit variance, and pulses a peak of one.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import legder, legval
from numpy.random import Generator

from ..arrays import Floats
from ..dsp.dipole_fields import ECCENTRICITIES, STRENGTHS
from ..dsp.filters import Band, filtered

_TERMS = 60


def dipole_map(directions: Floats, place: Sequence[float], moment: Sequence[float]) -> Floats:
    """Return the potentials on the unit sphere, up to one factor that all dipoles share."""
    depth = float(np.linalg.norm(place))
    outward = np.asarray(place) / depth
    cosines = directions @ outward
    radial = outward @ moment
    tangential = directions @ moment - radial * cosines
    degrees = np.arange(1, _TERMS + 1)
    shells = sum(
        strength * (eccentricity * depth) ** (degrees - 1)
        for eccentricity, strength in zip(ECCENTRICITIES, STRENGTHS, strict=True)
    )
    series = np.r_[0, (2 * degrees + 1) * shells]
    across = legval(cosines, legder(series / np.r_[1, degrees]))
    return radial * legval(cosines, series) + tangential * across


def band_noise(random: Generator, times: Floats, low: float | None, high: float | None) -> Floats:
    sfreq = 1 / (times[1] - times[0])
    noise = filtered(random.standard_normal((1, len(times))), sfreq, Band(low, high))[0]
    return noise / noise.std()


def waxing(random: Generator, times: Floats, depth: float, pace: float = 0.3) -> Floats:
    """A slow, positive envelope. It is what makes a source non-Gaussian, and so separable."""
    envelope = np.exp(depth * band_noise(random, times, None, pace))
    return envelope / np.sqrt(np.mean(envelope**2))


def background(random: Generator, times: Floats) -> Floats:
    frequencies = np.fft.rfftfreq(len(times), times[1] - times[0])
    spectrum = np.fft.rfft(random.standard_normal(len(times))) / (1.5 + frequencies) ** 0.8
    noise = np.fft.irfft(spectrum, len(times))
    return noise / noise.std() * waxing(random, times, 0.5, 0.6)


def rhythm(random: Generator, times: Floats, frequency: float) -> Floats:
    drift = np.cumsum(0.5 * band_noise(random, times, None, 1.5)) * (times[1] - times[0])
    wave = np.sqrt(2) * np.sin(2 * np.pi * (frequency * times + drift))
    return 0.92 * wave * waxing(random, times, 0.7, 0.5) + 0.4 * background(random, times)


def moments(random: Generator, times: Floats, shortest: float, longest: float) -> Floats:
    onsets = np.cumsum(random.uniform(shortest, longest, int(times[-1] / shortest) + 1))
    return onsets[onsets < times[-1]]


def pulses(times: Floats, onsets: Floats, sizes: Floats, shape: Floats) -> Floats:
    """Place copies of ``shape``, each starting at an onset."""
    result = np.zeros(len(times) + len(shape))
    for first, size in zip(np.searchsorted(times, onsets), sizes, strict=True):
        result[first : first + len(shape)] += size * shape
    return result[: len(times)]


def blinks(random: Generator, times: Floats, onsets: Floats) -> Floats:
    rise = times[times < 0.6] / 0.12
    return pulses(
        times, onsets, random.uniform(0.7, 1.2, len(onsets)), rise**4 * np.exp(4 - 4 * rise)
    )


def saccades(random: Generator, times: Floats) -> Floats:
    onsets = moments(random, times, 3, 9)
    since = times[times < 2]
    glance = np.clip(since / 0.04, 0, 1) - np.clip((since - 0.9) / 0.04, 0, 1)
    sizes = random.choice([-1, 1], len(onsets)) * random.uniform(0.6, 1.1, len(onsets))
    return pulses(times, onsets, sizes, glance)


def heartbeat(random: Generator, times: Floats) -> Floats:
    since = times[times < 0.7]
    waves = (
        (0.1, 0.025, 0.12),
        (0.23, 0.01, -0.15),
        (0.26, 0.011, 1),
        (0.29, 0.01, -0.25),
        (0.52, 0.05, 0.25),
    )
    beat = np.sum(
        [size * np.exp(-(((since - at) / width) ** 2) / 2) for at, width, size in waves], 0
    )
    onsets = moments(random, times, 0.82, 0.9)
    return pulses(times, onsets, np.ones(len(onsets)), beat)


def muscle(random: Generator, times: Floats) -> Floats:
    onsets = moments(random, times, 5, 14)
    bursts = pulses(
        times, onsets, random.uniform(0.6, 1, len(onsets)), np.hanning((times < 2).sum())
    )
    return band_noise(random, times, 25, 95) * (0.1 + bursts)
