"""A matrix of correlations whose cells are picked by mouse or arrow keys."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ...core.arrays import Floats
from ..base.controls import claims_keys
from ..base.session import Session
from ..base.theme import (
    CENTRE,
    RIGHT,
    SEQUENTIAL,
    colour_image,
    draw_colour_bar,
    draw_upright,
    font,
    set_type,
)
from .plot_saving import offer_saving

_NAMES, _BAR = 34, 44
_STEPS = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}
Cell = tuple[int, int]


class Table2D(NamedTuple):
    sizes: Floats
    """From 0 to 1."""
    order: Sequence[int]
    """The columns from left to right."""
    titles: tuple[str, str]
    dotted: Collection[Cell]


class MatrixView(QWidget):
    picked = Signal(int, int)

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self._session = session
        self.table: Table2D | None = None
        self._current: Cell = (0, 0)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(200, 130)
        self.setMouseTracking(True)
        offer_saving(self, session)

    def show_table(self, table: Table2D | None, current: Cell) -> None:
        self.table, self._current = table, current
        self.update()

    def cell(self, row: int, column: int) -> QRectF:
        assert self.table is not None
        area, (rows, columns) = self._area(), self.table.sizes.shape
        width, height = area.width() / columns, area.height() / rows
        return QRectF(
            area.left() + self.table.order.index(column) * width,
            area.top() + row * height,
            width,
            height,
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, table, area = self._session.theme, self.table, self._area()
        if table is None:
            return
        with QPainter(self) as painter:
            painter.drawImage(area, colour_image(table.sizes[:, list(table.order)], SEQUENTIAL))
            self._draw_names(painter, table, area)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor("#000000"))
            radius = min(max(self.cell(0, 0).width() / 6, 1.0), 2.5)
            for cell in table.dotted:
                painter.drawEllipse(self.cell(*cell).center(), radius, radius)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for colour, width in (("#FFFFFF", 4), (theme.warning, 2)):
                painter.setPen(QPen(QColor(colour), width))
                painter.drawRect(self.cell(*self._current).adjusted(-1, -1, 1, 1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        area, point = self._area(), event.position()
        if self.table is None or not area.contains(point):
            self.setToolTip("")
            return
        shares = np.array(
            [(point.y() - area.top()) / area.height(), (point.x() - area.left()) / area.width()]
        )
        row, place = (shares.clip(0, 0.9999) * self.table.sizes.shape).astype(int).tolist()
        column = self.table.order[place]
        self.setToolTip(f"IC {row} and IC {column}: |r| = {self.table.sizes[row, column]:.2f}")
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.picked.emit(row, column)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.table is None or Qt.Key(event.key()) not in _STEPS:
            super().keyPressEvent(event)
            return
        place = np.add(
            (self._current[0], self.table.order.index(self._current[1])),
            _STEPS[Qt.Key(event.key())],
        )
        row, column = place.clip(0, np.subtract(self.table.sizes.shape, 1)).tolist()
        self.picked.emit(row, self.table.order[column])

    def event(self, event: QEvent) -> bool:
        return claims_keys(event, *_STEPS) or super().event(event)

    def _area(self) -> QRectF:
        side = min(self.width() - _NAMES - _BAR, self.height() - _NAMES - 6)
        return QRectF((self.width() - side + _NAMES - _BAR) / 2, _NAMES - 2, side, side)

    def _draw_names(self, painter: QPainter, table: Table2D, area: QRectF) -> None:
        set_type(painter, self._session.theme.muted, 9)
        every = int(np.ceil(14 / min(self.cell(0, 0).width(), self.cell(0, 0).height())))
        for row in range(0, len(table.sizes), every):
            y = self.cell(row, 0).center().y()
            painter.drawText(QRectF(area.left() - 24, y - 6, 21, 12), RIGHT, str(row))
        for column in table.order[::every]:
            painter.drawText(
                QRectF(self.cell(0, column).center().x() - 10, area.top() - 14, 20, 12),
                CENTRE,
                str(column),
            )
        bar = QRectF(area.right() + 8, area.top(), 7, area.height())
        draw_colour_bar(painter, bar, SEQUENTIAL, ("1", "0.5", "0"))
        painter.setFont(font(11))
        painter.drawText(QPointF(bar.left() - 2, bar.top() - 8), "|r|")
        painter.drawText(QRectF(area.left(), 1, area.width(), 15), CENTRE, table.titles[1])
        draw_upright(
            painter,
            QPointF(area.left() - _NAMES + 1, area.bottom()),
            area.height(),
            table.titles[0],
        )
