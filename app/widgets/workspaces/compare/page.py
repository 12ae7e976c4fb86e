"""The Compare workspace's panels, once two decompositions have the same pieces."""

from PySide6.QtCore import Qt

from ...shell.session import Session
from ...shell.workspace import DockPage
from .choice import PairChoice
from .count_panels import CountsPanel, StagesPanel
from .matrix_panel import MatrixPanel
from .pair_panel import PairPanel, PairTraces

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class ComparePage(DockPage):
    def __init__(self, session: Session) -> None:
        choice = PairChoice(session)
        traces = PairTraces(session, choice)
        super().__init__(session, "Compare", below=traces, share=0.22)
        self.setDockNestingEnabled(True)
        self.choice, self.pair_traces = choice, traces
        self.correlations, self.pair = MatrixPanel(session, choice), PairPanel(session, choice)
        self.counts, self.stages = CountsPanel(session, choice), StagesPanel(session, choice)
        matrix, counts = (
            self.dock("Correlations", self.correlations),
            self.dock("Counts", self.counts),
        )
        pair = self.dock("Pair", self.pair)
        self.splitDockWidget(matrix, counts, _DOWN)
        self.splitDockWidget(matrix, pair, _ACROSS)
        for title, content in (("By stage", self.stages), ("Tests (p-values)", self.stages.tests)):
            self.tabifyDockWidget(
                self.docks[-1] if content is self.stages.tests else counts,
                self.dock(title, content),
            )
        counts.raise_()
        session.opened.connect(choice.forget)

    def size_docks(self, width: int, height: int) -> None:
        matrix, counts, pair, *_ = self.docks
        side = max(round(0.43 * width), 600)
        self.resizeDocks([matrix, pair, counts], [side // 2, side // 2, side], _ACROSS)
        self.resizeDocks([matrix, counts], [round(0.56 * height), round(0.44 * height)], _DOWN)
