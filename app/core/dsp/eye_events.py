"""Finding blinks and looks, and telling them from spikes, periodic discharges and rhythms."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..recording.model import true_runs
from .chunks import Chunk, beamformer, covariance, regularity, spread
from .electrodes import Electrodes
from .eye_fields import can_see_blinks, can_see_looks, is_sideways, is_vertical

BLINK_MICROVOLTS = 50.0
LOOK_MICROVOLTS = 20.0
_BAND = (0.3, 12.0)
_WIDTH_SECONDS = (0.06, 0.55)
_RHYTHMIC = 0.5
# A blink is one field that rises and falls. A discharge also swings elsewhere, before and after.
_LEAST_ONE_FIELD = 0.85
_PERIODIC_RUN = 6
# An eye cannot turn down and back so soon, and a muscle's spikes are narrower.
_SHARP_SECONDS = (0.018, 0.14)
_SHARP_MICROVOLTS, _SPIKE_SECONDS = 50.0, 0.05
# So long before and after a sharp wave's peak, a positive wave is a part of it.
_DISCHARGE_SECONDS = (0.3, 0.45)


class Pulse(NamedTuple):
    """In columns of a chunk, and µV."""

    peak: int
    foot: int
    height: float
    width: int


def plain_blinks(chunk: Chunk, electrodes: Electrodes, strength: float = 1.0) -> list[Pulse]:
    """Return the pulses on the forehead that have a blink's field."""
    if not can_see_blinks(electrodes):
        return []
    data, fields = chunk.band(*_BAND), electrodes.from_channels
    pulses = _pulses(chunk, electrodes.on_forehead @ data, BLINK_MICROVOLTS / strength, 5)
    return [
        pulse
        for pulse in _apart_from(chunk, pulses, sharp_waves(chunk, electrodes.on_forehead))
        if is_vertical(electrodes, fields @ (data[:, pulse.peak] - data[:, pulse.foot]))
    ]


def sharp_waves(chunk: Chunk, weights: Floats) -> dict[int, float]:
    """Return the µV of the sharp negative peaks that these weights pass, by their columns.

    A discharge of both frontal poles can have the very field of a blink, and its positive phase
    a blink's form. Only the negative peak tells them apart.
    """
    from scipy.signal import find_peaks

    source = weights[None].astype(np.float32) @ chunk.data
    wave = Chunk(source, chunk.sfreq, chunk.place, chunk.stride).band(0.3, 35)[0]
    above, fast = wave - chunk.level(wave, 3.0), wave - chunk.smoothed(wave, 0.15)
    widths, reach = [chunk.sfreq * each for each in _SHARP_SECONDS], chunk.columns(0.4)
    peaks, about = find_peaks(-above, 0, prominence=_SHARP_MICROVOLTS, width=widths, wlen=2 * reach)
    found = {}
    for peak, prominence, width in zip(peaks, about["prominences"], about["widths"], strict=True):
        depth = min(-above[peak], -fast[peak], prominence)
        # An amplifier's high-pass leaves as deep a dip after a blink, but a wider one.
        comes_first = above[max(peak - reach, 0) : peak].max() < -0.6 * above[peak]
        is_own = comes_first or width < _SPIKE_SECONDS * chunk.sfreq
        if is_own and stands_out(chunk, fast, peak, depth, 5):
            found[int(peak)] = float(-above[peak])
    return found


def _apart_from(chunk: Chunk, pulses: list[Pulse], sharp: dict[int, float]) -> list[Pulse]:
    """A far smaller peak is the twitch of an eye muscle, with which many a blink begins."""
    before, after = map(chunk.columns, _DISCHARGE_SECONDS)
    return [
        pulse
        for pulse in pulses
        if not any(
            -before < pulse.peak - at < after and depth > 0.35 * pulse.height
            for at, depth in sharp.items()
        )
    ]


def blink_cut(chunk: Chunk, pulse: Pulse) -> Floats:
    """Return channels × times around a blink, for a height of 1."""
    at = pulse.peak + np.linspace(-0.24, 0.6, 43) * chunk.sfreq
    cut = chunk.band(*_BAND)[:, at.round().astype(int).clip(0, len(chunk) - 1)]
    return (cut - cut.mean(axis=1, keepdims=True)) / pulse.height


def is_one_field(electrodes: Electrodes, cut: Floats) -> bool:
    shares = np.linalg.svdvals(electrodes.above_back(electrodes.from_channels @ cut)) ** 2
    return bool(shares[0] >= _LEAST_ONE_FIELD * shares.sum())


def blink_maps(electrodes: Electrodes, cuts: Floats) -> Floats | None:
    """Return channels × one or two maps, the first 1 on the forehead. The lid adds the second.

    None if the cuts together are no blink after all.
    """
    usual = np.median(cuts, axis=0) if len(cuts) > 4 else cuts.mean(axis=0)
    maps, sizes, _ = np.linalg.svd(usual, full_matrices=False)
    field = electrodes.from_channels @ maps[:, 0]
    if not is_vertical(electrodes, field, 0.4) or not is_one_field(electrodes, usual):
        return None
    noise = np.linalg.norm(spread(np.moveaxis(cuts, 0, -1)), 2) / np.sqrt(len(cuts))
    count = 2 if len(cuts) >= 5 and sizes[1] > max(0.05 * sizes[0], 0.6 * noise) else 1
    return maps[:, :count] / electrodes.above_back(field)[electrodes.forehead].mean()


def all_blinks(
    chunk: Chunk, pattern: Floats, plain: list[Pulse], strength: float = 1.0
) -> tuple[list[Pulse], list[int]]:
    """Find them anew with a beamformer for their map, which sees through other large activity.

    Also returns the columns of the sharp waves that it cannot keep out.
    """
    data, found = chunk.band(*_BAND), plain
    usual = float(np.median([pulse.height for pulse in plain])) if plain else 0.0
    least = max(0.8 * BLINK_MICROVOLTS, 0.25 * usual) / strength
    for _ in range(2):
        others = away_from(chunk, found, 0.5)
        weights = beamformer(pattern[:, None], covariance(data, others, 0.01))[0][0]
        found = _pulses(chunk, weights @ data, least, 7)
    sharp = sharp_waves(chunk, weights)
    return _apart_from(chunk, found, sharp), [*sharp]


def plain_looks(
    chunk: Chunk, electrodes: Electrodes, blinks: list[Pulse], strength: float = 1.0
) -> dict[int, Floats]:
    """Return the maps of the looks to the side that leave no doubt, by their columns."""
    from scipy.signal import find_peaks

    if not can_see_looks(electrodes):
        return {}
    data, fields, away = chunk.band(0.3, 3), electrodes.from_channels, away_from(chunk, blinks)
    left, right = (fields[side].mean(axis=0) for side in electrodes.temples)
    wave, fast = ((left - right) @ each / 2 for each in (data, chunk.band(2, 12)))
    peaks = find_peaks(np.abs(wave), LOOK_MICROVOLTS / strength, distance=chunk.columns(0.4))[0]
    return {
        peak: data[:, peak] / wave[peak]
        for peak in peaks.tolist()
        if away[peak] and is_sideways(electrodes, fields @ data[:, peak])
        if not is_in_rhythm(chunk, wave, peak)
        and stands_out(chunk, fast, peak, abs(wave[peak]), 3.5)
    }


def away_from(chunk: Chunk, pulses: list[Pulse], after: float = 0.0) -> Mask:
    """Return the columns outside the pulses and ``after`` seconds more; all, if few are left."""
    away = np.ones(len(chunk), bool)
    for pulse in pulses:
        away[pulse.foot : pulse.peak + max(2 * pulse.width, round(after * chunk.sfreq))] = False
    return away if away.mean() > 0.15 else np.ones(len(chunk), bool)


def is_in_rhythm(chunk: Chunk, wave: Floats, column: int) -> bool:
    around = wave[max(column - chunk.columns(2.0), 0) : column + chunk.columns(2.0)]
    return regularity(around, chunk.sfreq, 1.2, 12)[0] > _RHYTHMIC


def stands_out(chunk: Chunk, wave: Floats, column: int, height: float, factor: float) -> bool:
    """Whether a height is so many standard deviations of the wave around it, as in no seizure."""
    around = wave[max(column - chunk.columns(2.0), 0) : column + chunk.columns(2.0) : 2]
    return bool(height > factor * np.quantile(np.abs(around), 0.4) / 0.524)


def _pulses(chunk: Chunk, wave: Floats, least: float, factor: float) -> list[Pulse]:
    """Return the upward pulses that are as long as blinks, and neither rhythmic nor periodic."""
    from scipy.signal import find_peaks

    widths, back = [chunk.sfreq * each for each in _WIDTH_SECONDS], chunk.columns(0.25)
    above = wave - chunk.level(wave, 3.0)
    peaks, about = find_peaks(above, 0.5 * least, prominence=least, width=widths, wlen=6 * back)
    pulses, fast = [], wave - chunk.smoothed(wave, 0.3)
    for peak, width in zip(peaks.tolist(), about["widths"].tolist(), strict=True):
        if back <= peak < len(wave) - back:
            foot = peak - back + int(wave[peak - back : peak].argmin())
            height = float(wave[peak] - wave[foot])
            is_alone = not (_is_wave(chunk, above, peak) or is_in_rhythm(chunk, wave, peak))
            if height > least and is_alone and stands_out(chunk, fast, peak, height, factor):
                pulses.append(Pulse(peak, foot, height, round(width)))
    intervals = np.diff([pulse.peak for pulse in pulses]) / chunk.sfreq
    is_even = (np.abs(np.diff(intervals)) < 0.2 * intervals[1:]) & (intervals[1:] < 2.5)
    for first, last in reversed(true_runs(is_even)):
        if last + 2 - first >= _PERIODIC_RUN:
            del pulses[first : last + 2]
    # Only now, as a periodic run with holes in it would no longer be seen as one.
    return [pulse for pulse in pulses if not _is_rebound(chunk, above, pulse.peak)]


def _is_wave(chunk: Chunk, above: Floats, peak: int) -> bool:
    """A rhythm swings as far below its level as above it, and comes again. Blinks hardly do."""
    near, far = chunk.columns(0.45), chunk.columns(0.9)
    for side in (above[peak : peak + far], above[max(peak - far, 0) : peak + 1][::-1]):
        trough = int(side[:near].argmin())
        if side[trough] < -0.65 * side[0] and side[trough:].max() > 0.6 * side[0]:
            return True
    return False


def _is_rebound(chunk: Chunk, above: Floats, peak: int) -> bool:
    """Whether it follows a like negative wave, as in a K-complex, that no earlier blink left."""
    first = max(peak - chunk.columns(0.6), 0)
    trough = first + int(above[first:peak].argmin())
    depth, earlier = -above[trough], above[max(trough - chunk.columns(0.8), 0) : trough + 1]
    return bool(depth > 0.7 * above[peak] and earlier.max() < 0.7 * depth)
