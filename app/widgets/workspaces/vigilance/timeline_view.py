"""The timeline under the traces: what the pointer does on it."""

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

from ....core.analyses.vigilance.timeline import Vigilance
from ....core.explore.selection import Selection
from ....core.recording.model import Span
from ...base.controls import plain_tip
from ...base.session import Session
from ...base.theme import CENTRE, faded, set_type
from ...views.gestures import DRAG_PIXELS
from ...views.paper import AXIS_HEIGHT
from ...views.plot_saving import offer_saving
from ...views.ticks import labelled_ticks
from .controller import VigilanceController
from .timeline_picture import TimeScale, draw_measures, draw_states

_FEWEST_EPOCHS = 10
_HINT = "Click to go there, drag to select, and turn the wheel to zoom"


def described(session: Session, result: Vigilance, epoch: int) -> str:
    columns, label = result.items.columns, result.items.labels[epoch]
    when = session.time_text(result.span_of(epoch).start)
    origin = "your label" if columns["labelled_by"][epoch] == "person" else "suggested"
    return f"{when}  {label} ({origin})\n{result.reason(epoch)}"


class TimelineView(QWidget):
    def __init__(self, session: Session, controller: VigilanceController) -> None:
        super().__init__()
        self._session, self._controller = session, controller
        self._zoomed: Span | None = None
        self._picture: tuple[object, QPixmap] | None = None
        self._pressed: QPointF | None = None
        self._page = session.view.page
        self.setAccessibleName("Vigilance timeline")
        self.setAccessibleDescription(_HINT)
        self.setMinimumSize(320, 170)
        offer_saving(self, session)
        session.opened.connect(self._show_all)
        session.view_changed.connect(self._follow_page)
        for signal in (controller.changed, controller.selection_changed, session.theme_changed):
            signal.connect(self.update)

    def scale(self) -> TimeScale:
        whole = Span(0.0, self._session.recording.duration)
        return TimeScale(self._zoomed or whole, self.width(), self.height())

    def zoom(self, factor: float, around: float | None = None) -> None:
        result, (start, stop) = self._controller.result, self.scale().span
        if result:
            around = sum(self._session.view.page) / 2 if around is None else around
            length = max((stop - start) / factor, _FEWEST_EPOCHS * result.epochs.settings.epoch)
            self._show_from(around - (around - start) * length / (stop - start), length)

    def paintEvent(self, event: QPaintEvent) -> None:
        session, result = self._session, self._controller.result
        if result is None:
            return
        scale, theme, ratio = self.scale(), session.theme, self.devicePixelRatioF()
        key = result, scale, theme, session.view.shows_clock, ratio
        with QPainter(self) as painter:
            if self._picture is None or self._picture[0] != key:
                picture = QPixmap(self.size() * ratio)
                picture.setDevicePixelRatio(ratio)
                with QPainter(picture) as other:
                    self._draw(other, scale, result)
                self._picture = key, picture
            is_raster = painter.paintEngine().type() == QPaintEngine.Type.Raster
            if is_raster and painter.deviceTransform().m11() == ratio:
                painter.drawPixmap(0, 0, self._picture[1])
            else:  # It is being saved, and must stay sharp.
                self._draw(painter, scale, result)
            chosen = np.zeros(len(result.items), bool)
            chosen[list(self._controller.selection.items)] = True
            for box in scale.runs(result, chosen):
                painter.fillRect(box, faded(theme.accent, 0.22))
            painter.setPen(QColor(theme.accent))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            if page := scale.box(session.view.page, scale.plot, least=2):
                painter.drawRect(page.toRect())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        result, point = self._controller.result, event.position()
        if result and self._pressed and abs(point.x() - self._pressed.x()) >= DRAG_PIXELS:
            times = sorted(self.scale().time(each.x()) for each in (self._pressed, point))
            self._controller.select(Selection.of(result.epochs_in(Span(*times))))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        controller, point, scale = self._controller, event.position(), self.scale()
        pressed, self._pressed, result = self._pressed, None, controller.result
        if not result or not pressed or abs(point.x() - pressed.x()) >= DRAG_PIXELS:
            return
        if not scale.plot.left() <= point.x() <= scale.plot.right():
            return
        for span, *_ in result.microsleeps:
            if (box := scale.box(span, scale.row(0), 4)) and box.adjusted(-3, -3, 3, 1).contains(
                point
            ):
                controller.show_span(span)
                return
        self._session.go_to(time := scale.time(point.x()))
        adding = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        for epoch in result.epochs_in(Span(time, time)).tolist():
            controller.select(
                controller.selection.toggled(epoch) if adding else Selection((epoch,))
            )

    def wheelEvent(self, event: QWheelEvent) -> None:
        scale, delta = self.scale(), event.angleDelta()
        start, stop = scale.span
        if delta.x() or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._show_from(start - (stop - start) * (delta.x() or delta.y()) / 1200, stop - start)
        else:
            self.zoom(1.4 ** (delta.y() / 120), scale.time(event.position().x()))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (result := self._controller.result):
            time = self.scale().time(event.pos().x())
            under = [
                described(self._session, result, e) for e in result.epochs_in(Span(time, time))
            ]
            QToolTip.showText(event.globalPos(), plain_tip("\n".join([*under, _HINT])), self)
            return True
        return super().event(event)

    def _show_all(self) -> None:
        self._zoomed = None

    def _show_from(self, start: float, length: float) -> None:
        duration = self._session.recording.duration
        start = max(min(start, duration - length), 0.0)
        self._zoomed = Span(start, start + length) if length < duration else None
        self.update()

    def _follow_page(self) -> None:
        earlier, self._page = self._page, self._session.view.page
        middle, zoomed = sum(self._page) / 2, self._zoomed
        if zoomed and earlier != self._page and not zoomed.start <= middle <= zoomed.stop:
            self._show_from(middle - (zoomed.stop - zoomed.start) / 2, zoomed.stop - zoomed.start)
        self.update()

    def _draw(self, painter: QPainter, scale: TimeScale, result: Vigilance) -> None:
        session, theme, plot = self._session, self._session.theme, scale.plot
        painter.fillRect(self.rect(), QColor(theme.paper))
        set_type(painter, theme.muted, 11)
        for time, text in labelled_ticks(
            session.recording, scale.span, scale.pixels_a_second, clock=session.view.shows_clock
        ):
            x = round(scale.x(time))
            painter.fillRect(QRectF(x, plot.top(), 1, plot.height() + 3), QColor(theme.grid))
            painter.drawText(QRectF(x - 50, plot.bottom(), 100, AXIS_HEIGHT), CENTRE, text)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw_states(painter, scale, result, theme)
        draw_measures(painter, scale, result, theme)
