"""The 2D map on which items and their clusters are picked.

It paints itself, because outlines, captions and hits are all measured in screen pixels.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPainterPathStroker,
    QPaintEvent,
    QPen,
    QPolygonF,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from ...core.arrays import Floats
from ...core.explore.clustering import outline
from ...core.explore.items import ItemSet
from ...core.explore.selection import Selection, inside_polygon
from ..shell.session import Session
from ..shell.theme import faded, font
from .paper import Align
from .plot_saving import offer_saving
from .polylines import polygon

_RADIUS = 5.0
_REACH = 8.0
_HALO = 12.0
_MARGIN = 26.0
# A cluster is named after a class that holds this share of it.
_PURE = 0.75
_Button = Qt.MouseButton


class Look(NamedTuple):
    """How one item is drawn."""

    label: str
    colour: str
    decided: bool
    """Solid for a decision, hollow for a suggestion."""
    rejected: bool
    stability: float | None = None


class ItemMap(QWidget):
    """Click a point or a cluster, or drag a lasso; Ctrl adds. Wheel zooms, middle button pans."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self._session = session
        self.items: ItemSet | None = None
        self._looks: Sequence[Look] = ()
        self._zoom = 1.0
        self._pan: Floats = np.zeros(2)
        self._outlines: dict[int, QPainterPath] | None = None
        self._lasso: list[QPointF] = []
        self._hovered_cluster: int | None = None
        self.setAccessibleName(name)
        self.setMouseTracking(True)
        self.setMinimumSize(180, 110)
        offer_saving(self, session)
        for signal in (session.selection_changed, session.hover_changed, session.theme_changed):
            signal.connect(self.update)

    def show_items(self, items: ItemSet | None) -> None:
        self.items, self._hovered_cluster = items, None
        self._move(1.0, np.zeros(2))

    def show_looks(self, looks: Sequence[Look]) -> None:
        self._looks = looks
        self.update()

    def places(self) -> Floats:
        """Return where the items are in the widget."""
        assert self.items is not None
        positions, size = self.items.positions, np.array([self.width(), self.height()])
        low, high = positions.min(axis=0), positions.max(axis=0)
        scale = (size - 2 * _MARGIN) / np.maximum(high - low, 1e-12)
        # Stretched a little to use the room, but never so much that distances would mislead.
        scale = np.minimum(scale, 1.6 * scale.min()) * [1, -1]
        return (positions - (low + high) / 2) * scale * self._zoom + size / 2 + self._pan + [0, 4]

    def outlines(self) -> dict[int, QPainterPath]:
        if self._outlines is None:
            assert self.items is not None
            stroker = QPainterPathStroker()
            stroker.setWidth(2 * _HALO)
            stroker.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
            stroker.setCapStyle(Qt.PenCapStyle.RoundCap)
            self._outlines, places = {}, self.places()
            for cluster in set(self.items.clusters.tolist()) - {-1}:
                corners = outline(places[self.items.clusters == cluster])
                path = QPainterPath()
                path.addPolygon(polygon(*np.vstack([corners, corners[:1] + 0.01]).T))
                self._outlines[cluster] = stroker.createStroke(path).united(path).simplified()
        return self._outlines

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._session.theme
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(font(11))
            if self.items is None or len(self._looks) != len(self.items):
                painter.setPen(QColor(theme.muted))
                painter.drawText(self.rect(), Align.AlignCenter, "Laying out the map…")
                return
            self._draw_clusters(painter, self.items)
            self._draw_points(painter)
            if len(self._lasso) > 1:
                painter.setPen(QPen(QColor(theme.accent), 1, Qt.PenStyle.DashLine))
                painter.setBrush(faded(theme.accent, 0.1))
                painter.drawPolygon(QPolygonF(self._lasso))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._outlines = None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._lasso = [event.position()]

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if self.items is None:
            return
        if event.buttons() & _Button.MiddleButton and self._lasso:
            shift, self._lasso = point - self._lasso[0], [point]
            self._move(self._zoom, self._pan + np.array([shift.x(), shift.y()]))
        elif event.buttons() & _Button.LeftButton and self._lasso:
            self._lasso.append(point)
        else:
            item = self._item_at(point)
            self._session.hover(item)
            self._hovered_cluster = self._cluster_at(point) if item is None else None
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        lasso, self._lasso = self._lasso, []
        self.update()
        if self.items is None or event.button() != _Button.LeftButton or not lasso:
            return
        adding = bool(
            event.modifiers()
            & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier)
        )
        earlier = self._session.selection
        corners = np.array([(point.x(), point.y()) for point in lasso])
        if np.ptp(corners, axis=0).max() > _RADIUS:
            chosen = Selection.of(inside_polygon(self.places(), corners))
        elif (item := self._item_at(event.position())) is not None:
            self._session.select(earlier.toggled(item) if adding else Selection((item,)))
            return
        elif (cluster := self._cluster_at(event.position())) is not None:
            chosen = Selection.of(np.flatnonzero(self.items.clusters == cluster))
        else:
            chosen = Selection(earlier.items[-1:])
        if chosen.items:
            self._session.select(earlier.joined(chosen) if adding else chosen)

    def leaveEvent(self, event: QEvent) -> None:
        self._hovered_cluster = None
        self._session.hover(None)
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        zoom = min(max(self._zoom * 1.2 ** (event.angleDelta().y() / 120), 1.0), 50.0)
        point = event.position() - QRectF(self.rect()).center()
        fixed = np.array([point.x(), point.y()])
        self._move(zoom, (fixed + (self._pan - fixed) * zoom / self._zoom) * (zoom > 1))

    def _move(self, zoom: float, pan: Floats) -> None:
        self._zoom, self._pan, self._outlines = zoom, pan, None
        self.update()

    def _item_at(self, point: QPointF) -> int | None:
        distances = np.linalg.norm(self.places() - [point.x(), point.y()], axis=1)
        return int(distances.argmin()) if distances.min() <= _REACH else None

    def _cluster_at(self, point: QPointF) -> int | None:
        around = {c: path for c, path in self.outlines().items() if path.contains(point)}
        return max(around, default=None)

    def _draw_clusters(self, painter: QPainter, items: ItemSet) -> None:
        theme, taken = self._session.theme, list[QRectF]()
        captions = []
        for cluster, path in sorted(self.outlines().items()):
            looks = [
                self._looks[item] for item in np.flatnonzero(items.clusters == cluster).tolist()
            ]
            (label, colour), count = Counter(
                (look.label, look.colour) for look in looks
            ).most_common(1)[0]
            if count < _PURE * len(looks):
                label, colour = "mixed", theme.faint
            hovered = cluster == self._hovered_cluster
            painter.setPen(QPen(faded(colour, 0.9 if hovered else 0.35), 1))
            painter.setBrush(faded(colour, 0.24 if hovered else 0.11))
            painter.drawPath(path)
            captions.append((f"{label.capitalize()} · {len(looks)}", path.boundingRect()))
        painter.setPen(QColor(theme.muted))
        places = self.places()
        for text, bounds in captions:
            box = self._caption_box(
                painter.fontMetrics().horizontalAdvance(text) + 4, bounds, places, taken
            )
            taken.append(box)
            painter.drawText(box, Align.AlignCenter, text)

    def _caption_box(
        self, width: float, bounds: QRectF, places: Floats, taken: list[QRectF]
    ) -> QRectF:
        """Return the place around a cluster where its caption covers least."""
        middle = bounds.center()
        corners = (
            (middle.x() - width / 2, bounds.top() - 14),
            (middle.x() - width / 2, bounds.bottom()),
            (bounds.right() + 2, middle.y() - 7),
            (bounds.left() - width - 2, middle.y() - 7),
        )
        boxes = [QRectF(x, y, width, 14) for x, y in corners]
        if self._zoom == 1:
            for box in boxes:
                box.moveTo(
                    min(max(box.x(), 0), self.width() - width),
                    min(max(box.y(), 0), self.height() - 14),
                )

        def cover(box: QRectF) -> int:
            near = np.abs(places - [box.center().x(), box.center().y()]) < [width / 2 + 7, 14]
            return int(near.all(axis=1).sum()) + 5 * sum(box.intersects(other) for other in taken)

        return min(boxes, key=cover)

    def _draw_points(self, painter: QPainter) -> None:
        session, theme = self._session, self._session.theme
        places, chosen = self.places().tolist(), set(session.selection.items)
        for item in sorted(range(len(places)), key=chosen.__contains__):
            centre, look = QPointF(*places[item]), self._looks[item]
            if item in chosen or item == session.hovered:
                painter.setPen(QPen(QColor(theme.accent), 2 if item in chosen else 1))
                painter.setBrush(QColor(theme.panel))
                painter.drawEllipse(centre, _RADIUS + 3, _RADIUS + 3)
            painter.setPen(QPen(QColor(look.colour), 1.6))
            painter.setBrush(QColor(look.colour if look.decided else theme.panel))
            painter.drawEllipse(centre, _RADIUS - 0.5, _RADIUS - 0.5)
            if look.rejected:
                painter.setPen(QPen(QColor(theme.text), 1.4))
                for slope in (-1, 1):
                    painter.drawLine(
                        centre + QPointF(-4.5, 4.5 * slope), centre + QPointF(4.5, -4.5 * slope)
                    )
