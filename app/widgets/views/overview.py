"""The strip that shows the whole recording, and goes where it is clicked."""

from functools import partial
from importlib import import_module

from PySide6.QtCore import QEvent, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from ...core.display.trend import Trend, TrendPlan, compute_trend, plan_trend
from ...core.jobs import Progress
from ...core.recording.hypnogram import epoch_at
from ...core.recording.model import Span
from ..base.session import Session
from .overview_picture import OverviewPicture, Shares
from .paper import GUTTER, Frame, span_rect
from .plot_saving import offer_saving

_MARKS, _SPECTROGRAM, _AMPLITUDE, _HYPNOGRAM, _AXIS, _GAP = 8, 24, 34, 40, 15, 2
_SHARES = 14
_REDRAW_MS = 400


class Overview(QWidget):
    _started = Signal(object, object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.trend: Trend | None = None
        self.shares: Shares | None = None
        self._plan_key: object = None
        self._planned_for: object = None
        self._drawn_for: object = None
        self._backdrop: QPixmap | None = None
        self._compact = self._wanted = False
        self._marked_page = session.view.page
        self.setAccessibleName("Overview")
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._growth = QTimer(self, interval=_REDRAW_MS)
        self._growth.timeout.connect(self._redraw)
        self._started.connect(self._on_started, Qt.ConnectionType.QueuedConnection)
        session.opened.connect(self._forget)
        session.review_changed.connect(self._follow)
        session.view_changed.connect(self._fit)
        session.theme_changed.connect(self._redraw)
        offer_saving(self, session)

    def fill_in(self) -> None:
        """Start the background work. The window calls this once the first page is up."""
        self._wanted = True
        self._follow()

    def set_compact(self, compact: bool) -> None:
        self._compact = compact
        self._fit()

    def show_shares(self, shares: Shares | None) -> None:
        self.shares, self._drawn_for = shares, None
        self._fit()

    def frame(self) -> Frame:
        return Frame(
            self.width(), self.height(), 0, _AXIS, Span(0, self._session.recording.duration)
        )

    def rows(self) -> dict[str, QRectF]:
        session = self._session
        sides = self.trend.sides if self.trend else ("left", "right")
        heights = {"shares": _SHARES, "marks": _MARKS} if self.shares else {"marks": _MARKS}
        for side in sides:
            heights[side] = (_SPECTROGRAM * (1 if self._compact else 2) + 2 * _GAP) // len(
                sides
            ) - _GAP
        if not self._compact:
            heights["amplitude"] = _AMPLITUDE
            if session.annotations.hypnogram or session.view.scoring:
                heights["hypnogram"] = _HYPNOGRAM
        rows, top = {}, 4
        for name, height in heights.items():
            rows[name] = QRectF(GUTTER, top, self.frame().plot.width(), height)
            top += height + _GAP
        return rows

    def paintEvent(self, event: QPaintEvent) -> None:
        session = self._session
        if not session.is_open:
            return
        if self._backdrop is None or self._backdrop.devicePixelRatio() != self.devicePixelRatioF():
            self._backdrop = self._draw_backdrop()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop)
            page = span_rect(self.frame(), session.view.page).adjusted(-1, 2, 1, 0)
            painter.setPen(QPen(QColor(session.theme.panel), 4))
            painter.drawRect(page)
            painter.setPen(QPen(QColor(session.theme.accent), 2))
            painter.drawRect(page)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._backdrop = None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        session = self._session
        duration = session.recording.duration
        time = min(max(self.frame().time(event.position().x()), 0.0), duration)
        is_press = event.type() != QEvent.Type.MouseMove
        if not event.buttons() & Qt.MouseButton.LeftButton:
            when = session.time_text(time)
            self.setToolTip(f"Go to {when}")
        elif session.view.scoring:
            session.look(start=epoch_at(time, duration).start, is_visit=is_press)
        else:
            session.go_to(time, is_visit=is_press)

    def _forget(self) -> None:
        self.trend = self._plan_key = self._planned_for = None
        self._wanted = False
        self._redraw()

    def _follow(self) -> None:
        session, state = self._session, self._session.snapshot.state
        if self._wanted and self._planned_for != (state.channels, state.gains):
            self._planned_for = (state.channels, state.gains)
            plan = plan_trend(session.snapshot)
            if plan.key() != self._plan_key:
                key = self._plan_key = plan.key()
                session.jobs.start("trend", partial(self._compute, plan, key), self._on_trend)
        self._fit()

    def _compute(self, plan: TrendPlan, key: bytes, progress: Progress) -> Trend:
        import_module("numpy.ma")  # Or drawing would, on the window's thread, for a percentile.
        return compute_trend(plan, progress, partial(self._started.emit, key))

    def _on_started(self, key: bytes, trend: Trend) -> None:
        if key == self._plan_key:
            self.trend = trend
            self._growth.start()

    def _on_trend(self, trend: Trend) -> None:
        self.trend = trend
        self._redraw()

    def _redraw(self) -> None:
        if not self._session.jobs.is_running("trend"):
            self._growth.stop()
        self._backdrop = None
        self.update()

    def _fit(self) -> None:
        session = self._session
        if not session.is_open:
            return
        dropped = session.run and session.run.dropped
        view = session.view
        key = session.annotations, dropped, view.shows_clock, view.scoring, self._compact
        if key != self._drawn_for:
            self._drawn_for, self._backdrop = key, None
            self.setFixedHeight(
                round(max(row.bottom() for row in self.rows().values())) + _AXIS + 1
            )
        if self._backdrop is None:
            self.update()
        for page in (self._marked_page, session.view.page):
            self.update(span_rect(self.frame(), page).toRect().adjusted(-5, 0, 5, 3))
        self._marked_page = session.view.page

    def _draw_backdrop(self) -> QPixmap:
        backdrop = QPixmap(self.size() * self.devicePixelRatioF())
        backdrop.setDevicePixelRatio(self.devicePixelRatioF())
        backdrop.fill(QColor(self._session.theme.panel))
        with QPainter(backdrop) as painter:
            picture = OverviewPicture(self._session, self.frame(), self.trend, self.shares)
            picture.draw(painter, self.rows())
        return backdrop
