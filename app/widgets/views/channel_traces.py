"""The recording's channels, as every workspace shows them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPixmap,
    QResizeEvent,
)
from PySide6.QtWidgets import QToolTip

from ...core.display.measurements import Measured, measure_trace
from ...core.display.page import arranged
from ...core.display.view import SCALES, View, main_type, stepped
from ...core.dsp.derived import Derived
from ...core.dsp.montages import Derivation, Trace
from ...core.recording.hypnogram import EPOCH_SECONDS
from ...core.recording.model import Annotation, Span
from ...core.recording.units import display_unit
from ..base.controls import plain_tip
from ..base.session import Session
from ..base.theme import RIGHT, font, set_type
from .annotation_flags import STRIP_HEIGHT, Flag, flag_at, lay_out_flags
from .channel_page import ChannelPage
from .gestures import Gesture, begin_gesture
from .paper import AXIS_HEIGHT, GUTTER, Frame, Sheet, captions_picture, draw_plate
from .trace_view import Scene, TraceView

_MM_AN_INCH = 25.4


class ChannelTraces(TraceView):
    menu_requested = Signal(QPoint, bool)
    """With the place on the screen, and whether it is over the names."""
    text_requested = Signal(object, object)
    """An annotation needs its text: the new one, and the one that it replaces, if any."""
    measured = Signal()
    span_dragged = Signal()
    """The drag that made the view's ``marked`` has ended."""
    top_margin = STRIP_HEIGHT
    bottom_margin = AXIS_HEIGHT

    def __init__(self, session: Session, *, is_main: bool = True) -> None:
        super().__init__(session, "Channel traces")
        self.measurement: Measured | None = None
        self.overlays: list[Callable[[QPainter, Sheet, Sequence[Trace]], None]] = []
        """A workspace's own marks. They are no part of the kept pages, so must be quick."""
        self._gesture: Gesture | None = None
        self._marked_before: Span | None = None
        self._arranged: tuple[Hashable, Derivation] | None = None
        self._signals: tuple[object, tuple[Derived, Derived | None]] | None = None
        self._measured_for: object = None
        self._laid_out: tuple[object, tuple[ChannelPage, Sheet, QPixmap]] | None = None
        self._is_main = is_main
        if is_main:
            session.view_changed.connect(self._keep_paper_speed)
            session.view_changed.connect(self._measure)
            session.review_changed.connect(self._measure)

    def pixels_a_mm(self) -> float:
        """The user's calibration, or else what the screen reports, if that is believable."""
        screen = self.screen()
        calibrated = self.session.preferences.get("calibration", dict[str, float]()).get(
            screen.name()
        )
        if isinstance(calibrated, int | float) and calibrated > 0:
            return calibrated / self.devicePixelRatioF()
        reported = screen.physicalDotsPerInchY()
        return (reported if 60 <= reported <= 200 else 96) / _MM_AN_INCH

    def derivation(self) -> Derivation:
        state, montage = self.session.snapshot.state, self.view.montage
        fitted = state.left_out_channels
        arrangement = (state.hidden, state.orders, state.shafts)
        key = (montage, state.channels, state.interpolated, fitted, arrangement)
        if self._arranged is None or self._arranged[0] != key:
            self._arranged = key, arranged(self.session.snapshot, montage)
        return self._arranged[1]

    def lane_count(self) -> int:
        return len(self.derivation().traces)

    def lanes_a_page(self) -> int:
        fitting, count = super().lanes_a_page(), self.lane_count()
        # A clinical montage is better a little tight than cut off.
        roomy = max(round(0.75 * fitting), 1)
        return self.view.lanes or (count if count <= 1.35 * fitting else roomy)

    def zoom(self, step: int) -> None:
        view, kind = self.view, main_type(self.session.snapshot.channels)
        self.session.look(view.with_scale(kind, stepped(SCALES, view.scales[kind], step)))

    def flags(self) -> list[Flag]:
        return lay_out_flags(self.frame(), self._annotations(), self.view.annotation)

    def build_scene(self, frame: Frame, lanes: range) -> Scene:
        page, sheet, names = self._layout(frame, lanes)
        page, sheet = replace(page, view=self.view), replace(sheet, frame=frame)
        annotations = self._annotations()

        def draw_labels(painter: QPainter) -> None:
            painter.drawPixmap(0, 0, names)
            page.draw_labels(painter, sheet)
            self._draw_readouts(painter, sheet)

        def draw_spans(painter: QPainter) -> None:
            for overlay in self.overlays:
                overlay(painter, sheet, page.shown.traces)
            page.draw_spans(painter, sheet, annotations)

        return Scene(sheet, draw_spans, draw_labels)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._keep_paper_speed()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (
            event.button() == Qt.MouseButton.LeftButton
            and self.session.is_open
            and self.lane_count()
        ):
            self._marked_before = self.view.marked
            self._gesture = begin_gesture(self, event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._gesture:
            self._gesture.move(event.position())
            self.invalidate()
        elif self.session.is_open:
            hit = self._flag_at(event.position())
            shapes = Qt.CursorShape
            grip = shapes.OpenHandCursor if hit and hit[1] == "flag" else shapes.SizeHorCursor
            self.setCursor(grip if hit and hit[1] != "span" else shapes.ArrowCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._gesture and event.button() == Qt.MouseButton.LeftButton:
            gesture, self._gesture = self._gesture, None
            gesture.move(event.position())
            gesture.finish()
            self.invalidate()
            if self.view.marked not in (None, self._marked_before):
                self.span_dragged.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.session.is_open and (hit := self._flag_at(event.position())):
            self.text_requested.emit(hit[0], hit[0])
        else:
            self.mousePressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if not self.session.is_open:
            return
        point, session = QPointF(event.pos()), self.session
        lane = self.lane_at(point.y()) if self.lane_count() else None
        if hit := self._flag_at(point):
            session.look(annotation=hit[0])
        elif lane is not None and (point.x() < GUTTER or not session.view.marked):
            cursor = session.view.cursor if point.x() < GUTTER else self.time_at(point.x())
            session.look(trace=self.derivation().traces[lane].name, cursor=cursor)
        self.menu_requested.emit(event.globalPos(), point.x() < GUTTER)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), plain_tip(self.tip_at(QPointF(event.pos()))), self)
            return True
        return super().event(event)

    def tip_at(self, point: QPointF) -> str:
        if not self.session.is_open or not self.lane_count():
            return ""
        if hit := self._flag_at(point):
            note = hit[0]
            when = self.session.time_text(note.onset, decimals=2)
            return f"{self.session.told(note.text)}\n{when}, {note.duration:.3g} s" + (
                f", {note.channel}" if note.channel else ""
            )
        if point.x() < GUTTER and (lane := self.lane_at(point.y())) is not None:
            trace = self.derivation().traces[lane]
            channel = self.session.snapshot.channels[trace.channel]
            about = f"{trace.name}: {trace.type.upper()}, {channel.sfreq:g} Hz"
            return f"{about}\nDrag to move; right-click for more"
        return ""

    def _layout(self, frame: Frame, lanes: range) -> tuple[ChannelPage, Sheet, QPixmap]:
        """Return all that stays from page to page: lanes, signals and the painted names."""
        session, view, snapshot = self.session, self.view, self.session.snapshot
        ratio, density = self.devicePixelRatioF(), self.pixels_a_mm()
        unplaced = replace(view, start=0.0, cursor=None, marked=None, annotation=None, onset=None)
        key = (snapshot, unplaced, lanes, frame.height, session.theme, ratio, density)
        if self._laid_out is None or self._laid_out[0] != key:
            derivation = self.derivation()
            page = ChannelPage(
                snapshot, view, derivation.rows(lanes), session.theme, density, session.told
            )
            # While the signals stay the same objects, the pages that are drawn stay valid.
            basis = (derivation, lanes, snapshot.cleaning, view.mode, _filters_of(view))
            if self._signals is None or self._signals[0] != basis:
                self._signals = basis, page.signals()
            sheet = page.sheet(frame, self._signals[1], ratio)
            self._laid_out = (
                key,
                (page, sheet, captions_picture(sheet, page.captions(sheet), session.theme)),
            )
        return self._laid_out[1]

    def _flag_at(self, point: QPointF) -> tuple[Annotation, str] | None:
        in_strip = point.y() < self.top_margin and point.x() >= GUTTER - 4
        return flag_at(self.flags(), point) if in_strip else None

    def _annotations(self) -> list[Annotation]:
        found = self.session.annotations.overlapping(self.view.page)
        return self._gesture.preview(found) if self._gesture else found

    def _keep_paper_speed(self) -> None:
        if self._is_main and (speed := self.view.paper_speed):
            self.session.look(seconds=self.frame().plot.width() / (speed * self.pixels_a_mm()))

    def _measure(self) -> None:
        snapshot, view = self.session.snapshot, self.view
        shown = view.trace, view.mode, _filters_of(view), view.montage
        key = view.marked and (view.marked, snapshot.cleaning, *shown)
        if key != self._measured_for:
            self._measured_for = key
            self.session.jobs.start(
                "measure", lambda _: measure_trace(snapshot, view), self._on_measured
            )

    def _on_measured(self, measurement: Measured | None) -> None:
        self.measurement = measurement
        self.measured.emit()
        self.update()

    def _draw_readouts(self, painter: QPainter, sheet: Sheet) -> None:
        view, theme, frame = self.view, self.session.theme, sheet.frame
        hypnogram = self.session.annotations.hypnogram
        if self._is_main and (hypnogram or view.scoring):
            epoch = view.epoch(self.session.recording.duration)
            stage = hypnogram.stage_at((epoch.start + epoch.stop) / 2) or "–"
            set_type(painter, theme.accent if view.scoring else theme.muted, 12, bold=True)
            box = QRectF(4, 2, GUTTER - 12, self.top_margin - 2)
            painter.drawText(box, RIGHT, f"{epoch.start // EPOCH_SECONDS + 1:.0f} · {stage}")
        if self._gesture and (y := self._gesture.drop_line()) is not None:
            painter.fillRect(QRectF(0, y - 1, frame.width, 2), QColor(theme.accent))
        names = [lane.name for lane in sheet.lanes]
        found = self.measurement
        if (
            found
            and view.marked
            and found.trace in names
            and view.marked.stop > frame.page.start
            and view.marked.start < frame.page.stop
        ):
            painter.setFont(font(12, bold=True))
            text = measurement_text(found)
            widest = frame.plot.right() - painter.fontMetrics().horizontalAdvance(text) - 10
            x = max(min(frame.x(view.marked.start), widest), GUTTER)
            y = max(
                sheet.baselines()[names.index(found.trace)] - max(sheet.pitch, 24) - 18, frame.top
            )
            draw_plate(painter, QPointF(x, y), text, theme.on_accent, theme.accent)


def _filters_of(view: View) -> object:
    return view.bands, view.notch, view.causal, {name: s.band for name, s in view.styles.items()}


def measurement_text(found: Measured) -> str:
    unit, seconds = display_unit(found.unit), found.span.stop - found.span.start
    duration = f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.2f} s"
    size = found.peak_to_peak / unit.factor
    amplitude = f"{size:.0f}" if size >= 100 else f"{size:.3g}"
    return (
        f"{found.trace}  ·  {duration}  ·  {amplitude} {unit.symbol}  ·  {found.frequency:.1f} Hz"
    )
