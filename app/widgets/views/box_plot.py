"""Box plots in groups, with Tukey's whiskers."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ...core.dsp.quartiles import box_of
from ..base.session import Session
from ..base.theme import CENTRE, RIGHT, draw_upright, faded, font
from .plot_saving import offer_saving

# Okabe and Ito's. In each group the boxes also stand in the legend's order.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")


class BoxPlot(QWidget):
    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self._session = session
        self.groups: Mapping[str, Mapping[str, Sequence[int]]] = {}
        self._quantity = ""
        self.setAccessibleName(name)
        self.setMinimumSize(220, 90)
        offer_saving(self, session)

    def show_groups(self, groups: Mapping[str, Mapping[str, Sequence[int]]], quantity: str) -> None:
        self.groups, self._quantity = groups, quantity
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.groups:
            return
        theme, area = self._session.theme, QRectF(self.rect()).adjusted(42, 22, -8, -20)
        highest = max(max(values) for series in self.groups.values() for values in series.values())
        step = next(
            s for s in (1, 2, 5, 10, 20, 50, 100, 1000) if s * area.height() >= 16 * highest
        )
        top = max(-(-highest // step) * step, 1)

        def y(value: float) -> float:
            return area.bottom() - value / top * area.height()

        with QPainter(self) as painter:
            painter.setFont(font(10))
            for level in range(0, top + 1, step):
                painter.fillRect(
                    QRectF(area.left(), y(level), area.width(), 1), QColor(theme.minor_grid)
                )
                painter.setPen(QColor(theme.muted))
                painter.drawText(QRectF(0, y(level) - 7, 38, 14), RIGHT, str(level))
            self._draw_legend(painter, area)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            room = area.width() / len(self.groups)
            for place, (title, series) in enumerate(self.groups.items()):
                middle = area.left() + (place + 0.5) * room
                pitch = min(0.8 * room / len(series), 40)
                count = len(next(iter(series.values())))
                painter.setPen(QColor(theme.muted))
                painter.drawText(
                    QRectF(middle - 50, area.bottom() + 3, 100, 14),
                    CENTRE,
                    f"{title} (n = {count})",
                )
                for index, values in enumerate(series.values()):
                    x = middle + (index - (len(series) - 1) / 2) * pitch
                    colour = _COLOURS[index % len(_COLOURS)]
                    box = box_of(np.array(values, float))
                    painter.setPen(QPen(QColor(colour), 1.2))
                    painter.setBrush(faded(colour, 0.25))
                    painter.drawLines(
                        [
                            QLineF(x, y(box.low), x, y(box.lower)),
                            QLineF(x, y(box.upper), x, y(box.high)),
                        ]
                    )
                    painter.drawRect(
                        QRectF(
                            QPointF(x - 0.36 * pitch, y(box.upper)),
                            QPointF(x + 0.36 * pitch, y(box.lower)),
                        )
                    )
                    for value in box.beyond:
                        painter.drawEllipse(QPointF(x, y(value)), 1.8, 1.8)
                    painter.setPen(
                        QPen(QColor(colour), 2.5, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap)
                    )
                    painter.drawLine(
                        QLineF(x - 0.36 * pitch, y(box.median), x + 0.36 * pitch, y(box.median))
                    )

    def _draw_legend(self, painter: QPainter, area: QRectF) -> None:
        x = area.left()
        for index, name in enumerate(next(iter(self.groups.values()))):
            painter.fillRect(QRectF(x, 5, 8, 8), QColor(_COLOURS[index % len(_COLOURS)]))
            painter.drawText(QPointF(x + 12, 13), name)
            x += painter.fontMetrics().horizontalAdvance(name) + 26
        draw_upright(painter, QPointF(3, area.center().y() + 60), 120, self._quantity)
