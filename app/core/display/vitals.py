"""Signals that are read as numbers: SpO2, pulse, temperature, and the rate of an ECG."""

import re

import numpy as np

from ..arrays import Floats
from ..dsp.filters import Band, filtered
from ..recording.model import Channel, Span, true_runs
from ..recording.recording import Recording

_UNITS = {"%": "%", "bpm": "bpm", "°c": "°C", "degc": "°C", "mmhg": "mmHg"}
_NAMES = {r"s[pa]o2|osat": "%", r"\bh\.?r\b|heart.?rate|pulse.?rate|^(pulse|pr)$": "bpm"}
_PLAUSIBLE = {"%": (1, 100.5), "bpm": (1, 350)}
_LONGEST_SECONDS = 60.0
_BEAT_SECONDS = (0.27, 2.0)


def number_unit(channel: Channel) -> str | None:
    """Return the unit in which a channel's values are written out, if they are."""
    if channel.type not in ("misc", "resp"):
        return None
    by_name = (unit for pattern, unit in _NAMES.items() if re.search(pattern, channel.name.lower()))
    # In volts it is an amplifier's raw input, whose calibration the file does not give.
    return _UNITS.get(channel.unit.lower()) or (
        next(by_name, None) if channel.unit != "V" else None
    )


def value_text(recording: Recording, channel: int, unit: str, time: float) -> str:
    """A sensor that has come off gives 0, which must not read as a measurement."""
    rate = recording.channels[channel].sfreq
    start = np.floor(time * rate) / rate
    values = recording.read_native(channel, start, start + 1.5 / rate)
    low, high = _PLAUSIBLE.get(unit, (-np.inf, np.inf))
    if not len(values) or not low <= values[0] <= high:
        return "–"
    return f"{values[0]:.{int(unit == '°C')}f}"


def heart_rate(recording: Recording, channel: int, span: Span) -> float | None:
    """Return beats a minute, or None unless the beats are plain to see and come evenly."""
    rate = recording.channels[channel].sfreq
    if rate < 90 or span.stop - span.start > _LONGEST_SECONDS:
        return None
    ecg = recording.read_native(channel, *span)
    if len(ecg) < 3 * rate or not np.isfinite(ecg).all():
        return None
    return _rate_of(np.abs(filtered(ecg[None], rate, Band(8, 25))[0]), rate)


def _rate_of(sharp: Floats, rate: float) -> float | None:
    window = round(_BEAT_SECONDS[1] * rate)
    height = np.median([sharp[at : at + window].max() for at in range(0, len(sharp), window)])
    if not height > 6 * np.median(sharp):
        return None
    beats: list[int] = []
    for first, last in true_runs(sharp > 0.55 * height):
        at = first + int(sharp[first:last].argmax())
        if not beats or at - beats[-1] > _BEAT_SECONDS[0] * rate:
            beats.append(at)
        elif sharp[at] > sharp[beats[-1]]:
            beats[-1] = at
    intervals = np.diff(beats) / rate
    if len(intervals) < 3 or (np.abs(intervals / np.median(intervals) - 1) > 0.3).any():
        return None
    return float(60 / intervals.mean()) if intervals.mean() <= _BEAT_SECONDS[1] else None
