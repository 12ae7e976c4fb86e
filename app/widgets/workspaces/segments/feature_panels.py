"""The features: how each is spread in the classes, and how they make the principal components."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ....core.analyses.segments.cluster_summary import Spread, spread_of
from ....core.analyses.segments.labels import NONE
from ....core.analyses.segments.result import Explored
from ....core.analyses.segments.space import compressed
from ....core.jobs import Progress
from ...base.controls import PanelChoice, having, row
from ...base.session import Session
from ...base.theme import CENTRE, RIGHT, faded, font, set_type
from ...views.curve_plot import Curve, CurvePlot
from ...views.plot_saving import offer_saving
from ...views.strokes import polygon
from ...views.table import TableView
from ...views.ticks import round_values, tick_text
from .controller import SegmentsController
from .looks import cluster_name, colour_of_class, colour_of_cluster
from .tab_panel import TabPanel

_NAMES, _AXIS, _TICK_ROOM = 130, 30, 42
_MOST_GROUPS = 12
_LISTED_AXES = 3


class BoxGroup(NamedTuple):
    name: str
    colour: str
    spread: Spread


class SpreadPlot(QWidget):
    """The axis is linear near 0 and logarithmic beyond a typical value."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self._session = session
        self.groups: Sequence[BoxGroup] = ()
        self._title, self._typical = "", 1.0
        self.setAccessibleName(name)
        self.setMinimumSize(260, 90)
        offer_saving(self, session)

    def show_groups(self, groups: Sequence[BoxGroup], title: str, typical: float) -> None:
        self.groups, self._title, self._typical = groups, title, typical
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.groups:
            return
        theme, area = self._session.theme, QRectF(self.rect()).adjusted(_NAMES, 2, -14, -_AXIS)
        low = min(group.spread.grid[0] for group in self.groups)
        span = max(group.spread.grid[-1] for group in self.groups) - low or 1.0
        scale, pitch = area.width() / span, area.height() / len(self.groups)

        def x(value: float) -> float:
            return area.left() + (float(compressed(np.array(value), self._typical)) - low) * scale

        with QPainter(self) as painter:
            set_type(painter, theme.muted, 10)
            for value in self._ticks(low, low + span, _TICK_ROOM / scale):
                painter.fillRect(QRectF(x(value), area.top(), 1, area.height()), QColor(theme.grid))
                box = QRectF(x(value) - 40, area.bottom(), 80, 14)
                painter.drawText(box, CENTRE, tick_text(value))
            below = QRectF(0, area.bottom() + 14, self.width(), 15)
            painter.drawText(below, CENTRE, self._title)
            for place, (name, colour, (size, box_, grid, density)) in enumerate(self.groups):
                lane = QRectF(4, area.top() + place * pitch, _NAMES - 10, pitch)
                count, metrics = f" ({size:,})", painter.fontMetrics()
                room = int(lane.width()) - metrics.horizontalAdvance(count)
                text = metrics.elidedText(name, Qt.TextElideMode.ElideRight, room) + count
                painter.setPen(QColor(theme.text))
                painter.drawText(lane, RIGHT, text)
                painter.save()
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setClipRect(area.adjusted(-2, 0, 2, 0))
                half = min(0.15 * pitch, 5)
                y = lane.bottom() - half - 1
                across = area.left() + (np.r_[grid[0], grid, grid[-1]] - low) * scale
                heights = np.r_[0, density / (density.max() or 1), 0] * (pitch - 2 * half - 3)
                painter.setPen(QPen(faded(colour, 0.7), 0))
                painter.setBrush(faded(colour, 0.3))
                painter.drawPolygon(polygon(across, y - half - 1 - heights))
                painter.setPen(QPen(QColor(colour), 1.2))
                painter.drawLine(QLineF(x(box_.low), y, x(box_.high), y))
                painter.setBrush(QColor(theme.panel))
                corners = QPointF(x(box_.lower), y - half), QPointF(x(box_.upper), y + half)
                painter.drawRect(QRectF(*corners))
                beyond = compressed(np.array(box_.beyond), self._typical)
                beyond = np.unique((area.left() + (beyond - low) * scale).round())
                painter.drawPoints(polygon(beyond, np.full(len(beyond), y)))
                painter.fillRect(
                    QRectF(x(box_.median) - 1, y - half, 2, 2 * half), QColor(theme.text)
                )
                painter.restore()

    def _ticks(self, low: float, high: float, least: float) -> list[float]:
        """Return round values that lie ``least`` apart on the axis, the roundest first."""
        ends = np.copysign(np.expm1(np.abs([low, high])), [low, high]) * self._typical
        top = np.ceil(np.log10(np.abs(ends).max()))
        decades = 10.0 ** np.arange(top, top - 9, -1)
        candidates = [0.0, *(sign * m * d for m in (1, 2, 5) for d in decades for sign in (1, -1))]
        candidates += round_values(ends[0], ends[1], float(np.ptp(ends)) / 8)
        placed: dict[float, float] = {}
        for value in candidates:
            at = float(compressed(np.array(value), self._typical))
            if low <= at <= high and all(abs(at - other) >= least for other in placed.values()):
                placed[float(value)] = at
        return list(placed)


class FeaturePanel(TabPanel):
    def __init__(self, controller: SegmentsController) -> None:
        super().__init__(controller, "features")
        self.feature, self.grouping = PanelChoice("Feature"), PanelChoice("Group by")
        self.feature.setMinimumWidth(290)
        self.grouping.addItems(["By class", "By cluster"])
        self.plot = SpreadPlot(controller.session, "Feature by class")
        self._titles: list[str] = []
        for box in (self.feature, self.grouping):
            box.activated.connect(self.refresh)
        self.lay_out(row(self.feature, self.grouping, None), self.plot)

    def inputs(self) -> object:
        return max(self.feature.currentIndex(), 0), self.grouping.currentIndex()

    def clear(self) -> None:
        self.plot.show_groups((), "", 1)

    def fill(self, explored: Explored) -> None:
        space, labelling = explored.map.space, explored.labelling
        if (titles := [*map(space.title, range(len(space.names)))]) != self._titles:
            self._titles = titles
            self.feature.clear()
            self.feature.addItems(titles)
        column, wants_classes = self.feature.currentIndex(), not self.grouping.currentIndex()
        by_class = wants_classes and bool((labelling.shown != NONE).any())
        codes = labelling.shown if by_class else explored.map.clusters
        note = "Nothing is labelled yet, so these are the clusters." if wants_classes else ""
        if by_class:
            note = "Classes include the suggestions." if (labelling.suggested != NONE).any() else ""

        def work(progress: Progress) -> list[BoxGroup]:
            present = [c for c in np.unique(codes).tolist() if c >= 0][:_MOST_GROUPS]
            return [
                BoxGroup(
                    labelling.classes[code] if by_class else cluster_name(code),
                    (colour_of_class if by_class else colour_of_cluster)(code),
                    spread_of(space, np.flatnonzero(codes == code), column),
                )
                for code in progress.each(present)
            ]

        def show(groups: list[BoxGroup]) -> None:
            self.plot.show_groups(groups, titles[column], space.scale.typical[column])
            is_cut = codes.max() >= _MOST_GROUPS and len(groups) == _MOST_GROUPS
            self.note.setText(note + (f" The first {_MOST_GROUPS} are shown." if is_cut else ""))

        self.start(work, show)


class LoadingsPanel(TabPanel):
    def __init__(self, controller: SegmentsController) -> None:
        super().__init__(controller, "loadings")
        self.variance = CurvePlot(controller.session, "Explained variance")
        self.table = having(
            TableView("Loadings", ("Feature", "PC 1", "PC 2", "PC 3"), (70, 56, 56, 56)),
            font=font(11),
        )
        self.table.setMinimumWidth(260)
        self.table.offer_saving(controller.session)
        self.lay_out(row(), row(self.variance, self.table))

    def clear(self) -> None:
        self.variance.show_curves((), "", "")
        self.table.show_rows(0, lambda _: ())

    def fill(self, explored: Explored) -> None:
        (loadings, shares), names = explored.map.axes, explored.map.space.names
        counts, total = np.arange(1.0, len(shares) + 1), 100 * np.cumsum(shares)
        curves = [Curve(counts, total, colour_of_cluster(0), style=s) for s in ("line", "dots")]
        self.variance.show_curves(
            curves, "Explained variance (%) by number of PCs", "", y_range=(0, 100)
        )
        listed = loadings[:, :_LISTED_AXES]
        rows = [
            (name, *(f"{value:+.2f}".replace("-", "−") for value in values))
            for name, values in zip(names, listed, strict=True)
        ]
        titles = [f"PC {number + 1}" for number in range(listed.shape[1])]
        self.table.show_rows(len(rows), rows.__getitem__, ("Feature", *titles))
        needed = min(int(np.searchsorted(total, 95)) + 1, len(total))
        self.note.setText(
            f"Two components hold {total[1]:.0f} % of the variance, and {needed} hold 95 %."
        )
