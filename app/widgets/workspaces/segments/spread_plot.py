"""One quantity in several groups, each as a box plot under its density."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ....core.analyses.segments.portrait import Spread
from ....core.analyses.segments.space import compressed
from ...shell.session import Session
from ...shell.theme import faded, font
from ...views.paper import Align
from ...views.plot_saving import offer_saving
from ...views.strokes import polygon
from ...views.ticks import round_values, tick_text

_NAMES, _AXIS, _TICK_ROOM = 130, 30, 42


class Group(NamedTuple):
    name: str
    colour: str
    spread: Spread


class SpreadPlot(QWidget):
    """The axis is linear near 0 and logarithmic beyond a typical value."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self._session = session
        self.groups: Sequence[Group] = ()
        self._title, self._typical = "", 1.0
        self.setAccessibleName(name)
        self.setMinimumSize(260, 90)
        offer_saving(self, session)

    def show_groups(self, groups: Sequence[Group], title: str, typical: float) -> None:
        self.groups, self._title, self._typical = groups, title, typical
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.groups:
            return
        theme, area = self._session.theme, QRectF(self.rect()).adjusted(_NAMES, 2, -14, -_AXIS)
        low = min(group.spread.grid[0] for group in self.groups)
        span = max(group.spread.grid[-1] for group in self.groups) - low or 1.0
        scale, pitch = area.width() / span, area.height() / len(self.groups)

        def x(value: float) -> float:
            return area.left() + (float(compressed(np.array(value), self._typical)) - low) * scale

        with QPainter(self) as painter:
            painter.setFont(font(10))
            painter.setPen(QColor(theme.muted))
            for value in self._ticks(low, low + span, _TICK_ROOM / scale):
                painter.fillRect(QRectF(x(value), area.top(), 1, area.height()), QColor(theme.grid))
                box = QRectF(x(value) - 40, area.bottom(), 80, 14)
                painter.drawText(box, Align.AlignCenter, tick_text(value))
            below = QRectF(0, area.bottom() + 14, self.width(), 15)
            painter.drawText(below, Align.AlignCenter, self._title)
            for place, (name, colour, (size, box_, grid, density)) in enumerate(self.groups):
                lane = QRectF(4, area.top() + place * pitch, _NAMES - 10, pitch)
                count, metrics = f" ({size:,})", painter.fontMetrics()
                room = int(lane.width()) - metrics.horizontalAdvance(count)
                text = metrics.elidedText(name, Qt.TextElideMode.ElideRight, room) + count
                painter.setPen(QColor(theme.text))
                painter.drawText(lane, Align.AlignRight | Align.AlignVCenter, text)
                painter.save()
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setClipRect(area.adjusted(-2, 0, 2, 0))
                half = min(0.15 * pitch, 5)
                y = lane.bottom() - half - 1
                across = area.left() + (np.r_[grid[0], grid, grid[-1]] - low) * scale
                heights = np.r_[0, density / (density.max() or 1), 0] * (pitch - 2 * half - 3)
                painter.setPen(QPen(faded(colour, 0.7), 0))
                painter.setBrush(faded(colour, 0.3))
                painter.drawPolygon(polygon(across, y - half - 1 - heights))
                painter.setPen(QPen(QColor(colour), 1.2))
                painter.drawLine(QLineF(x(box_.low), y, x(box_.high), y))
                painter.setBrush(QColor(theme.panel))
                corners = QPointF(x(box_.lower), y - half), QPointF(x(box_.upper), y + half)
                painter.drawRect(QRectF(*corners))
                beyond = compressed(np.array(box_.beyond), self._typical)
                beyond = np.unique((area.left() + (beyond - low) * scale).round())
                painter.drawPoints(polygon(beyond, np.full(len(beyond), y)))
                painter.fillRect(
                    QRectF(x(box_.median) - 1, y - half, 2, 2 * half), QColor(theme.text)
                )
                painter.restore()

    def _ticks(self, low: float, high: float, least: float) -> list[float]:
        """Return round values that lie ``least`` apart on the axis, the roundest first."""
        ends = np.copysign(np.expm1(np.abs([low, high])), [low, high]) * self._typical
        top = np.ceil(np.log10(np.abs(ends).max()))
        decades = 10.0 ** np.arange(top, top - 9, -1)
        candidates = [0.0, *(sign * m * d for m in (1, 2, 5) for d in decades for sign in (1, -1))]
        candidates += round_values(ends[0], ends[1], float(np.ptp(ends)) / 8)
        placed: dict[float, float] = {}
        for value in candidates:
            at = float(compressed(np.array(value), self._typical))
            if low <= at <= high and all(abs(at - other) >= least for other in placed.values()):
                placed[float(value)] = at
        return list(placed)
