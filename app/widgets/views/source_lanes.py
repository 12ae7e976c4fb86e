"""Lanes of components or of other sums of channels, on which a span can be marked and inspected."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent
from PySide6.QtWidgets import QMenu

from ...core.display.view import SourceTrace
from ...core.recording.model import Span
from ..shell.actions import Actions
from ..shell.session import Session
from .gestures import DRAG_PIXELS
from .lanes import GUTTER
from .trace_view import TraceView


class SourceLanes(TraceView):
    def __init__(self, session: Session, name: str) -> None:
        super().__init__(session, name)
        self._pressed_at: float | None = None

    def source_in(self, lane: int) -> SourceTrace:
        raise NotImplementedError

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if (
            event.button() == Qt.MouseButton.LeftButton
            and self._choose(point)
            and point.x() >= GUTTER
        ):
            self._pressed_at = point.x()
            self.session.look(cursor=self.time_at(point.x()), marked=None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if self._pressed_at is not None and abs(x - self._pressed_at) >= DRAG_PIXELS:
            start, stop = sorted(map(self.time_at, (self._pressed_at, x)))
            self.session.look(
                cursor=self.time_at(x), marked=Span(start, stop) if stop > start else None
            )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        self._pressed_at = None

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        actions, point = self.window().findChild(Actions), QPointF(event.pos())
        if actions is None or not self._choose(point):
            return
        if not self.session.view.marked and point.x() >= GUTTER:
            self.session.look(cursor=self.time_at(point.x()))
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions([actions["vigilance_inspect"], actions["annotate"], *self.actions()])
        menu.popup(event.globalPos())

    def _choose(self, point: QPointF) -> bool:
        lane = self.lane_at(point.y()) if self.lane_count() else None
        if lane is not None:
            source = self.source_in(lane)
            self.session.look(trace=source.name, source=source)
        return lane is not None
