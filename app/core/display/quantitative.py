"""Trends of a whole recording, fine enough to zoom from a day to a minute."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats
from ..dsp.chunks import Chunk, chunk_places, read_chunk
from ..dsp.signs import rhythmicities
from ..dsp.spectra import BANDS
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.model import Span
from ..review.snapshot import Snapshot
from .trend import AEEG_BAND, FREQUENCIES, TrendPlan, plan_trend

USUAL_STEP = 10.0
_COLUMNS = (
    "rhythmicity",
    "amplitude_low",
    "amplitude_high",
    "suppression",
    "artifact",
    "alpha_delta",
)
_BANDS = dict(zip(("delta", "theta", "alpha", "beta"), BANDS.values(), strict=True))
_MOST_COLUMNS = 43_200
_RATE, _LOWEST_RATE = 100.0, 32.0
_RHYTHM_HERTZ, _RHYTHM_SECONDS = (1.5, 8.0), 4.0
# The ACNS calls a background under 10 µV from peak to peak suppressed.
_SUPPRESSED, _MUSCLE, _SWING, _FLAT = 10.0, 10.0, 400.0, 0.5
_LOW, _HIGH, _RHYTHM, _SUPPRESSION, _ARTIFACT = _MEASURES = range(5)


@dataclass(frozen=True, eq=False)
class Pooled:
    """Columns of equal length. All but the asymmetry are sides × columns; NaN is not known."""

    span: Span
    sides: tuple[str, ...]
    power: Floats
    """In µV²/Hz, with ``FREQUENCIES`` as a third axis."""
    rhythmicity: Floats
    amplitude_low: Floats
    amplitude_high: Floats
    suppression: Floats
    artifact: Floats

    def band(self, low: float, high: float) -> Floats:
        return self.power[..., (low <= FREQUENCIES) & (high > FREQUENCIES)].sum(axis=2) / 2

    @property
    def alpha_delta(self) -> Floats:
        return self.band(*_BANDS["alpha"]) / self.band(*_BANDS["delta"]).clip(1e-9)

    @property
    def asymmetry(self) -> Floats:
        """In percent, above 0 where the right has more power."""
        power = self.band(1, 15)
        if len(power) < 2:
            return np.full(power.shape[1], np.nan)
        return 100 * (power[1] - power[0]) / power.sum(axis=0).clip(1e-9)

    def table(self, *, spectrogram: bool = False) -> dict[str, Floats]:
        count = self.power.shape[1]
        step = (self.span.stop - self.span.start) / count
        measures = {name: getattr(self, name) for name in _COLUMNS}
        measures |= {name: self.band(*edges) for name, edges in _BANDS.items()}
        if spectrogram:
            measures |= {f"{hz:g}hz": self.power[..., n] for n, hz in enumerate(FREQUENCIES)}
        return {
            "onset": self.span.start + step * np.arange(count),
            "duration": np.full(count, step),
            "asymmetry": self.asymmetry,
            **{
                f"{side}_{name}": values[row]
                for name, values in measures.items()
                for row, side in enumerate(self.sides)
            },
        }


@dataclass(frozen=True, eq=False)
class Trends:
    sides: tuple[str, ...]
    step: int
    """Seconds of a column."""
    power: Floats
    measures: Floats
    """Sides × columns × measures."""
    notices: tuple[str, ...]

    def pooled(self, span: Span, seconds: float) -> Pooled:
        """Join columns into ones of at least ``seconds``. A short rhythm shows in a long one."""
        size = max(math.ceil(seconds / self.step - 1e-9), 1)
        first = min(int(span.start / self.step), self.power.shape[1] - 1) // size * size
        last = max(min(math.ceil(span.stop / self.step), self.power.shape[1]), first + 1)
        count = math.ceil((last - first) / size)

        def groups(values: Floats) -> Floats:
            part = values[:, first : first + count * size]
            padding = (0, 0), (0, count * size - part.shape[1]), (0, 0)
            padded = np.pad(part, padding, constant_values=np.nan)
            return padded.reshape(len(values), count, size, -1)

        measures = groups(self.measures)
        ordered, known = np.sort(measures, axis=2), np.isfinite(measures[..., :1]).sum(axis=2)

        def quantile(measure: int, share: float) -> Floats:
            places = np.rint(share * (known - 1).clip(0)).astype(int)
            return np.take_along_axis(ordered[..., measure], places, axis=2)[..., 0]

        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # For gaps.
            power, means = np.nanmean(groups(self.power), axis=2), np.nanmean(measures, axis=2)
        return Pooled(
            Span(float(first * self.step), float((first + count * size) * self.step)),
            self.sides,
            power,
            quantile(_RHYTHM, 0.9),
            quantile(_LOW, 0.1),
            quantile(_HIGH, 0.9),
            means[..., _SUPPRESSION],
            means[..., _ARTIFACT],
        )

    def table(self, seconds: float, *, spectrogram: bool = False) -> dict[str, Floats]:
        if not 0 < seconds < math.inf:
            raise LoupeError(f"A step of {seconds:g} s is impossible; give one above 0.")
        whole = Span(0, self.step * self.power.shape[1])
        return self.pooled(whole, min(seconds, whole.stop)).table(spectrogram=spectrogram)


def compute_trends(
    snapshot: Snapshot,
    progress: Progress,
    *,
    cleaned: bool = False,
    on_start: Callable[[Trends], object] | None = None,
) -> Trends:
    """``on_start`` gets them before they are filled in, so that they can be drawn as they grow."""
    recording, plan = snapshot.recording, plan_trend(snapshot, cleaned=cleaned)
    if plan.unit != "V" or recording.sfreq < _LOWEST_RATE:
        raise LoupeError(
            f"Trends need EEG or intracranial channels at {_LOWEST_RATE:g} Hz or more."
        )
    notices = []
    if len(plan.rows) < 2:
        notices.append("The channels have no known sides, so there is no asymmetry.")
    if recording.sfreq < 90:
        notices.append(f"At {recording.sfreq:g} Hz, the artifact level misses most muscle.")
    if cleaned and not snapshot.is_cleaned:
        notices.append("Nothing cleans the signal yet, so these are the trends of the raw one.")
    step = math.ceil(recording.duration / _MOST_COLUMNS)
    shape = len(plan.rows), math.ceil(recording.duration / step)
    power, measures = (
        np.full((*shape, n), np.nan, "f4") for n in (len(FREQUENCIES), len(_MEASURES))
    )
    trends = Trends(tuple(plan.rows), step, power, measures, tuple(notices))
    if on_start:
        on_start(trends)
    for place in progress.each(chunk_places(recording)):
        chunk = read_chunk(
            lambda a, b: np.nan_to_num(plan.signal.read(a, b)), recording, place, _RATE
        )
        core = (math.ceil(sample / recording.sfreq / step - 0.5) for sample in place.core)
        _fill(trends, plan, chunk, np.arange(*core), place.first / recording.sfreq)
    return trends


def _fill(trends: Trends, plan: TrendPlan, chunk: Chunk, columns: np.ndarray, start: float) -> None:
    """Each column is judged by the seconds in it."""
    from scipy import fft

    if not len(columns):
        return
    middles = (trends.step * columns[:, None] + np.arange(trends.step) + 0.5 - start) * chunk.sfreq

    def windows(data: Floats, seconds: float) -> Floats:
        """Traces × columns × seconds × samples. At an edge they are moved inward."""
        length = min(chunk.columns(seconds), len(chunk))
        firsts = np.rint(middles - length / 2).astype(int).clip(0, len(chunk) - length)
        return sliding_window_view(data, length, axis=1)[:, firsts]

    def swings(data: Floats) -> Floats:
        """From peak to peak, in each half of each second."""
        seconds, half = windows(data, 1), chunk.columns(1) // 2
        return np.concatenate([np.ptp(seconds[..., :half], -1), np.ptp(seconds[..., half:], -1)], 2)

    pieces = windows(chunk.data, 2)
    taper = np.hanning(pieces.shape[-1] + 1)[:-1].astype("f4")
    spectra = fft.rfft((pieces - pieces.mean(axis=-1, keepdims=True)) * taper)
    bins = np.rint(FREQUENCIES * len(taper) / chunk.sfreq).astype(int)
    power = np.abs(spectra[..., bins.clip(0, spectra.shape[-1] - 1)]) ** 2
    power = (
        power.mean(axis=2) * 2 / (chunk.sfreq * taper @ taper) * (chunk.sfreq / 2 >= FREQUENCIES)
    )
    wide, every = chunk.band(1, 30), max(int(chunk.sfreq // 50), 1)
    slow = windows(chunk.band(1.5, 16), _RHYTHM_SECONDS)[..., ::every]
    rhythm = rhythmicities(slow, chunk.sfreq / every, *_RHYTHM_HERTZ)[0].clip(0, 1).mean(axis=2)
    suppressed = (swings(wide) < _SUPPRESSED).mean(axis=2)
    sizes, muscle = np.ptp(windows(wide, 1), -1), windows(chunk.band(30, 45), 1).std(axis=-1)
    spoilt = ((muscle > _MUSCLE) | (sizes > _SWING) | (sizes < _FLAT)).mean(axis=2)
    amplitudes = swings(chunk.band(AEEG_BAND.highpass or 0, AEEG_BAND.lowpass or 0))
    for side, rows in enumerate(plan.rows.values()):
        trends.power[side, columns] = power[rows].mean(axis=0)
        trends.measures[side, columns] = np.column_stack(
            [
                amplitudes[rows[0]].min(axis=1),
                amplitudes[rows[0]].max(axis=1),
                np.sort(rhythm[rows], axis=0)[-min(len(rows), 2)],
                100 * suppressed[rows].mean(axis=0),
                100 * spoilt[rows].mean(axis=0),
            ]
        )
