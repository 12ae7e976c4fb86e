"""Painting a map's points together with their clusters."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, QSizeF
from PySide6.QtGui import QPainter

from ...core.arrays import Mask
from ..shell.theme import Theme
from .map_clusters import described, draw_captions, draw_outline
from .map_points import MOST_DETAILED, Looks, draw_point, draw_points
from .map_projection import Projection

_POINT_SCALE = 0.6
_OTHERS_OPACITY = 0.7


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
