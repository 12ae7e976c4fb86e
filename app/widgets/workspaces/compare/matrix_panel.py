"""The correlations of two runs' components, with the choice of runs and basis."""

import numpy as np
from PySide6.QtWidgets import QWidget

from ....core.ica.matching import BASES, assignment
from ...shell.controls import PanelChoice, column, label, row, styled
from ...shell.session import Session
from ...shell.theme import font
from ...views.matrix import MatrixView, Table2D
from .choice import PairChoice, short_title


class MatrixPanel(QWidget):
    def __init__(self, session: Session, choice: PairChoice) -> None:
        super().__init__()
        self._choice = choice
        self.matrix = MatrixView(session, "Correlation matrix")
        self.first, self.second, self.basis = (
            PanelChoice(name) for name in ("Rows", "Columns", "Basis")
        )
        for key, title in BASES.items():
            self.basis.addItem(title, key)
        for box in (self.first, self.second, self.basis):
            box.activated.connect(self._on_choice)
            box.setMinimumWidth(60)
        self._hint = label(role="muted", wrap=True)
        self._hint.setFont(font(10))
        layout = column(
            row(self.first, self.second, self.basis, spacing=3),
            self.matrix,
            self._hint,
            margin=4,
            spacing=2,
        )
        layout.setStretch(1, 1)
        styled(self, "panel").setLayout(layout)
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
            "Best partners lie on the diagonal." + " • Found by all three." * bool(dotted)
        )
