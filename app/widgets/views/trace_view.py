"""The scrolling page of lanes that channels and components are both shown on."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar, QWidget

from ...core.display.view import View
from ...core.errors import LoupeError, first_line
from ...core.jobs import Progress
from ...core.recording.model import Span
from ..base.session import Session
from ..base.theme import WRAPPED, font
from .paper import GUTTER, Frame, Sheet, draw_plate, draw_pointer
from .polylines import page_image, page_worker


class PageCache(QObject):
    ready = Signal()
    _finished = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._worker = page_worker()
        self._pages: dict[Sheet, tuple[Future[QImage], Progress]] = {}
        self._awaited: Future[QImage] | None = None
        self._finished.connect(self._on_finished, Qt.ConnectionType.QueuedConnection)

    def want(self, sheets: Sequence[Sheet], keeping: Sequence[Sheet] = ()) -> None:
        """Draw these, in this order. Of the rest, only finished ones in ``keeping`` stay."""
        for sheet, (future, progress) in list(self._pages.items()):
            if sheet not in sheets and not (sheet in keeping and future.done()):
                future.cancel()
                progress.cancel()
                del self._pages[sheet]
        for sheet in sheets:
            if sheet not in self._pages:
                progress = Progress()
                future = self._worker.submit(page_image, sheet, progress)
                future.add_done_callback(self._finished.emit)
                self._pages[sheet] = future, progress

    def image(self, sheet: Sheet, patience: float) -> QImage | None:
        """Return a wanted sheet, or None if it takes longer; ``ready`` is then sent later."""
        future, _ = self._pages[sheet]
        if not wait([future], patience).done:
            self._awaited = future
            return None
        return future.result()

    def is_idle(self) -> bool:
        return all(future.done() for future, _ in self._pages.values())

    def shut_down(self) -> None:
        self.want([])
        self._worker.shutdown()

    def _on_finished(self, future: Future[QImage]) -> None:
        if future is self._awaited:
            self._awaited = None
            self.ready.emit()


# A page that is drawn this soon is waited for, so that turning it never flickers.
_PATIENCE = 0.04
_UNREMARKED_MS = 150
_NOTCH = 120
_BAR_WIDTH = 12


class Scene(NamedTuple):
    sheet: Sheet
    draw_spans: Callable[[QPainter], None]
    draw_labels: Callable[[QPainter], None]


class TraceView(QWidget):
    """Another page's traces stay for a moment at most, and never if this one cannot be drawn."""

    painted = Signal()
    """After each frame that shows the page which the session asks for."""
    top_margin = 0
    bottom_margin = 0
    smallest_pitch = 22

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self.session = session
        self.setAccessibleName(name)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(320, 90)
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical, self)
        self.scroll_bar.valueChanged.connect(self.invalidate)
        self.cache = PageCache(self)
        self.cache.ready.connect(self.update)
        self._scene: Scene | None = None
        self._shown: tuple[Scene, QImage] | None = None
        # Drawing ahead competes for the interpreter, so it waits until the frame is out.
        self._after_frame = QTimer(self, singleShot=True, interval=1)
        self._after_frame.timeout.connect(self._prefetch)
        self._was_current = True
        self._grace = QTimer(self, singleShot=True, interval=_UNREMARKED_MS)
        self._grace.timeout.connect(lambda: self._was_current or self.update())
        self._wheel, self._reported = 0, ""
        self._backward = False
        self._beside: list[Sheet] = []
        for signal in (session.review_changed, session.view_changed, session.theme_changed):
            signal.connect(self.invalidate)
        session.opened.connect(self._forget)

    @property
    def view(self) -> View:
        return self.session.view

    def move_by(self, seconds: float) -> None:
        self.session.move_by(seconds)

    def lane_count(self) -> int:
        raise NotImplementedError

    def build_scene(self, frame: Frame, lanes: range) -> Scene:
        raise NotImplementedError

    def lanes_a_page(self) -> int:
        return max(int(self.frame().plot.height() / self.smallest_pitch - 0.5), 1)

    def zoom(self, step: int) -> None:
        raise NotImplementedError

    def frame(self) -> Frame:
        margins = self.top_margin, self.bottom_margin
        return Frame(self.width(), self.height(), *margins, self.view.page)

    def visible_lanes(self) -> range:
        count, room = self.lane_count(), self.lanes_a_page()
        bar = self.scroll_bar
        bar.blockSignals(True)
        bar.setRange(0, max(count - room, 0))
        bar.setPageStep(room)
        bar.blockSignals(False)
        bar.setVisible(count > room)
        return range(bar.value(), min(bar.value() + room, count))

    def scene(self) -> Scene:
        if self._scene is None or self._scene.sheet.pixel_ratio != self.devicePixelRatioF():
            self._scene = self.build_scene(self.frame(), self.visible_lanes())
        return self._scene

    def lane_at(self, y: float) -> int | None:
        index = self.scene().sheet.lane_at(y)
        return None if index is None else self.scroll_bar.value() + index

    def time_at(self, x: float) -> float:
        frame = self.frame()
        time = min(max(frame.time(x), frame.page.start), frame.page.stop)
        return min(time, self.session.recording.duration)

    def reveal(self, lane: int) -> None:
        lanes = self.visible_lanes()
        if lane not in lanes:
            self.scroll_bar.setValue(lane - len(lanes) // 2)

    def invalidate(self) -> None:
        self._scene = None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self.session.theme
        problem, is_current = None, False
        if self.session.is_open and self.lane_count():
            try:
                is_current = self._fetch()
            except Exception as error:  # Whatever it is, the old traces must go.
                problem, self._shown = self._problem(error), None
        else:
            problem, self._shown = "No traces are shown.", None
        if self._was_current and not is_current:
            self._grace.start()
        self._was_current = is_current
        is_late = not is_current and not self._grace.isActive()
        if is_late and self._shown and self._shown[0].sheet.frame.page != self.view.page:
            self._shown = None
        with QPainter(self) as painter:
            if not is_current:
                painter.fillRect(self.rect(), QColor(theme.paper))
            if self._shown:
                scene, image = self._shown
                painter.drawImage(0, 0, image)
                scene.draw_spans(painter)
                draw_pointer(painter, scene.sheet.frame, self.view, theme)
                scene.draw_labels(painter)
            painter.setFont(font(13))
            if problem:
                painter.setPen(QColor(theme.muted))
                flags = WRAPPED
                painter.drawText(self.rect().adjusted(40, 0, -40, 0), flags, problem)
            elif is_late:
                corner = QPointF(GUTTER + 8, self.top_margin + 6)
                draw_plate(painter, corner, "Loading…", theme.text, theme.tint)
        if is_current:
            self._after_frame.start()
            self.painted.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        height = self.height() - self.top_margin - self.bottom_margin
        self.scroll_bar.setGeometry(self.width() - _BAR_WIDTH, self.top_margin, _BAR_WIDTH, height)
        self.invalidate()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """The wheel moves in time; over the names or with Shift, through the lanes."""
        if not self.session.is_open:
            return
        delta = event.angleDelta()
        self._wheel += delta.y() or delta.x()
        notches = int(self._wheel / _NOTCH)
        self._wheel -= notches * _NOTCH
        modifiers = event.modifiers()
        if modifiers & Qt.KeyboardModifier.ControlModifier:
            for _ in range(abs(notches)):
                self.zoom(-1 if notches > 0 else 1)
        elif modifiers & Qt.KeyboardModifier.ShiftModifier or event.position().x() < GUTTER:
            self.scroll_bar.setValue(self.scroll_bar.value() - 3 * notches)
        elif notches:
            seconds = self.view.seconds
            self.move_by(-notches * (seconds / 10 if seconds < 4 else max(round(seconds / 10), 1)))

    def _problem(self, error: Exception) -> str:
        if isinstance(error, LoupeError):
            return str(error)
        if repr(error) != self._reported:
            self._reported = repr(error)
            QTimer.singleShot(0, self, partial(self.session.report, error))
        return f"This page cannot be drawn ({type(error).__name__}: {first_line(error)})."

    def _fetch(self) -> bool:
        scene = self.scene()
        sheet = scene.sheet
        if self._shown and self._shown[0].sheet == sheet:
            self._shown = scene, self._shown[1]
            return True
        if self._shown and self._shown[0].sheet.frame.page != sheet.frame.page:
            self._backward = sheet.frame.page < self._shown[0].sheet.frame.page
        self._beside = self._neighbours(sheet)
        self.cache.want([sheet], keeping=self._beside)
        # After a change of layout much else is being drawn, and the window must not wait too.
        is_turn = (
            self._shown is not None and self._shown[1].size() == self.size() * sheet.pixel_ratio
        )
        image = self.cache.image(sheet, _PATIENCE if is_turn else 0)
        if image is not None:
            self._shown = scene, image
        return image is not None

    def _prefetch(self) -> None:
        if self._shown and self._shown[0] is self._scene and self.isVisible():
            self.cache.want([self._shown[0].sheet, *self._beside])

    def _neighbours(self, sheet: Sheet) -> list[Sheet]:
        """The next page and the one before; the one that the reader is heading for comes first."""
        view, duration = self.view, self.session.recording.duration
        steps = (-view.seconds, view.seconds) if self._backward else (view.seconds, -view.seconds)
        pages: list[Span] = [view.at(view.start + step, duration).page for step in steps]
        return [replace(sheet, frame=replace(sheet.frame, page=page)) for page in pages]

    def _forget(self) -> None:
        self._shown = None
        self.scroll_bar.setValue(0)
        self.invalidate()
