"""Class probabilities from the ICLabel network (Pion-Tonachini and others, 2019).

The network is the one inside mne-icalabel. Its three inputs are computed here for all components
at once: that package takes seconds to import and loops over pixels in Python, which would hold
up the window. A test compares the two.
"""

import os
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats, median
from ..dsp.scalp import flattened
from ..dsp.spectra import window_starts
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.model import blocks

_PIXELS = 32
_BINS = 100
_MOST_WINDOWS = 400


def iclabel(
    maps: Floats,
    directions: Floats,
    sources: Floats,
    sfreq: float,
    stretches: Sequence[tuple[int, int]],
    progress: Progress,
) -> Floats:
    """Return components × 7 probabilities, in the order of ``CLASSES``.

    ``maps`` is sensors × components in average reference; ``sources`` is scaled so that maps of
    unit root mean square give microvolts, as in EEGLAB.
    """
    images = _images(maps, directions)
    results = []
    for first, last in progress.each(blocks(0, len(sources), 4)):
        image = images[first:last, None]
        # The network averages over both signs and both sides.
        variants = np.concatenate([image, -image, image[..., ::-1], -image[..., ::-1]])
        inputs = {"topo": variants}
        for name, feature in (("psds", _spectra), ("autocorr", _autocorrelations)):
            values = feature(sources[first:last], sfreq, stretches)
            inputs[name] = np.tile(values[:, None, None, :], (4, 1, 1, 1))
        scaled = {name: (0.99 * values).astype(np.float32) for name, values in inputs.items()}
        results.append(_network().run(None, scaled)[0])
    return np.vstack(results).astype(float)


@cache
def _network() -> Any:
    # Its builds report usage over the network unless this is set before the import.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    package = find_spec("mne_icalabel")
    if package is None or package.origin is None:
        raise LoupeError("The package mne-icalabel is missing; install EEG Loupe again.")
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.log_severity_level = 3
    path = Path(package.origin).parent / "iclabel" / "network" / "assets" / "ICLabelNet.onnx"
    return onnxruntime.InferenceSession(str(path), options, providers=["CPUExecutionProvider"])


def _images(maps: Floats, directions: Floats) -> Floats:
    """Interpolate with biharmonic splines on EEGLAB's head of radius 0.5."""
    places = flattened(directions) @ np.array([0.5, 0.5j])
    places *= 0.5 / np.clip(np.abs(places).max() * 1.02, 0.5, 1.0)
    axis = np.linspace(-0.5, 0.5, _PIXELS)
    pixels = (axis[None, :] + 1j * axis[:, None]).ravel()

    def green(at: np.ndarray) -> Floats:
        distance = np.maximum(np.abs(at[:, None] - places), 1e-12)
        return distance**2 * (np.log(distance) - 1)

    images = green(pixels) @ np.linalg.lstsq(green(places), maps, rcond=None)[0]
    images[np.abs(pixels) > 0.5] = 0
    images /= np.maximum(np.abs(images).max(axis=0), 1e-300)
    return images.T.reshape(-1, _PIXELS, _PIXELS)


def _windows(sources: Floats, length: int, stretches: Sequence[tuple[int, int]]) -> Floats:
    starts = window_starts(stretches, length)
    starts = starts[:: -(-len(starts) // _MOST_WINDOWS)]
    return sources[:, starts[:, None] + np.arange(length)]


def _spectra(sources: Floats, sfreq: float, stretches: Sequence[tuple[int, int]]) -> Floats:
    from scipy import fft

    length = int(sfreq)
    taper = np.hamming(length)
    power = np.abs(fft.rfft(_windows(sources, length, stretches) * taper)) ** 2
    power = median(power, axis=1)[:, 1 : _BINS + 1] * 2 / (sfreq * taper @ taper)
    if length // 2 <= _BINS:
        power[:, -1] /= 2
    levels = 20 * np.log10(np.maximum(power, 1e-30))
    levels = np.pad(levels, ((0, 0), (0, _BINS - levels.shape[1])), mode="edge")
    for mains in (49, 59):
        sides = levels[:, [mains - 1, mains + 1]]
        notched = (sides - levels[:, [mains]] > 5).all(axis=1)
        levels[notched, mains] = sides[notched].mean(axis=1)
    return levels / np.abs(levels).max(axis=1, keepdims=True)


def _autocorrelations(
    sources: Floats, sfreq: float, stretches: Sequence[tuple[int, int]]
) -> Floats:
    from scipy import fft
    from scipy.signal import resample_poly

    second = int(sfreq)
    length = min(int(3 * sfreq), max(last - first for first, last in stretches))
    size = fft.next_fast_len(2 * length + 1, real=True)
    power = (np.abs(fft.rfft(_windows(sources, length, stretches), size)) ** 2).mean(axis=1)
    lags = fft.irfft(power, size)[:, : second + 1]
    lags /= np.maximum(lags[:, :1], 1e-30) * np.maximum(length - np.arange(second + 1), 1) / length
    return resample_poly(lags, _BINS, second, axis=1)[:, 1 : _BINS + 1]
