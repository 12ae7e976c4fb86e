"""The filters of the display and of exports, which stop at gaps.

A Butterworth magnitude is applied in the frequency domain, so a cut-off is the -3 dB point, as on
a clinical amplifier, and a page takes a quarter of the time of a forward-backward recursion.
A designed filter acts as if run forwards and backwards, which squares its magnitude: the plain
magnitude has a kink at every zero, and would ring beyond any margin.
A causal band is that of a clinical machine: one RC stage as high-pass, and order 2 for the rest.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError
from ..recording.model import true_runs
from ..recording.recording import Recording
from .filter_design import Design, frequency_response, obstacle, realized

_HIGHPASS_ORDER = 2
_LOWPASS_ORDER = 4
_NOTCH_HALF_WIDTH = 2.0
# After this many periods of its cut-off, a filter's response has fallen to about 1e-4.
_SETTLING_PERIODS = 2.0


@dataclass(frozen=True)
class Band:
    """Cut-offs in hertz; None leaves one out."""

    highpass: float | None = None
    lowpass: float | None = None
    notch: float | None = None
    design: Design | None = None
    """Takes the place of the cut-offs that it has itself, at any rate that can hold it."""
    causal: bool = False
    """Whether the cut-offs are those of a clinical machine, and not of zero phase."""

    def __post_init__(self) -> None:
        for value in (self.highpass, self.lowpass, self.notch):
            if value is not None and not 0.01 <= value < math.inf:
                raise LoupeError(f"A filter at {value:g} Hz is impossible; use 0.01 Hz or more.")
        if self.highpass and self.lowpass and self.highpass >= self.lowpass:
            raise LoupeError(
                f"A band from {self.highpass:g} to {self.lowpass:g} Hz is empty; put the "
                "high-pass below the low-pass."
            )

    def __bool__(self) -> bool:
        return any((self.highpass, self.lowpass, self.notch, self.design))

    def __str__(self) -> str:
        """In the notation of EDF's prefiltering field."""
        named = (("HP", self.highpass), ("LP", self.lowpass), ("N", self.notch))
        parts = [f"{name}:{value:g}Hz" for name, value in named if value]
        if parts and self.causal:
            parts.append("causal")
        return " ".join([*parts, str(self.design)] if self.design else parts)

    @property
    def label(self) -> str:
        """Return such as "1–70 Hz" or "TC 0.3 s, 70 Hz", without the notch."""
        low, high = self.highpass, self.lowpass
        parts = [f"{low:g}–{high:g} Hz"] if low and high else []
        if self.causal and low:
            parts = [f"TC {time_constant(low):.2g} s", *([f"{high:g} Hz"] if high else [])]
        elif bool(low) != bool(high):
            parts = [f"{'Above' if low else 'Below'} {low or high:g} Hz"]
            parts += ["causal"] if self.causal else []
        return ", ".join([*parts, self.design.title] if self.design else parts) or "Unfiltered"

    def in_words(self) -> str:
        """Return such as "at 1–40 Hz with a notch at 50 Hz", to follow "filtered"."""
        parts = []
        if self.highpass and self.lowpass:
            parts.append(f"at {self.highpass:g}–{self.lowpass:g} Hz")
        elif self.highpass or self.lowpass:
            side = "above" if self.highpass else "below"
            parts.append(f"{side} {self.highpass or self.lowpass:g} Hz")
        if self.notch:
            parts.append(f"with a notch at {self.notch:g} Hz")
        if parts and self.causal:
            parts.append("causally")
        if self.design:
            parts.append(f"with a {self.design}")
        return " ".join(parts)

    def at_rate(self, sfreq: float) -> "Band":
        """Return the band without the cut-offs that this rate cannot hold."""
        cutoffs = (self.highpass, self.lowpass, self.notch)
        high, low, notch = (value if value and value < sfreq / 2 else None for value in cutoffs)
        design = self.design
        if design is None or obstacle(design, sfreq):
            return Band(high, low, notch, causal=self.causal)
        high, low = None if design.highpass else high, None if design.lowpass else low
        return Band(high, low, notch, design, self.causal)

    def margin(self, sfreq: float) -> int:
        """Return how many samples on each side bear on a filtered sample."""
        widths = (self.highpass, self.lowpass, self.notch and _NOTCH_HALF_WIDTH)
        slowest = min((width for width in widths if width), default=math.inf)
        design = self.design and self.at_rate(sfreq).design
        ringing = realized(design, sfreq).settling if design else 0
        return max(math.ceil(_SETTLING_PERIODS / slowest * sfreq), ringing) + (32 if self else 0)


def time_constant(hertz: float) -> float:
    """Return the seconds of an RC high-pass. The same formula gives the hertz of seconds."""
    return 1 / (2 * math.pi * hertz)


def with_margin(recording: Recording, first: int, last: int, margin: int) -> tuple[int, int]:
    return min(max(first - margin, 0), first), max(min(last + margin, recording.n_samples), last)


def breaks_within(recording: Recording, first: int, last: int) -> list[int]:
    """Return the recording's breaks inside a span, counted from its start."""
    breaks = recording.breaks
    inside = breaks[bisect_right(breaks, first) : bisect_left(breaks, last)]
    return [index - first for index in inside]


def filtered(
    data: Floats,
    sfreq: float,
    band: Band,
    *,
    keep: tuple[int, int] | None = None,
    breaks: Sequence[int] = (),
) -> Floats:
    """Filter each row, and return the columns in ``keep``.

    Each stretch between NaN or breaks is filtered on its own, and NaN stays where it was.
    """
    first, last = keep or (0, data.shape[1])
    band = band.at_rate(sfreq)
    if not band or not data.size:
        return data[:, first:last]
    if not breaks and not np.isnan(data.sum()):
        return _filtered_run(data, sfreq, band, first, last)
    result = np.full((len(data), last - first), np.nan)
    for rows, begin, end in unbroken_parts(data, breaks):
        low, high = max(begin, first), min(end, last)
        if low < high:
            run = _filtered_run(data[rows, begin:end], sfreq, band, low - begin, high - begin)
            result[rows, low - first : high - first] = run
    return result


def unbroken_parts(data: Floats, breaks: Sequence[int]) -> Iterator[tuple[list[int], int, int]]:
    """Yield rows, with the first column and the end of a stretch that has no NaN and no break."""
    recorded = ~np.isnan(data)
    rows_by_pattern = defaultdict(list)
    for row, pattern in enumerate(recorded):
        rows_by_pattern[pattern.tobytes()].append(row)
    for rows in rows_by_pattern.values():
        for start, stop in true_runs(recorded[rows[0]]):
            for begin, end in pairwise([start, *(at for at in breaks if start < at < stop), stop]):
                yield rows, begin, end


def _filtered_run(data: Floats, sfreq: float, band: Band, first: int, last: int) -> Floats:
    length, margin = data.shape[1], band.margin(sfreq)
    left, right = max(margin - first, 0), max(margin - (length - last), 0)
    size = fast_length(left + length + right)
    # Padded here: if NumPy has to, it transforms one row at a time, which takes twice as long.
    padded = np.empty((len(data), size), np.float32)
    run = padded[:, : left + length + right]
    padded[:, run.shape[1] :] = 0
    # The offset leaves in float64: tens of millivolts would use up float32's digits.
    offset = data[:, :1]
    inner = np.subtract(data, offset, out=run[:, left : left + length], casting="same_kind")
    # A true edge is mirrored. Unlike a point reflection, that adds no step for the high-pass.
    if left or right:
        run[:] = np.pad(inner, ((0, 0), (left, right)), mode="reflect")
    # After the mirroring, or the values near an edge would depend on how much was read.
    basis = _trend_basis(run.shape[1])
    trend = run @ basis.T
    run -= trend @ basis
    # NumPy's, as SciPy's takes a quarter of a second to import. With "ortho" it stays in float32.
    spectrum = np.fft.rfft(padded, norm="ortho")
    gain = _gain(band, sfreq, size)
    spectrum *= gain
    result = np.fft.irfft(spectrum, size, norm="ortho")[:, left + first : left + last]
    if band.causal and len(basis[1]) > 1:
        # Of the line's slope, a high-pass leaves a constant, and a low-pass a delay.
        slow = 1e-7
        lead = _causal_gain(band, sfreq, np.tan(np.array([slow / 2])))[0].imag / slow
        level = abs(_design_gain(band, sfreq, np.zeros(1))[0])
        result = result + (level * lead * (basis[1, 1] - basis[1, 0]) * trend[:, 1:]).astype("f4")
    if band.highpass:
        return result
    # A straight line passes a zero-phase filter as a constant does.
    steady = gain[0].real
    return result + steady * trend @ basis[:, left + first : left + last] + steady * offset


@lru_cache(maxsize=64)
def fast_length(least: int) -> int:
    """Return the next length whose only factors are 2, 3 and 5."""
    odd_parts = (3**threes * 5**fives for threes in range(5) for fives in range(4))
    return min(odd << (-(-int(least) // odd) - 1).bit_length() for odd in odd_parts)


@lru_cache(maxsize=8)
def _trend_basis(length: int) -> Floats:
    ramp = np.arange(length) - (length - 1) / 2
    basis = np.stack([np.ones(length), ramp])
    return (basis / np.maximum(np.linalg.norm(basis, axis=1, keepdims=True), 1e-12)).astype("f4")


@lru_cache(maxsize=16)
def _gain(band: Band, sfreq: float, size: int) -> np.ndarray:
    frequencies = np.fft.rfftfreq(size, 1 / sfreq)
    axis, designed = _warped(frequencies, sfreq), _design_gain(band, sfreq, frequencies)
    if band.causal:
        return (designed * _causal_gain(band, sfreq, axis)).astype(np.complex64)
    loss = np.ones_like(axis)
    if band.highpass:
        loss *= 1 + (_warped(band.highpass, sfreq) / axis) ** (2 * _HIGHPASS_ORDER)
    if band.lowpass:
        loss *= 1 + (axis / _warped(band.lowpass, sfreq)) ** (2 * _LOWPASS_ORDER)
    if band.notch:
        centre, width = _notch(band.notch, sfreq)
        loss *= 1 + (width * axis / np.maximum(np.abs(axis**2 - centre**2), 1e-12)) ** 4
    return (designed * loss**-0.5).astype(np.float32)


def _causal_gain(band: Band, sfreq: float, axis: Floats) -> np.ndarray:
    s = 1j * axis
    gain = np.ones_like(s)
    if band.highpass:
        gain *= s / (s + _warped(band.highpass, sfreq))
    if band.lowpass:
        scaled = s / _warped(band.lowpass, sfreq)
        gain /= 1 + math.sqrt(2) * scaled + scaled**2
    if band.notch:
        centre, width = _notch(band.notch, sfreq)
        gain *= (s**2 + centre**2) / (s**2 + width * s + centre**2)
    return gain


def _design_gain(band: Band, sfreq: float, frequencies: Floats) -> Floats:
    if band.design is None:
        return np.ones(len(frequencies))
    return np.abs(frequency_response(band.design, sfreq, frequencies)) ** 2


def _notch(hertz: float, sfreq: float) -> tuple[Floats, Floats]:
    """Return its centre and its width, both warped."""
    centre = _warped(hertz, sfreq)
    return centre, 2 * np.pi * _NOTCH_HALF_WIDTH / sfreq * (1 + centre**2)


def _warped(frequency: Floats | float, sfreq: float) -> Floats:
    """The bilinear transform's axis: the gain then has no kink at Nyquist, which would ring."""
    return np.tan(np.pi * np.clip(np.divide(frequency, sfreq), 1e-12, 0.5 - 1e-9))
