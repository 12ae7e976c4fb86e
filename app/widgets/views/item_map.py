"""The 2D map on which items and their clusters are picked.

It paints itself, because outlines, captions and hits are all measured in screen pixels.
"""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QPolygonF,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from ...core.arrays import Floats
from ...core.explore.items import ItemSet
from ...core.explore.selection import Selection, inside_polygon
from ..base.session import SelectionModel, Session
from ..base.theme import CENTRE, faded, font
from . import map_clusters as clusters
from .map_clusters import Badge, Shape
from .map_picture import (
    AXES_ROOM,
    LEGEND_HEIGHT,
    Projection,
    draw_apart,
    draw_axes,
    draw_legend,
    draw_overlapping,
)
from .map_points import MOST_DETAILED, RADIUS, Looks, draw_point
from .plot_saving import offer_saving

_REACH = 8.0
_MARGIN = 26.0
_Button = Qt.MouseButton
_ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class ItemMap(QWidget):
    """Click a point or a cluster, or drag a lasso; Ctrl adds. Wheel zooms, middle button pans."""

    activated = Signal(int)
    """An item was double-clicked."""

    def __init__(
        self,
        session: Session,
        name: str,
        picks: SelectionModel | None = None,
        *,
        clusters_first: bool = False,
        legend: bool = False,
        overlapping: bool = False,
    ) -> None:
        """With ``clusters_first``, a click on a point takes its cluster, and a second the point.

        ``overlapping`` is for clusters that differ in more than their place on the map.
        """
        super().__init__()
        self._session, self._picks = session, picks or session
        self._clusters_first, self._legend, self._overlapping = clusters_first, legend, overlapping
        self.items: ItemSet | None = None
        self.waiting_text = "Laying out the map…"
        self._axes: tuple[str, str] | None = None
        self._looks: Looks | None = None
        self._shapes: Mapping[int, Shape] = {}
        self._badges: Mapping[int, Badge] = {}
        self._bounds: Floats = np.zeros((2, 2))
        self._zoom = 1.0
        self._pan: Floats = np.zeros(2)
        self._projected: Projection | None = None
        self._boxes: dict[int, QRectF] | None = None
        self._picture: QPixmap | None = None
        self._lasso: list[QPointF] = []
        self._hovered_cluster: int | None = None
        self.setAccessibleName(name)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumSize(180, 110)
        offer_saving(self, session)
        self._picks.hover_changed.connect(self.update)
        for signal in (self._picks.selection_changed, session.theme_changed):
            signal.connect(self._redraw)

    def show_items(self, items: ItemSet | None, axes: tuple[str, str] | None = None) -> None:
        """``axes`` are titles, where positions have units. The same positions keep their zoom."""
        earlier, self.items, self._axes = self.items, items, axes
        if items is None or not len(items):
            self.items, self._shapes = None, {}
        elif earlier is None or not np.array_equal(earlier.positions, items.positions):
            self._bounds = np.array(
                [[f(items.positions[:, n]) for n in (0, 1)] for f in (np.min, np.max)]
            )
            self._zoom, self._pan, self._shapes = 1.0, np.zeros(2), clusters.shapes_of(items)
        elif earlier.clusters is not items.clusters:
            self._shapes = clusters.shapes_of(items)
        self._hovered_cluster = None
        self._move(self._zoom, self._pan)

    def show_looks(self, looks: Looks, badges: Mapping[int, Badge] | None = None) -> None:
        self._looks, self._badges, self._boxes = looks, badges or {}, None
        self._redraw()

    def places(self) -> Floats:
        """Return where the items are in the widget."""
        return self._projection().places

    def badge_boxes(self) -> dict[int, QRectF]:
        if self._boxes is None:
            seen, area = self._projection(), self._area()
            extents = {
                cluster: (seen.of(shape.centre), np.ptp(shape.corners, axis=0) * np.abs(seen.scale))
                for cluster, shape in self._shapes.items()
                if cluster in self._badges
            }
            room = (area.width() * area.height() * self._zoom / max(len(extents), 1)) ** 0.5
            size = min(max(0.3 * room, 28), 50)
            self._boxes = clusters.badge_boxes(extents, seen.places, size, area)
        return self._boxes

    def take_lasso(self, corners: Floats, adding: bool) -> None:
        """The corners are in the map's own units."""
        assert self.items is not None
        self._take(Selection.of(inside_polygon(self.items.positions, corners)), adding)

    def take_click(self, item: int | None, cluster: int | None, adding: bool) -> None:
        assert self.items is not None
        earlier = self._picks.selection
        members = None if cluster is None else Selection.of(self.items.members(cluster))
        if item is not None and members in (None, earlier):
            self._picks.select(earlier.toggled(item) if adding else Selection((item,)))
        else:
            self._take(members or Selection(earlier.items[-1:]), adding)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, looks, hovered = self._session.theme, self._looks, self._picks.hovered
        with QPainter(self) as painter:
            _prepare(painter)
            if self.items is None or looks is None or len(looks.kinds) != len(self.items):
                painter.setPen(QColor(theme.muted))
                painter.drawText(self.rect(), CENTRE, self.waiting_text)
                return
            if len(self.items) <= MOST_DETAILED:
                self._draw(painter, looks)
            else:
                painter.drawPixmap(0, 0, self._kept_picture(looks))
            if self._hovered_cluster is not None and self._hovered_cluster in self._shapes:
                shape = self._shapes[self._hovered_cluster]
                width = 12 if len(self.items) <= MOST_DETAILED else 5
                path = clusters.halo(self._projection().of(shape.corners), width)
                colour = clusters.described(shape, looks, theme)[1]
                clusters.draw_outline(painter, path, colour, hovered=True)
            if hovered is not None and hovered < len(self.items):
                draw_point(painter, self.places()[hovered], looks, hovered, theme, ring=1)
            if len(self._lasso) > 1:
                painter.setPen(QPen(QColor(theme.accent), 1, Qt.PenStyle.DashLine))
                painter.setBrush(faded(theme.accent, 0.1))
                painter.drawPolygon(QPolygonF(self._lasso))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._move(self._zoom, self._pan)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._lasso = [event.position()]

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.items and (item := self._hit(event.position())[0]) is not None:
            self.activated.emit(item)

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
            item, self._hovered_cluster = self._hit(point)
            self._picks.hover(item)
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        lasso, self._lasso = self._lasso, []
        self.update()
        if self.items is None or event.button() != _Button.LeftButton or not lasso:
            return
        adding = bool(event.modifiers() & _ADDING)
        corners = np.array([(point.x(), point.y()) for point in lasso])
        if np.ptp(corners, axis=0).max() > RADIUS:
            self.take_lasso(self._projection().on_map(corners), adding)
        else:
            self.take_click(*self._hit(event.position()), adding)

    def leaveEvent(self, event: QEvent) -> None:
        self._hovered_cluster = None
        self._picks.hover(None)
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        zoom = min(max(self._zoom * 1.2 ** (event.angleDelta().y() / 120), 1.0), 50.0)
        point = event.position() - self._area().center()
        fixed = np.array([point.x(), point.y()])
        self._move(
            zoom, fixed + (self._pan - fixed) * zoom / self._zoom if zoom > 1 else np.zeros(2)
        )

    def _take(self, chosen: Selection, adding: bool) -> None:
        if chosen.items:
            self._picks.select(self._picks.selection.joined(chosen) if adding else chosen)

    def _move(self, zoom: float, pan: Floats) -> None:
        self._zoom, self._pan, self._projected, self._boxes = zoom, pan, None, None
        self._redraw()

    def _redraw(self) -> None:
        self._picture = None
        self.update()

    def _area(self) -> QRectF:
        left, bottom = AXES_ROOM if self._axes else (0, 0)
        return QRectF(self.rect()).adjusted(left, LEGEND_HEIGHT * self._legend, 0, -bottom)

    def _projection(self) -> Projection:
        if self._projected is None:
            assert self.items is not None
            (low, high), area = self._bounds, self._area()
            size = np.maximum(np.array([area.width(), area.height()]) - 2 * _MARGIN, 10)
            scale = size / np.where(high > low, high - low, 1)
            if not self._axes:
                # Stretched a little to use the room, but never so much that distances mislead.
                scale = np.minimum(scale, 1.6 * scale.min())
            scale = scale * [self._zoom, -self._zoom]
            centre = np.array([area.center().x(), area.center().y() + 4]) + self._pan
            offset = centre - (low + high) / 2 * scale
            self._projected = Projection(self.items.positions, self._shapes, scale, offset, area)
        return self._projected

    def _hit(self, point: QPointF) -> tuple[int | None, int | None]:
        """Return the item and the cluster that a click here means."""
        assert self.items is not None
        for cluster, box in self.badge_boxes().items():
            if box.contains(point):
                return None, cluster
        places = self.places()
        squares = (places[:, 0] - point.x()) ** 2 + (places[:, 1] - point.y()) ** 2
        item = int(squares.argmin())
        own = int(self.items.clusters[item]) if self.items.clusters[item] >= 0 else None
        if squares[item] <= _REACH**2:
            return item, own if self._clusters_first else None
        around = [c for c, path in self._projection().outlines.items() if path.contains(point)]
        return None, max(around, default=own if squares[item] <= 4 * _REACH**2 else None)

    def _kept_picture(self, looks: Looks) -> QPixmap:
        ratio = self.devicePixelRatioF()
        if self._picture is None or self._picture.devicePixelRatio() != ratio:
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(QColor(self._session.theme.panel))
            with QPainter(self._picture) as painter:
                _prepare(painter)
                self._draw(painter, looks)
        return self._picture

    def _draw(self, painter: QPainter, looks: Looks) -> None:
        theme, projection = self._session.theme, self._projection()
        if self._axes:
            draw_axes(painter, projection, self._axes, theme)
        if self._legend:
            draw_legend(painter, self.width(), looks, theme)
        painter.setClipRect(projection.area)
        chosen = np.zeros(len(looks.kinds), bool)
        picked = self._picks.selection.indices
        chosen[picked[picked < len(chosen)]] = True
        if self._overlapping:
            draw_overlapping(painter, self.size(), projection, looks, chosen, theme)
            return
        draw_apart(painter, self.size(), projection, looks, chosen, theme, named=not self._badges)
        for cluster, box in self.badge_boxes().items():
            centre = QPointF(*projection.of(self._shapes[cluster].centre))
            clusters.draw_badge(painter, box, centre, self._badges[cluster], theme)


def _prepare(painter: QPainter) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(font(11))
