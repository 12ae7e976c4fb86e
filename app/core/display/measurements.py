"""What a reader measures on the page."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..dsp.derived import Derived
from ..dsp.filters import breaks_within
from ..dsp.scalp import ScalpLayout, scalp_layout
from ..dsp.spectra import BANDS, Spectrum, welch
from ..recording.model import Span
from ..review.snapshot import Snapshot
from .page import arranged
from .view import NOTCHES, View, main_type

# A longer span is measured by its middle, so that a measurement stays instant.
_MOST_VALUES = 1 << 23
# Root mean square. At 7 µV/mm it makes a trace over a millimetre thick.
_HUM_VOLTS = 3e-6


class Measured(NamedTuple):
    trace: str
    unit: str
    span: Span
    peak_to_peak: float
    frequency: float
    """Of the strongest rhythm; for a single wave, one over its duration."""
    spectrum: Spectrum


class ScalpValues(NamedTuple):
    layout: ScalpLayout
    unit: str
    voltages: Floats | None
    band_powers: dict[str, Floats]


def measure_trace(snapshot: Snapshot, view: View) -> Measured | None:
    """Measure the marked span of the current trace, as it is shown."""
    derivation = arranged(snapshot, view.montage)
    names = [trace.name for trace in derivation.traces]
    if view.marked is None or view.trace not in names:
        return None
    row = names.index(view.trace)
    trace, sfreq = derivation.traces[row], snapshot.recording.sfreq
    signal = snapshot.shown(
        derivation.matrix[[row]], [view.band_of(trace, snapshot.channels)], view.mode
    )
    data, breaks = _read(signal, view.marked)
    recorded = data[0, np.isfinite(data[0])]
    if len(recorded) < 2:
        return None
    spectrum = welch(data, sfreq, breaks=breaks)
    frequency = strongest_frequency(recorded, sfreq)
    return Measured(
        trace.name, trace.unit, view.marked, float(np.ptp(recorded)), frequency, spectrum
    )


def strongest_frequency(signal: Floats, sfreq: float) -> float:
    """Return the frequency of the sine that fits best, with at least one period in the signal."""
    size = max(1 << 15, len(signal))
    # Sine and cosine are fitted together; a plain periodogram is biased over few periods.
    centred = signal - signal.mean()
    z, once, twice = np.fft.fft([centred, np.ones(len(signal)), np.ones(len(signal))], size)
    bins = np.arange(max(size // len(signal), 1), size // 2)
    if not len(bins):
        return sfreq / len(signal)
    z, once, twice = z[bins], once[bins], twice[2 * bins]
    total, skew = len(signal) - np.abs(once) ** 2 / len(signal), twice - once**2 / len(signal)
    fitted = (total * np.abs(z) ** 2 - (skew.conj() * z**2).real) / np.maximum(
        total**2 - np.abs(skew) ** 2, 1e-9
    )
    return float(bins[fitted.argmax()] * sfreq / size)


def scalp_values(snapshot: Snapshot, view: View) -> ScalpValues | None:
    """Return the voltages at the cursor, and the band powers of the marked span or the page."""
    usable = snapshot.usable_channels()
    layout = scalp_layout([snapshot.channels[index] for index in usable])
    if layout is None:
        return None
    channel = snapshot.channels[usable[layout.rows[0]]]
    matrix = layout.weights(np.eye(len(snapshot.channels))[usable])
    recording = snapshot.recording
    voltages = None
    if view.cursor_in_sight is not None:
        shown = snapshot.shown(matrix, [view.band(channel.type)] * len(matrix), view.mode)
        at = min(recording.sample_range(view.cursor_in_sight, None)[0], recording.n_samples - 1)
        values = shown.read(at, at + 1)[:, 0]
        voltages = values if np.isfinite(values).all() else None
    unfiltered = snapshot.shown(matrix, (), view.mode)
    spectrum = _good_spectrum(snapshot, unfiltered, view.marked_in_sight or view.page)
    powers = {
        name: power
        for name, (low, high) in BANDS.items()
        if spectrum.frequencies[1] <= high - low and low < spectrum.frequencies[-1]
        if np.isfinite(power := spectrum.band_power(low, high)).all()
    }
    layout.prepare()
    return ScalpValues(layout, channel.unit, voltages, powers)


def spectra_before_and_after(snapshot: Snapshot, page: Span) -> tuple[str, Spectrum]:
    """Return the unit, and the page's mean spectrum over the good channels: raw, then cleaned."""
    kind = main_type(snapshot.channels)
    picks = [i for i in snapshot.usable_channels() if snapshot.channels[i].type == kind] or [0]
    matrix = np.eye(len(snapshot.channels))[picks]
    raw, cleaned = (
        _good_spectrum(snapshot, snapshot.derived(matrix, cleaned=cleaned), page)
        for cleaned in (False, True)
    )
    means = np.array([raw.power.mean(axis=0), cleaned.power.mean(axis=0)])
    return snapshot.channels[picks[0]].unit, Spectrum(raw.frequencies, means)


def hum_in(snapshot: Snapshot) -> float | None:
    """Return the mains frequency, if enough of it is in the recording to blur the traces."""
    recording, kind = snapshot.recording, main_type(snapshot.channels)
    picks = [i for i in snapshot.usable_channels() if snapshot.channels[i].type == kind]
    if not picks or snapshot.channels[picks[0]].unit != "V":
        return None
    signal = snapshot.derived(np.eye(len(snapshot.channels))[picks], cleaned=False)
    found = dict.fromkeys(filter(None, NOTCHES), 0)
    for start in np.linspace(0, max(recording.duration - 4, 0), 5)[1:-1].tolist():
        frequencies, power = _good_spectrum(snapshot, signal, Span(start, start + 4))
        for hertz in found:
            distance = np.abs(frequencies - hertz)
            peak, around = power[:, distance <= 1], power[:, (distance > 1.5) & (distance < 6)]
            if peak.size and around.size and hertz < frequencies[-1]:
                is_large = peak.sum(axis=1) * frequencies[1] > _HUM_VOLTS**2
                is_hum = is_large & (peak.max(axis=1) > 20 * np.median(around, axis=1))
                found[hertz] += int(is_hum.mean() >= 0.1)
    most = max(found, key=found.__getitem__)
    return most if found[most] >= 2 else None


def _good_spectrum(snapshot: Snapshot, signal: Derived, span: Span) -> Spectrum:
    data, breaks = _read(signal, span)
    first, sfreq = _samples(signal, span)[0], snapshot.recording.sfreq
    for start, stop in snapshot.annotations().bad_spans:
        data[:, max(round(start * sfreq) - first, 0) : max(round(stop * sfreq) - first, 0)] = np.nan
    return welch(data, sfreq, breaks=breaks)


def _samples(signal: Derived, span: Span) -> tuple[int, int]:
    first, last = signal.recording.sample_range(*span)
    excess = max(last - first - _MOST_VALUES // max(signal.n_inputs, 1), 0) // 2
    return first + excess, last - excess


def _read(signal: Derived, span: Span) -> tuple[Floats, list[int]]:
    first, last = _samples(signal, span)
    return signal.read(first, last), breaks_within(signal.recording, first, last)
