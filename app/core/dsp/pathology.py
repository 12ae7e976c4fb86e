"""Spikes, rhythms and recurring sharp or slow waves: what no automatic cleaning may take.

Each is looked for in sources, where it stands out best, and then judged by its field. These are
reasons to hold back, not findings: a false one costs only an artifact that stays.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Ints, Mask, median
from ..recording.model import true_runs
from .chunks import Chunk, spread
from .electrodes import Electrodes
from .eye_events import Pulse, blink_cut, is_one_field, plain_blinks
from .eye_fields import can_see_blinks, is_near_eyes, is_sideways, is_vertical

SPIKES, WAVES = TRANSIENTS = "spikes", "recurring sharp or slow waves"
RHYTHM, EVOLVING = "rhythmic activity", "evolving activity"

_WINDOW_SECONDS, _HOP_SECONDS = 2.0, 0.5
_RHYTHM_HZ = (1.4, 16.0)
_REGULAR = 0.6
_FEWEST_CYCLES = 6
_RHYTHM_MICROVOLTS = 20.0
_ALPHA_FROM = 7.5

# With the least µV in each. Alpha comes and goes in everyone.
_BANDS = ((2.5, 4.5, 8.0), (4.0, 7.0, 6.0), (6.5, 10.0, 15.0), (9.0, 14.0, 15.0))
_LASTING_SECONDS = 8.0
_RISE = 5.0

_SPIKE_MICROVOLTS = 35.0
_SPIKE_SECONDS = (0.012, 0.08)
_WAVE_MICROVOLTS = 50.0
_WAVE_SECONDS = (0.05, 0.4)
# One transient may be anything. Those of a focus come again, with the same field.
FEWEST_ALIKE = 3
_ALIKE = 0.9
_MOST_COMPARED = 2000
_FEWEST_PLACED = 10


class Pattern(NamedTuple):
    """In samples on the timeline."""

    first: int
    last: int
    kind: str
    field: np.ndarray
    """µV in each channel; complex for a rhythm, whose phase differs between them."""


class Level(NamedTuple):
    """What lasts through a few seconds in one band."""

    band: int
    powers: Floats
    """Of each channel."""
    pattern: Pattern | None
    """On the strongest channel, unless that is an artifact or the posterior rhythm."""


class PatternSearch:
    """``sources`` gives µV, as each is on the channel where it is largest."""

    def __init__(self, chunk: Chunk, sources: Floats, electrodes: Electrodes, beats: Ints) -> None:
        self._chunk, self._electrodes, self._beats = chunk, electrodes, beats
        self._sources = sources.astype(np.float32)
        self._blinking = chunk.grown(_blinking(chunk, electrodes), 0.1)

    def patterns(self) -> list[Pattern]:
        return [*self._rhythms(), *self._spikes(), *self._waves()]

    def _pattern(self, first: int, last: int, kind: str, field: np.ndarray) -> Pattern:
        return Pattern(self._chunk.sample(max(first, 0)), self._chunk.sample(last), kind, field)

    def _rhythms(self) -> Iterator[Pattern]:
        chunk, step = self._chunk, max(int(self._chunk.sfreq // 60), 1)
        data, sfreq = chunk.band(1.2, 20)[:, ::step], chunk.sfreq / step
        length, hop = round(_WINDOW_SECONDS * sfreq), round(_HOP_SECONDS * sfreq)
        for source in self._sources @ data:
            windows = sliding_window_view(source, length)[::hop]
            sizes = 1.4826 * median(np.abs(windows), axis=1, keepdims=True)
            if sizes.max() < 0.3 * _RHYTHM_MICROVOLTS:
                continue
            # Clipped, so that a blink in the same source does not hide the rhythm.
            regular, hertz = _regularities(windows.clip(-2 * sizes, 2 * sizes), sfreq)
            is_new = (hertz < _ALPHA_FROM) | (sizes[:, 0] > 2.5 * np.quantile(sizes, 0.25))
            found = (regular > _REGULAR) & (sizes[:, 0] > 0.3 * _RHYTHM_MICROVOLTS) & is_new
            for low, high in true_runs(found):
                first, last = low * hop, (high - 1) * hop + length
                rate = float(np.median(hertz[low:high]))
                if high - low >= 2 and (last - first) / sfreq * rate >= _FEWEST_CYCLES:
                    field = _rhythm_field(data[:, first:last], source[first:last], rate / sfreq)
                    blinks = bool(self._blinking[first * step : last * step].any())
                    is_own = (first + last) // 2 * step in chunk.core
                    if (
                        is_own
                        and np.abs(centred(field)).max() > _RHYTHM_MICROVOLTS
                        and self._is_abnormal(field, rate, blinks)
                    ):
                        yield self._pattern(first * step, last * step, RHYTHM, field)

    def levels(self) -> Iterator[Level]:
        """Many seizures are too irregular for a rhythm, but rise far above what is usual."""
        from scipy.signal import hilbert

        chunk, step = self._chunk, max(int(self._chunk.sfreq // 40), 1)
        count = int(len(chunk.core) / chunk.sfreq / _LASTING_SECONDS)
        edges = np.linspace(chunk.core.start, chunk.core.stop, count + 1).astype(int) // step
        fast = centred(chunk.band(25, 45)[:, ::step]) ** 2
        for band, (low, high, least) in enumerate(_BANDS):
            data = hilbert(centred(chunk.band(low, high)[:, ::step]))
            for first, last in pairwise(edges.tolist()):
                part, pattern = data[:, first:last], None
                powers = median(np.abs(part) ** 2, axis=1)
                row, blinks = powers.argmax(), self._blinking[::step][first:last]
                # Muscle and noise raise all bands alike, and stay below a third of this.
                is_peak = powers[row] / (high - low) > 0.6 * np.median(fast[row, first:last])
                if is_peak and powers[row] > least**2 and blinks.mean() < 0.7:
                    own = np.abs(part[row]) ** 2
                    weights = part[row].conj() * ~blinks / np.maximum(own, powers[row])
                    field = part @ weights
                    field *= np.sqrt(powers[row]) / field[row]
                    if self._is_abnormal(field, (low + high) / 2, bool(blinks.any())):
                        pattern = self._pattern(first * step, last * step, EVOLVING, field)
                yield Level(band, powers.astype(np.float32), pattern)

    def _is_abnormal(self, field: np.ndarray, hertz: float, has_blinks: bool) -> bool:
        """Not eyelid flutter, reading, a swinging lead, or the posterior rhythm."""
        electrodes, sizes = self._electrodes, np.abs(centred(field))
        peak = centred(field)[sizes.argmax()]
        main = (field * np.conj(peak) / max(abs(peak), 1e-9)).real
        if self._is_eyes(main) or self._is_one_electrode(main):
            return False
        if has_blinks and hertz < 4 and is_near_eyes(electrodes, electrodes.from_channels @ main):
            return False
        back = electrodes.directions[:, 1] < -0.5
        at_sites = np.abs(centred(electrodes.from_channels @ field)) if back.any() else sizes
        return hertz < _ALPHA_FROM or not back.any() or at_sites[back].max() < 0.7 * at_sites.max()

    def _spikes(self) -> Iterator[Pattern]:
        chunk, reach = self._chunk, self._chunk.columns(0.15)
        sharp, wide = chunk.band(8, 35), chunk.band(1, 40)
        for row, at in self._peaks(sharp, wide, _SPIKE_MICROVOLTS, _SPIKE_SECONDS):
            field = chunk.band(4, 40)[:, at]
            # Muscle, and the twitch at the start of a saccade, reach far above 45 Hz.
            fast = np.abs(self._sources[row] @ chunk.band(45)[:, at - reach : at + reach])
            limit = abs(self._sources[row] @ field)
            is_muscle = fast.max() > 0.4 * limit or fast[reach - 2 : reach + 3].max() > 0.2 * limit
            is_beat = len(self._beats) and np.abs(self._beats - at).min() < chunk.columns(0.06)
            if not (is_muscle or is_beat or self._blinking[at]) and self._is_from_cortex(field, at):
                yield self._pattern(at - reach, at + 2 * reach, SPIKES, field)

    def _is_from_cortex(self, field: Floats, at: int) -> bool:
        """A spike is negative, has a field, and starts no movement of the eyes."""
        chunk, electrodes = self._chunk, self._electrodes
        if not can_see_blinks(electrodes):
            return not self._is_one_electrode(field)
        at_sites = centred(electrodes.from_channels @ field)
        near, far = chunk.columns(0.04), chunk.columns(0.12)
        before, after = chunk.data[:, at - far : at - near], chunk.data[:, at + near : at + far]
        step = centred(electrodes.from_channels @ (after.mean(axis=1) - before.mean(axis=1)))
        moved = np.abs(step).max() > 0.8 * np.abs(at_sites).max() and is_near_eyes(electrodes, step)
        is_negative = -at_sites.min() > 0.6 * at_sites.max()
        return is_negative and not (moved or self._is_one_electrode(field))

    def _waves(self) -> Iterator[Pattern]:
        """Only their field tells these from blinks, so they need electrodes with positions."""
        chunk, electrodes = self._chunk, self._electrodes
        if len(electrodes) < _FEWEST_PLACED or not can_see_blinks(electrodes):
            return
        data, reach = chunk.band(1, 12), chunk.columns(0.25)
        found, like_blinks = [], []
        for _, at in self._peaks(data, data, _WAVE_MICROVOLTS, _WAVE_SECONDS):
            field = electrodes.from_channels @ data[:, at]
            height = electrodes.above_back(field)[electrodes.forehead].mean()
            is_rough = (electrodes.unexplained @ field).var() > 0.2 * field.var()
            if is_near_eyes(electrodes, field):
                if height > _WAVE_MICROVOLTS:
                    like_blinks.append(Pulse(at, at, height, 0))
            elif not is_rough and not self._blinking[at]:
                found.append(at)
        if len(like_blinks) >= 2 * FEWEST_ALIKE:
            usual = np.median([blink_cut(chunk, pulse) for pulse in like_blinks], axis=0)
            if not is_one_field(electrodes, usual):
                found += [pulse.peak for pulse in like_blinks]
        for at in found:
            yield self._pattern(at - reach, at + reach, WAVES, data[:, at])

    def _peaks(
        self, sharp: Floats, wide: Floats, least: float, seconds: tuple[float, float]
    ) -> Iterator[tuple[int, int]]:
        """Yield the source and the column of peaks that stand out in ``sharp``, one at a time."""
        from scipy.signal import find_peaks

        chunk, found = self._chunk, []
        widths, reach = [chunk.sfreq * each for each in seconds], chunk.columns(1.0)
        window = round(4 * widths[1])
        pairs = zip(self._sources @ sharp, self._sources @ wide, strict=True)
        for row, (wave, shown) in enumerate(pairs):
            usual = float(spread(wave))
            for sign in (1, -1) if np.ptp(shown) > least else ():
                peaks = find_peaks(sign * shown, prominence=least, width=widths, wlen=window)[0]
                for at in peaks.tolist():
                    height, around = sign * wave[at], slice(max(at - reach, 0), at + reach)
                    is_inside = at in chunk.core and reach // 4 <= at < len(chunk) - reach // 4
                    if is_inside and height > 5 * usual and height > 4 * spread(wave[around]):
                        found.append((-height, row, at))
        taken = np.zeros(len(chunk), bool)
        for _, row, at in sorted(found):
            if not taken[at]:
                taken[max(at - reach // 5, 0) : at + reach // 5] = True
                yield row, at

    def _is_eyes(self, field: Floats) -> bool:
        at_sites = self._electrodes.from_channels @ field
        return is_vertical(self._electrodes, at_sites) or is_sideways(self._electrodes, at_sites)

    def _is_one_electrode(self, field: Floats) -> bool:
        """In a dense cap, the brain's field reaches several."""
        count = len(self._electrodes)
        if count < _FEWEST_PLACED:
            return False
        sizes = np.sort(np.abs(centred(self._electrodes.from_channels @ field)))[::-1]
        return bool(sizes[1] < 0.3 * sizes[0] or (count > 40 and sizes[4] < 0.45 * sizes[0]))


def _blinking(chunk: Chunk, electrodes: Electrodes) -> Mask:
    """The edges of a blink are sharp, and their fields are not quite that of its peak."""
    during = np.zeros(len(chunk), bool)
    for pulse in plain_blinks(chunk, electrodes):
        during[pulse.foot : pulse.peak + 2 * pulse.width] = True
    return during


def centred(field: np.ndarray) -> np.ndarray:
    """Return channels × anything against their median, so that the reference does not count."""
    middle = median(field.real, axis=0)
    return field - (middle + 1j * median(field.imag, axis=0) if np.iscomplexobj(field) else middle)


def risen(levels: list[Level]) -> Iterator[Pattern]:
    """Yield the patterns that are far above the lower third of their channel and band."""
    for band in {level.band for level in levels}:
        own = [level for level in levels if level.band == band]
        usual = np.quantile([level.powers for level in own], 0.3, axis=0)
        for _, powers, pattern in own:
            if pattern and powers.max() > _RISE * usual[powers.argmax()]:
                yield pattern


def recurring(patterns: list[Pattern]) -> list[Pattern]:
    """Return the rhythms, and the transients that have others like them, in order of time.

    Those get the median field of their like, which is free of what happened at the same moment.
    """
    kept = [each for each in patterns if each.kind == RHYTHM]
    for kind in TRANSIENTS:
        if own := [each for each in patterns if each.kind == kind]:
            fields = np.array([each.field for each in own])
            sizes = (np.sqrt(fields.shape[1]) * fields.std(axis=1, keepdims=True)).clip(1e-9)
            fields = fields / sizes
            others = fields[:: len(fields) // _MOST_COMPARED + 1]
            for each, field, size in zip(own, fields, sizes, strict=True):
                if len(alike := others[others @ (field - field.mean()) > _ALIKE]) >= FEWEST_ALIKE:
                    kept.append(each._replace(field=size * np.median(alike[:25], axis=0)))
    return sorted(kept, key=lambda each: each.first)


def _regularities(windows: Floats, sfreq: float) -> tuple[Floats, Floats]:
    """As ``chunks.regularity``, for many windows at once."""
    length = windows.shape[1]
    spectra = np.fft.rfft(windows - windows.mean(axis=1, keepdims=True), 2 * length)
    lags = np.arange(round(sfreq / _RHYTHM_HZ[0]) + 1)
    likeness = np.fft.irfft(np.abs(spectra) ** 2)[:, lags]
    likeness *= length / (length - lags) / (likeness[:, :1] + 1e-12)
    has_swung = np.minimum.accumulate(likeness, axis=1) < -0.2
    likeness = np.where(has_swung & (lags >= sfreq / _RHYTHM_HZ[1]), likeness, 0)
    best = likeness.max(axis=1, keepdims=True)
    # The first lag that comes near the best, which may be a multiple of the period.
    is_peak = (likeness >= 0.7 * best) & (likeness >= np.roll(likeness, -1, axis=1))
    return best[:, 0], sfreq / is_peak.argmax(axis=1).clip(1)


def _rhythm_field(data: Floats, source: Floats, cycles_a_column: float) -> np.ndarray:
    """Return each channel's amplitude and phase. Loud moments, such as blinks, count less."""
    frequencies = np.fft.fftfreq(len(source))
    inside = (frequencies > 0.7 * cycles_a_column) & (frequencies < 1.4 * cycles_a_column)
    turning = np.exp(1j * np.angle(np.fft.ifft(np.fft.fft(source) * inside)))
    power = (data**2).sum(axis=0)
    weights = np.minimum(1, 2 * np.quantile(power, 0.6) / power.clip(1e-9))
    return 2 * data @ (weights * turning.conj()) / weights.sum()
