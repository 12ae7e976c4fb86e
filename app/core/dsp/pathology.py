"""Spikes, rhythms and recurring sharp or slow waves: what no automatic cleaning may take.

Each is looked for in sources, where it stands out best, and then judged by its field. These are
reasons to hold back, not findings: a false one costs only an artifact that stays.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Ints, median
from ..recording.model import true_runs
from .chunks import Chunk, spread
from .electrodes import Electrodes
from .eye_events import Pulse, blink_cut, is_one_field, sharp_waves
from .eye_fields import can_see_blinks, is_near_eyes, is_one_temple
from .signs import (
    ALPHA_FROM,
    FEWEST_FOR_FIELDS,
    SPIKE_REACH,
    blinking,
    centred,
    is_abnormal,
    is_one_electrode,
    is_spike,
    regularities,
    rhythm_field,
)

SPIKES, WAVES = TRANSIENTS = "spikes", "recurring sharp or slow waves"
RHYTHM, EVOLVING, FAST = "rhythmic activity", "evolving activity", "fast activity"

_WINDOW_SECONDS, _HOP_SECONDS = 2.0, 0.5
_REGULAR = 0.6
_FEWEST_CYCLES = 6
_RHYTHM_MICROVOLTS = 20.0

# With the least µV in each. Alpha comes and goes in everyone.
_BANDS = ((2.5, 4.5, 8.0), (4.0, 7.0, 6.0), (6.5, 10.0, 15.0), (9.0, 14.0, 15.0))
_LASTING_SECONDS = 8.0
_RISE = 5.0

_FAST_HZ, _ABOVE_BRAIN_HZ = (16.0, 45.0), 65.0
_FAST_MICROVOLTS, _FAST_RISE, _FAST_SECONDS = 8.0, 8.0, 1.5

_SPIKE_MICROVOLTS = 35.0
_SPIKE_SECONDS = (0.012, 0.08)
_WAVE_MICROVOLTS = 50.0
_WAVE_SECONDS = (0.05, 0.4)
# One transient may be anything. Those of a focus come again, with the same field.
FEWEST_ALIKE = 3
_ALIKE = 0.9
_MOST_COMPARED = 2000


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
        self._blinking = blinking(chunk, electrodes)

    def patterns(self) -> list[Pattern]:
        return [*self._rhythms(), *self._fast_bursts(), *self._spikes(), *self._waves()]

    def _pattern(self, first: int, last: int, kind: str, field: np.ndarray) -> Pattern:
        span = self._chunk.sample(max(first, 0)), self._chunk.sample(last)
        return Pattern(*span, kind, field.copy())  # A view would keep its whole chunk in memory.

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
            regular, hertz = regularities(windows.clip(-2 * sizes, 2 * sizes), sfreq)
            is_new = (hertz < ALPHA_FROM) | (sizes[:, 0] > 2.5 * np.quantile(sizes, 0.25))
            found = (regular > _REGULAR) & (sizes[:, 0] > 0.3 * _RHYTHM_MICROVOLTS) & is_new
            for low, high in true_runs(found):
                first, last = low * hop, (high - 1) * hop + length
                rate = float(np.median(hertz[low:high]))
                if high - low >= 2 and (last - first) / sfreq * rate >= _FEWEST_CYCLES:
                    field = rhythm_field(data[:, first:last], source[first:last], rate / sfreq)
                    blinks = bool(self._blinking[first * step : last * step].any())
                    is_own = (first + last) // 2 * step in chunk.core
                    if (
                        is_own
                        and np.abs(centred(field)).max() > _RHYTHM_MICROVOLTS
                        and is_abnormal(self._electrodes, field, rate, blinks)
                    ):
                        yield self._pattern(first * step, last * step, RHYTHM, field)

    def _fast_bursts(self) -> Iterator[Pattern]:
        """A seizure may begin so. Muscle, which ICLabel takes it for, also rises further up."""
        chunk, length = self._chunk, self._chunk.columns(_HOP_SECONDS)
        if chunk.sfreq < 2.4 * _ABOVE_BRAIN_HZ:
            return

        def powers(waves: Floats) -> Floats:
            whole = waves[..., : len(chunk) // length * length]
            return (whole.reshape(*waves.shape[:-1], -1, length) ** 2).mean(axis=-1)

        data = chunk.band(*_FAST_HZ)
        waves = self._sources @ data
        for source, wave, power in zip(self._sources, waves, powers(waves), strict=True):
            usual = np.quantile(power, 0.3)
            for low, high in true_runs(power > max(_FAST_RISE * usual, _FAST_MICROVOLTS**2)):
                first, last = low * length, high * length
                if (high - low) * _HOP_SECONDS < _FAST_SECONDS or first not in chunk.core:
                    continue
                above, now = powers(source @ chunk.band(_ABOVE_BRAIN_HZ)), power[low:high].mean()
                before, during = np.quantile(above, 0.3), above[low:high].mean()
                # Hum spoils the first test, and a low-pass the second.
                if during * usual < 0.25 * before * now and during - before < 0.05 * now:
                    field = data[:, first:last] @ wave[first:last] / (last - first) / np.sqrt(now)
                    if not is_one_electrode(self._electrodes, field):
                        yield self._pattern(first, last, FAST, field)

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
                    if is_abnormal(self._electrodes, field, (low + high) / 2, bool(blinks.any())):
                        pattern = self._pattern(first * step, last * step, EVOLVING, field)
                yield Level(band, powers.astype(np.float32), pattern)

    def _spikes(self) -> Iterator[Pattern]:
        chunk, reach = self._chunk, self._chunk.columns(SPIKE_REACH)
        sharp, wide = chunk.band(8, 35), chunk.band(1, 40)
        for row, at in self._peaks(sharp, wide, _SPIKE_MICROVOLTS, _SPIKE_SECONDS, alone=True):
            is_beat = len(self._beats) and np.abs(self._beats - at).min() < chunk.columns(0.06)
            is_artifact = is_beat or self._blinking[at]
            if not is_artifact and is_spike(chunk, self._electrodes, self._sources[row], at):
                yield self._pattern(at - reach, at + 2 * reach, SPIKES, chunk.band(4, 40)[:, at])

    def _waves(self) -> Iterator[Pattern]:
        """Only their field tells these from blinks, so they need electrodes with positions."""
        chunk, electrodes = self._chunk, self._electrodes
        if len(electrodes) < FEWEST_FOR_FIELDS or not can_see_blinks(electrodes):
            return
        data, reach = chunk.band(1, 12), chunk.columns(0.25)
        found = [
            at
            for at in sharp_waves(chunk, electrodes.on_forehead)
            if self._is_inside(at) and is_spike(chunk, electrodes, electrodes.on_forehead, at)
        ]
        like_blinks = []
        for _, at in self._peaks(data, data, _WAVE_MICROVOLTS, _WAVE_SECONDS, alone=False):
            field = electrodes.from_channels @ data[:, at]
            height = electrodes.above_back(field)[electrodes.forehead].mean()
            is_rough = (electrodes.unexplained @ field).var() > 0.2 * field.var()
            if is_near_eyes(electrodes, field) and not is_one_temple(electrodes, field):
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

    def _is_inside(self, at: int) -> bool:
        edge = self._chunk.columns(0.25)
        return at in self._chunk.core and edge <= at < len(self._chunk) - edge

    def _peaks(
        self, sharp: Floats, wide: Floats, least: float, seconds: tuple[float, float], alone: bool
    ) -> Iterator[tuple[int, int]]:
        """Yield the source and the column of peaks that stand out in ``sharp``, one at a time.

        With ``alone`` they must also stand out from the 2 s around them, so none is in a burst.
        """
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
                    if height < 5 * usual or not self._is_inside(at):
                        continue
                    if not alone or height > 4 * spread(wave[around]):
                        found.append((-height, row, at))
        taken = np.zeros(len(chunk), bool)
        for _, row, at in sorted(found):
            if not taken[at]:
                taken[max(at - reach // 5, 0) : at + reach // 5] = True
                yield row, at


def risen(levels: list[Level]) -> Iterator[Pattern]:
    """Yield the patterns that are far above the lower third of their channel and band."""
    for band in {level.band for level in levels}:
        own = [level for level in levels if level.band == band]
        usual = np.quantile([level.powers for level in own], 0.3, axis=0)
        for _, powers, pattern in own:
            if pattern and powers.max() > _RISE * usual[powers.argmax()]:
                yield pattern


def recurring(patterns: list[Pattern]) -> list[Pattern]:
    """Return what lasts, and the transients that have others like them, in order of time.

    Those get the median field of their like, which is free of what happened at the same moment.
    """
    kept = [each for each in patterns if each.kind not in TRANSIENTS]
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
