"""What the estimates rest on: their spectra, R1's components, and the contacts' correlations."""

from itertools import groupby

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ....core.analyses.reference.before_after import HIGHEST_SHOWN
from ....core.analyses.reference.contacts import listed_shafts
from ....core.analyses.reference.edits import METHODS
from ....core.analyses.reference.weights import correlations
from ....core.arrays import Floats
from ....core.dsp.spectra import decibels
from ...base.controls import Grow, fill_panel, label, plain_tip
from ...base.session import Session
from ...base.theme import CENTRE, DIVERGING, RIGHT, colour_image, draw_colour_bar, font
from ...views.curve_plot import Curve, CurvePlot
from ...views.matrix import MatrixView, Table2D
from ...views.plot_saving import offer_saving
from .controller import ReferenceController, method_colours

_DEPTH_DB = 80
_TITLE, _NAMES, _BAR, _MARGIN, _LINE = 20, 44, 44, 6, 10


class SpectraPanel(QWidget):
    def __init__(self, session: Session, controller: ReferenceController) -> None:
        super().__init__()
        self._session, self._controller = session, controller
        self.plot = CurvePlot(session, "Spectra of the estimates")
        fill_panel(self, self.plot, margin=6)
        for signal in (controller.selection_changed, session.theme_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        curves, colours = [], method_colours(self._session.theme)
        if group := self._controller.group:
            frequencies, power = group.spectrum
            inside = (frequencies > 0) & (frequencies <= HIGHEST_SHOWN)
            levels = decibels(power[:, inside] * 1e12)
            levels = np.maximum(levels, np.nanmax(levels, initial=-np.inf) - _DEPTH_DB)
            curves = [
                Curve(frequencies[inside], level, colours[method], name=title, style="thin")
                for (method, title), level in zip(METHODS.items(), levels, strict=True)
            ]
        self.plot.show_curves(curves, "dB µV²/Hz", "Hz")
        self.plot.setVisible(bool(curves))


class ComponentsPanel(QWidget):
    """The reference is the unipolar component whose row has no bright cell."""

    def __init__(self, session: Session, controller: ReferenceController) -> None:
        super().__init__()
        self._controller = controller
        self.matrix = MatrixView(session, "Unipolar against bipolar components")
        self.matrix.setMinimumHeight(110)
        self.reading = label(role="muted", size=11)
        self.reading.setMinimumWidth(1)
        fill_panel(self, Grow(self.matrix), self.reading, margin=4, spacing=0)
        self.setToolTip(plain_tip(self.__doc__ or ""))
        self.matrix.picked.connect(self._show)
        controller.selection_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        if group := self._controller.group:
            best = group.search
            self._show(best.component, int(best.table[best.component].argmax()))
        else:
            self.matrix.show_table(None, (0, 0))
            self.reading.clear()

    def _show(self, row: int, place: int) -> None:
        assert self._controller.group is not None
        best = self._controller.group.search
        # Each bipolar component stands under its likest unipolar one.
        order = np.argsort(best.table.argmax(axis=0), kind="stable").tolist()
        closest = best.component, int(best.table[best.component].argmax())
        table = Table2D(best.table, order, ("Unipolar", "Bipolar"), ())
        self.matrix.show_table(table, (row, place))
        size = f"{best.table[row, place]:.3f}"
        self.reading.setText(
            f"R1 is unipolar IC {row}: u = {size}"
            if (row, place) == closest
            else f"Unipolar {row}, bipolar {place}: |r| = {size}"
        )


class ContactMatrices(QWidget):
    def __init__(self, session: Session, controller: ReferenceController) -> None:
        super().__init__()
        self._session, self._controller = session, controller
        self.shown: dict[str, Floats] = {}
        """By title. Until an estimate is chosen, the second is a preview of R2."""
        self.setAccessibleName("Correlation of the contacts")
        self.setMinimumSize(280, 100)
        self.setMouseTracking(True)
        offer_saving(self, session)
        for signal in (controller.selection_changed, session.review_changed):
            signal.connect(self._refresh)
        self._refresh()

    def area(self, place: int) -> QRectF:
        room = (self.width() - _BAR) / 2
        side = min(room - _NAMES, self.height() - _TITLE - _MARGIN)
        return QRectF(place * room + (room + _NAMES - side) / 2, _TITLE, side, side)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._session.theme
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.panel))
            painter.setPen(QColor(theme.muted))
            for place, (title, matrix) in enumerate(self.shown.items()):
                area = self.area(place)
                painter.drawImage(area, colour_image((matrix + 1) / 2, DIVERGING))
                painter.setFont(font(11))
                heading = QRectF(area.center().x() - 100, 2, 200, _TITLE - 4)
                painter.drawText(heading, CENTRE, title)
                painter.setFont(font(9))
                self._draw_names(painter, area)
            if self.shown:
                bar = QRectF(area.right() + 12, area.top(), 7, area.height())
                draw_colour_bar(painter, bar, DIVERGING, ("1", "r", "−1"))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.setToolTip(plain_tip(self.tip_at(event.position())))

    def tip_at(self, point: QPointF) -> str:
        areas = [area for area in map(self.area, range(len(self.shown))) if area.contains(point)]
        group = self._controller.group
        if not areas or group is None:
            return ""
        picks, offset = group.contacts.picks, (point - areas[0].topLeft()) / areas[0].width()
        cell = tuple(min(int(at * len(picks)), len(picks) - 1) for at in (offset.y(), offset.x()))
        names = " and ".join(self._session.snapshot.channels[picks[at]].name for at in cell)
        values = (f"{title}: r = {matrix[cell]:.2f}" for title, matrix in self.shown.items())
        return "\n".join([names, *values])

    def _refresh(self) -> None:
        group, removed = self._controller.group, self._controller.removed
        after = f"Without {METHODS[removed]}" if removed else "Preview: without R2"
        methods = {"As recorded": None, after: removed or "r2"}
        self.shown = (
            {title: correlations(group.covariance(m)) for title, m in methods.items()}
            if group
            else {}
        )
        self.update()

    def _draw_names(self, painter: QPainter, area: QRectF) -> None:
        """Name the shafts, or the contacts if there is only one; as many as have room."""
        assert self._controller.group is not None
        picks, state = self._controller.group.contacts.picks, self._session.snapshot.state
        shaft_of = {
            index: shaft.name
            for shaft in listed_shafts(self._session.snapshot.signal())
            for index in shaft.contacts
        }
        names = [shaft_of.get(index, "") for index in picks]
        if len(set(names)) == 1:
            names = [state.channels[index].name for index in picks]
        top, free = area.top(), 0.0
        for name, members in groupby(names):
            height = len(list(members)) * area.height() / len(picks)
            box = QRectF(area.left() - _NAMES, top + (height - _LINE) / 2, _NAMES - 4, _LINE)
            if box.top() >= free:
                painter.drawText(box, RIGHT, name)
                free = box.bottom()
            top += height
