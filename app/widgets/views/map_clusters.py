"""The clusters of a map as they are drawn: an outline, a caption, and perhaps a scalp map."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPainterPathStroker, QPen, QPixmap

from ...core.arrays import Floats, Ints
from ...core.explore.clustering import outline
from ...core.explore.items import ItemSet
from ..base.theme import CENTRE, Theme, faded
from .map_points import Looks
from .strokes import polygon
from .topomap import ScalpMap, draw_map

MOST_MARKED = 60
# A cluster is named after a kind that holds this share of it.
_PURE = 0.75
_LINE = 14
_RING = 2.5
_AROUND = np.array(
    [(0, 0), (0, -1), (1, 0), (-1, 0), (0, 1), (0.8, -0.8), (-0.8, -0.8), (0.8, 0.8), (-0.8, 0.8)]
)


class Shape(NamedTuple):
    """In the map's own units."""

    members: Ints
    corners: Floats
    centre: Floats


class Badge(NamedTuple):
    """What stands on a cluster in place of its usual caption."""

    caption: str
    scalp: ScalpMap | None = None
    colour: str | None = None
    """Of a ring around the scalp map."""


@lru_cache(maxsize=4)
def shapes_of(items: ItemSet) -> dict[int, Shape]:
    """Of the largest clusters only. A worker may call this first, to spare the window's thread."""
    sizes = np.bincount(items.clusters + 1, minlength=1)[1:]
    shapes = {}
    for cluster in np.argsort(-sizes, kind="stable")[:MOST_MARKED].tolist():
        if len(members := items.members(cluster)):
            points = items.positions[members]
            shapes[cluster] = Shape(members, outline(points), np.median(points, axis=0))
    return shapes


def halo(corners: Floats, width: float) -> QPainterPath:
    stroker, path = QPainterPathStroker(), QPainterPath()
    stroker.setWidth(2 * width)
    stroker.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    stroker.setCapStyle(Qt.PenCapStyle.RoundCap)
    path.addPolygon(polygon(*np.vstack([corners, corners[:1] + 0.01]).T))
    return stroker.createStroke(path).united(path).simplified()


def described(shape: Shape, looks: Looks, theme: Theme) -> tuple[str, str]:
    """Return a cluster's usual caption, and its colour."""
    counts = np.bincount(looks.kinds[shape.members])
    kind, size = int(counts.argmax()), len(shape.members)
    if counts[kind] < _PURE * size:
        return f"Mixed · {size:,}", theme.faint
    name = looks.names[kind] if kind < len(looks.names) else "Cluster"
    return f"{name[:1].upper()}{name[1:]} · {size:,}", looks.colours[kind]


def draw_outline(painter: QPainter, path: QPainterPath, colour: str, *, hovered: bool) -> None:
    painter.setPen(QPen(faded(colour, 0.9 if hovered else 0.35), 1))
    painter.setBrush(faded(colour, 0.15 if hovered else 0.11))
    painter.drawPath(path)


def draw_captions(
    painter: QPainter,
    captions: Sequence[tuple[str, QRectF]],
    places: Floats,
    area: QRectF,
    theme: Theme,
) -> None:
    """Write each caption on the side of its cluster's bounds where it covers least."""
    taken: list[QRectF] = []
    sample = places[:: max(len(places) // 1000, 1)]

    def cover(box: QRectF) -> int:
        near = np.abs(sample - box.center().toTuple()) < [box.width() / 2 + 7, _LINE]
        return int(near.all(axis=1).sum()) + 50 * sum(box.intersects(other) for other in taken)

    for text, bounds in captions:
        if not bounds.intersects(area):
            continue
        width, middle = painter.fontMetrics().horizontalAdvance(text) + 4, bounds.center()
        corners = (
            (middle.x() - width / 2, bounds.top() - _LINE),
            (middle.x() - width / 2, bounds.bottom()),
            (bounds.right() + 2, middle.y() - _LINE / 2),
            (bounds.left() - width - 2, middle.y() - _LINE / 2),
        )
        boxes = (_inside(QRectF(x, y, width, _LINE), area) for x, y in corners)
        taken.append(min(boxes, key=cover))
        _write(painter, taken[-1], text, theme.muted, theme)


def badge_boxes(
    clusters: Mapping[int, tuple[Floats, Floats]], places: Floats, size: float, area: QRectF
) -> dict[int, QRectF]:
    """Put each badge where it hides few points; one that finds no room waits for a zoom.

    ``clusters`` holds each one's centre and extent in pixels, the largest first.
    """
    sample = places[:: len(places) // 600 + 1]
    half, taken = np.array([size, size + _LINE]) / 2, np.zeros((0, 2))
    low, high = np.array(area.topLeft().toTuple()), np.array(area.bottomRight().toTuple())
    boxes = {}
    for cluster, (centre, extent) in clusters.items():
        if not area.contains(*centre.tolist()):
            continue
        is_roomy = extent.min() > 1.6 * size
        steps = _AROUND * (half if is_roomy else np.minimum(extent / 2, size / 2) + half)
        options = (centre + steps[not is_roomy :]).clip(low + half, high - half)
        apart = np.abs(options[:, None] - taken)
        options = options[((apart[..., 0] >= size) | (apart[..., 1] >= size + _LINE)).all(axis=1)]
        if len(options):
            x, y = (np.abs(options[:, n, None] - sample[:, n]) < half[n] for n in (0, 1))
            best = options[0 if is_roomy else (x & y).sum(axis=1).argmin()]
            taken = np.vstack([taken, best])
            boxes[cluster] = QRectF(QPointF(*(best - half).tolist()), QSizeF(size, size + _LINE))
    return boxes


def draw_badge(painter: QPainter, box: QRectF, centre: QPointF, badge: Badge, theme: Theme) -> None:
    painter.setPen(QPen(faded(theme.muted, 0.6), 1))
    painter.drawLine(centre, box.center() - QPointF(0, _LINE / 2 if badge.scalp else 0))
    if badge.scalp:
        head = box.adjusted(0, 0, 0, -_LINE)
        if isinstance(device := painter.device(), QPixmap):  # As a crowded map is.
            ratio = device.devicePixelRatio()
            picture = _ringed_head(badge.scalp, badge.colour, head.width(), ratio, theme)
            painter.drawImage((head.topLeft() - QPointF(_RING, _RING)).toPoint(), picture)
        else:
            _draw_ringed_head(painter, head, badge.scalp, badge.colour, theme)
    width = painter.fontMetrics().horizontalAdvance(badge.caption) + 6
    top = box.bottom() - _LINE if badge.scalp else box.center().y() - _LINE / 2
    plate = QRectF(box.center().x() - width / 2, top, width, _LINE)
    _write(painter, plate, badge.caption, theme.text, theme)


@lru_cache(maxsize=256)
def _ringed_head(
    scalp: ScalpMap, colour: str | None, size: float, ratio: float, theme: Theme
) -> QImage:
    """Kept, because a pan draws dozens of them for every frame."""
    side = math.ceil((size + 2 * _RING) * ratio)
    image = QImage(side, side, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        _draw_ringed_head(painter, QRectF(_RING, _RING, size, size), scalp, colour, theme)
    return image


def _draw_ringed_head(
    painter: QPainter, head: QRectF, scalp: ScalpMap, colour: str | None, theme: Theme
) -> None:
    painter.setPen(QPen(QColor(colour), _RING) if colour else Qt.PenStyle.NoPen)
    painter.setBrush(faded(theme.panel, 0.8))
    painter.drawEllipse(head.translated(0, 1))
    draw_map(painter, head, scalp, theme)


def _write(painter: QPainter, box: QRectF, text: str, colour: str, theme: Theme) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(faded(theme.panel, 0.8))
    painter.drawRoundedRect(box, 3, 3)
    painter.setPen(QColor(colour))
    painter.drawText(box, CENTRE, text)


def _inside(box: QRectF, area: QRectF) -> QRectF:
    box.moveTo(
        min(max(box.x(), area.left()), area.right() - box.width()),
        min(max(box.y(), area.top()), area.bottom() - box.height()),
    )
    return box
