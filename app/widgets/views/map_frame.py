"""Around the points of a map: axes, where its units mean something, and the legend."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from ...core.arrays import Floats
from ..shell.theme import Theme, faded
from .map_points import Looks
from .paper import Align

AXES_ROOM = (50, 32)
LEGEND_HEIGHT = 18


def round_step(least: float) -> float:
    decade = 10.0 ** np.floor(np.log10(least)) if least > 0 else 1.0
    return next(decade * step for step in (1, 2, 5, 10) if decade * step >= least)


def draw_axes(
    painter: QPainter,
    area: QRectF,
    scale: Floats,
    offset: Floats,
    titles: tuple[str, str],
    theme: Theme,
) -> None:
    """A value lies at the pixel ``value * scale + offset``."""
    painter.setPen(QColor(theme.muted))
    edges = ((area.left(), area.right()), (area.bottom(), area.top()))
    for axis, room in enumerate((56, 28)):
        low, high = (np.array(edges[axis]) - offset[axis]) / scale[axis]
        step = round_step(room / abs(scale[axis]))
        for value in np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0:
            pixel, text = round(value * scale[axis] + offset[axis]), f"{value:g}".replace("-", "−")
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
