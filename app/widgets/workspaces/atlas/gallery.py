"""A sample of the selected components' maps, from the most typical to the oddest."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ....core.analyses.cohort.summaries import Summary
from ....core.explore.selection import Selection
from ...shell.theme import font
from ...views.paper import Align
from ...views.plot_saving import offer_saving
from ...views.topomap import ScalpMap, draw_map
from .session import AtlasSession, scalp_of

_TILE = (66, 76)


class Gallery(QWidget):
    activated = Signal(int)

    def __init__(self, atlas: AtlasSession) -> None:
        super().__init__()
        self._atlas = atlas
        self.common: Summary | None = None
        self._maps: dict[int, ScalpMap] = {}
        self.setAccessibleName("Gallery")
        self.setToolTip("Double-click to open; Shift+click to select this and all odder ones")
        self.setMouseTracking(True)
        self.setMinimumSize(2 * _TILE[0], _TILE[1])
        offer_saving(self, atlas.session)

    def show_summary(self, common: Summary | None) -> None:
        self.common, self._maps = common, {}
        self.update()

    def tiles(self) -> dict[int, QRectF]:
        """By rank, spread evenly over all ranks."""
        count = len(self.common.rows) if self.common else 0
        columns, lines = self.width() // _TILE[0], self.height() // _TILE[1]
        ranks = np.linspace(0, count - 1, min(count, columns * lines)).round().astype(int).tolist()
        width = self.width() / columns
        return {
            rank: QRectF(n % columns * width, n // columns * _TILE[1] + 2, width, _TILE[1])
            for n, rank in enumerate(ranks)
        }

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.common is None:
            return
        theme = self._atlas.session.theme
        with QPainter(self) as painter:
            painter.setFont(font(10))
            painter.setPen(QColor(theme.muted))
            for rank, tile in self.tiles().items():
                if rank not in self._maps:
                    self._maps[rank] = scalp_of(self.common.maps[rank])
                draw_map(painter, tile.adjusted(2, 0, -2, -15), self._maps[rank], theme)
                text = f"r {self.common.likeness[rank]:.2f}"
                painter.drawText(
                    tile.adjusted(0, 0, 0, -2), Align.AlignHCenter | Align.AlignBottom, text
                )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._atlas.hover(next(iter(self._rows_from(event.position())), None))

    def leaveEvent(self, event: QEvent) -> None:
        self._atlas.hover(None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        rows = self._rows_from(event.position())
        if rows and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._atlas.select(Selection.of(rows))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if rows := self._rows_from(event.position()):
            self.activated.emit(rows[0])

    def _rows_from(self, point: QPointF) -> list[int]:
        rank = next((rank for rank, tile in self.tiles().items() if tile.contains(point)), None)
        return [] if rank is None or self.common is None else self.common.rows[rank:].tolist()
