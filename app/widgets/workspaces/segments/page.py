"""The Segments workspace's panels, once there is a map."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent

from ...shell.actions import Actions
from ...shell.controls import column, panel, row, styled
from ...shell.dock_tabs import stack_as_tabs
from ...shell.workspace import DockPage
from ...views.channel_traces import ChannelTraces
from ...views.overview import Overview
from .cluster_list import ClusterList
from .feature_panels import FeaturePanel, LoadingsPanel
from .map_panel import MapPanel
from .on_traces import OnTraces
from .score_panel import ScorePanel
from .selection_panel import SelectionPanel
from .simulation_panel import SimulationPanel
from .study import SegmentsStudy

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class SegmentsPage(DockPage):
    def __init__(
        self, study: SegmentsStudy, actions: Actions, traces: ChannelTraces, overview: Overview
    ) -> None:
        super().__init__(study.session, "Segments")
        self.setDockNestingEnabled(True)
        self.map_panel, self.clusters = MapPanel(study, actions), ClusterList(study)
        self.selected = SelectionPanel(study, actions, overview)
        self.on_traces = OnTraces(study, traces)
        self.features, self.scores = FeaturePanel(study), ScorePanel(study)
        self.loadings, self.simulation = LoadingsPanel(study), SimulationPanel(study)
        accept = actions.button("segments_accept", "Accept suggestions", "chip")
        annotate = styled(actions.drop_down("segments_annotate"), "chip")
        listed = panel(
            column(self.clusters, row(accept, annotate, None, margin=4, spacing=3), spacing=0)
        )
        on_map, clusters = self.dock("Map", self.map_panel), self.dock("Clusters", listed)
        selected = self.dock("Selection", self.selected)
        self.splitDockWidget(on_map, selected, _DOWN)
        self.splitDockWidget(on_map, clusters, _ACROSS)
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
        self.resizeDocks([on_map, clusters, selected], [side - listed, listed, side], _ACROSS)
        self.resizeDocks([on_map, selected], [round(0.54 * height), round(0.46 * height)], _DOWN)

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
