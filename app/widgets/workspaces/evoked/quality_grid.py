"""The checks of each channel in each trial."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ....core.analyses.evoked.quality import CHECKS, LIMIT
from ....core.analyses.evoked.requests import toggled
from ....core.analyses.evoked.trials import Trials
from ...shell.controls import claims_keys, plain_tip
from ...shell.theme import class_colour, faded, font
from ...views.paper import Align
from ...views.plot_saving import offer_saving
from ...views.ticks import round_step
from .cell_panel import cell_text
from .study import EvokedStudy

_CLASSES = ("channel noise", "muscle", "eye", "brain", "line noise", "heart", "other")
_LEFT, _TOP, _WHOLE, _BOTTOM = 64, 34, 13, 17
_LEAST = 4.0
_Key = Qt.Key
_STEPS = {
    _Key.Key_Left: (-1, 0),
    _Key.Key_Right: (1, 0),
    _Key.Key_Up: (0, -1),
    _Key.Key_Down: (0, 1),
}
_TOGGLES = (_Key.Key_Space, _Key.Key_X)


class QualityGrid(QWidget):
    """Trials run across and channels down; the last row stands for the whole trial."""

    picked = Signal(int, int)

    def __init__(self, study: EvokedStudy) -> None:
        super().__init__()
        self._study = study
        self.current: tuple[int, int] | None = None
        self.setAccessibleName("Checks of each channel and trial")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(260, 130)
        offer_saving(self, study.session)
        study.changed.connect(self._follow_result)

    def cell(self, row: int, column: int) -> QRectF:
        assert self._study.trials is not None
        area, (rows, channels) = self._area(), self._study.trials.data.shape[:2]
        width, height = area.width() / rows, area.height() / channels
        if column == channels:
            return QRectF(area.left() + row * width, area.bottom() + 3, width, _WHOLE - 3)
        return QRectF(area.left() + row * width, area.top() + column * height, width, height)

    def paintEvent(self, event: QPaintEvent) -> None:
        trials, theme, area = self._study.trials, self._study.session.theme, self._area()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.panel))
            if trials is None:
                return
            self._draw_frame(painter, trials, area)
            self._draw_legend(painter, trials)
            for row in np.flatnonzero(~trials.used).tolist():
                box = self.cell(row, 0)
                box.setBottom(area.bottom())
                painter.fillRect(box, faded(theme.muted, 0.22))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for row, column in np.argwhere(trials.grid.bad | trials.grid.decided).tolist():
                self._draw_cell(painter, trials, row, column)
            if self.current:
                painter.setPen(QPen(QColor(theme.accent), 1.5))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(self._mark(*self.current).adjusted(-2, -2, 2, 2))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (cell := self._hit(event.position())):
            self._pick(*cell)
            if not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                self._toggle()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        trials, cell = self._study.trials, self._hit(event.position())
        self.setToolTip(plain_tip("\n".join(cell_text(trials, *cell))) if trials and cell else "")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        trials, key = self._study.trials, _Key(event.key())
        if trials and key in _STEPS:
            cell = np.add(self.current, _STEPS[key]) if self.current else np.zeros(2, int)
            self._pick(*cell.clip(0, np.subtract(trials.grid.bad.shape, 1)).tolist())
        elif key in _TOGGLES:
            self._toggle()
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        return claims_keys(event, *_STEPS, *_TOGGLES) or super().event(event)

    def _follow_result(self) -> None:
        trials = self._study.trials
        if not (trials and self.current and np.less(self.current, trials.grid.bad.shape).all()):
            self.current = None
        self.update()

    def _pick(self, row: int, column: int) -> None:
        self.current = row, column
        self._study.open_trial(row)
        self.picked.emit(row, column)
        self.update()

    def _toggle(self) -> None:
        if self._study.trials and self.current:
            self._study.session.apply(toggled(self._study.trials, *self.current))

    def _area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(_LEFT, _TOP, -10, -_WHOLE - _BOTTOM)

    def _mark(self, row: int, column: int) -> QRectF:
        """A cell, grown until it can be seen and hit."""
        box = self.cell(row, column)
        across, down = (max(_LEAST - side, 0) / 2 for side in (box.width(), box.height()))
        return box.adjusted(-across, -down, across, down)

    def _hit(self, point: QPointF) -> tuple[int, int] | None:
        trials, area = self._study.trials, self._area()
        if trials is None or not area.adjusted(0, 0, 0, _WHOLE).contains(point):
            return None
        rows, channels = trials.data.shape[:2]
        row = min(int((point.x() - area.left()) / area.width() * rows), rows - 1)
        column = min(int((point.y() - area.top()) / area.height() * channels), channels)
        marked = np.argwhere(trials.grid.bad | trials.grid.decided)
        nearest = marked[np.abs(marked - (row, column)).sum(axis=1).argsort()[:4]].tolist()
        hits = ((r, c) for r, c in nearest if self._mark(r, c).contains(point))
        return next(hits, (row, column))

    def _draw_cell(self, painter: QPainter, trials: Trials, row: int, column: int) -> None:
        theme, grid, box = self._study.session.theme, trials.grid, self._mark(row, column)
        if grid.decided[row, column]:
            painter.setPen(QPen(QColor(theme.text), 1))
            painter.setBrush(QColor(theme.text if grid.bad[row, column] else theme.panel))
            painter.drawRect(box.adjusted(0.5, 0.5, -0.5, -0.5))
            return
        failed = list(trials.failed_checks(row, column)) if column < len(trials.plan.picks) else []
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(
            QColor(class_colour(_CLASSES[CHECKS.index(failed[0])]) if failed else theme.muted)
        )
        painter.drawRoundedRect(box, 3, 3)

    def _draw_frame(self, painter: QPainter, trials: Trials, area: QRectF) -> None:
        theme, (rows, channels) = self._study.session.theme, trials.data.shape[:2]
        for box in (area, QRectF(area.left(), area.bottom() + 3, area.width(), _WHOLE - 3)):
            painter.fillRect(box, faded(theme.grid, 0.45))
        painter.setFont(font(10))
        painter.setPen(QColor(theme.muted))
        every = int(np.ceil(11 * channels / area.height()))
        names = {n: trials.plan.channels[n].name for n in range(0, channels - every // 2, every)}
        for column, name in (names | {channels: "Whole trial"}).items():
            y = self.cell(0, column).center().y()
            painter.drawText(
                QRectF(0, y - 7, _LEFT - 4, 14), Align.AlignRight | Align.AlignVCenter, name
            )
            painter.fillRect(QRectF(area.left(), int(y), area.width(), 1), faded(theme.faint, 0.25))
        for row in range(0, rows, max(int(round_step(34 * rows / area.width())), 1)):
            box = QRectF(self.cell(row, 0).center().x() - 20, self.height() - _BOTTOM, 40, 14)
            painter.drawText(
                box, Align.AlignCenter, f"{'Trial ' * (not row)}{trials.cut.numbers[row]}"
            )

    def _draw_legend(self, painter: QPainter, trials: Trials) -> None:
        theme, counts = self._study.session.theme, (trials.cut.scores > LIMIT).sum(axis=(1, 2))
        entries = [
            (f"{check} {count}", class_colour(kind), class_colour(kind), 3)
            for check, kind, count in zip(CHECKS, _CLASSES, counts.tolist(), strict=True)
        ]
        entries += [
            ("marked bad", theme.text, theme.text, 0),
            ("overruled", theme.text, theme.panel, 0),
        ]
        x, y = 8.0, 13.0
        for text, edge, fill, rounding in entries:
            width = painter.fontMetrics().horizontalAdvance(text) + 22
            if x + width > self.width():
                x, y = 8.0, y + 14
            painter.setPen(QColor(edge))
            painter.setBrush(QColor(fill))
            painter.drawRoundedRect(QRectF(x, y - 7, 7, 7), rounding, rounding)
            painter.setPen(QColor(theme.muted))
            painter.drawText(QPointF(x + 11, y), text)
            x += width
