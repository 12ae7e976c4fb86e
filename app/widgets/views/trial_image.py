"""Trials, or frequencies, as the rows of an image over time."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ...core.arrays import Floats, Ints
from ...core.recording.model import Span
from ..base.controls import claims_keys
from ..base.session import Session
from ..base.theme import (
    CENTRE,
    DIVERGING,
    Align,
    colour_image,
    draw_colour_bar,
    faded,
    font,
    set_type,
)
from .plot_saving import offer_saving
from .strokes import polygon
from .ticks import round_values, tick_text

_LEFT, _TOP, _BAR, _BOTTOM = 33, 16, 43, 16
_HERTZ = (5, 10, 20, 40)
_STEPS = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}


class ImageBlock(NamedTuple):
    """Rows of one condition."""

    height: int
    colour: str


@dataclass(frozen=True, eq=False)
class Rows:
    title: str
    unit: str
    values: Floats
    span: Span
    """In milliseconds, as are the peaks."""
    numbers: Ints | None
    """Of the trials."""
    peaks: Floats | None = None
    blocks: tuple[ImageBlock, ...] = ()
    hertz: Floats | None = None
    """In place of ``numbers``, if the rows are frequencies. Those cannot be picked."""

    @cached_property
    def limit(self) -> float:
        sample = np.abs(self.values[:: max(len(self.values) // 200, 1)])
        return float(f"{np.percentile(sample, 99) or sample.max() or 1:.2g}")

    @cached_property
    def image(self) -> QImage:
        return colour_image(0.5 + self.values / (2 * self.limit), DIVERGING)


class TrialImage(QWidget):
    """A click or the arrow keys open a row's trial."""

    picked = Signal(int)

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self._session = session
        self.rows: Rows | None = None
        self.current: int | None = None
        self.setAccessibleName(name)
        self.setMinimumSize(150, 70)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        offer_saving(self, session)

    def show_rows(self, rows: Rows | None, current: int | None = None) -> None:
        self.rows, self.current = rows if rows and len(rows.values) else None, current
        self.update()

    def area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(_LEFT, _TOP, -_BAR, -_BOTTOM)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, rows, area = self._session.theme, self.rows, self.area()
        if rows is None:
            return
        height = area.height() / len(rows.values)
        with QPainter(self) as painter:
            image = rows.image
            if height < 1:  # Rows that share a pixel are averaged, so that none is skipped.
                size = (area.size() * self.devicePixelRatioF()).toSize()
                image = image.scaled(size, mode=Qt.TransformationMode.SmoothTransformation)
            painter.drawImage(area, image)
            self._draw_frame(painter, rows, area)
            top = area.top()
            for count, colour in rows.blocks:
                painter.fillRect(QRectF(area.left() - 4, top, 3, count * height), QColor(colour))
                painter.fillRect(QRectF(area.left(), top, area.width(), 1), QColor(colour))
                top += count * height
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if rows.peaks is not None:
                painter.setPen(QPen(faded("#000000", 0.8), 1.3))
                middles = area.top() + (np.arange(len(rows.peaks)) + 0.5) * height
                painter.drawPolyline(polygon(self._x(rows, rows.peaks), middles))
            if self.current is not None:
                painter.setPen(QPen(QColor(theme.accent), 1.5))
                y = area.top() + self.current * height
                painter.drawRect(QRectF(area.left() - 2, y, area.width() + 4, height))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        row = self._row_at(event.position())
        if row is not None and event.button() == Qt.MouseButton.LeftButton:
            self._pick(row)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        rows, row = self.rows, self._row_at(event.position())
        if rows is None or row is None or rows.numbers is None:
            self.setToolTip("")
            return
        peak = "" if rows.peaks is None else f", peak at {rows.peaks[row]:.0f} ms"
        self.setToolTip(f"Trial {rows.numbers[row]}{peak}; click to open it")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.rows is None or (step := _STEPS.get(Qt.Key(event.key()))) is None:
            super().keyPressEvent(event)
            return
        row = 0 if self.current is None else self.current + step
        self._pick(min(max(row, 0), len(self.rows.values) - 1))

    def event(self, event: QEvent) -> bool:
        return claims_keys(event, *_STEPS) or super().event(event)

    def _pick(self, row: int) -> None:
        if self.rows and self.rows.numbers is not None:
            self.show_rows(self.rows, row)
            self.picked.emit(row)

    def _row_at(self, point: QPointF) -> int | None:
        area = self.area()
        if self.rows is None or not area.contains(point):
            return None
        count = len(self.rows.values)
        return min(int((point.y() - area.top()) / area.height() * count), count - 1)

    def _x(self, rows: Rows, times: Floats) -> Floats:
        area, (start, stop) = self.area(), rows.span
        return area.left() + (times - start) / (stop - start) * area.width()

    def _draw_frame(self, painter: QPainter, rows: Rows, area: QRectF) -> None:
        set_type(painter, self._session.theme.muted, 11)
        title = painter.fontMetrics().elidedText(
            rows.title, Qt.TextElideMode.ElideRight, self.width()
        )
        painter.drawText(QPointF(0, 11), title)
        painter.setFont(font(10))
        start, stop = rows.span
        ticks = round_values(start, stop, (stop - start) * 46 / max(area.width(), 1))
        for tick, x in zip(ticks, self._x(rows, np.array(ticks)).tolist(), strict=True):
            painter.drawLine(QPointF(x, area.bottom()), QPointF(x, area.bottom() + 2))
            box = QRectF(x - 30, area.bottom() + 2, 60, 14)
            painter.drawText(box, CENTRE, f"{tick_text(tick)} ms")
        bar = QRectF(area.right() + 5, area.top(), 6, area.height())
        texts = tick_text(rows.limit), rows.unit, tick_text(-rows.limit)
        draw_colour_bar(painter, bar, DIVERGING, texts)
        if rows.hertz is not None:
            self._draw_hertz(painter, rows.hertz, area)
            return
        counts = QRectF(0, area.top(), _LEFT - 6, area.height())
        painter.drawText(counts, Align.AlignRight | Align.AlignTop, "1")
        painter.drawText(counts, Align.AlignRight | Align.AlignBottom, str(len(rows.values)))

    def _draw_hertz(self, painter: QPainter, hertz: Floats, area: QRectF) -> None:
        """The highest is the first row."""
        middles = area.top() + (np.arange(len(hertz)) + 0.5) * area.height() / len(hertz)
        for tick in (each for each in _HERTZ if hertz[-1] <= each <= hertz[0]):
            y = float(np.interp(tick, hertz[::-1], middles[::-1]))
            box = QRectF(-2, y - 7, _LEFT, 14)
            painter.drawText(box, Align.AlignRight | Align.AlignVCenter, f"{tick} Hz")


def image_span(times: Floats) -> Span:
    """Each sample is the middle of its column."""
    half = (times[1] - times[0]) / 2
    return milliseconds(Span(times[0] - half, times[-1] + half))


def milliseconds(span: Span) -> Span:
    return Span(1000 * span.start, 1000 * span.stop)
