"""The members of a selection, from the typical to the odd: map, trace, recording and state."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ....core.analyses.atlas.summaries import Summary
from ....core.explore.selection import Selection
from ...base.theme import Align, set_type
from ...views.plot_saving import offer_saving
from ...views.strokes import polygon
from ...views.topomap import ScalpMap, draw_map
from .looks import describe
from .session import AtlasSession, scalp_of

_TILE, _HEAD = (170, 62), 54
_HINT = "Click to select, with Shift also all odder ones; double-click to open"


class MapGallery(QWidget):
    activated = Signal(int)

    def __init__(self, atlas: AtlasSession) -> None:
        super().__init__()
        self._atlas = atlas
        self.common: Summary | None = None
        self._maps: dict[int, ScalpMap] = {}
        self._picked: Selection | None = None
        """What was selected here, among the members that are shown."""
        self.setAccessibleName("Gallery")
        self.setToolTip(_HINT)
        self.setMouseTracking(True)
        self.setMinimumSize(*_TILE)
        offer_saving(self, atlas.session)
        atlas.changed.connect(self.update)
        atlas.selection_changed.connect(self.update)

    def show_summary(self, common: Summary | None) -> None:
        """The members stay while a person picks among them."""
        if self._atlas.selection != self._picked:
            self.common, self._maps, self._picked = common, {}, None
            self.update()

    def tiles(self) -> dict[int, QRectF]:
        """By rank, spread evenly over all ranks."""
        count = len(self.common.rows) if self.common and self._atlas.scene else 0
        columns, lines = self.width() // _TILE[0], self.height() // _TILE[1]
        ranks = np.linspace(0, count - 1, min(count, columns * lines)).round().astype(int).tolist()
        width = self.width() / columns
        return {
            rank: QRectF(n % columns * width, n // columns * _TILE[1], width, _TILE[1])
            for n, rank in enumerate(ranks)
        }

    def captions(self, rank: int) -> list[str]:
        assert self.common is not None
        return describe(self._atlas, int(self.common.rows[rank]))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for rank, tile in self.tiles().items():
                self._draw_tile(painter, rank, tile.adjusted(2, 1, -2, -1))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._atlas.hover(next(iter(self._rows_from(event.position())), None))

    def leaveEvent(self, event: QEvent) -> None:
        self._atlas.hover(None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        rows, keys = self._rows_from(event.position()), event.modifiers()
        if not rows or event.button() != Qt.MouseButton.LeftButton:
            return
        if keys & Qt.KeyboardModifier.ControlModifier and self._picked:
            self._picked = self._picked.toggled(rows[0])
        else:
            self._picked = Selection.of(
                rows if keys & Qt.KeyboardModifier.ShiftModifier else rows[:1]
            )
        self._atlas.select(self._picked)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if rows := self._rows_from(event.position()):
            self.activated.emit(rows[0])

    def _rows_from(self, point: QPointF) -> list[int]:
        rank = next((rank for rank, tile in self.tiles().items() if tile.contains(point)), None)
        return [] if rank is None or self.common is None else self.common.rows[rank:].tolist()

    def _draw_tile(self, painter: QPainter, rank: int, tile: QRectF) -> None:
        assert self.common is not None
        atlas, theme, row = self._atlas, self._atlas.session.theme, int(self.common.rows[rank])
        if atlas.selection == self._picked and row in atlas.selection.items:
            painter.setPen(QPen(QColor(theme.accent), 1))
            painter.setBrush(QColor(theme.tint))
            painter.drawRoundedRect(tile, 6, 6)
        if rank not in self._maps:
            self._maps[rank] = scalp_of(self.common.maps[rank])
        head = QRectF(tile.left(), tile.top() + 1, _HEAD, tile.height() - 13)
        draw_map(painter, head, self._maps[rank], theme)
        set_type(painter, theme.muted, 10)
        under = QRectF(tile.left(), tile.top(), _HEAD, tile.height() - 1)
        painter.drawText(
            under, Align.AlignHCenter | Align.AlignBottom, f"r {self.common.likeness[rank]:.2f}"
        )
        right, (name, state) = tile.adjusted(_HEAD + 2, 1, -2, -1), self.captions(rank)
        elided, width = painter.fontMetrics().elidedText, int(right.width())
        painter.drawText(right, Align.AlignTop, elided(name, Qt.TextElideMode.ElideMiddle, width))
        is_rejected = atlas.state.marks.rejected[row] == 1
        state = f"✕ {state.removesuffix(' · rejected')}" if is_rejected else state
        painter.setPen(QColor(theme.warning if is_rejected else theme.text))
        painter.drawText(
            right, Align.AlignBottom, elided(state, Qt.TextElideMode.ElideRight, width)
        )
        if (trace := atlas.state.cohort.trace_of(row)) is not None:
            painter.setPen(QPen(QColor(theme.ink), 0.8))
            x = np.linspace(right.left(), right.right(), len(trace))
            gain = 15 if atlas.session.view.negative_up else -15
            painter.drawPolyline(polygon(x, right.center().y() + gain * trace))
