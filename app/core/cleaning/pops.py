"""The step that subtracts electrode pops: a jump at one electrode, and its decay."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask, median
from ..dsp.chunks import beamformer, covariance, spread
from ..jobs import Progress
from .repairing import Found, WaveStep
from .scalp_chunks import ScalpChunk, scalp_chunks
from .step import Signal

_LEAST_MICROVOLTS = 50.0
_RISE_SECONDS = 0.008
_STAY_SECONDS = 0.04
_STEEPER = 3.0
_MOST_BEYOND_JUMP = 1.5
# What stays of a jump is measured against slow waves, and so is less exact than its edge.
_MOST_ELSEWHERE, _LEAST_FIELD = 0.25, 0.06
_BEFORE_SECONDS, _LONGEST_SECONDS = 0.3, 3.0
_DECAYS = np.geomspace(0.015, 4, 34)


@dataclass(frozen=True, eq=False)
class Pops(WaveStep):
    kind = "pops"
    title = "Remove electrode pops"
    name = "Pops"
    method = (
        "Sudden jumps at one electrode were subtracted as exponential decays, fitted to what the "
        "other channels did not explain"
    )

    def find(self, signal: Signal, progress: Progress) -> Iterator[Found]:
        for chunk in scalp_chunks(signal, self.picks, progress):
            jumps = [*_jumps(chunk, _LEAST_MICROVOLTS / self.strength)]
            if not jumps:
                continue
            others = np.ones(len(chunk), bool)
            for column, *_ in jumps:
                others[max(column - chunk.columns(0.3), 0) : column + chunk.columns(1.2)] = False
            brain = covariance(
                chunk.band(1, 40), others if others.mean() > 0.1 else slice(None), 0.02
            )
            done: list[Found] = []
            for number, (column, name, pattern) in enumerate(jumps):
                later = (at for at, other, _ in jumps[number + 1 :] if other == name)
                found = self._fitted(
                    signal, chunk, column, next(later, None), name, pattern, brain, done
                )
                done.append(found)
                if column in chunk.core:
                    yield found

    def _fitted(
        self,
        signal: Signal,
        chunk: ScalpChunk,
        column: int,
        following: int | None,
        name: str,
        pattern: Floats,
        brain: Floats,
        done: list[Found],
    ) -> Found:
        """At the recording's own rate, as a jump that is one sample off leaves a spike."""
        sfreq, (lowest, highest) = signal.recording.sfreq, chunk.place.stretch
        at = chunk.sample(column)
        first = max(at - round(_BEFORE_SECONDS * sfreq), lowest)
        last = min(at + round(_LONGEST_SECONDS * sfreq), highest)
        data = signal.read(first, last, self.picks)
        for earlier in done[-8:]:
            low, high = max(earlier.first, first), min(earlier.last, last)
            if low < high:
                maps, waves = earlier.arrays
                data[:, low - first : high - first] -= (
                    maps @ waves[:, low - earlier.first : high - earlier.first]
                )
        own = 1e6 * beamformer(pattern[:, None], brain)[0][0] @ np.nan_to_num(data[chunk.rows])
        fitted = len(own) if following is None else chunk.sample(following - 4) - first
        begin, wave, decay = _decay(own, at - first, max(fitted, at - first + 8), sfreq)
        height = wave[np.abs(wave).argmax()]
        maps = 1e-6 * chunk.to_picks @ pattern[:, None]
        reason = f"{name} alone jumps by {abs(height):.0f} µV, and decays in {decay:.2g} s"
        arrays = maps.astype(np.float32), wave[None].astype(np.float32)
        span = first + begin, first + begin + len(wave)
        return Found(*span, "pop", reason, maps[:, 0] * height, arrays)


def _jumps(chunk: ScalpChunk, least: float) -> Iterator[tuple[int, str, Floats]]:
    """Yield each pop's column, its electrode and what it gives in each channel."""
    from scipy.signal import find_peaks

    names, wiring = _wiring(chunk)
    data = np.linalg.pinv(wiring).astype(np.float32) @ chunk.data
    rise, stay = chunk.columns(_RISE_SECONDS), chunk.columns(_STAY_SECONDS)
    steps = data[:, rise:] - data[:, :-rise]
    largest = np.abs(steps).max(axis=0)
    edge, is_mostly_placed = 3 * stay + rise, len(chunk.electrodes) > len(names) / 2
    for column in find_peaks(largest, 0.8 * least, distance=stay)[0].tolist():
        if not edge <= column < len(chunk) - edge:
            continue
        near = data[:, column - 2 * stay : column + rise + 2 * stay + 1]
        before, after = near[:, stay : 2 * stay], near[:, 2 * stay + rise + 1 : 3 * stay + rise + 1]
        row = int(np.abs(steps[:, column]).argmax())
        if is_mostly_placed and names[row] not in chunk.electrodes.names:
            continue  # Such as a sphenoidal one, which may well see a focus alone.
        if abs(after[row].sum() - before[row].sum()) < 0.25 * stay * abs(steps[row, column]):
            continue  # It swings back at once. This is most of them, and spares the medians.
        jump = steps[row, column] - np.median(steps[:, column])
        around = steps[row, max(column - chunk.columns(0.7), 0) : column + chunk.columns(0.7)]
        if abs(jump) < _STEEPER * np.quantile(np.abs(around), 0.9):
            continue
        if _is_sharp_wave(chunk, data[row], column) or _has_field(chunk, steps, row, column):
            continue
        shifts = np.median(after, axis=1) - np.median(before, axis=1)
        shifts -= np.median(shifts)
        if _is_pop(jump, shifts, row, near[row, : 2 * stay - 1], after[row], least):
            pattern = wiring[:, row] - (wiring[:, row].mean() if chunk.is_average else 0)
            yield column + rise // 2, names[row], pattern


def _is_sharp_wave(chunk: ScalpChunk, wave: Floats, column: int) -> bool:
    """Whether it climbs on after its steepest step, and is soon back.

    A pop climbs so only behind a low low-pass, or at a rate that splits it between two samples.
    """
    rise, stay = chunk.columns(_RISE_SECONDS), chunk.columns(_STAY_SECONDS)
    shares = (wave[column : column + 3 * stay] - wave[column - 2 * rise]) / (
        wave[column + rise] - wave[column]
    )
    top = shares[: 2 * rise + 1].max()
    return bool(rise > 1 and top > _MOST_BEYOND_JUMP and shares[2 * rise :].min() < 0.3 * top)


def _has_field(chunk: ScalpChunk, steps: Floats, row: int, column: int) -> bool:
    """Whether two other electrodes jump along. Even a small share shows a source in the head."""
    first = max(column - chunk.columns(0.3), 0)
    near = steps[:, first : column + chunk.columns(0.3)]
    near = near - median(near, axis=0)
    along = near[:, column - first] * np.sign(near[row, column - first])
    is_clear = (along > _LEAST_FIELD * along[row]) & (along > 3 * spread(near))
    return bool(np.delete(is_clear, row).sum() >= 2)


def _is_pop(
    jump: float, shifts: Floats, row: int, before: Floats, after: Floats, least: float
) -> bool:
    """Muscle and spikes are as steep, but swing back at once, or build up beforehand."""
    shift = shifts[row] * np.sign(jump)
    is_alone = np.abs(np.delete(shifts, row)).max() < max(_MOST_ELSEWHERE * shift, 0.2 * abs(jump))
    stays = 0.5 * abs(jump) < shift < 1.6 * abs(jump) and shift > 0.6 * least
    is_calm = before.std() < 0.25 * abs(jump) and np.diff(after).std() < 0.3 * abs(jump)
    return bool(is_alone and stays and is_calm)


def _wiring(chunk: ScalpChunk) -> tuple[list[str], Floats]:
    """Return the electrodes, and channels × electrodes. In pairs, one pops in two channels."""
    electrodes = chunk.electrodes
    if electrodes.is_bipolar:
        return electrodes.names, electrodes.to_channels
    return [channel.name for channel in chunk.channels], np.eye(len(chunk.channels))


def _decay(own: Floats, near: int, fitted: int, sfreq: float) -> tuple[int, Floats, float]:
    """Return where the pop begins, its values from there, and its time constant."""
    reach = max(round(_RISE_SECONDS * sfreq), 2)
    slopes = np.diff(own[near - reach : near + reach + 1])
    steepest = int(np.abs(slopes).argmax())
    is_rising: Mask = slopes * slopes[steepest] > 0.15 * slopes[steepest] ** 2
    begin = top = steepest
    while begin > 0 and is_rising[begin - 1]:
        begin -= 1
    while top < len(slopes) - 1 and is_rising[top + 1]:
        top += 1
    begin, top = near - reach + begin, near - reach + top + 1

    # On differences, in which the EEG's slow waves count for less.
    step = max(round(sfreq / 250), 1)
    used = np.r_[begin % step : begin + 1 : step, top : min(fitted, len(own)) : step]
    times, leak = (np.arange(len(own)) - top) / sfreq, 0.85 ** (250 * step / sfreq)
    shapes = np.exp(-times[used].clip(0) / _DECAYS[:, None]) * (times[used] >= 0)
    rows = np.vstack([own[used], shapes])
    rows = rows[:, 1:] - leak * rows[:, :-1]
    rows -= rows.mean(axis=1, keepdims=True)
    heights = rows[1:] @ rows[0] / (rows[1:] ** 2).sum(axis=1)
    best = int((heights * (rows[1:] @ rows[0])).argmax())
    decay = float(_DECAYS[best])

    end = min(top + round(5 * decay * sfreq) + 2, len(own))
    wave = heights[best] * np.exp(-times[begin:end].clip(0) / decay)
    wave[: top - begin] = own[begin:top] - own[begin]
    fading = np.linspace(3, 0, len(wave)).clip(max=1)
    return begin, wave * np.sin(np.pi / 2 * fading) ** 2, decay
