"""A strip under the traces that shows a long time, and zooms. What it shows is up to a subclass."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QMouseEvent,
    QPaintEngine,
    QPainter,
    QPaintEvent,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from ...core.arrays import Floats
from ...core.recording.model import Span, true_runs
from ..base.controls import plain_tip
from ..base.session import Session
from ..base.theme import CENTRE, Align, Theme, set_type
from .paper import AXIS_HEIGHT
from .plot_saving import offer_saving
from .ticks import labelled_ticks, tick_text

LEFT, RIGHT_MARGIN = 104, 62


class TimeScale(NamedTuple):
    """Where times lie in a widget of some size."""

    span: Span
    width: int
    height: int

    @property
    def pixels_a_second(self) -> float:
        return max(self.width - LEFT - RIGHT_MARGIN, 1) / (self.span.stop - self.span.start)

    @property
    def plot(self) -> QRectF:
        return QRectF(LEFT, 3, self.width - LEFT - RIGHT_MARGIN, self.height - AXIS_HEIGHT - 3)

    def x(self, time: float) -> float:
        return LEFT + (time - self.span.start) * self.pixels_a_second

    def xs(self, times: Floats) -> Floats:
        return LEFT + (times - self.span.start) * self.pixels_a_second

    def time(self, x: float) -> float:
        return self.span.start + (x - LEFT) / self.pixels_a_second

    def box(self, span: Span, area: QRectF, least: float = 1.0) -> QRectF:
        left, right = map(self.x, span)
        return QRectF(left, area.top(), max(right - left, least), area.height()) & area

    def covered(self, starts: Floats, stops: Floats, area: QRectF, least: int = 1) -> list[QRectF]:
        """Return the columns of pixels that some spans cover, as few boxes."""
        width = max(int(self.plot.width()), 0)
        left, right = (np.rint(self.xs(times) - LEFT).astype(int) for times in (starts, stops))
        steps = np.zeros(width + 1, int)
        np.add.at(steps, left.clip(0, width), 1)
        np.add.at(steps, np.maximum(right, left + least).clip(0, width), -1)
        runs = true_runs(steps.cumsum()[:-1] > 0)
        return [QRectF(LEFT + a, area.top(), b - a, area.height()) for a, b in runs]

    def lanes(self, shares: list[float], top: float = 0.0) -> list[QRectF]:
        """Part the plot from ``top`` down."""
        plot, top = self.plot, top or self.plot.top() - 4
        edges = top + (plot.bottom() - top) * np.cumsum([0, *shares]) / sum(shares)
        return [
            QRectF(LEFT, edge + 4, plot.width(), height - 4)
            for edge, height in zip(edges.tolist(), np.diff(edges).tolist(), strict=False)
        ]


class TimeStrip(QWidget):
    hint = "Click to go there, and turn the wheel to zoom"

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self.session = session
        self._zoomed: Span | None = None
        self._picture: tuple[object, QPixmap] | None = None
        self._page = session.view.page
        self.setAccessibleName(name)
        self.setAccessibleDescription(self.hint)
        offer_saving(self, session)
        session.opened.connect(self._show_all)
        session.view_changed.connect(self._follow_page)
        session.theme_changed.connect(self.update)

    def content(self) -> object:
        """Return what the picture is drawn from, so that it is kept; None if there is nothing."""
        raise NotImplementedError

    def draw(self, painter: QPainter, scale: TimeScale) -> None:
        raise NotImplementedError

    def draw_over(self, painter: QPainter, scale: TimeScale) -> None:
        """Draw what changes more often than the picture."""

    def shortest(self) -> float:
        """Return the seconds to which it zooms in."""
        return 60.0

    def about(self, point: QPointF) -> list[str]:
        """Return the lines of the tooltip there."""
        return []

    def scale(self) -> TimeScale:
        whole = Span(0.0, self.session.recording.duration)
        return TimeScale(self._zoomed or whole, self.width(), self.height())

    def zoom(self, factor: float, around: float | None = None) -> None:
        start, stop = self.scale().span
        around = sum(self.session.view.page) / 2 if around is None else around
        length = max((stop - start) / factor, self.shortest())
        self._show_from(around - (around - start) * length / (stop - start), length)

    def paintEvent(self, event: QPaintEvent) -> None:
        session = self.session
        if not session.is_open or (content := self.content()) is None:
            return
        scale, theme, ratio = self.scale(), session.theme, self.devicePixelRatioF()
        key = content, scale, theme, session.view.shows_clock, ratio
        with QPainter(self) as painter:
            if self._picture is None or self._picture[0] != key:
                picture = QPixmap(self.size() * ratio)
                picture.setDevicePixelRatio(ratio)
                with QPainter(picture) as other:
                    self._draw(other, scale)
                self._picture = key, picture
            is_raster = painter.paintEngine().type() == QPaintEngine.Type.Raster
            if is_raster and painter.deviceTransform().m11() == ratio:
                painter.drawPixmap(0, 0, self._picture[1])
            else:  # It is being saved, and must stay sharp.
                self._draw(painter, scale)
            self.draw_over(painter, scale)
            painter.setPen(QColor(theme.accent))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            if page := scale.box(session.view.page, scale.plot, least=2):
                painter.drawRect(page.toRect())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        scale = self.scale()
        if event.button() == Qt.MouseButton.LeftButton and scale.plot.contains(event.position()):
            self.session.go_to(scale.time(event.position().x()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        scale, delta = self.scale(), event.angleDelta()
        start, stop = scale.span
        if delta.x() or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._show_from(start - (stop - start) * (delta.x() or delta.y()) / 1200, stop - start)
        else:
            self.zoom(1.4 ** (delta.y() / 120), scale.time(event.position().x()))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.content() is not None:
            text = "\n".join([*self.about(QPointF(event.pos())), self.hint])
            QToolTip.showText(event.globalPos(), plain_tip(text), self)
            return True
        return super().event(event)

    def _show_all(self) -> None:
        self._zoomed = None

    def _show_from(self, start: float, length: float) -> None:
        duration = self.session.recording.duration
        start = max(min(start, duration - length), 0.0)
        self._zoomed = Span(start, start + length) if length < duration else None
        self.update()

    def _follow_page(self) -> None:
        earlier, self._page = self._page, self.session.view.page
        middle, zoomed = sum(self._page) / 2, self._zoomed
        if zoomed and earlier != self._page and not zoomed.start <= middle <= zoomed.stop:
            self._show_from(middle - (zoomed.stop - zoomed.start) / 2, zoomed.stop - zoomed.start)
        self.update()

    def _draw(self, painter: QPainter, scale: TimeScale) -> None:
        session, theme, plot = self.session, self.session.theme, scale.plot
        painter.fillRect(self.rect(), QColor(theme.paper))
        set_type(painter, theme.muted, 11)
        for time, text in labelled_ticks(
            session.recording, scale.span, scale.pixels_a_second, clock=session.view.shows_clock
        ):
            x = round(scale.x(time))
            painter.fillRect(QRectF(x, plot.top(), 1, plot.height() + 3), QColor(theme.grid))
            painter.drawText(QRectF(x - 50, plot.bottom(), 100, AXIS_HEIGHT), CENTRE, text)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.draw(painter, scale)


def heights_in(area: QRectF, values: Floats, limits: tuple[float, float]) -> Floats:
    return np.interp(values, limits, (area.bottom(), area.top()))


def draw_lane_axis(
    painter: QPainter, area: QRectF, title: str, limits: tuple[float, float], theme: Theme
) -> None:
    """In a low lane only the upper limit is written."""
    for value, y, top in zip(limits, (area.bottom(), area.top()), (-11, -2), strict=True):
        painter.fillRect(QRectF(area.left(), round(y), area.width(), 1), QColor(theme.grid))
        if area.height() >= 19 or y == area.top():
            write(painter, QRectF(0, y + top, LEFT - 4, 12), tick_text(value), theme.muted)
    box = QRectF(6, area.center().y() - 20, LEFT, 40)
    write(painter, box, title, theme.text, Align.AlignLeft)


def write(
    painter: QPainter, box: QRectF, text: str, colour: str, side: Align = Align.AlignRight
) -> None:
    set_type(painter, colour, 10)
    painter.drawText(box, side | Align.AlignVCenter, text)
