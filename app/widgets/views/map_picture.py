"""Painting a map: where its points and clusters lie on the screen, its axes and its legend."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath

from ...core.arrays import Floats, Mask
from ..base.theme import CENTRE, RIGHT, Theme, draw_upright, faded
from .map_clusters import Shape, described, draw_captions, draw_outline, halo
from .map_points import MOST_DETAILED, Looks, draw_point, draw_points
from .ticks import round_values, tick_text

AXES_ROOM = (50, 32)
LEGEND_HEIGHT = 18
_POINT_SCALE = 0.6
_OTHERS_OPACITY = 0.7


@dataclass(frozen=True, eq=False)
class Projection:
    """The map in pixels, at one size, zoom and pan."""

    positions: Floats
    shapes: Mapping[int, Shape]
    scale: Floats
    offset: Floats
    area: QRectF

    def of(self, points: Floats) -> Floats:
        return points * self.scale + self.offset

    def on_map(self, pixels: Floats) -> Floats:
        return (pixels - self.offset) / self.scale

    @cached_property
    def places(self) -> Floats:
        # Column by column: NumPy is slow along an axis of two.
        return np.array([self.positions[:, n] * self.scale[n] + self.offset[n] for n in (0, 1)]).T

    @cached_property
    def outlines(self) -> dict[int, QPainterPath]:
        """A crowd needs none: its points show its shape."""
        width = 12 if len(self.positions) <= MOST_DETAILED else 0
        return {c: halo(self.of(s.corners), width) for c, s in self.shapes.items() if width}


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
                painter.drawText(box, RIGHT, text)
            else:
                painter.fillRect(
                    QRectF(pixel, area.top(), 1, area.height()), faded(theme.grid, 0.7)
                )
                painter.drawText(QRectF(pixel - 30, area.bottom(), 60, 16), CENTRE, text)
    across = QRectF(area.left(), area.bottom() + 15, area.width(), 16)
    painter.drawText(across, CENTRE, titles[0])
    draw_upright(painter, QPointF(2, area.bottom()), area.height(), titles[1])


def draw_legend(painter: QPainter, width: float, looks: Looks, theme: Theme) -> None:
    metrics, x = painter.fontMetrics(), 8.0
    painter.fillRect(QRectF(0, 0, width, LEGEND_HEIGHT), QColor(theme.panel))
    for index, (name, colour) in enumerate(zip(looks.names, looks.colours, strict=False)):
        text = metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, 130)
        rest = len(looks.names) - index
        painter.setPen(QColor(theme.muted))
        if x + metrics.horizontalAdvance(text) + (75 if rest > 1 else 12) > width:
            painter.drawText(QPointF(x, 13), f"{rest} more")
            return
        painter.drawText(QPointF(x + 11, 13), text)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(QPointF(x + 4, 9), 4, 4)
        x += metrics.horizontalAdvance(text) + 22


def draw_apart(
    painter: QPainter,
    size: QSize,
    projection: Projection,
    looks: Looks,
    chosen: Mask,
    theme: Theme,
    *,
    named: bool,
) -> None:
    """Every cluster has an outline, and if ``named`` a caption."""
    shown = projection.shapes if named else projection.outlines
    captions = _draw_outlines(painter, projection, shown, looks, theme)
    draw_points(painter, size, projection.places, looks, chosen, theme)
    if named:
        draw_captions(painter, captions, projection.places, projection.area, theme)


def draw_overlapping(
    painter: QPainter, size: QSize, projection: Projection, looks: Looks, chosen: Mask, theme: Theme
) -> None:
    """Outlines would cross, so only the selected clusters have one, and their points lie on top."""
    places, shapes = projection.places, projection.shapes
    touched = [cluster for cluster, shape in shapes.items() if chosen[shape.members].any()]
    captions = _draw_outlines(painter, projection, touched, looks, theme)
    ahead = chosen.copy()
    for cluster in touched:
        ahead[shapes[cluster].members] = True
    if len(places) > MOST_DETAILED:
        draw_points(painter, size, places, looks, ahead, theme)
    else:
        painter.save()
        painter.scale(_POINT_SCALE, _POINT_SCALE)
        for item in np.argsort(ahead, kind="stable").tolist():
            painter.setOpacity(1 if ahead[item] else _OTHERS_OPACITY)
            draw_point(painter, places[item] / _POINT_SCALE, looks, item, theme, ring=0)
        painter.restore()
    if chosen.sum() == 1:
        draw_point(painter, places[item := int(chosen.argmax())], looks, item, theme, ring=2)
    draw_captions(painter, captions, places, projection.area, theme)


def _draw_outlines(
    painter: QPainter, projection: Projection, clusters: Iterable[int], looks: Looks, theme: Theme
) -> list[tuple[str, QRectF]]:
    """Return each cluster's caption, with the bounds that it should stand beside."""
    captions = []
    for cluster in clusters:
        shape = projection.shapes[cluster]
        text, colour = described(shape, looks, theme)
        bounds = QRectF(QPointF(*projection.of(shape.centre)), QSizeF(1, 1))
        if path := projection.outlines.get(cluster):
            draw_outline(painter, path, colour, hovered=False)
            bounds = path.boundingRect()
        captions.append((text, bounds))
    return captions
