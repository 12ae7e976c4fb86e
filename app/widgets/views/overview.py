"""The strip that shows the whole recording, and goes where it is clicked."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from ...core.arrays import Floats
from ...core.display.clock import time_text
from ...core.display.trend import FREQUENCIES, Trend, compute_trend, plan_trend
from ...core.dsp.spectra import decibels
from ...core.recording.model import Span
from ...core.recording.spans import true_runs
from ...core.recording.units import display_unit
from ...core.review.sleep import STAGES, epoch_at
from ..shell.session import Session
from ..shell.theme import faded, font
from .colours import SEQUENTIAL, colour_image
from .lanes import GUTTER, Frame
from .paper import Align, span_rect
from .plot_saving import offer_saving
from .polylines import polygon
from .time_axis import labelled_ticks

_MARKS, _SPECTROGRAM, _AMPLITUDE, _HYPNOGRAM, _AXIS, _GAP = 8, 24, 34, 40, 15, 2
_SHARES = 14
_REDRAW_MS = 400


class Shares(NamedTuple):
    """A workspace's own row: how much of something there is, in equal steps of time."""

    title: str
    values: Floats
    colour: str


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
        if not event.buttons() & Qt.MouseButton.LeftButton:
            when = time_text(session.recording, time, clock=session.view.clock_time)
            self.setToolTip(f"Go to {when}")
        elif session.view.scoring:
            session.look(start=epoch_at(time, duration).start)
        else:
            session.go_to(time)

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
                session.jobs.start(
                    "trend",
                    lambda progress: compute_trend(
                        plan, progress, lambda t: self._started.emit(key, t)
                    ),
                    self._on_trend,
                )
        self._fit()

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
        key = (
            session.annotations,
            dropped,
            session.view.clock_time,
            session.view.scoring,
            self._compact,
        )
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
        session, theme, frame, rows = self._session, self._session.theme, self.frame(), self.rows()
        backdrop = QPixmap(self.size() * self.devicePixelRatioF())
        backdrop.setDevicePixelRatio(self.devicePixelRatioF())
        backdrop.fill(QColor(theme.panel))
        with QPainter(backdrop) as painter:
            painter.fillRect(0, 0, self.width(), 1, QColor(theme.border))
            painter.setFont(font(10))
            for name, area in rows.items():
                painter.fillRect(area, QColor(theme.window))
                painter.setPen(
                    QColor({"left": theme.left, "right": theme.right}.get(name, theme.muted))
                )
                box = QRectF(
                    0,
                    area.center().y() - 20,
                    GUTTER - (26 if name in ("amplitude", "hypnogram") else 8),
                    40,
                )
                painter.drawText(box, Align.AlignRight | Align.AlignVCenter, self._title(name))
            if self.trend:
                self._draw_spectrograms(painter, self.trend, rows)
                if "amplitude" in rows:
                    self._draw_amplitude(painter, self.trend, rows["amplitude"])
            if "hypnogram" in rows:
                self._draw_hypnogram(painter, rows["hypnogram"])
            if self.shares:
                _draw_shares(painter, self.shares, rows["shares"])
            self._draw_marks(painter, rows["marks"])
            painter.setPen(QColor(theme.muted))
            for time, text in labelled_ticks(
                session.recording,
                frame.page,
                frame.pixels_a_second / 1.4,
                clock=session.view.clock_time,
            ):
                if frame.x(time) < self.width() - 3 * len(text):
                    painter.drawText(
                        QRectF(frame.x(time) - 40, frame.plot.bottom(), 80, _AXIS),
                        Align.AlignCenter,
                        text,
                    )
        return backdrop

    def _title(self, row: str) -> str:
        unit = display_unit(self.trend.unit).symbol if self.trend else "µV"
        titles = {"marks": "Events", "amplitude": f"aEEG {unit}", "hypnogram": "Sleep"}
        titles |= {"shares": self.shares.title} if self.shares else {}
        band = f" {FREQUENCIES[0]:g}–{FREQUENCIES[-1]:g} Hz"
        return titles.get(row, row.capitalize() + band)

    def _draw_spectrograms(self, painter: QPainter, trend: Trend, rows: dict[str, QRectF]) -> None:
        levels = decibels(trend.power)
        known = levels[:, ::4][trend.power[:, ::4] > 0]
        if not len(known):
            return
        # One scale for both sides, or an asymmetry would be hidden.
        low, high = np.percentile(known, [3, 99.5])
        for side, level in zip(trend.sides, levels, strict=True):
            image = colour_image((level.T[::-1] - low) / max(high - low, 1), SEQUENTIAL)
            size = (rows[side].size() * self.devicePixelRatioF()).toSize()
            painter.drawImage(
                rows[side], image.scaled(size, mode=Qt.TransformationMode.SmoothTransformation)
            )

    def _draw_amplitude(self, painter: QPainter, trend: Trend, area: QRectF) -> None:
        """On aEEG's scale: linear up to 10 µV, logarithmic above."""
        theme = self._session.theme
        values = trend.amplitude / display_unit(trend.unit).factor
        known = values[np.isfinite(values)]
        decades = (
            max(np.ceil(np.log10(np.percentile(known, 90) / 10 + 1e-9)), 1) if len(known) else 1
        )

        def heights(value: Floats) -> Floats:
            scaled = np.where(value < 10, value / 10, np.log10(np.maximum(value, 10)))
            return area.bottom() - scaled.clip(0, 1 + decades) / (1 + decades) * area.height()

        for level in (10, 10 ** (1 + decades)):
            y = float(heights(np.array(level)))
            painter.fillRect(QRectF(area.left(), y, area.width(), 1), QColor(theme.grid))
            painter.setPen(QColor(theme.muted))
            painter.setFont(font(9))
            text = f"{level / 1000:g}k" if level >= 1000 else f"{level:g}"
            painter.drawText(
                QRectF(0, max(y - 6, area.top() - 1), GUTTER - 3, 12),
                Align.AlignRight | Align.AlignVCenter,
                text,
            )
        painter.setFont(font(10))
        x = area.left() + (np.arange(values.shape[1]) + 0.5) / values.shape[1] * area.width()
        for side, margins in zip(trend.sides, heights(values), strict=True):
            colour = {"left": theme.left, "right": theme.right}.get(side, theme.ink)
            painter.setPen(QPen(faded(colour, 0.55), 0))
            painter.setBrush(faded(colour, 0.3))
            for first, last in true_runs(np.isfinite(margins[:, 0])):
                for begin in range(first, last, 64):  # Qt fills one long ragged polygon slowly.
                    part = slice(begin, min(begin + 65, last))
                    edge = np.r_[margins[part, 0], margins[part, 1][::-1]]
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.drawPolygon(polygon(np.r_[x[part], x[part][::-1]], edge))
                painter.setPen(QPen(faded(colour, 0.5), 0))
                for margin in margins[first:last].T:
                    painter.drawPolyline(polygon(x[first:last], margin))

    def _draw_hypnogram(self, painter: QPainter, area: QRectF) -> None:
        theme, frame, hypnogram = (
            self._session.theme,
            self.frame(),
            self._session.annotations.hypnogram,
        )
        step = area.height() / len(STAGES)
        y_of = {stage: area.top() + (index + 0.5) * step for index, stage in enumerate(STAGES)}
        painter.setFont(font(8))
        for stage, y in y_of.items():
            painter.drawText(
                QRectF(0, y - 6, GUTTER - 3, 12), Align.AlignRight | Align.AlignVCenter, stage
            )
        painter.setFont(font(10))
        lines, rem, end = list[QLineF](), list[QLineF](), QPointF()
        for (start, stop), stage in zip(hypnogram.spans, hypnogram.stages, strict=True):
            left, right, y = frame.x(start), min(frame.x(stop), area.right()), y_of[stage]
            if left < area.right():
                lines += [QLineF(end, QPointF(left, y))] if abs(end.x() - left) < 0.01 else []
                (rem if stage == "R" else lines).append(QLineF(left, y, right, y))
                end = QPointF(right, y)
        for found, colour, width in ((lines, theme.text, 1), (rem, theme.accent, 3)):
            painter.setPen(
                QPen(QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap)
            )
            painter.drawLines(found)

    def _draw_marks(self, painter: QPainter, area: QRectF) -> None:
        session, frame, theme = self._session, self.frame(), self._session.theme
        notes = session.annotations
        dropped = [each.span for each in session.run.dropped] if session.run else []
        for spans, colour, target in (
            (notes.event_spans, theme.note, area),
            (np.array([*notes.bad_spans, *dropped]), theme.warning, area),
            (np.array(session.recording.gaps), theme.faint, frame.plot.adjusted(0, 4, 0, 0)),
        ):
            # Counted by pixel column, so that the cost does not grow with their number.
            width = int(area.width())
            columns = (spans.reshape(-1, 2) * frame.pixels_a_second).clip(-1, width).astype(int) + 1
            changes = np.bincount(columns[:, 0], minlength=width + 3) - np.bincount(
                columns[:, 1] + 1, minlength=width + 3
            )
            for first, last in true_runs(np.cumsum(changes)[1 : width + 1] > 0):
                painter.fillRect(
                    QRectF(GUTTER + first, target.top(), last - first, target.height()),
                    faded(colour, 0.35 if colour == theme.note else 0.8),
                )
            if colour == theme.note:
                for column in np.unique(columns[:, 0]).tolist():
                    if 0 < column <= width:
                        painter.fillRect(
                            QRectF(GUTTER + column - 1, area.top(), 1, area.height()),
                            QColor(colour),
                        )


def _draw_shares(painter: QPainter, shares: Shares, area: QRectF) -> None:
    """Up to the largest. The least that there is stays visible, as it may be what is sought."""
    step, largest = area.width() / max(len(shares.values), 1), shares.values.max(initial=0)
    for index in np.flatnonzero(shares.values).tolist():
        height = max(shares.values[index] / largest * area.height(), 2)
        bar = QRectF(area.left() + index * step, area.bottom() - height, max(step, 1), height)
        painter.fillRect(bar, QColor(shares.colour))
