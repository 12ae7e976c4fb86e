"""A page of traces apart from any widget: its lanes, grid, labels, spans and scale bar."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen, QPixmap

from ...core.display.view import View
from ...core.dsp.derived import Derived
from ...core.dsp.filters import breaks_within
from ...core.recording.model import Span
from ...core.recording.recording import Recording
from ..base.theme import CENTRE, RIGHT, Align, Theme, faded, font, set_type
from .ticks import labelled_ticks, tick_step, ticks

GUTTER = 92
RIGHT_MARGIN = 56
"""Holds the scale bars and the scroll bar."""
_CHAIN_GAP = 0.55
AXIS_HEIGHT = 20
_WIDEST_CAPTION = 400


class Lane(NamedTuple):
    name: str
    colour: str
    gain: float | None
    """Pixels upward for one SI unit; None fits the page's range into the lane."""
    chain: int = 0
    centred: bool = False
    """Whether the signal has an offset that drawing must take away."""
    values: tuple[int, str] | None = None
    """The channel whose values are written along it, and their unit; without one, its pulse."""
    is_inverted: bool = False
    """For one without a gain, which otherwise has its highest value on top."""


@dataclass(frozen=True)
class Frame:
    """The geometry of a page, in device-independent pixels."""

    width: int
    height: int
    top: int
    bottom: int
    page: Span

    @property
    def plot(self) -> QRectF:
        width, height = self.width - GUTTER - RIGHT_MARGIN, self.height - self.top - self.bottom
        return QRectF(GUTTER, self.top, max(width, 1), max(height, 1))

    @property
    def inked(self) -> QRectF:
        """Traces may reach up behind the annotations' flags."""
        return self.plot.adjusted(0, -self.top, 0, 0)

    @cached_property
    def pixels_a_second(self) -> float:
        return max(self.width - GUTTER - RIGHT_MARGIN, 1) / (self.page.stop - self.page.start)

    def x(self, time: float) -> float:
        return GUTTER + (time - self.page.start) * self.pixels_a_second

    def time(self, x: float) -> float:
        return self.page.start + (x - GUTTER) / self.pixels_a_second


@dataclass(frozen=True)
class Sheet:
    """All that decides how the traces of a page look, and so the key of their cached image."""

    frame: Frame
    lanes: tuple[Lane, ...]
    theme: Theme
    clock: bool
    signal: Derived
    behind: Derived | None = None
    """Drawn faintly under the signal."""
    pixel_ratio: float = 1.0
    headroom: float = 0.0
    """Pixels above the first lane. It is usually frontal, and has the largest deflections."""

    @cached_property
    def pitch(self) -> float:
        return (self.frame.plot.height() - self.headroom) / max(_extent(self.lanes), 1)

    def baselines(self) -> list[float]:
        pitch = self.pitch
        baselines = [self.frame.top + self.headroom + 0.75 * pitch]
        for above, below in pairwise(self.lanes):
            baselines.append(
                baselines[-1] + pitch * (1 if above.chain == below.chain else 1 + _CHAIN_GAP)
            )
        return baselines[: len(self.lanes)]

    def lane_at(self, y: float) -> int | None:
        distances = [abs(y - baseline) for baseline in self.baselines()]
        return distances.index(min(distances)) if distances else None


def _extent(lanes: Sequence[Lane]) -> float:
    gaps = sum(above.chain != below.chain for above, below in pairwise(lanes))
    return len(lanes) + 0.5 + _CHAIN_GAP * gaps


class Caption(NamedTuple):
    """How a lane's name is shown."""

    colour: str
    tag: str = ""
    """A word at the start of the trace, such as "bad"."""
    struck: bool = False
    chosen: bool = False
    swatch: str | None = None


class ScaleBar(NamedTuple):
    lane: int
    pixels: float
    text: str


def overlapping(spans: Iterable[Span], page: Span) -> list[Span]:
    return [span for span in spans if span.stop > page.start and span.start < page.stop]


def span_rect(frame: Frame, span: Span, area: QRectF | None = None) -> QRectF:
    area = area or frame.plot
    left, right = max(frame.x(span.start), area.left()), min(frame.x(span.stop), area.right())
    return QRectF(left, area.top(), max(right - left, 0), area.height())


def draw_grid(
    painter: QPainter, frame: Frame, recording: Recording, theme: Theme, *, clock: bool
) -> None:
    plot, speed = frame.plot, frame.pixels_a_second
    painter.fillRect(QRectF(0, 0, frame.width, frame.height), QColor(theme.paper))
    beyond = Span(recording.duration, frame.page.stop)
    painter.fillRect(span_rect(frame, beyond), QColor(theme.window))
    steps = [(0.2, theme.minor_grid)] if speed >= 90 else []
    for step, colour in (*steps, (tick_step(speed, 9, 1), theme.grid)):
        painter.setPen(QPen(QColor(colour), 1))
        columns = [round(frame.x(time)) for time in ticks(recording, frame.page, step, clock=clock)]
        painter.drawLines([QLineF(x, plot.top(), x, plot.bottom()) for x in columns])
    if not frame.bottom:
        return
    set_type(painter, theme.muted, 11)
    for time, text in labelled_ticks(recording, frame.page, speed, clock=clock):
        if frame.x(time) < frame.width - 3.5 * len(text):
            painter.drawText(
                QRectF(frame.x(time) - 50, plot.bottom(), 100, AXIS_HEIGHT), CENTRE, text
            )


def draw_hatched(
    painter: QPainter, frame: Frame, spans: Sequence[Span], colour: str, text: str
) -> None:
    set_type(painter, colour, 11, italic=True)
    for span in overlapping(spans, frame.page):
        area = span_rect(frame, span)
        painter.fillRect(area, faded(colour, 0.06))
        painter.fillRect(area, QBrush(faded(colour, 0.22), Qt.BrushStyle.BDiagPattern))
        if area.width() > painter.fontMetrics().horizontalAdvance(text) + 4:
            painter.drawText(area, Align.AlignHCenter | Align.AlignBottom, text)


def draw_timeline(painter: QPainter, frame: Frame, recording: Recording, theme: Theme) -> None:
    """Show where nothing was recorded, and where pieces are joined."""
    draw_hatched(painter, frame, recording.gaps, theme.muted, "gap")
    first, last = recording.sample_range(*frame.page)
    painter.setPen(QPen(QColor(theme.muted), 1, Qt.PenStyle.DashLine))
    for index in breaks_within(recording, first, last):
        x = round(frame.x((first + index) / recording.sfreq))
        painter.drawLine(QLineF(x, frame.plot.top(), x, frame.plot.bottom()))


def draw_captions(
    painter: QPainter, sheet: Sheet, captions: Sequence[Caption], theme: Theme
) -> None:
    pitch = sheet.pitch
    size = 12 if pitch >= 15 else 10
    every = max(round(size / pitch), 1)
    names, tags = font(size), font(10, italic=True)
    for index, (lane, caption, y) in enumerate(
        zip(sheet.lanes, captions, sheet.baselines(), strict=True)
    ):
        height = min(max(pitch, 12), 22)
        box = QRectF(4, y - height / 2, GUTTER - 8, height)
        if caption.chosen:
            painter.fillRect(box, QColor(theme.tint))
        if index % every:
            continue
        if caption.swatch:
            painter.fillRect(QRectF(8, y - 5, 4, 10), QColor(caption.swatch))
        names.setStrikeOut(caption.struck)
        painter.setFont(names)
        painter.setPen(QColor(caption.colour))
        text = painter.fontMetrics().elidedText(lane.name, Qt.TextElideMode.ElideRight, GUTTER - 14)
        painter.drawText(box.adjusted(0, 0, -4, 0), RIGHT, text)
        if caption.tag:
            painter.setFont(tags)
            draw_plate(painter, QPointF(GUTTER + 2, y - 7), caption.tag, theme.muted, theme.paper)


def captions_picture(sheet: Sheet, captions: Sequence[Caption], theme: Theme) -> QPixmap:
    """Laying out the names would take a quarter of a page turn, so views keep this."""
    width = _WIDEST_CAPTION if any(caption.tag for caption in captions) else GUTTER
    picture = QPixmap(QSize(width, sheet.frame.height) * sheet.pixel_ratio)
    picture.setDevicePixelRatio(sheet.pixel_ratio)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        draw_captions(painter, sheet, captions, theme)
    return picture


def draw_plate(painter: QPainter, corner: QPointF, text: str, colour: str, ground: str) -> None:
    """Write on a patch of plain ground, so that the text stays legible over traces."""
    metrics = painter.fontMetrics()
    box = QRectF(corner.x(), corner.y(), metrics.horizontalAdvance(text) + 8, metrics.height() + 2)
    painter.fillRect(box, QColor(ground))
    painter.setPen(QColor(colour))
    painter.drawText(box, CENTRE, text)


def draw_bar(
    painter: QPainter, sheet: Sheet, span: Span, text: str, colour: str, is_chosen: bool
) -> None:
    """Show a suggestion along the top of the page. It is hollow, unlike a person's mark."""
    area = span_rect(sheet.frame, span) & sheet.frame.plot
    bar = QRectF(area.left(), area.top() + 1, max(area.width(), 3), 13)
    painter.save()
    if is_chosen:
        painter.fillRect(area, faded(colour, 0.1))
    painter.setPen(QPen(QColor(colour), 2 if is_chosen else 1))
    painter.setBrush(faded(sheet.theme.paper, 0.4))
    painter.drawRoundedRect(bar, 3, 3)
    set_type(painter, sheet.theme.text, 10)
    if painter.fontMetrics().horizontalAdvance(text) < bar.width():
        painter.drawText(bar, Align.AlignCenter, text)
    painter.restore()


def draw_scale_bars(
    painter: QPainter, sheet: Sheet, bars: Sequence[ScaleBar], theme: Theme
) -> None:
    """In the margin, where they hide no signal."""
    plot, baselines = sheet.frame.plot, sheet.baselines()
    set_type(painter, theme.muted, 10)
    x = round(plot.right()) + 4
    for bar in bars:
        top = min(baselines[bar.lane] + bar.pixels / 2, plot.bottom() - 3) - bar.pixels
        painter.fillRect(QRectF(x, top, 2, bar.pixels), QColor(theme.text))
        painter.drawText(
            QRectF(x + 5, top + bar.pixels / 2 - 15, 60, 30), Align.AlignVCenter, bar.text
        )


def draw_pointer(painter: QPainter, frame: Frame, view: View, theme: Theme) -> None:
    cursor = view.cursor
    if view.marked:
        painter.fillRect(span_rect(frame, view.marked), faded(theme.accent, 0.13))
    if view.onset is not None:
        end = frame.page.stop if view.cursor_in_sight is None else view.cursor_in_sight
        painter.fillRect(
            span_rect(frame, Span(*sorted((view.onset, end)))), faded(theme.accent, 0.07)
        )
        set_type(painter, theme.accent, 11, bold=True)
        x = min(max(frame.x(view.onset), GUTTER), frame.plot.right() - 190)
        place, text = QPointF(x, frame.plot.bottom() - 18), "Mark begun; > ends it, Esc drops it"
        if frame.top:
            draw_plate(painter, place, text, theme.on_accent, theme.accent)
    if cursor is not None and frame.page.start <= cursor <= frame.page.stop:
        painter.setPen(QPen(QColor(theme.accent), 1))
        x = round(frame.x(cursor))
        painter.drawLine(QLineF(x, frame.plot.top(), x, frame.plot.bottom()))
