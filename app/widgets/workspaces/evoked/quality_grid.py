"""The checks of each channel in each trial, and why one cell is good or bad."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ....core.analyses.evoked.quality import CHECKS, LIMIT
from ....core.analyses.evoked.requests import toggled
from ....core.analyses.evoked.trials import BAD_SHARE, Trials
from ...base.controls import claims_keys, column, label, panel, plain_tip, row, styled
from ...base.theme import CENTRE, RIGHT, class_colour, faded, set_type
from ...views.curve_plot import Curve, CurvePlot
from ...views.plot_saving import offer_saving
from ...views.ticks import round_step
from ...views.trial_image import milliseconds
from .average_panel import butterfly
from .controller import EvokedController

_KEYS = "A click or Space toggles it. Shift-click and the arrow keys only look."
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


def cell_text(trials: Trials, trial: int, channel: int) -> tuple[str, str]:
    """Return a heading and the reason."""
    grid, channels = trials.grid, trials.plan.channels
    is_bad, number = grid.bad[trial, channel], trials.cut.numbers[trial]
    by = " by your decision" if grid.decided[trial, channel] else ""
    if channel == len(channels):
        count = int(grid.bad[trial, :-1].sum())
        reason = f"Bad channels: {count} of {len(channels)}; {BAD_SHARE:.0%} leave a trial out."
        return f"Trial {number}: {'left out' if is_bad else 'used'}{by}", reason
    failed = [
        f"{check} ({score:.1f} SD)" if np.isfinite(score) else check
        for check, score in trials.failed_checks(trial, channel).items()
    ]
    reason = "It passes all checks."
    if failed:
        reason = (
            f"It fails for {', '.join(failed)}; the limit is {LIMIT:g} SD from its other trials."
        )
    if not trials.used[trial]:
        reason += " The whole trial is left out."
    elif is_bad:
        reason += " It is estimated from the other channels."
    return f"Trial {number}, {channels[channel].name}: {'bad' if is_bad else 'good'}{by}", reason


class CellPanel(QWidget):
    def __init__(self, controller: EvokedController) -> None:
        super().__init__()
        self._controller = controller
        self.heading, self.reason = label(role="heading", wrap=True), label(wrap=True)
        self.plot = CurvePlot(controller.session, "Checked trial")
        texts = panel(column(self.heading, self.reason, None, label(_KEYS, "muted", wrap=True)))
        texts.setFixedWidth(300)
        styled(self, "panel").setLayout(row(texts, self.plot, margin=8, spacing=12))

    def show_cell(self, trial: int, channel: int) -> None:
        trials, theme = self._controller.trials, self._controller.session.theme
        if trials is None:
            return
        heading, reason = cell_text(trials, trial, channel)
        self.heading.setText(heading)
        self.reason.setText(reason)
        times, factor = 1000 * trials.plan.times, trials.unit.factor
        if channel == len(trials.plan.picks):
            curves = [butterfly(times, trials.cut.data[trial] / factor, theme.muted)]
        else:
            shown = trials.cut.data[:, channel] / factor
            lower, upper = np.percentile(shown[:: max(len(shown) // 200, 1)], (10, 90), axis=0)
            colour = theme.warning if trials.grid.bad[trial, channel] else theme.text
            curves = [
                Curve(times, upper, theme.muted, name="the middle 80 % of the trials", lower=lower),
                Curve(times, shown[trial], colour, name="this trial"),
            ]
        self.plot.show_curves(curves, f"As checked ({trials.unit.symbol})", "ms")
        self.plot.show_rules(x=milliseconds(trials.window))


class QualityGrid(QWidget):
    """Trials run across and channels down; the last row stands for the whole trial."""

    picked = Signal(int, int)

    def __init__(self, controller: EvokedController) -> None:
        super().__init__()
        self._controller = controller
        self.current: tuple[int, int] | None = None
        self.setAccessibleName("Checks of each channel and trial")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(260, 130)
        offer_saving(self, controller.session)
        controller.changed.connect(self._follow_result)

    def cell(self, trial: int, channel: int) -> QRectF:
        assert self._controller.trials is not None
        area, (rows, channels) = self._area(), self._controller.trials.data.shape[:2]
        width, height = area.width() / rows, area.height() / channels
        if channel == channels:
            return QRectF(area.left() + trial * width, area.bottom() + 3, width, _WHOLE - 3)
        return QRectF(area.left() + trial * width, area.top() + channel * height, width, height)

    def paintEvent(self, event: QPaintEvent) -> None:
        trials, theme, area = self._controller.trials, self._controller.session.theme, self._area()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.panel))
            if trials is None:
                return
            self._draw_frame(painter, trials, area)
            self._draw_legend(painter, trials)
            for trial in np.flatnonzero(~trials.used).tolist():
                box = self.cell(trial, 0)
                box.setBottom(area.bottom())
                painter.fillRect(box, faded(theme.muted, 0.22))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for trial, channel in np.argwhere(trials.grid.bad | trials.grid.decided).tolist():
                self._draw_cell(painter, trials, trial, channel)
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
        trials, cell = self._controller.trials, self._hit(event.position())
        self.setToolTip(plain_tip("\n".join(cell_text(trials, *cell))) if trials and cell else "")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        trials, key = self._controller.trials, _Key(event.key())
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
        trials = self._controller.trials
        if not (trials and self.current and np.less(self.current, trials.grid.bad.shape).all()):
            self.current = None
        self.update()

    def _pick(self, trial: int, channel: int) -> None:
        self.current = trial, channel
        self._controller.open_trial(trial)
        self.picked.emit(trial, channel)
        self.update()

    def _toggle(self) -> None:
        if self._controller.trials and self.current:
            self._controller.session.apply(toggled(self._controller.trials, *self.current))

    def _area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(_LEFT, _TOP, -10, -_WHOLE - _BOTTOM)

    def _mark(self, trial: int, channel: int) -> QRectF:
        """A cell, grown until it can be seen and hit."""
        box = self.cell(trial, channel)
        across, down = (max(_LEAST - side, 0) / 2 for side in (box.width(), box.height()))
        return box.adjusted(-across, -down, across, down)

    def _hit(self, point: QPointF) -> tuple[int, int] | None:
        trials, area = self._controller.trials, self._area()
        if trials is None or not area.adjusted(0, 0, 0, _WHOLE).contains(point):
            return None
        rows, channels = trials.data.shape[:2]
        trial = min(int((point.x() - area.left()) / area.width() * rows), rows - 1)
        channel = min(int((point.y() - area.top()) / area.height() * channels), channels)
        marked = np.argwhere(trials.grid.bad | trials.grid.decided)
        nearest = marked[np.abs(marked - (trial, channel)).sum(axis=1).argsort()[:4]].tolist()
        hits = ((r, c) for r, c in nearest if self._mark(r, c).contains(point))
        return next(hits, (trial, channel))

    def _draw_cell(self, painter: QPainter, trials: Trials, trial: int, channel: int) -> None:
        theme, grid, box = self._controller.session.theme, trials.grid, self._mark(trial, channel)
        if grid.decided[trial, channel]:
            painter.setPen(QPen(QColor(theme.text), 1))
            painter.setBrush(QColor(theme.text if grid.bad[trial, channel] else theme.panel))
            painter.drawRect(box.adjusted(0.5, 0.5, -0.5, -0.5))
            return
        failed = (
            list(trials.failed_checks(trial, channel)) if channel < len(trials.plan.picks) else []
        )
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(
            QColor(class_colour(_CLASSES[CHECKS.index(failed[0])]) if failed else theme.muted)
        )
        painter.drawRoundedRect(box, 3, 3)

    def _draw_frame(self, painter: QPainter, trials: Trials, area: QRectF) -> None:
        theme, (rows, channels) = self._controller.session.theme, trials.data.shape[:2]
        for box in (area, QRectF(area.left(), area.bottom() + 3, area.width(), _WHOLE - 3)):
            painter.fillRect(box, faded(theme.grid, 0.45))
        set_type(painter, theme.muted, 10)
        every = int(np.ceil(11 * channels / area.height()))
        names = {n: trials.plan.channels[n].name for n in range(0, channels - every // 2, every)}
        for channel, name in (names | {channels: "Whole trial"}).items():
            y = self.cell(0, channel).center().y()
            painter.drawText(QRectF(0, y - 7, _LEFT - 4, 14), RIGHT, name)
            painter.fillRect(QRectF(area.left(), int(y), area.width(), 1), faded(theme.faint, 0.25))
        for trial in range(0, rows, max(int(round_step(34 * rows / area.width())), 1)):
            box = QRectF(self.cell(trial, 0).center().x() - 20, self.height() - _BOTTOM, 40, 14)
            painter.drawText(box, CENTRE, f"{'' if trial else 'Trial '}{trials.cut.numbers[trial]}")

    def _draw_legend(self, painter: QPainter, trials: Trials) -> None:
        theme, counts = self._controller.session.theme, (trials.cut.scores > LIMIT).sum(axis=(1, 2))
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
