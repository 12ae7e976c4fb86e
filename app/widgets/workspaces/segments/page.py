"""The Segments workspace's panels, once there is a map."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QAbstractItemView

from ....core.analyses.segments.mapping import ClusterFacts
from ....core.analyses.segments.result import Explored
from ...base.actions import Actions
from ...base.controls import column, panel, row, styled
from ...base.theme import font
from ...shell.workspace import ACROSS, DOWN, DockPage, stack_as_tabs
from ...views.channel_traces import ChannelTraces
from ...views.overview import Overview
from ...views.table import TableView
from .controller import SegmentsController
from .feature_panels import FeaturePanel, LoadingsPanel
from .looks import class_text, colour_of_class, colour_of_cluster
from .map_panel import SegmentMap
from .on_traces import OnTraces
from .score_panel import ScorePanel
from .selection_panel import SelectionPanel
from .simulation_panel import SimulationPanel


class ClusterList(TableView):
    def __init__(self, controller: SegmentsController) -> None:
        super().__init__("Clusters", ("#", "Size", "Typical", "Class"), (28, 50, 90, 40))
        self._controller = controller
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # A suggestion's "?" must stay.
        self.horizontalHeader().setToolTip("Typical: the median amplitude (SD) and mean frequency")
        self.setFont(font(11))
        self.horizontalHeader().setFont(font(11))
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        # After a click, Up and Down go on stepping through the members.
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.offer_saving(controller.session)
        self.rows_chosen.connect(self._on_row)
        controller.labels_changed.connect(self._refresh)
        controller.looks_changed.connect(self._refresh)
        controller.selection_changed.connect(self._follow_selection)
        self._refresh()

    def _facts(self) -> list[ClusterFacts]:
        return self._controller.result.map.facts if self._controller.result else []

    def _refresh(self) -> None:
        controller, rows, colours = self._controller, [], []
        if explored := controller.result:
            shown, classes = explored.map.shown, explored.labelling.classes
            clusters = explored.map.clusters[shown]
            for facts in self._facts():
                text = class_text(explored.labelling, shown[clusters == facts.cluster])
                number = str(facts.cluster) if facts.cluster >= 0 else "–"
                rows.append((number, f"{facts.size:,}", _likeness(explored, facts), text))
                name = text.removesuffix("?")
                of_class = colour_of_class(classes.index(name) if name in classes else -1)
                colours.append(
                    of_class if controller.by_class else colour_of_cluster(facts.cluster)
                )
            self.setColumnHidden(2, explored.map.space.unit is None)
        self.show_swatches(colours)
        self.show_rows(len(rows), rows.__getitem__)

    def _on_row(self) -> None:
        if rows := self.chosen_rows():
            self._controller.choose_cluster(self._facts()[rows[0]].cluster)

    def _follow_selection(self) -> None:
        cluster = self._controller.cluster()
        self.choose_rows([n for n, facts in enumerate(self._facts()) if facts.cluster == cluster])


def _likeness(explored: Explored, facts: ClusterFacts) -> str:
    if explored.map.space.unit is None:
        return ""
    space = explored.map.space
    size, pace = (facts.medians[space.names.index(name)] for name in ("SIGM", "mf"))
    return f"{np.round(size, int(size < 10)):g} {space.unit}, {np.round(pace, int(pace < 10)):g} Hz"


class SegmentsPage(DockPage):
    def __init__(
        self,
        controller: SegmentsController,
        actions: Actions,
        traces: ChannelTraces,
        overview: Overview,
    ) -> None:
        super().__init__(controller.session, "Segments")
        self.setDockNestingEnabled(True)
        self.map_panel, self.clusters = SegmentMap(controller, actions), ClusterList(controller)
        self.selected = SelectionPanel(controller, actions, overview)
        self.on_traces = OnTraces(controller, traces)
        self.features, self.scores = FeaturePanel(controller), ScorePanel(controller)
        self.loadings, self.simulation = LoadingsPanel(controller), SimulationPanel(controller)
        accept = actions.button("segments_accept", "Accept suggestions", "chip")
        annotate = styled(actions.drop_down("segments_annotate"), "chip")
        listed = panel(
            column(self.clusters, row(accept, annotate, None, margin=4, spacing=3), spacing=0)
        )
        on_map, clusters = self.dock("Map", self.map_panel), self.dock("Clusters", listed)
        selected = self.dock("Selection", self.selected)
        self.splitDockWidget(on_map, selected, DOWN)
        self.splitDockWidget(on_map, clusters, ACROSS)
        for title, tab in (
            ("Features", self.features),
            ("Scores", self.scores),
            ("Loadings", self.loadings),
            ("Simulation", self.simulation),
        ):
            self.dock(title, tab).visibilityChanged.connect(tab.set_seen)
        stack_as_tabs(self, *self.docks[2:])
        actions.refresh()

    def size_docks(self, width: int, height: int) -> None:
        on_map, clusters, selected, *_ = self.docks
        side, listed = max(round(0.44 * width), 590), 262
        self.resizeDocks([on_map, clusters, selected], [side - listed, listed, side], ACROSS)
        self.resizeDocks([on_map, selected], [round(0.54 * height), round(0.46 * height)], DOWN)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._use(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self._use(False)

    def _use(self, in_use: bool) -> None:
        """The traces and the overview belong to all workspaces."""
        self.on_traces.use(in_use)
        self.selected.is_in_use = in_use
        self.selected.show_in_time()
