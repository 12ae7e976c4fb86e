"""The timeline under the traces: what the pointer does on it."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent, QPainter

from ....core.analyses.vigilance.timeline import Vigilance
from ....core.explore.selection import Selection
from ....core.recording.model import Span
from ...base.session import Session
from ...base.theme import faded
from ...views.gestures import DRAG_PIXELS
from ...views.time_strip import TimeScale, TimeStrip
from .controller import VigilanceController
from .timeline_picture import draw_measures, draw_states, runs_of, state_row

_FEWEST_EPOCHS = 10


def described(session: Session, result: Vigilance, epoch: int) -> str:
    columns, label = result.items.columns, result.items.labels[epoch]
    when = session.time_text(result.span_of(epoch).start)
    origin = "your label" if columns["labelled_by"][epoch] == "person" else "suggested"
    return f"{when}  {label} ({origin})\n{result.reason(epoch)}"


class TimelineView(TimeStrip):
    hint = "Click to go there, drag to select, and turn the wheel to zoom"

    def __init__(self, session: Session, controller: VigilanceController) -> None:
        self._controller = controller
        super().__init__(session, "Vigilance timeline")
        self._pressed: QPointF | None = None
        self.setMinimumSize(320, 170)
        for signal in (controller.changed, controller.selection_changed):
            signal.connect(self.update)

    def content(self) -> Vigilance | None:
        return self._controller.result

    def shortest(self) -> float:
        result = self.content()
        return _FEWEST_EPOCHS * result.epochs.settings.epoch if result else super().shortest()

    def draw(self, painter: QPainter, scale: TimeScale) -> None:
        if result := self.content():
            draw_states(painter, scale, result, self.session.theme)
            draw_measures(painter, scale, result, self.session.theme)

    def draw_over(self, painter: QPainter, scale: TimeScale) -> None:
        if result := self.content():
            for box in runs_of(scale, result, self._controller.selection.indices):
                painter.fillRect(box, faded(self.session.theme.accent, 0.22))

    def about(self, point: QPointF) -> list[str]:
        time, result = self.scale().time(point.x()), self.content()
        assert result is not None
        return [described(self.session, result, e) for e in result.epochs_in(Span(time, time))]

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
            box = scale.box(span, state_row(scale, 0), 4)
            if box and box.adjusted(-3, -3, 3, 1).contains(point):
                controller.show_span(span)
                return
        self.session.go_to(time := scale.time(point.x()))
        adding = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        for epoch in result.epochs_in(Span(time, time)).tolist():
            controller.select(
                controller.selection.toggled(epoch) if adding else Selection((epoch,))
            )
