"""The clusters in a table, from the commonest to the rarest."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView

from ....core.analyses.segments.analysis import Explored
from ....core.analyses.segments.mapping import ClusterFacts
from ...shell.theme import font
from ...views.table import Table
from .looks import class_text, colour_of_class, colour_of_cluster
from .study import SegmentsStudy


class ClusterList(Table):
    def __init__(self, study: SegmentsStudy) -> None:
        super().__init__("Clusters", ("#", "Size", "Typical", "Class"), (28, 50, 90, 40))
        self._study = study
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # A suggestion's "?" must stay.
        self.horizontalHeader().setToolTip("Typical: the median amplitude (SD) and mean frequency")
        self.setFont(font(11))
        self.horizontalHeader().setFont(font(11))
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        # After a click, Up and Down go on stepping through the members.
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.offer_saving(study.session)
        self.rows_chosen.connect(self._on_row)
        study.labels_changed.connect(self._refresh)
        study.looks_changed.connect(self._refresh)
        study.selection_changed.connect(self._follow_selection)
        self._refresh()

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
        self.show_swatches(colours)
        self.show_rows(len(rows), rows.__getitem__)

    def _on_row(self) -> None:
        if rows := self.chosen_rows():
            self._study.choose_cluster(self._facts()[rows[0]].cluster)

    def _follow_selection(self) -> None:
        cluster = self._study.cluster()
        self.choose_rows([n for n, facts in enumerate(self._facts()) if facts.cluster == cluster])


def _likeness(explored: Explored, facts: ClusterFacts) -> str:
    if explored.segments is None:
        return ""
    space = explored.map.space
    size, pace = (facts.medians[space.names.index(name)] for name in ("SIGM", "mf"))
    return f"{np.round(size, int(size < 10)):g} {space.unit}, {np.round(pace, int(pace < 10)):g} Hz"
