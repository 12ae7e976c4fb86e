"""The clusters in a table, from the commonest to the rarest."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QAbstractItemView, QStyledItemDelegate, QStyleOptionViewItem

from ....core.analyses.segments.analysis import Explored
from ....core.analyses.segments.mapping import ClusterFacts
from ...shell.theme import font
from ...views.table import Index, Table
from .looks import class_text, colour_of_class, colour_of_cluster
from .study import Study


def dot_icon(colour: str) -> QIcon:
    picture = QPixmap(36, 36)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(2, 2, 32, 32)
    return QIcon(picture)


class _Swatches(QStyledItemDelegate):
    colours: Sequence[str] = ()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        cell = option.rect
        painter.fillRect(
            QRect(cell.left(), cell.top() + 2, 5, cell.height() - 4),
            QColor(self.colours[index.row()]),
        )
        inset = QStyleOptionViewItem(option)
        inset.rect = cell.adjusted(5, 0, 0, 0)
        super().paint(painter, inset, index)


class ClusterList(Table):
    def __init__(self, study: Study) -> None:
        super().__init__("Clusters", ("#", "Size", "SD, mean f", "Class"), (28, 50, 94, 40))
        self._study, self._swatches = study, _Swatches(self)
        self._following = False
        self.setItemDelegateForColumn(0, self._swatches)
        self.setFont(font(11))
        self.horizontalHeader().setFont(font(11))
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        # After a click, Up and Down go on stepping through the members.
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.offer_saving(study.session)
        self.selectionModel().selectionChanged.connect(self._on_row)
        study.labels_changed.connect(self._refresh)
        study.looks_changed.connect(self._refresh)
        study.selection_changed.connect(self._follow_selection)

    def _facts(self) -> list[ClusterFacts]:
        return self._study.result.map.facts if self._study.result else []

    def _refresh(self) -> None:
        study, rows, colours = self._study, [], []
        if explored := study.result:
            shown, classes = explored.map.shown, explored.labelling.classes
            clusters = explored.map.clusters[shown]
            for facts in self._facts():
                text = class_text(explored.labelling, shown[clusters == facts.cluster])
                number = str(facts.cluster) if facts.cluster >= 0 else "–"
                rows.append((number, f"{facts.size:,}", _likeness(explored, facts), text))
                name = text.removesuffix("?")
                of_class = colour_of_class(classes.index(name) if name in classes else -1)
                colours.append(of_class if study.by_class else colour_of_cluster(facts.cluster))
            self.setColumnHidden(2, explored.segments is None)
        self._swatches.colours = colours
        self.show_rows(len(rows), rows.__getitem__)

    def _on_row(self) -> None:
        if not self._following and (rows := self.chosen_rows()):
            self._study.choose_cluster(self._facts()[rows[0]].cluster)

    def _follow_selection(self) -> None:
        cluster, self._following = self._study.cluster(), True
        self.clearSelection()
        if cluster is not None:
            self.selectRow([facts.cluster for facts in self._facts()].index(cluster))
        self._following = False


def _likeness(explored: Explored, facts: ClusterFacts) -> str:
    if explored.segments is None:
        return ""
    space = explored.map.space
    size, pace = (facts.medians[space.names.index(name)] for name in ("SIGM", "mf"))
    return f"{np.round(size, int(size < 10)):g} {space.unit}, {np.round(pace, int(pace < 10)):g} Hz"
