"""A slow channel at the rate of the fastest."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats

_HALF_WIDTH = 12


_KAISER_BETA = 7.0


def upsampled(
    read: Callable[[int, int], Floats], length: int, at: Floats, *, smooth: bool
) -> Floats:
    """Return the values at the fractional sample positions ``at`` of a run of ``length``.

    Each value depends only on its neighbours in the run, so a page equals the same span of a
    whole read. ``smooth`` uses a windowed sinc, which passes through the stored samples;
    otherwise each sample is held, as suits codes and slow sensors.
    """
    whole = np.minimum(np.floor(at + 1e-9).astype(int), length - 1)
    reach = _HALF_WIDTH if smooth else 0
    first, last = max(whole[0] - reach, 0), min(whole[-1] + reach + 1, length)
    samples = read(first, last)
    if not smooth:
        return samples[:, whole - first]
    samples = np.pad(samples, ((0, 0), (reach, reach)), mode="reflect", reflect_type="odd")
    phases, phase_of = np.unique(np.round(at - whole, 6), return_inverse=True)
    taps = np.arange(1 - reach, reach + 1)
    distance = phases[:, None] - taps
    window = np.i0(_KAISER_BETA * np.sqrt(np.clip(1 - (distance / reach) ** 2, 0, 1)))
    weights = np.sinc(distance) * window
    weights /= weights.sum(axis=1, keepdims=True)
    result = np.zeros((len(samples), len(at)))
    for column, tap in enumerate(taps):
        result += samples[:, whole - first + reach + tap] * weights[phase_of, column]
    return result
