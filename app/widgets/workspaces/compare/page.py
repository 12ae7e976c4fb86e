"""The Compare workspace's panels, once two decompositions have the same pieces."""

import numpy as np
from PySide6.QtWidgets import QWidget

from ....core.ica.matching import BASES, assignment
from ...base.controls import Grow, PanelChoice, fill_panel, label, row
from ...base.session import Session
from ...shell.workspace import ACROSS, DOWN, DockPage
from ...views.matrix import MatrixView, Table2D
from .choice import PairChoice, short_title
from .count_panels import CountsPanel, StagesPanel
from .pair_panel import PairPanel, PairTraces


class MatrixPanel(QWidget):
    def __init__(self, session: Session, choice: PairChoice) -> None:
        super().__init__()
        self._choice = choice
        self.matrix = MatrixView(session, "Correlation matrix")
        self.first, self.second = PanelChoice("Rows"), PanelChoice("Columns")
        self.basis = PanelChoice("Basis", BASES)
        for box in (self.first, self.second, self.basis):
            box.activated.connect(self._on_choice)
            box.setMinimumWidth(60)
        self._hint = label(role="muted", wrap=True, size=10)
        fill_panel(
            self,
            row(self.first, self.second, self.basis, spacing=3),
            Grow(self.matrix),
            self._hint,
            margin=4,
            spacing=2,
        )
        self.matrix.picked.connect(choice.pick)
        choice.changed.connect(self._refresh)

    def _on_choice(self) -> None:
        if self._choice.matches:
            self._choice.look_at(
                (self.first.currentData(), self.second.currentData()),
                self.basis.currentData(),
                self._choice.cell[0],
            )
            self.matrix.setFocus()

    def _refresh(self) -> None:
        choice = self._choice
        if choice.matches is None:
            self.matrix.show_table(None, (0, 0))
            self._hint.setText(choice.problem)
            return
        for box, current in zip((self.first, self.second), choice.names, strict=True):
            box.clear()
            for name in choice.runs:
                box.addItem(short_title(name), name)
            box.setCurrentIndex(box.findData(current))
        self.basis.setCurrentIndex(self.basis.findData(choice.basis))
        sizes = np.abs(choice.matrix())
        order = list(
            dict.fromkeys([*(partner for _, partner in assignment(sizes)), *range(sizes.shape[1])])
        )
        first, second = map(short_title, choice.names)
        dotted = choice.matches.in_triples(*choice.names, choice.basis)
        self.matrix.show_table(Table2D(sizes, order, (first, second), dotted), choice.cell)
        self._hint.setText(
            "Best partners lie on the diagonal." + (" • Found by all three." if dotted else "")
        )


class ComparePage(DockPage):
    def __init__(self, session: Session) -> None:
        choice = PairChoice(session)
        traces = PairTraces(session, choice)
        super().__init__(session, "Compare", below=traces, share=0.22)
        self.setDockNestingEnabled(True)
        self.choice, self.pair_traces = choice, traces
        self.correlations, self.pair = MatrixPanel(session, choice), PairPanel(session, choice)
        self.counts, self.stages = CountsPanel(session, choice), StagesPanel(session, choice)
        matrix = self.dock("Correlations", self.correlations)
        counts = self.dock("Counts", self.counts)
        pair = self.dock("Pair", self.pair)
        self.splitDockWidget(matrix, counts, DOWN)
        self.splitDockWidget(matrix, pair, ACROSS)
        self.tabifyDockWidget(counts, stages := self.dock("By stage", self.stages))
        self.tabifyDockWidget(stages, self.dock("Tests (p-values)", self.stages.tests))
        counts.raise_()
        session.opened.connect(choice.forget)

    def size_docks(self, width: int, height: int) -> None:
        matrix, counts, pair, *_ = self.docks
        side = max(round(0.43 * width), 600)
        self.resizeDocks([matrix, pair, counts], [side // 2, side // 2, side], ACROSS)
        self.resizeDocks([matrix, counts], [round(0.56 * height), round(0.44 * height)], DOWN)
