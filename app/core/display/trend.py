"""The whole recording at a glance: a spectrogram and amplitude-integrated EEG for each side."""

import hashlib
import math
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..atomic import staged
from ..dsp.derived import Derived
from ..dsp.filters import Band, breaks_within, filtered, with_margin
from ..dsp.montages import AS_RECORDED, Montage
from ..dsp.spectra import welch
from ..errors import LoupeError
from ..folders import cache_folder
from ..jobs import Progress
from ..recording.model import blocks
from ..recording.units import display_unit
from ..review.snapshot import Snapshot
from .view import main_type

FREQUENCIES = np.arange(1.0, 30.5, 0.5)
_METHOD_VERSION = b"1"
_MOST_COLUMNS = 1440
_SHORTEST_WINDOW = 2.0
_MOST_TRACES = 8
AEEG_BAND = Band(2, 15)
_AEEG_SECONDS = 0.5
_AEEG_PAIRS = ("C3-P3", "C4-P4")
_CACHED_FILES = 200


@dataclass(frozen=True, eq=False)
class Trend:
    """Columns of equal length cover the recording. NaN is a gap, or not yet computed."""

    sides: tuple[str, ...]
    unit: str
    power: Floats
    """Sides × columns × ``FREQUENCIES``, in display units squared per hertz."""
    amplitude: Floats
    """Sides × columns × 2: the lower and upper margin of the peak-to-peak amplitude at 2–15 Hz."""


@dataclass(frozen=True, eq=False)
class TrendPlan:
    signal: Derived
    unit: str
    rows: dict[str, list[int]]
    """Each side's rows of the signal. The first gives its amplitude."""

    def key(self) -> bytes:
        return self.signal.matrix.tobytes() + repr(self.rows).encode() + _METHOD_VERSION


def plan_trend(snapshot: Snapshot, *, cleaned: bool = False) -> TrendPlan:
    """Take the double banana's chains, or else channels by side, or else any."""
    try:
        derivation = snapshot.derivation(Montage("Double banana"))
    except LoupeError:
        derivation = snapshot.derivation(Montage(AS_RECORDED))
    traces, channels = derivation.traces, snapshot.channels
    good = [row for row, t in enumerate(traces) if not any(channels[i].bad for i in t.electrodes)]
    kind = main_type(channels)
    rows = [row for row in good if traces[row].type == kind] or [0]
    rows.sort(key=lambda row: traces[row].name not in _AEEG_PAIRS)
    sides = {side: [row for row in rows if traces[row].side == side] for side in ("left", "right")}
    if not all(sides.values()):
        sides = {"all": rows}
    sides = {side: found[:: math.ceil(len(found) / _MOST_TRACES)] for side, found in sides.items()}
    order = [row for found in sides.values() for row in found]
    signal = snapshot.derived(derivation.matrix[order], cleaned=cleaned)
    places = {side: [order.index(row) for row in found] for side, found in sides.items()}
    return TrendPlan(signal, traces[order[0]].unit, places)


def compute_trend(plan: TrendPlan, progress: Progress, on_start: Callable[[Trend], None]) -> Trend:
    """``on_start`` gets the trend before it is filled in, so that it can be drawn as it grows."""
    recording = plan.signal.recording
    name = hashlib.sha256(recording.fingerprint.encode() + plan.key()).hexdigest()[:24]
    path = cache_folder() / "trends" / f"{name}.npz"
    damaged = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)
    with suppress(*damaged), path.open("rb") as file, np.load(file) as cached:
        return Trend(tuple(plan.rows), plan.unit, cached["power"], cached["amplitude"])

    count = max(min(_MOST_COLUMNS, round(2 * recording.duration)), 1)
    trend = Trend(
        tuple(plan.rows),
        plan.unit,
        np.full((len(plan.rows), count, len(FREQUENCIES)), np.nan, np.float32),
        np.full((len(plan.rows), count, 2), np.nan, np.float32),
    )
    on_start(trend)
    width = recording.duration / count
    at_once = max(int(recording.block_length() / 4 / (width * recording.sfreq)), 1)
    for first, last in progress.each(blocks(0, count, at_once)):
        _fill(trend, plan, range(first, last), width)
    # The cache only saves time, so a folder that cannot be written is no error.
    with suppress(OSError, LoupeError):
        _keep(trend, path)
    return trend


def _fill(trend: Trend, plan: TrendPlan, columns: range, width: float) -> None:
    recording, sfreq = plan.signal.recording, plan.signal.recording.sfreq
    # Very wide columns are judged by their middle, so that memory stays bounded.
    reach = min(max(width, _SHORTEST_WINDOW), 4 * recording.block_length() / sfreq) / 2
    spans = [
        recording.sample_range((c + 0.5) * width - reach, (c + 0.5) * width + reach)
        for c in columns
    ]
    begin, end = with_margin(recording, spans[0][0], spans[-1][1], AEEG_BAND.margin(sfreq))
    data = plan.signal.read(begin, end)
    leads = data[[rows[0] for rows in plan.rows.values()]]
    leads = filtered(leads, sfreq, AEEG_BAND, breaks=breaks_within(recording, begin, end))
    step = max(round(_AEEG_SECONDS * sfreq), 1)
    for column, (first, last) in zip(columns, spans, strict=True):
        inside = slice(first - begin, last - begin)
        spectrum = welch(data[:, inside], sfreq, breaks=breaks_within(recording, first, last))
        for side, rows in enumerate(plan.rows.values()):
            mean = spectrum.power[rows].mean(axis=0) / display_unit(plan.unit).factor ** 2
            trend.power[side, column] = np.interp(
                FREQUENCIES, spectrum.frequencies, mean, right=np.nan
            )
            lead = leads[side, inside]
            swings = np.ptp(lead[: len(lead) // step * step].reshape(-1, step), axis=1)
            swings = np.sort(swings[np.isfinite(swings)])
            if len(swings):
                trend.amplitude[side, column] = swings[[len(swings) // 10, -1 - len(swings) // 10]]


def _keep(trend: Trend, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with staged(path) as draft:
        np.savez(draft, power=trend.power, amplitude=trend.amplitude)
    by_age = sorted(path.parent.glob("*.npz"), key=lambda file: file.stat().st_mtime)
    for old in by_age[:-_CACHED_FILES]:
        old.unlink()
