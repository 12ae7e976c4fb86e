"""The 23 features of all segments of a channel at once."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints

BANDS = {
    "DELT1": (0.5, 1.5),
    "DELT2": (2.0, 3.5),
    "THET1": (4.0, 5.5),
    "THET2": (6.0, 7.5),
    "ALPH1": (8.0, 10.0),
    "ALPH2": (10.5, 12.5),
    "SIGMA": (13.5, 17.5),
    "BETA": (18.0, 29.0),
}
DEAD_BAND = 0.01
# The bands name lines of a spectrum in these steps, and each line stands for one step.
_LINE_HERTZ = 0.5


class Feature(NamedTuple):
    meaning: str
    unit: str = "{}"
    """With a place for the signal's."""
    rate_power: int = 0
    """At twice the rate, a slow wave gives this power of a half of the value."""


FEATURES = {
    "SIGM": Feature("standard deviation"),
    "APOS": Feature("maximum, less the mean"),
    "ANEG": Feature("minimum, less the mean"),
    **{name: Feature(f"amplitude at {low:g}–{high:g} Hz") for name, (low, high) in BANDS.items()},
    "MAX1D": Feature("largest first difference", rate_power=1),
    "MD1": Feature("mean first difference", rate_power=1),
    "MAX2D": Feature("largest second difference", rate_power=2),
    "MD2": Feature("mean second difference", rate_power=2),
    "mf": Feature("mean frequency", "Hz"),
    "Peaks": Feature("peak frequency", "Hz"),
    "act": Feature("Hjorth activity", "{}²"),
    "mob": Feature("Hjorth mobility", "", 1),
    "comp": Feature("Hjorth complexity", ""),
    "LOfC": Feature("curve length"),
    "NlinE": Feature("nonlinear energy", "{}²", 2),
    "ZC": Feature("zero crossings", ""),
}
NAMES = tuple(FEATURES)


def features_of(signal: Floats, edges: Ints, sfreq: float) -> Floats:
    """Return segments × features. Segments run from edge to edge, and have 5 samples or more.

    The signal is in its display unit, such as µV.
    """
    x = np.asarray(signal[edges[0] : edges[-1]], np.float32)
    edges = edges - edges[0]
    starts, lengths = edges[:-1], np.diff(edges)
    # Differences that reach into the next segment fall between these pairs, and are dropped.
    pairs = {lost: np.column_stack([starts, edges[1:] - lost]).ravel()[:-1] for lost in (1, 2, 4)}

    def largest(values: Floats, lost: int) -> Floats:
        return np.maximum.reduceat(values, pairs[lost])[::2]

    def mean(values: Floats, lost: int) -> Floats:
        return np.add.reduceat(values, pairs[lost])[::2] / (lengths - lost)

    centred = x - np.repeat((np.add.reduceat(x, starts) / lengths).astype("f4"), lengths)
    activity = np.add.reduceat(np.square(centred), starts) / lengths
    found = {
        "SIGM": np.sqrt(activity),
        "APOS": np.maximum.reduceat(centred, starts),
        "ANEG": np.minimum.reduceat(centred, starts),
        "act": activity,
        "NlinE": mean(np.square(x[1:-1]) - x[:-2] * x[2:], 2),
        "ZC": _crossings(centred, edges),
    }

    slope, ends = x[1:] - x[:-1], edges[1:] - 1
    bend = slope[1:] - slope[:-1]
    slope_variance = mean(np.square(slope), 1) - ((x[ends] - x[starts]) / (lengths - 1)) ** 2
    bend_mean = (slope[ends - 1] - slope[starts]) / (lengths - 2)
    bend_variance = mean(np.square(bend, out=bend), 2) - bend_mean**2
    found["mob"] = np.sqrt(_ratio(slope_variance, activity))
    found["comp"] = _ratio(np.sqrt(_ratio(bend_variance, slope_variance)), found["mob"])
    found["MAX1D"], found["MD1"] = largest(slope, 1), mean(np.abs(slope, out=slope), 1)
    found["LOfC"] = found["MD1"] * (lengths - 1)
    stride = np.subtract(x[2:], x[:-2], out=bend)
    wide = stride[2:] - stride[:-2]
    found["MAX2D"], found["MD2"] = largest(wide, 4), mean(np.abs(wide, out=wide), 4)

    found |= _spectral(centred, starts, lengths, sfreq)
    return np.array([found[name] for name in NAMES], np.float32).T


def at_rate(values: Floats, names: tuple[str, ...], sfreq: float, wanted: float) -> Floats:
    """Estimate the features at another sampling rate. It holds well below both Nyquist rates."""
    powers = [FEATURES[name].rate_power if name in FEATURES else 0 for name in names]
    return values * (sfreq / wanted) ** np.array(powers)


def _ratio(part: Floats, whole: Floats) -> Floats:
    """Of two sizes, which rounding may have left below 0. A flat segment gets 0."""
    return np.divide(np.maximum(part, 0), whole, out=np.zeros(len(part)), where=whole > 0)


def _crossings(centred: Floats, edges: Ints) -> Ints:
    """Count the changes of sign among the samples outside the dead band."""
    above = centred > DEAD_BAND
    is_dead = above == (centred < -DEAD_BAND)
    edges = edges - np.searchsorted(np.flatnonzero(is_dead), edges)
    signs = above[~is_dead]
    changes = np.flatnonzero(signs[1:] != signs[:-1])
    counts = np.searchsorted(changes, edges[1:] - 1) - np.searchsorted(changes, edges[:-1])
    return np.maximum(counts, 0)


def _spectral(centred: Floats, starts: Ints, lengths: Ints, sfreq: float) -> dict[str, Floats]:
    """Segments are padded with zeros to one of a few lengths, and each length is one batch."""
    from scipy.fft import next_fast_len, rfft

    shortest = next_fast_len(round(sfreq / _LINE_HERTZ), real=True)
    sizes = shortest << np.ceil(np.log2(lengths / shortest)).clip(0).astype(int)
    places = np.column_stack([starts, lengths])
    sums, peaks = np.empty((len(starts), len(BANDS) + 2)), np.empty(len(starts))
    for size in np.unique(sizes).tolist():
        rows = np.flatnonzero(sizes == size)
        batch = np.zeros((len(rows), size), np.float32)
        for row, (start, length) in enumerate(places[rows].tolist()):
            batch[row, :length] = centred[start : start + length]
        spectrum = rfft(batch, overwrite_x=True).view(np.float32)
        np.square(spectrum, out=spectrum)
        power = spectrum[:, ::2] + spectrum[:, 1::2]
        sums[rows] = power @ _weights(size, sfreq)
        peaks[rows] = power.argmax(axis=1) * (sfreq / size)
    amplitudes = np.sqrt(2 * sums[:, : len(BANDS)].T / lengths)
    mean_frequency = _ratio(sums[:, -1], sums[:, -2])
    return dict(zip(BANDS, amplitudes, strict=True)) | {"mf": mean_frequency, "Peaks": peaks}


@lru_cache(maxsize=16)
def _weights(size: int, sfreq: float) -> Floats:
    """Return lines × sums: the energy in each band, all energy, and its first moment."""
    frequencies, step = np.fft.rfftfreq(size, 1 / sfreq), sfreq / size
    low, high = np.array(list(BANDS.values())).T + np.array([[-0.5], [0.5]]) * _LINE_HERTZ
    lines = frequencies[:, None]
    inside = (np.minimum(lines + step / 2, high) - np.maximum(lines - step / 2, low)).clip(0) / step
    sides = np.where(2 * np.arange(len(lines)) % size == 0, 1, 2)[:, None]
    return (np.hstack([inside, np.ones_like(lines), lines]) * sides / size).astype(np.float32)
