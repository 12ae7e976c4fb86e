"""The clusters of a map as they are drawn: an outline, a caption, and perhaps a scalp map."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPainterPathStroker, QPen

from ...core.arrays import Floats, Ints
from ...core.explore.clustering import outline
from ...core.explore.items import ItemSet
from ..shell.theme import Theme, faded
from .map_points import Looks
from .paper import Align
from .polylines import polygon
from .topomap import ScalpMap, draw_map

MOST_MARKED = 60
# A cluster is named after a kind that holds this share of it.
_PURE = 0.75
_LINE = 14


class Shape(NamedTuple):
    """In the map's own units."""

    members: Ints
    corners: Floats
    centre: Floats


class Badge(NamedTuple):
    """What stands on a cluster in place of its usual caption."""

    caption: str
    scalp: ScalpMap | None = None


def shapes_of(items: ItemSet) -> dict[int, Shape]:
    """Of the largest clusters only; hundreds of outlines would hide the points."""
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
    name = looks.names[kind]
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


def badge_boxes(centres: Mapping[int, QPointF], size: float, area: QRectF) -> dict[int, QRectF]:
    """Badges step aside for those of larger clusters; one that finds no room waits for a zoom."""
    boxes: dict[int, QRectF] = {}
    steps = [
        (0, 0),
        *((x * r, y * r) for r in (0.5, 1) for x, y in ((0, -1), (0, 1), (1, 0), (-1, 0))),
    ]
    for cluster, centre in centres.items():
        for across, down in steps if area.contains(centre) else ():
            box = QRectF(0, 0, size, size + _LINE)
            box.moveCenter(centre + QPointF(across, down) * size)
            if not any(map(_inside(box, area).intersects, boxes.values())):
                boxes[cluster] = box
                break
    return boxes


def draw_badge(painter: QPainter, box: QRectF, badge: Badge, theme: Theme) -> None:
    if badge.scalp:
        draw_map(painter, box.adjusted(0, 0, 0, -_LINE), badge.scalp, theme)
    width = painter.fontMetrics().horizontalAdvance(badge.caption) + 6
    top = box.bottom() - _LINE if badge.scalp else box.center().y() - _LINE / 2
    plate = QRectF(box.center().x() - width / 2, top, width, _LINE)
    _write(painter, plate, badge.caption, theme.text, theme)


def _write(painter: QPainter, box: QRectF, text: str, colour: str, theme: Theme) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(faded(theme.panel, 0.8))
    painter.drawRoundedRect(box, 3, 3)
    painter.setPen(QColor(colour))
    painter.drawText(box, Align.AlignCenter, text)


def _inside(box: QRectF, area: QRectF) -> QRectF:
    box.moveTo(
        min(max(box.x(), area.left()), area.right() - box.width()),
        min(max(box.y(), area.top()), area.bottom() - box.height()),
    )
    return box
