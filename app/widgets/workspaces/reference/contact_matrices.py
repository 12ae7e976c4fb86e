"""The correlation of every contact with every other, before and after the removal."""

from itertools import groupby

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ....core.analyses.reference.weights import correlations
from ....core.arrays import Floats
from ....core.review.reference_choice import METHODS
from ....core.review.reference_groups import listed_shafts
from ...shell.controls import plain_tip
from ...shell.session import Session
from ...shell.theme import font
from ...views.colours import DIVERGING, colour_image, draw_colour_bar
from ...views.paper import Align
from ...views.plot_saving import offer_saving
from .study import ReferenceStudy

_TITLE, _NAMES, _BAR, _MARGIN, _LINE = 20, 44, 44, 6, 10


class ContactMatrices(QWidget):
    def __init__(self, session: Session, study: ReferenceStudy) -> None:
        super().__init__()
        self._session, self._study = session, study
        self.shown: dict[str, Floats] = {}
        """By title. Until an estimate is chosen, the second is a preview of the suggested one."""
        self.setAccessibleName("Correlation of the contacts")
        self.setMinimumSize(280, 100)
        self.setMouseTracking(True)
        offer_saving(self, session)
        for signal in (study.selection_changed, session.review_changed):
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
                painter.drawText(heading, Align.AlignCenter, title)
                painter.setFont(font(9))
                self._draw_names(painter, area)
            if self.shown:
                bar = QRectF(area.right() + 12, area.top(), 7, area.height())
                draw_colour_bar(painter, bar, DIVERGING, ("1", "r", "−1"))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.setToolTip(plain_tip(self.tip_at(event.position())))

    def tip_at(self, point: QPointF) -> str:
        areas = [area for area in map(self.area, range(len(self.shown))) if area.contains(point)]
        group = self._study.group
        if not areas or group is None:
            return ""
        picks, offset = group.contacts.picks, (point - areas[0].topLeft()) / areas[0].width()
        cell = tuple(min(int(at * len(picks)), len(picks) - 1) for at in (offset.y(), offset.x()))
        names = " and ".join(self._session.snapshot.channels[picks[at]].name for at in cell)
        values = (f"{title}: r = {matrix[cell]:.2f}" for title, matrix in self.shown.items())
        return "\n".join([names, *values])

    def _refresh(self) -> None:
        group, removed = self._study.group, self._study.removed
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
        assert self._study.group is not None
        picks, state = self._study.group.contacts.picks, self._session.snapshot.state
        shaft_of = {index: shaft.name for shaft in listed_shafts(state) for index in shaft.contacts}
        names = [shaft_of.get(index, "") for index in picks]
        if len(set(names)) == 1:
            names = [state.channels[index].name for index in picks]
        top, free = area.top(), 0.0
        for name, members in groupby(names):
            height = len(list(members)) * area.height() / len(picks)
            box = QRectF(area.left() - _NAMES, top + (height - _LINE) / 2, _NAMES - 4, _LINE)
            if box.top() >= free:
                painter.drawText(box, Align.AlignRight | Align.AlignVCenter, name)
                free = box.bottom()
            top += height
