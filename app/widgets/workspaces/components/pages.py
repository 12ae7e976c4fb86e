"""The Components workspace's panels, once there is a decomposition."""

from PySide6.QtCore import Qt

from ...shell.actions import Actions
from ...shell.session import Session
from ...shell.workspace import DockPage
from .effect_plot import EffectPlot
from .grid import ComponentGrid
from .inspector import Inspector
from .map_panel import MapPanel
from .source_traces import SourceTraces

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class ComponentsPage(DockPage):
    def __init__(self, session: Session, actions: Actions) -> None:
        sources = SourceTraces(session)
        super().__init__(session, "Components", below=sources)
        self.setDockNestingEnabled(True)
        self.sources = sources
        self.grid, self.map_panel = ComponentGrid(session), MapPanel(session)
        self.effect, self.inspector = EffectPlot(session), Inspector(session, actions)
        grid = self.dock("Scalp maps", self.grid)
        inspector = self.dock("Component", self.inspector)
        similarity = self.dock("Similarity map", self.map_panel)
        effect = self.dock("Before and after", self.effect)
        self.splitDockWidget(grid, inspector, _DOWN)
        self.splitDockWidget(grid, similarity, _ACROSS)
        self.splitDockWidget(similarity, effect, _DOWN)

    def size_docks(self, width: int, height: int) -> None:
        grid, inspector, similarity, effect = self.docks
        side = max(round(0.41 * width), 560)
        self.resizeDocks([grid, similarity, inspector], [side // 2, side // 2, side], _ACROSS)
        lower = max(round(0.34 * height), 235)
        upper = height - lower
        self.resizeDocks([grid, inspector], [upper, lower], _DOWN)
        self.resizeDocks([similarity, effect], [round(0.7 * upper), round(0.3 * upper)], _DOWN)
