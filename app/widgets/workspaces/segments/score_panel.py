"""The confusion matrix against labels or annotations, with each class's scores."""

import math
from functools import partial

from ....core.analyses.segments.result import Explored
from ....core.analyses.segments.scores import Scored, scores_of
from ....core.explore.learning import FOLDS
from ...base.controls import PanelChoice, having, row
from ...base.theme import font
from ...views.table import TableView
from .controller import SegmentsController
from .tab_panel import TabPanel

_NO_TRUTH = (
    "Label segments of two classes, or import annotations that name a class, such as seizure, "
    "spike, muscle or electrode."
)
_NOTES = {
    "k-NN in folds": f"Each is guessed from other times or recordings, in {FOLDS} folds.",
    "clusters by majority": "Each cluster is given its commonest true class.",
    "annotations": "What is not annotated counts as physiological.",
}


class ScorePanel(TabPanel):
    def __init__(self, controller: SegmentsController) -> None:
        super().__init__(controller, "scores")
        self.choice = PanelChoice("Comparison")
        self.choice.setSizeAdjustPolicy(PanelChoice.SizeAdjustPolicy.AdjustToContents)
        self.table = having(TableView("Scores", ()), font=font(11))
        self.table.horizontalHeader().setFont(font(11))
        self.table.offer_saving(controller.session)
        self.scores: list[Scored] = []
        self.choice.activated.connect(self._show_chosen)
        controller.session.review_changed.connect(self.refresh)
        self.lay_out(row(self.choice, None), self.table)

    def inputs(self) -> object:
        return self.controller.session.annotations

    def clear(self) -> None:
        self._show([])

    def fill(self, explored: Explored) -> None:
        self.note.setText("Scoring…")
        self.start(partial(scores_of, explored, self.controller.session.annotations), self._show)

    def _show(self, scores: list[Scored]) -> None:
        self.scores, earlier = scores, self.choice.currentText()
        self.choice.clear()
        self.choice.addItems([f"Against the {each.truth}: {each.judged}" for each in scores])
        self.choice.setCurrentText(earlier)
        self.choice.setVisible(bool(scores))
        self._show_chosen()

    def _show_chosen(self) -> None:
        if not self.scores:
            self.table.show_rows(0, lambda _: (), ("True class",))
            self.note.setText(_NO_TRUTH)
            return
        truth, judged, confusion = self.scores[self.choice.currentIndex()]
        rows = []
        for name, counts in zip(confusion.classes, confusion.counts.tolist(), strict=True):
            score = confusion.of(name)
            shares = map(_share, (score.sensitivity, score.specificity, score.ppv))
            rows.append((name, *map(str, counts), *shares))
        columns = ("True ↓  found →", *confusion.classes, "Sens.", "Spec.", "PPV")
        self.table.show_rows(len(rows), rows.__getitem__, columns)
        self.table.resizeColumnsToContents()
        self.note.setText(" ".join(_NOTES[key] for key in (judged, truth) if key in _NOTES))


def _share(value: float) -> str:
    return "n/a" if math.isnan(value) else f"{value:.3f}"
