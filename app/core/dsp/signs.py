"""Signs that tell rhythms and spikes from artifacts. The cleaning and the findings share them."""

import numpy as np

from ..arrays import Floats, Mask, median
from .chunks import Chunk
from .electrodes import Electrodes
from .eye_events import plain_blinks
from .eye_fields import can_see_blinks, is_near_eyes, is_sideways, is_vertical

SPIKE_REACH = 0.15
"""Seconds around a spike's peak in which muscle speaks against it."""
ALPHA_FROM = 7.5
FEWEST_FOR_FIELDS = 10
_RHYTHM_HZ = (1.4, 16.0)


def centred(field: np.ndarray) -> np.ndarray:
    """Return channels × anything against their median, so that the reference does not count."""
    middle = median(field.real, axis=0)
    return field - (middle + 1j * median(field.imag, axis=0) if np.iscomplexobj(field) else middle)


def _likenesses(windows: Floats, count: int) -> Floats:
    """Return the unbiased autocorrelation at the first lags. Time is the last axis."""
    from scipy import fft

    length = windows.shape[-1]
    size = fft.next_fast_len(length + count, real=True)
    spectra = fft.rfft(windows - windows.mean(axis=-1, keepdims=True), size)
    sums = fft.irfft(spectra.real**2 + spectra.imag**2, size)[..., :count]
    return sums / (sums[..., :1] + 1e-12) * (length / (length - np.arange(count))).astype("f4")


def regularities(windows: Floats, sfreq: float) -> tuple[Floats, Floats]:
    """As ``chunks.regularity``, for many windows at once. Any hint of a rhythm counts."""
    lags = np.arange(round(sfreq / _RHYTHM_HZ[0]) + 1)
    likeness = _likenesses(windows, len(lags))
    has_swung = np.minimum.accumulate(likeness, axis=-1) < -0.2
    likeness = np.where(has_swung & (lags >= sfreq / _RHYTHM_HZ[1]), likeness, 0)
    best = likeness.max(axis=-1, keepdims=True)
    # The first lag that comes near the best, which may be a multiple of the period.
    is_peak = (likeness >= 0.7 * best) & (likeness >= np.roll(likeness, -1, axis=-1))
    return best[..., 0], sfreq / is_peak.argmax(axis=-1).clip(1)


def rhythmicities(
    windows: Floats, sfreq: float, lowest: float, highest: float
) -> tuple[Floats, Floats]:
    """Return how alike waves are to the next and to the one after, and their rate.

    Chance seldom gives both, so this is stricter than ``regularities``. It is 0 for a rhythm
    outside the range.
    """
    count = int(sfreq / lowest) + 2
    likeness = _likenesses(windows, 2 * count + 1)
    once = likeness[..., :count]
    twice = np.maximum(likeness[..., 0:-1:2], likeness[..., 1::2])
    is_peak = (once >= np.roll(once, 1, axis=-1)) & (once >= likeness[..., 1 : count + 1])
    both = np.where(is_peak & (np.minimum.accumulate(once, axis=-1) < -0.2), once + twice, 0) / 2
    lag = (both >= 0.7 * both.max(axis=-1, keepdims=True)).argmax(axis=-1).clip(1)[..., None]
    before, at, after = (np.take_along_axis(likeness, lag + n, -1)[..., 0] for n in (-1, 0, 1))
    between = ((after - before) / (2 * (2 * at - before - after)).clip(1e-6)).clip(-0.5, 0.5)
    hertz = sfreq / (lag[..., 0] + between)
    is_inside = (hertz >= lowest) & (hertz <= highest)
    return np.where(is_inside, np.take_along_axis(both, lag, -1)[..., 0], 0), hertz


def rhythm_field(data: Floats, source: Floats, cycles_a_column: float) -> np.ndarray:
    """Return each channel's amplitude and phase. Loud moments, such as blinks, count less."""
    frequencies = np.fft.fftfreq(len(source))
    inside = (frequencies > 0.7 * cycles_a_column) & (frequencies < 1.4 * cycles_a_column)
    turning = np.exp(1j * np.angle(np.fft.ifft(np.fft.fft(source) * inside)))
    power = (data**2).sum(axis=0)
    weights = np.minimum(1, 2 * np.quantile(power, 0.6) / power.clip(1e-9))
    return 2 * data @ (weights * turning.conj()) / weights.sum()


def is_abnormal(electrodes: Electrodes, field: np.ndarray, hertz: float, has_blinks: bool) -> bool:
    """Not eyelid flutter, reading, a swinging lead, or the posterior rhythm."""
    sizes = np.abs(centred(field))
    peak = centred(field)[sizes.argmax()]
    main = (field * np.conj(peak) / max(abs(peak), 1e-9)).real
    if is_eyes(electrodes, main) or is_one_electrode(electrodes, main):
        return False
    if has_blinks and hertz < 4 and is_near_eyes(electrodes, electrodes.from_channels @ main):
        return False
    back = electrodes.directions[:, 1] < -0.5
    at_sites = np.abs(centred(electrodes.from_channels @ field)) if back.any() else sizes
    return hertz < ALPHA_FROM or not back.any() or at_sites[back].max() < 0.7 * at_sites.max()


def is_spike(chunk: Chunk, electrodes: Electrodes, source: Floats, at: int) -> bool:
    """Judge a sharp peak of the weights ``source``. Blinks and the heart are left to the caller."""
    field, reach = chunk.band(4, 40)[:, at], chunk.columns(SPIKE_REACH)
    # Muscle, and the twitch at the start of a saccade, reach far above 45 Hz.
    fast = np.abs(source @ chunk.band(45)[:, at - reach : at + reach])
    limit = abs(source @ field)
    is_muscle = fast.max() > 0.4 * limit or fast[reach - 2 : reach + 3].max() > 0.2 * limit
    return not is_muscle and _is_from_cortex(chunk, electrodes, field, at)


def _is_from_cortex(chunk: Chunk, electrodes: Electrodes, field: Floats, at: int) -> bool:
    """A spike is negative, has a field, and starts no movement of the eyes."""
    if not can_see_blinks(electrodes):
        return not is_one_electrode(electrodes, field)
    at_sites = centred(electrodes.from_channels @ field)
    near, far = chunk.columns(0.04), chunk.columns(0.12)
    before, after = chunk.data[:, at - far : at - near], chunk.data[:, at + near : at + far]
    step = centred(electrodes.from_channels @ (after.mean(axis=1) - before.mean(axis=1)))
    moved = np.abs(step).max() > 0.8 * np.abs(at_sites).max() and is_near_eyes(electrodes, step)
    is_negative = -at_sites.min() > 0.6 * at_sites.max()
    return is_negative and not (moved or is_one_electrode(electrodes, field))


def is_eyes(electrodes: Electrodes, field: Floats) -> bool:
    at_sites = electrodes.from_channels @ field
    return is_vertical(electrodes, at_sites) or is_sideways(electrodes, at_sites)


def is_one_electrode(electrodes: Electrodes, field: Floats) -> bool:
    """In a dense cap, the brain's field reaches several."""
    count = len(electrodes)
    if count < FEWEST_FOR_FIELDS:
        return False
    sizes = np.sort(np.abs(centred(electrodes.from_channels @ field)))[::-1]
    return bool(sizes[1] < 0.3 * sizes[0] or (count > 40 and sizes[4] < 0.45 * sizes[0]))


def blinking(chunk: Chunk, electrodes: Electrodes) -> Mask:
    """The edges of a blink are sharp, and their fields are not quite that of its peak."""
    during = np.zeros(len(chunk), bool)
    for pulse in plain_blinks(chunk, electrodes):
        during[pulse.foot : pulse.peak + 2 * pulse.width] = True
    return chunk.grown(during, 0.1)
