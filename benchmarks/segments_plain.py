"""The peer of ``segments.py``: the same method as a plain loop, with NumPy and SciPy inside."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks, periodogram

_BANDS = ((0.5, 1.5), (2, 3.5), (4, 5.5), (6, 7.5), (8, 10), (10.5, 12.5), (13.5, 17.5), (18, 29))


def plain_borders(x: Any, sfreq: float) -> Any:
    width, weight = round(sfreq / 2), 7 * sfreq / 128
    window = np.ones(width)
    a, f = (np.convolve(np.abs(each), window, "valid") for each in (x, np.diff(x, prepend=x[0])))
    g = np.abs(a[width:] - a[:-width]) + weight * np.abs(f[width:] - f[:-width])
    held = a[width:] + a[:-width] + weight * (f[width:] + f[:-width])
    threshold = np.maximum(2 * uniform_filter1d(g, round(20 * sfreq)), 0.13 * held)
    is_peak = (g == maximum_filter1d(g, 2 * round(0.23 * sfreq) + 1)) & (g > threshold)
    return find_peaks(g * is_peak, distance=0.55 * sfreq)[0] + width


def plain_features(signal: Any, edges: Any, sfreq: float) -> Any:
    return np.array([_of_segment(signal[a:b], sfreq) for a, b in pairwise(edges)])


def _of_segment(x: Any, sfreq: float) -> list[Any]:
    centred, slope, wide = x - x.mean(), np.diff(x), x[4:] - 2 * x[2:-2] + x[:-4]
    size = round(2 * sfreq) << max(int(np.ceil(np.log2(len(x) / 2 / sfreq))), 0)
    lines, power = periodogram(x, sfreq, nfft=size)
    step = sfreq / size
    bands = [
        np.sqrt(2 * power @ (np.minimum(lines - low, high - lines) + 0.25 + step / 2).clip(0, step))
        for low, high in _BANDS
    ]
    mobility = slope.std() / x.std()
    return [
        *(x.std(), centred.max(), centred.min(), *bands),
        *(slope.max(), np.abs(slope).mean(), wide.max(), np.abs(wide).mean()),
        *(lines @ power / power.sum(), lines[power.argmax()]),
        *(x.var(), mobility, np.diff(slope).std() / slope.std() / mobility),
        *(np.abs(slope).sum(), np.mean(x[1:-1] ** 2 - x[:-2] * x[2:])),
        np.count_nonzero(np.diff(np.sign(centred[np.abs(centred) > 0.01]))),
    ]
