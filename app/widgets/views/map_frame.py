"""Around the points of a map: axes, where its units mean something, and the legend."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from ..shell.theme import Theme, faded
from .map_points import Looks
from .map_projection import Projection
from .paper import Align
from .ticks import round_values, tick_text

AXES_ROOM = (50, 32)
LEGEND_HEIGHT = 18


def draw_axes(
    painter: QPainter, projection: Projection, titles: tuple[str, str], theme: Theme
) -> None:
    area, scale, offset = projection.area, projection.scale, projection.offset
    painter.setPen(QColor(theme.muted))
    edges = ((area.left(), area.right()), (area.bottom(), area.top()))
    for axis, room in enumerate((56, 28)):
        low, high = (np.array(edges[axis]) - offset[axis]) / scale[axis]
        for value in round_values(low, high, room / abs(scale[axis])):
            pixel, text = round(value * scale[axis] + offset[axis]), tick_text(value)
            if axis:
                painter.fillRect(
                    QRectF(area.left(), pixel, area.width(), 1), faded(theme.grid, 0.7)
                )
                box = QRectF(0, pixel - 7, area.left() - 4, 14)
                painter.drawText(box, Align.AlignRight | Align.AlignVCenter, text)
            else:
                painter.fillRect(
                    QRectF(pixel, area.top(), 1, area.height()), faded(theme.grid, 0.7)
                )
                painter.drawText(QRectF(pixel - 30, area.bottom(), 60, 16), Align.AlignCenter, text)
    across = QRectF(area.left(), area.bottom() + 15, area.width(), 16)
    painter.drawText(across, Align.AlignCenter, titles[0])
    painter.save()
    painter.translate(2, area.bottom())
    painter.rotate(-90)
    painter.drawText(QRectF(0, 0, area.height(), 14), Align.AlignCenter, titles[1])
    painter.restore()


def draw_legend(painter: QPainter, width: float, looks: Looks, theme: Theme) -> None:
    metrics, x = painter.fontMetrics(), 8.0
    painter.fillRect(QRectF(0, 0, width, LEGEND_HEIGHT), QColor(theme.panel))
    for index, (name, colour) in enumerate(zip(looks.names, looks.colours, strict=False)):
        text, rest = (
            metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, 130),
            len(looks.names) - index,
        )
        painter.setPen(QColor(theme.muted))
        if x + metrics.horizontalAdvance(text) + (75 if rest > 1 else 12) > width:
            painter.drawText(QPointF(x, 13), f"{rest} more")
            return
        painter.drawText(QPointF(x + 11, 13), text)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(QPointF(x + 4, 9), 4, 4)
        x += metrics.horizontalAdvance(text) + 22
