"""The grid of scalp maps."""

from itertools import zip_longest

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea

from ....core.explore.selection import Selection
from ....core.review.component_requests import toggled_rejection
from ...base.controls import claims_keys
from ...base.session import Session
from ...base.theme import Align, faded, font, set_type
from ...views.component_looks import Look, looks, scalp_maps
from ...views.plot_saving import offer_saving
from ...views.topomap import ScalpMap, draw_map

_NARROWEST = 72
_CAPTION = 17
_TOGGLE = 15
_STABLE = 0.8
_Key = Qt.Key
_SHORT_NAMES = {"line noise": "line", "channel noise": "channel"}


class ComponentGrid(QAbstractScrollArea):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setAccessibleName("Component grid")
        self.setFrameShape(QAbstractScrollArea.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setMinimumSize(2 * _NARROWEST + 20, 110)
        self.viewport().setMouseTracking(True)
        self.verticalScrollBar().setSingleStep(24)
        offer_saving(self, session)
        self._drawn: list[object] = []
        session.review_changed.connect(self._fit)
        session.selection_changed.connect(self._reveal)
        session.hover_changed.connect(self._update_changed)
        session.theme_changed.connect(self.viewport().update)

    def cell(self, component: int) -> QRectF:
        columns = self._columns()
        width = (self.viewport().width() - 4) / columns
        line, place = divmod(component, columns)
        top = line * (width + _CAPTION - 4) + 3 - self.verticalScrollBar().value()
        return QRectF(place * width + 4, top, width - 2, width + _CAPTION - 6)

    def toggle(self, component: int) -> QRectF:
        cell = self.cell(component)
        return QRectF(cell.right() - _TOGGLE - 2, cell.top() + 2, _TOGGLE, _TOGGLE)

    def paintEvent(self, event: QPaintEvent) -> None:
        session = self._session
        with QPainter(self.viewport()) as painter:
            painter.fillRect(event.rect(), QColor(session.theme.panel))
            if session.labelled is None:
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            maps, _ = scalp_maps(session.labelled.decomposition, session.snapshot.channels)
            for component, look in enumerate(looks(session.labelled)):
                if event.region().intersects(self.cell(component).toAlignedRect()):
                    self._draw_cell(painter, component, maps[component], look)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        session, component = self._session, self._component_at(event.position())
        if component is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if self.toggle(component).adjusted(-3, -3, 3, 3).contains(event.position()):
            chosen = (
                session.selection.items if component in session.selection.items else (component,)
            )
            session.apply(toggled_rejection(session.snapshot, session.piece, chosen))
        elif event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            session.select(session.selection.toggled(component))
        else:
            self._choose(component, event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        component = self._component_at(event.position())
        on_toggle = component is not None and self.toggle(component).contains(event.position())
        self.viewport().setToolTip("Reject or keep (X)" if on_toggle else "")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        columns = self._columns()
        steps = {
            _Key.Key_Left: -1,
            _Key.Key_Right: 1,
            _Key.Key_Up: -columns,
            _Key.Key_Down: columns,
        }
        target = (self._session.selection.current or 0) + steps.get(_Key(event.key()), 0)
        if _Key(event.key()) not in steps:
            super().keyPressEvent(event)
        elif 0 <= target < self._count():
            self._choose(target, event.modifiers())

    def event(self, event: QEvent) -> bool:
        return claims_keys(
            event, _Key.Key_Left, _Key.Key_Right, _Key.Key_Up, _Key.Key_Down
        ) or super().event(event)

    def _choose(self, component: int, modifiers: Qt.KeyboardModifier) -> None:
        extends = modifiers & Qt.KeyboardModifier.ShiftModifier
        selection = self._session.selection
        self._session.select(
            selection.extended_to(component) if extends else Selection((component,))
        )

    def _count(self) -> int:
        return len(self._session.labelled.decisions) if self._session.labelled else 0

    def _columns(self) -> int:
        width = self.viewport().width()
        return max(width // (_NARROWEST if width < 400 else _NARROWEST + 10), 1)

    def _component_at(self, point: QPointF) -> int | None:
        return next(
            (index for index in range(self._count()) if self.cell(index).contains(point)), None
        )

    def _fit(self) -> None:
        bar, height = self.verticalScrollBar(), self.viewport().height()
        bottom = self.cell(max(self._count() - 1, 0)).bottom() + bar.value() + 4
        bar.setRange(0, max(round(bottom) - height, 0))
        bar.setPageStep(height)
        self._update_changed()

    def _reveal(self) -> None:
        if (current := self._session.selection.current) is not None:
            cell, bar = self.cell(current), self.verticalScrollBar()
            overhang = min(cell.top() - 3, 0) or max(
                cell.bottom() + 3 - self.viewport().height(), 0
            )
            bar.setValue(bar.value() + round(overhang))
        self._update_changed()

    def _update_changed(self) -> None:
        """Painting every map again would take a third of a toggle."""
        session, labelled, drawn = self._session, self._session.labelled, self._drawn
        maps = scalp_maps(labelled.decomposition, session.snapshot.channels)[0] if labelled else []
        chosen, current = session.selection.items, session.selection.current
        self._drawn = [
            (maps[index], look, index in chosen, index == current, index == session.hovered)
            for index, look in enumerate(looks(labelled) if labelled else ())
        ]
        for index, (before, now) in enumerate(zip_longest(drawn, self._drawn)):
            if before != now:
                self.viewport().update(self.cell(index).toRect().adjusted(-2, -2, 2, 2))

    def _draw_cell(self, painter: QPainter, component: int, scalp: ScalpMap, look: Look) -> None:
        session, theme, cell = self._session, self._session.theme, self.cell(component)
        if component in session.selection.items or component == session.hovered:
            is_current = component == session.selection.current
            painter.setPen(
                QPen(QColor(theme.accent), 1.5) if is_current else QPen(Qt.PenStyle.NoPen)
            )
            painter.setBrush(
                QColor(theme.tint if component in session.selection.items else theme.hover)
            )
            painter.drawRoundedRect(cell.adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
        painter.setOpacity(0.55 if look.rejected else 1)
        draw_map(painter, cell.adjusted(5, 5, -5, -_CAPTION - 1), scalp, theme)
        painter.setOpacity(1)
        set_type(painter, theme.muted, 11, bold=True)
        painter.drawText(
            cell.adjusted(4, 2, 0, 0), Align.AlignLeft | Align.AlignTop, str(component)
        )

        text = _SHORT_NAMES.get(look.label, look.label) + ("" if look.decided else "?")
        painter.setFont(font(11, bold=look.decided, italic=not look.decided))
        left = cell.center().x() - painter.fontMetrics().horizontalAdvance(text) / 2 + 5
        middle = cell.bottom() - _CAPTION / 2 - 1
        painter.setPen(QColor(theme.text if look.decided else theme.muted))
        painter.drawText(QRectF(left, middle - 8, cell.width(), 16), Align.AlignVCenter, text)
        painter.setPen(QPen(QColor(look.colour), 1.5))
        painter.setBrush(faded(look.colour, float(look.decided)))
        painter.drawEllipse(QPointF(left - 7, middle), 3.2, 3.2)

        if look.stability is not None:
            is_shaky = look.stability < _STABLE
            set_type(painter, theme.warning if is_shaky else theme.muted, 9, bold=is_shaky)
            text = f"{look.stability:.2f}".removeprefix("0")
            painter.drawText(
                cell.adjusted(0, 0, -1, 1 - _CAPTION), Align.AlignRight | Align.AlignBottom, text
            )
        centre = self.toggle(component).center()
        painter.setPen(QPen(QColor(theme.warning if look.rejected else theme.border), 1))
        painter.setBrush(QColor(theme.warning if look.rejected else theme.panel))
        painter.drawEllipse(centre, 6.5, 6.5)
        painter.setPen(QPen(QColor(theme.panel if look.rejected else theme.border), 1.5))
        for slope in (-1, 1):
            painter.drawLine(
                centre + QPointF(-2.6, 2.6 * slope), centre + QPointF(2.6, -2.6 * slope)
            )
