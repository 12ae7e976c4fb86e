"""The posterior dominant rhythm of each side, measured for a reader to confirm."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..dsp.filters import Band, breaks_within
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.marks import marked_spans
from ..recording.model import Channel, Span, merged, without
from ..review.snapshot import Snapshot
from ..wording import length_text

_PAIRS = (("O1", "O2"), ("PO7", "PO8"), ("PO3", "PO4"), ("P7", "P8"), ("P3", "P4"))
_IN_FRONT = ("F3", "F4", "F7", "F8", "T7", "T8")
_WINDOW, _HOP, _MOST_WINDOWS = 2.0, 1.0, 600
_SEARCHED, _FITTED, _HALF_WIDTH = (4.5, 13.5), (2.0, 30.0), 1.5
_STEP = 0.125
# The peak's power over the spectrum's slope. Noise alone stays under this.
_LEAST_PROMINENCE, _BESIDE = 3.5, 2.0
# An average reference carries a part of the rhythm to the front.
_LEAST_OF_FRONT = 0.5
_ALPHA_FROM = 8.0
_FEWEST_WINDOWS = 3
_CLOSED, _OPEN = (re.compile(rf"eyes?[\s_-]*{word}", re.IGNORECASE) for word in ("clos", "open"))


class SideRhythm(NamedTuple):
    trace: str
    hertz: float | None
    """None if no rhythm stands out."""
    microvolts: float | None
    """From peak to peak."""


@dataclass(frozen=True)
class PosteriorRhythm:
    left: SideRhythm
    right: SideRhythm
    basis: str
    """Which part of the recording it was measured in."""
    clearest: float
    """Seconds: a moment at which a reader can check it."""

    @property
    def text(self) -> str:
        def side(name: str, found: SideRhythm) -> str:
            if found.hertz is None:
                return f"{name} none found ({found.trace})"
            return f"{name} {found.hertz:.1f} Hz, {found.microvolts:.0f} µV ({found.trace})"

        if self.left.hertz is None and self.right.hertz is None:
            return f"No rhythm stands out in {self.left.trace} or {self.right.trace}."
        return f"{side('Left', self.left)}; {side('right', self.right)}."

    @property
    def caution(self) -> str:
        if all((side.hertz or _ALPHA_FROM) >= _ALPHA_FROM for side in (self.left, self.right)):
            return ""
        return "That is slower than alpha, so it may also be drowsiness or an unmarked discharge."


def measure_posterior_rhythm(
    snapshot: Snapshot, progress: Progress, span: Span | None = None
) -> PosteriorRhythm:
    """Use the uncleaned signal, in the windows where the back has most of its power at 4–14 Hz."""
    names, matrix = _traces(snapshot.channels, snapshot.usable_channels())
    spans, where = ([span], "the marked span") if span else _awake_spans(snapshot)
    times, frequencies, power = _spectra(snapshot, matrix, spans, progress)
    if len(times) < _FEWEST_WINDOWS:
        raise LoupeError(f"The posterior rhythm needs 4 s of good signal, which {where} lacks.")
    inside = (frequencies >= _SEARCHED[0]) & (frequencies <= _SEARCHED[1])
    whole = (frequencies >= 1) & (frequencies <= _FITTED[1])
    own, front = power[:, :2], power[:, 2:].max(axis=1, initial=0)
    behind = own[..., inside].sum(axis=2).max(axis=1)
    # A seizure is rhythmic too, but it is seldom largest at the back.
    dominance = (behind / front[:, inside].sum(axis=1).clip(1e-30)).clip(0, 1)
    shares = dominance * own[..., inside].sum(axis=(1, 2)) / own[..., whole].sum(axis=(1, 2))
    best = np.argsort(-shares)[: len(times) if span else max(len(times) // 3, min(len(times), 15))]
    peaks = [_peak(frequencies, own[best, row], _SEARCHED, _LEAST_PROMINENCE) for row in (0, 1)]
    if strongest := max(filter(None, peaks), key=lambda peak: peak[1], default=None):
        # A side that only just misses the limit must not read as an asymmetry.
        around = strongest[0] - _HALF_WIDTH, strongest[0] + _HALF_WIDTH
        peaks = [
            peak or _peak(frequencies, own[best, n], around, _BESIDE)
            for n, peak in enumerate(peaks)
        ]
        at = np.abs(frequencies - strongest[0]).argmin()
        if np.median(own[best, :, at], axis=0).max() < _LEAST_OF_FRONT * np.median(front[best, at]):
            peaks = [None, None]
    left, right = (
        SideRhythm(name, *peak or (None, None)) for name, peak in zip(names, peaks, strict=True)
    )
    seconds = sum(b - a for a, b in merged(Span(at, at + _WINDOW) for at in times[best].tolist()))
    basis = f"the clearest {length_text(seconds)} of {where}" if not span else where
    return PosteriorRhythm(left, right, basis, float(times[best[0]]) + _WINDOW / 2)


def _traces(channels: Sequence[Channel], usable: Sequence[int]) -> tuple[list[str], Floats]:
    """Against the average, and followed by those in front; with few channels, as recorded."""
    eeg = [index for index in usable if channels[index].type == "eeg"]
    scalp = [index for index in eeg if channels[index].direction and not channels[index].bipolar]
    identity = np.eye(len(channels))

    def find(site: str) -> int | None:
        own = (i for i in scalp if channels[i].site == site)
        pairs = (
            i for i in reversed(eeg) if channels[i].bipolar and site in channels[i].name.split("-")
        )
        return next(own, next(pairs, None))

    for pair in _PAIRS:
        picks = [index for index in map(find, pair) if index is not None]
        if len(picks) == 2:
            names = [channels[index].name for index in picks]
            references = {channels[index].reference for index in scalp}
            if len(scalp) < 8 or len(references) > 1 or not set(picks) <= set(scalp):
                return names, identity[picks]
            picks += [index for index in scalp if channels[index].site in _IN_FRONT]
            return [f"{name}-Avg" for name in names], identity[picks] - identity[scalp].mean(axis=0)
    raise LoupeError(
        "The posterior rhythm needs a good occipital, posterior temporal or parietal electrode on "
        "each side."
    )


def _awake_spans(snapshot: Snapshot) -> tuple[list[Span], str]:
    notes, duration = snapshot.annotations(), snapshot.recording.duration
    eyes = [note for note in notes if _CLOSED.search(note.text) or _OPEN.search(note.text)]
    ends = [*(note.onset for note in eyes[1:]), duration]
    closed = [
        Span(note.onset, note.stop if note.duration else end)
        for note, end in zip(eyes, ends, strict=False)
        if _CLOSED.search(note.text)
    ]
    stages = zip(notes.hypnogram.spans, notes.hypnogram.stages, strict=True)
    holes = [*(span for span, stage in stages if stage != "W"), *marked_spans(notes)]
    parts = [
        part for span in merged(closed) or [Span(0, duration)] for part in without(span, holes)
    ]
    return parts, "the time with eyes closed" if closed else "the recording"


def _spectra(
    snapshot: Snapshot, matrix: Floats, spans: Sequence[Span], progress: Progress
) -> tuple[Floats, Floats, Floats]:
    """Return the windows' starts, the frequencies, and windows × traces × frequencies in µV²/Hz."""
    recording, sfreq = snapshot.recording, snapshot.recording.sfreq
    holes = [*recording.gaps, *snapshot.annotations().bad_spans]
    parts = (part for span in spans for part in without(span, holes))
    starts = [at for a, b in parts for at in np.arange(a, b - _WINDOW + 1e-6, _HOP).tolist()]
    signal = snapshot.derived(matrix, [Band(1)] * len(matrix), cleaned=False)
    taper, size = np.hanning(round(_WINDOW * sfreq)), round(sfreq / _STEP)
    frequencies = np.fft.rfftfreq(size, 1 / sfreq)
    frequencies = frequencies[frequencies <= _FITTED[1]]
    times, powers = [], []
    for start in progress.each(starts[:: len(starts) // _MOST_WINDOWS + 1]):
        first, last = round(start * sfreq), round(start * sfreq) + len(taper)
        if last <= recording.n_samples and not breaks_within(recording, first, last):
            data = 1e6 * signal.read(first, last)
            if np.isfinite(data).all() and np.ptp(data[:2], axis=1).min() > 0.1:
                spectrum = np.fft.rfft(data * taper, size)[:, : len(frequencies)]
                times.append(start)
                powers.append(2 * np.abs(spectrum) ** 2 / (sfreq * taper @ taper))
    return np.array(times), frequencies, np.array(powers)


def _peak(
    frequencies: Floats, windows: Floats, within: tuple[float, float], prominence: float
) -> tuple[float, float] | None:
    """Return Hz and µV of the highest peak above the slope. Medians keep artifacts out."""
    fitted = frequencies >= _FITTED[0]
    hertz, power = frequencies[fitted], np.median(windows[:, fitted], axis=0)
    axis, levels, is_base = np.log(hertz), np.log(power.clip(1e-12)), np.ones(len(hertz), bool)
    for _ in range(3):  # The line settles under the peaks.
        line = np.polyval(
            np.polyfit(axis[is_base], levels[is_base], 1, w=hertz[is_base] ** -0.5), axis
        )
        is_base = levels - line < 0.4
    excess = power - np.exp(line)
    is_peak = np.r_[False, (power[1:-1] >= power[:-2]) & (power[1:-1] >= power[2:]), False]
    is_peak &= (hertz >= within[0]) & (hertz <= within[1])
    # A median of few windows has larger peaks by chance.
    is_peak &= levels - line > np.log(prominence * max(15 / len(windows), 1) ** 0.5)
    if not is_peak.any():
        return None
    top = float(hertz[np.where(is_peak, excess, -np.inf).argmax()])
    near = np.abs(frequencies - top) <= _HALF_WIDTH
    return top, float(np.sqrt(8 * np.median(windows[:, near].sum(axis=1)) * _STEP))
