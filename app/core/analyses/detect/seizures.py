"""Activity that rises above the minutes before it and lasts, or is a lasting rhythm."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Ints, median
from ...dsp.signs import ALPHA_FROM, rhythmicities
from ...recording.model import Span, true_runs
from ...wording import listed
from .candidate import Candidate, Minute, windows_of
from .edits import SEIZURE
from .leads import SearchLeads

_BANDS = ((2, 3.5), (3, 5), (4.5, 6.5), (6, 8), (8, 11), (11, 15), (25, 45))
_THETA, _ALPHA, _MUSCLE = 3, 4, 6
_FRAME_SECONDS = 2.0
# The rest are frames, of which there is one a second.
_BACKGROUND, _FEWEST_BEFORE, _RENEWED = 120, 20, 10
_LONGEST, _PIECE, _PAUSE = 300, 900, 8
# Decibels by which activity must stand out if it lasts so long.
_NEEDED = {10: 9.5, 20: 5.2, 35: 2.4}
_GOES_ON = 2.5
# Decibels that are taken off in each band. Delta and alpha come and go in everyone.
_DOUBT = np.array([2.5, 0, 0, 0, 5, 5])
_OVER_EYES, _BESIDE_EYES = np.array([6, 6, 3, 1, 0, 0]), np.array([2, 1.5, 0, 0, 0, 0])
_FEW_TRACES = 2.0
_OF_MUSCLE = np.array([0.25, 0.25, 0.25, 0.3, 0.6, 0.8])
_FOR_RHYTHM = 4.0
# Decibels of µV².
_FLAT, _VISIBLE, _PLAIN = -3.0, 8.0, 16.0
_REGULAR, _SLOWEST, _POSTERIOR_FROM = 0.4, 2.5, 5.5
_MOSTLY = 0.65
# A field reaches three traces. One bad electrode spoils two.
_TRACES = 3


class SeizureFrames(NamedTuple):
    times: Floats
    levels: Floats
    """SeizureFrames × traces × bands, in decibels of µV²."""
    hertz: Floats
    """SeizureFrames × traces; NaN where there is no rhythm."""

    def part(self, which: slice) -> "SeizureFrames":
        return SeizureFrames(*(each[which] for each in self))


def frames_of(minute: Minute) -> SeizureFrames:
    from scipy import fft

    times, firsts = minute.seconds(_FRAME_SECONDS)
    length, chunk = round(_FRAME_SECONDS * minute.rate), minute.chunk
    taper, frequencies = np.hanning(length).astype("f4"), np.fft.rfftfreq(length, 1 / minute.rate)
    spectra = fft.rfft(windows_of(minute.slow.data, firsts, length) * taper)
    inside = [(frequencies > a - 0.1) & (frequencies < b + 0.1) for a, b in _BANDS[:_MUSCLE]]
    weights = (np.transpose(inside) * 2 / (length * taper @ taper)).astype("f4")
    fast = (minute.leads.pairs.astype("f4") @ chunk.band(*_BANDS[_MUSCLE])[:, :: minute.step]) ** 2
    muscle = windows_of(fast, firsts, length) @ (taper**2 / (taper @ taper))
    powers = np.dstack([(spectra.real**2 + spectra.imag**2) @ weights, muscle])
    regular, hertz = rhythmicities(
        windows_of(minute.slow.band(2.2, 14), firsts, length), minute.rate, 2, 16
    )
    hertz = np.where(regular > _REGULAR, hertz, np.nan).astype("f4")
    return SeizureFrames(times, 10 * np.log10(powers + 1e-3), hertz)


class SeizureSearch:
    """It takes frames in their order, and keeps only the latest."""

    def __init__(self, leads: SearchLeads, lowered: float) -> None:
        """``lowered`` are decibels by which less will do."""
        self._leads, self._lowered = leads, lowered
        self._frames: SeizureFrames | None = None
        self._searched = 0
        back, front = leads.fronts.T
        self._is_behind = back < -0.5
        self._doubt = _DOUBT + np.where(
            front[:, None] > 0.75, _OVER_EYES, (front[:, None] > 0.5) * _BESIDE_EYES
        )
        if len(leads.pairs) < _TRACES:
            self._doubt += _FEW_TRACES
        if not self._is_behind.any() and leads.channels[0].type == "eeg":
            self._doubt[:, _ALPHA:] = np.inf  # It could be the posterior rhythm.

    def add(self, frames: SeizureFrames) -> Iterator[Candidate]:
        held = self._frames
        self._frames = (
            SeizureFrames(*map(np.concatenate, zip(held, frames, strict=True))) if held else frames
        )
        if (last := len(self._frames.times) - _LONGEST) > self._searched + _PIECE:
            yield from self._search(self._frames, last)
            dropped = last - _BACKGROUND - _RENEWED
            self._frames = self._frames.part(slice(dropped, None))
            self._searched -= dropped

    def finish(self) -> Iterator[Candidate]:
        if self._frames:
            yield from self._search(self._frames, len(self._frames.times))

    def _search(self, frames: SeizureFrames, last: int) -> Iterator[Candidate]:
        cuts = [0, *(np.flatnonzero(np.diff(frames.times) > 1.5) + 1).tolist(), len(frames.times)]
        for begin, end in pairwise(cuts):
            first = max(begin, self._searched)
            if first >= last or end - first < min(_NEEDED):
                continue
            part = frames.part(slice(first, min(end, last + max(_NEEDED))))
            renewed = range(first, first + len(part.times), _RENEWED)
            backgrounds = np.array([_background(frames, at) for at in renewed]).repeat(_RENEWED, 0)
            for at in np.flatnonzero(self._margins(part, backgrounds)[0] > 0).tolist():
                if self._searched <= first + at < last:
                    after = frames.part(slice(first + at, min(first + at + _LONGEST, end)))
                    found, count = self._followed(after, backgrounds[at])
                    self._searched = first + at + count
                    yield found
        self._searched = max(self._searched, last)

    def _margins(self, frames: SeizureFrames, background: Floats) -> tuple[Floats, Floats]:
        """For a window from each frame on: the decibels to spare, and those by which it rises."""
        count = len(frames.times)
        margins, rises = np.full((2, count), -np.inf)
        for length, needed in _NEEDED.items():
            if count >= length:
                own = slice(count - length + 1)
                before = background[own] if background.ndim == 3 else background
                rise, rhythm = (
                    _of_a_field(each) for each in self._evidence(frames, before, length)
                )
                rise = rise.max(axis=1)
                margins[own] = np.maximum(margins[own], rise - needed + self._lowered)
                if length == min(_NEEDED):
                    margins[own] = np.maximum(margins[own], 12 * (rhythm - _MOSTLY) + self._lowered)
                    rises[own] = np.maximum(rise, 2 * _GOES_ON * rhythm / _MOSTLY)
        return margins, rises

    def _evidence(
        self, frames: SeizureFrames, background: Floats, length: int
    ) -> tuple[Floats, Floats]:
        """Return windows × traces × bands of the rise that counts, and each trace's rhythm."""
        levels = _lasting(frames.levels, length)
        rise, own = levels - background, levels[..., :_MUSCLE]
        counted = rise[..., :_MUSCLE] - self._doubt - (_VISIBLE - own).clip(0)
        counted -= _OF_MUSCLE * rise[..., _MUSCLE:].clip(0)
        # The skirt of an alpha rhythm reaches into theta.
        is_skirt = levels[..., _ALPHA] > levels[..., _THETA] - 1
        counted[..., _THETA] -= is_skirt * (rise[..., _ALPHA] - rise[..., _THETA] + 2).clip(0)
        behind = own[:, self._is_behind].max(axis=1, keepdims=True, initial=-np.inf)
        counted[..., _ALPHA:] -= 2 * (behind - own + 3)[..., _ALPHA:].clip(0)

        hertz, slow = frames.hertz, frames.levels[..., :_ALPHA].max(axis=2)
        is_rhythm = (hertz >= _SLOWEST) & (hertz < ALPHA_FROM) & (slow > _VISIBLE)
        counted[..., :_ALPHA] += _FOR_RHYTHM * _means(is_rhythm, length)[..., None]
        # A slowed posterior rhythm lasts too.
        at_back = slow[:, self._is_behind].max(axis=1, keepdims=True, initial=-np.inf)
        is_rhythm &= (slow > _PLAIN) & ((hertz < _POSTERIOR_FROM) | (slow > at_back))
        return counted, _means(is_rhythm, length)

    def _followed(self, frames: SeizureFrames, background: Floats) -> tuple[Candidate, int]:
        """Against the background of its start, which its own frames must not raise."""
        margins, rises = self._margins(frames, background)
        length = min(_NEEDED)
        is_over = (rises < _GOES_ON - max(self._lowered, 0) / 2) & (margins <= 0)
        ends = [first for first, last in true_runs(is_over) if last - first >= _PAUSE and first]
        count = min(ends, default=len(margins))
        stop = len(margins) if count > len(margins) - length else count + 6
        # A long window begins well before the activity, and even a short one by a third of it.
        shows = rises[:count] >= min(max(_GOES_ON, 0.3 * rises[:count].max()), rises[:count].max())
        start = max(min(int(shows.argmax()) + 2, stop - length), 0) if shows.argmax() else 0
        own, margin = frames.part(slice(start, max(stop, length))), float(margins[:count].max())
        counted, rhythm = self._evidence(own, background, length)
        window, band = divmod(int(_of_a_field(counted).argmax()), _MUSCLE)
        sizes = counted[window, :, band]
        if _of_a_field(counted).max() < _NEEDED[max(_NEEDED)] - self._lowered:
            window = int(_of_a_field(rhythm).argmax())
            powers = _lasting(own.levels, length)[window, :, :_ALPHA]
            sizes = rhythm[window] * 10 ** (powers.max(axis=1) / 20)
            band = int(powers[sizes.argmax()].argmax())
        traces = np.argsort(-sizes)[:_TRACES]
        levels = _lasting(own.levels, length)[window]
        # An alpha rhythm that goes on beside slow activity is no part of it.
        rates = own.hertz[:, traces]
        course = _course(np.where((rates < _BANDS[_THETA][1]) | (band >= _ALPHA), rates, np.nan))
        odds = min(margin, 12) / 4 - 0.5 + (len(course) > 1) - 2 * (stop >= _LONGEST and not course)
        reason = self._reason(traces, band, levels - background, course)
        leads, amplitudes = self._leads, np.sqrt(8 * 10 ** (levels[:, band] / 10))
        found = Candidate(
            SEIZURE,
            Span(float(own.times[0] - 1), float(own.times[-1] + 1)),
            odds,
            leads.names(leads.rows_of(traces)),
            reason,
            (levels - background)[:, band].clip(0.1) * amplitudes @ leads.members,
            float(amplitudes[traces].max()),
            float(np.median(course)) if course else None,
        )
        return found, start + len(own.times)

    def _reason(self, traces: Ints, band: int, rises: Floats, course: list[float]) -> str:
        rise, muscle = rises[traces][:, [band, _MUSCLE]].mean(axis=0)
        where, (low, high) = listed(map(self._leads.trace_name, traces)), _BANDS[band]
        parts = [f"Lasting activity at {low:g}–{high:g} Hz in {where}"]
        if rise >= _GOES_ON:
            parts[0] += f", {rise:.0f} dB above the background"
        if course:
            rates = " to ".join(f"{hertz:.2g}" for hertz in course)
            parts.append(
                f"the rhythm goes from {rates} Hz" if course[1:] else f"rhythmic at {rates} Hz"
            )
        else:
            parts.append("no rhythm is clear")
        if muscle > 6:
            parts.append(f"muscle rises by {muscle:.0f} dB, so it may be movement")
        return "; ".join(parts) + "."


def _background(frames: SeizureFrames, at: int) -> Floats:
    """The median of the minutes before. At the very start, the calmer part of those after."""
    if at >= _FEWEST_BEFORE:
        return median(frames.levels[max(at - _BACKGROUND, 0) : at - 4], axis=0).clip(_FLAT)
    return np.quantile(frames.levels[:_BACKGROUND], 0.4, axis=0).clip(_FLAT).astype("f4")


def _lasting(levels: Floats, length: int) -> Floats:
    """Return what two thirds of each window reach, so that blinks and jolts do not count."""
    return np.sort(sliding_window_view(levels, length, axis=0))[..., length // 3]


def _means(values: np.ndarray, length: int) -> Floats:
    sums = np.cumsum(np.pad(values, ((1, 0), (0, 0))), axis=0, dtype="f4")
    return (sums[length:] - sums[:-length]) / length


def _of_a_field(values: Floats) -> Floats:
    """Return what three traces reach; of fewer, what any does."""
    return np.sort(values, axis=1)[:, -_TRACES if values.shape[1] >= _TRACES else -1]


def _course(hertz: Floats) -> list[float]:
    """Return the rhythm's rate in each third of its time, without changes under 0.5 Hz or 15 %."""
    rates = hertz[np.isfinite(hertz).any(axis=1)]
    if len(rates) < 6:
        return []
    course: list[float] = []
    for third in np.array_split(rates, 3):
        rate = float(np.nanmedian(third))
        if not course or abs(rate - course[-1]) > max(0.5, 0.15 * rate):
            course.append(rate)
    return course
