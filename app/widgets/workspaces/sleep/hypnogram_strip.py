"""The night under the traces: its hypnogram, each stage's probability, and the marks."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from ....core.analyses.sleep.night import Night
from ....core.analyses.sleep.staging import ORDER, SLOW_WAVE, SPINDLE
from ....core.recording.hypnogram import EPOCH_SECONDS, STAGES, epoch_at
from ...base.session import Session
from ...base.theme import Align, class_colour, faded
from ...views.strokes import polygon
from ...views.time_strip import LEFT, TimeScale, TimeStrip, draw_lane_axis, heights_in, write


class HypnogramStrip(TimeStrip):
    """A person's stages are thick, and suggested ones thin."""

    def __init__(self, session: Session, night: Callable[[], Night | None]) -> None:
        self._night = night
        super().__init__(session, "Hypnogram")
        self.setMinimumSize(320, 150)

    def content(self) -> Night | None:
        return self._night()

    def shortest(self) -> float:
        return 10 * EPOCH_SECONDS

    def mousePressEvent(self, event: QMouseEvent) -> None:
        scale, session = self.scale(), self.session
        if event.button() == Qt.MouseButton.LeftButton and scale.plot.contains(event.position()):
            time = scale.time(event.position().x())
            session.look(start=epoch_at(time, session.recording.duration).start)

    def draw(self, painter: QPainter, scale: TimeScale) -> None:
        night, theme = self.content(), self.session.theme
        assert night is not None
        stages, chances, *rows = scale.lanes([6, 4, 1, 1])
        self._draw_stages(painter, scale, stages, night)
        if night.staging is None:
            return
        draw_lane_axis(painter, chances, "Probability", (0, 1), theme)
        painter.save()
        painter.setClipRect(chances)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        onsets = night.items.onsets
        x = scale.xs(np.column_stack([onsets, onsets + EPOCH_SECONDS]).ravel())
        sums = np.nan_to_num(night.staging.probabilities[: len(onsets)]).cumsum(axis=1)
        for name, top in reversed([*zip(ORDER, sums.T, strict=True)]):
            y = heights_in(chances, np.r_[0, top.repeat(2), 0], (0, 1))
            painter.setBrush(QColor(class_colour(name)))
            painter.drawPolygon(polygon(np.r_[x[0], x, x[-1]], y))
        painter.restore()
        for kind, area in zip((SPINDLE, SLOW_WAVE), rows, strict=True):
            box = QRectF(6, area.center().y() - 7, LEFT, 14)
            write(painter, box, f"{kind.capitalize()}s", theme.text, Align.AlignLeft)
            spans = np.reshape([mark.span for mark in night.marks if mark.kind == kind], (-1, 2))
            for box in scale.covered(spans[:, 0], spans[:, 1], area):
                painter.fillRect(box, faded(class_colour(kind), 0.8))

    def _draw_stages(self, painter: QPainter, scale: TimeScale, area: QRectF, night: Night) -> None:
        theme, labels, onsets = self.session.theme, night.items.labels, night.items.onsets
        step = area.height() / len(STAGES)
        y_of = {stage: area.top() + (number + 0.5) * step for number, stage in enumerate(STAGES)}
        painter.setPen(QColor(theme.faint))
        for epoch, (before, after) in enumerate(pairwise(labels), 1):
            x = scale.x(epoch * EPOCH_SECONDS)
            if before and after and before != after and area.left() <= x <= area.right():
                painter.drawLine(QLineF(QPointF(x, y_of[before]), QPointF(x, y_of[after])))
        for stage, y in y_of.items():
            write(painter, QRectF(0, y - 7, LEFT - 6, 14), stage, theme.text)
            own = np.array([label == stage for label in labels])
            for chosen, height in ((own, 3), (own & ~night.is_suggested, min(9, step))):
                lane = QRectF(LEFT, y - height / 2, area.width(), height)
                for box in scale.covered(onsets[chosen], onsets[chosen] + EPOCH_SECONDS, lane):
                    painter.fillRect(box, QColor(class_colour(stage)))
        for text, y in (("▬ scored", area.top()), ("— suggested", area.top() + 13)):
            write(painter, QRectF(6, y, LEFT, 13), text, theme.muted, Align.AlignLeft)
