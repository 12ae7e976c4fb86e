"""Where in a recording the user is looking, and how."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..dsp.filters import Band
from ..dsp.montages import AS_RECORDED, Montage, Trace
from ..errors import LoupeError
from ..recording.hypnogram import EPOCH_SECONDS, epoch_at
from ..recording.model import BRAIN_TYPES, Annotation, Channel, Span

MODES = ("raw", "both", "cleaned", "removed")
SCALES = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 1000, 2000, 5000)
PAGE_SECONDS = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600)
PAPER_SPEEDS = (10, 15, 30, 60)
HIGHPASSES = (None, 0.1, 0.3, 0.5, 1, 1.6, 2, 3, 5, 10)
# Time constants of 2, 1, 0.6, 0.3, 0.16, 0.1 and 0.03 s.
CAUSAL_HIGHPASSES = (None, 0.08, 0.16, 0.265, 0.53, 1, 1.6, 5.3)
LOWPASSES = (15, 30, 35, 40, 50, 70, 100, 150, 300, 500, None)
NOTCHES = (None, 50, 60)

# In display units (µV, fT, fT/cm) a millimetre. Other types are fitted to their lane.
_SCALES = {
    "eeg": 7,
    "seeg": 50,
    "ecog": 70,
    "mag": 200,
    "grad": 50,
    "eog": 20,
    "ecg": 200,
    "emg": 20,
}
_BANDS = {
    **dict.fromkeys(BRAIN_TYPES, Band(1, 70)),
    "eog": Band(0.3, 35),
    "ecg": Band(0.5, 70),
    "emg": Band(10, 100),
}


@dataclass(frozen=True)
class SourceTrace:
    """A weighted sum of the channels, such as a component."""

    name: str
    weights: tuple[float, ...]
    unit: str = "a.u."
    is_component: bool = True
    """If not, the weights are over the channels as recorded."""


class TraceStyle(NamedTuple):
    """One trace's own settings. None leaves it that of its type."""

    scale: float | None = None
    band: Band | None = None
    inverted: bool = False
    colour: str | None = None


_PLAIN = TraceStyle()


class QuickMark(NamedTuple):
    """A text of the user's own that one key puts on the traces."""

    text: str
    colour: str


@dataclass(frozen=True)
class View:
    start: float = 0.0
    seconds: float = 10.0
    paper_speed: float | None = None
    """Millimetres a second. If set, ``seconds`` follows the width of the page."""
    montage: Montage = field(default_factory=lambda: Montage(AS_RECORDED))
    mode: str = "both"
    scales: Mapping[str, float] = field(default_factory=lambda: dict(_SCALES))
    bands: Mapping[str, Band] = field(default_factory=lambda: dict(_BANDS))
    notch: float | None = None
    causal: bool = False
    negative_up: bool = True
    styles: Mapping[str, TraceStyle] = field(default_factory=dict)
    """By the names of traces."""
    hides_patient: bool = False
    quick_marks: tuple[QuickMark, ...] = ()
    clock_time: bool = False
    lanes: int | None = None
    """Traces a page; None for as many as stay legible."""
    scoring: bool = False
    before_scoring: "View | None" = None
    onset: float | None = None
    """Of a mark whose end is still to be found."""
    cursor: float | None = None
    marked: Span | None = None
    trace: str | None = None
    """The one that was last clicked or measured."""
    annotation: Annotation | None = None
    source: SourceTrace | None = None
    """What ``trace`` stands for, as long as it bears this one's name."""

    @property
    def page(self) -> Span:
        return Span(self.start, self.start + self.seconds)

    def epoch(self, duration: float) -> Span:
        """Return the 30 s epoch that the page mostly shows, or starts with."""
        return epoch_at(self.start + min(self.seconds, EPOCH_SECONDS) / 2, duration)

    @property
    def shows_clock(self) -> bool:
        return self.clock_time and not self.hides_patient

    @property
    def cursor_in_sight(self) -> float | None:
        is_in_sight = self.cursor is not None and self.start <= self.cursor <= self.page.stop
        return self.cursor if is_in_sight else None

    def after_scoring(self) -> "View":
        """Return to the way of reading from before, at the present place."""
        before = self.before_scoring or self
        names = "seconds", "paper_speed", "montage", "bands", "scales", "styles", "causal"
        restored = {name: getattr(before, name) for name in (*names, "negative_up")}
        return replace(self, scoring=False, before_scoring=None, **restored)

    def style_of(self, trace: Trace) -> TraceStyle:
        return self.styles.get(trace.name, _PLAIN)

    def with_style(self, name: str, style: TraceStyle) -> "View":
        styles = {**self.styles, name: style}
        return replace(self, styles={k: v for k, v in styles.items() if v != _PLAIN})

    def band(self, kind: str, own: Band | None = None) -> Band:
        band = self.bands.get(kind) if own is None else own
        return Band() if band is None else replace(band, notch=self.notch, causal=self.causal)

    def band_of(self, trace: Trace, channels: Sequence[Channel]) -> Band:
        """A cut-off beyond a slow channel's own rate would leave nothing of it."""
        band = self.band(trace.type, self.style_of(trace).band)
        return band.at_rate(max(channels[i].sfreq for i in trace.electrodes))

    def at(self, start: float, duration: float) -> "View":
        """Start the page here. Paging keeps its rhythm, so the last page may be partly empty."""
        latest = max(duration - min(1.0, self.seconds / 2), 0.0)
        return (
            self
            if start > latest >= self.start > latest - self.seconds
            else self._from(start, latest)
        )

    def at_end(self, duration: float) -> "View":
        return self._from(-((self.seconds - duration) // 1), duration)

    def around(self, time: float, duration: float) -> "View":
        """Bring a time to the middle of the page, which starts on a whole second where it can."""
        start = time - self.seconds / 2
        start = round(start) if self.seconds >= 4 else start
        return self._from(start, self.at_end(duration).start)

    @property
    def marked_in_sight(self) -> Span | None:
        marked, page = self.marked, self.page
        return marked if marked and marked.stop > page.start and marked.start < page.stop else None

    def showing(self, time: float, duration: float) -> "View":
        margin = 0.05 * self.seconds
        in_sight = self.start + (margin if self.start else 0) <= time <= self.page.stop - margin
        return self if in_sight else self.around(time, duration)

    def with_scale(self, kind: str, scale: float) -> "View":
        return replace(self, scales={**self.scales, kind: scale})

    def with_band(self, kind: str, band: Band) -> "View":
        """Brain channels share one filter, as the cleaning mixes them."""
        kinds = BRAIN_TYPES if kind in BRAIN_TYPES else (kind,)
        return replace(self, bands={**self.bands, **dict.fromkeys(kinds, band)})

    def _from(self, start: float, latest: float) -> "View":
        return replace(self, start=float(max(min(start, latest), 0.0)))


def main_type(channels: Sequence[Channel]) -> str:
    """Return the type that the toolbar's scale and filters are for."""
    types = [channel.type for channel in channels]
    brain = [kind for kind in BRAIN_TYPES if kind in types]
    return max(brain or [kind for kind in _SCALES if kind in types] or ["eeg"], key=types.count)


def stepped(options: Sequence[float], current: float, step: int) -> float:
    """Return the next larger (``step`` 1) or smaller (-1) of the rising options."""
    beyond = [option for option in options[::step] if (option - current) * step > 1e-9]
    return beyond[0] if beyond else current


def parse_band(text: str) -> Band:
    """Read "0.5 - 35"; a cut-off of 0 is off."""
    numbers = re.findall(r"\d*\.?\d+", re.sub(r"(?<=\d),(?=\d)", ".", text))
    if len(numbers) != 2:
        raise LoupeError(f"{text!r} is no band; type two frequencies, such as 0.5 - 35.")
    highpass, lowpass = (float(number) or None for number in numbers)
    return Band(highpass, lowpass)
