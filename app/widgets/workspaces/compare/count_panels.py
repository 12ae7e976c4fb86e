"""How many components match: in this piece, and across pieces by sleep stage."""

import math

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ....core.analyses.compare.matches import Pair, Tally, Test, by_stage, stage_tests, tally_runs
from ....core.ica.matching import BASES, MODERATE, STRONG, Counts
from ....core.jobs import Progress
from ...base.controls import Grow, PanelChoice, column, fill_panel, label, row
from ...base.session import Session
from ...views.box_plot import BoxPlot
from ...views.table import TableView
from .choice import PairChoice, pair_title

_Groups = dict[str, dict[Pair, list[int]]]


class CountsPanel(QWidget):
    def __init__(self, session: Session, choice: PairChoice) -> None:
        super().__init__()
        self._choice = choice
        self._tallies: list[Tally] = []
        titles = ("Pair", "Basis", *map(str.capitalize, Counts._fields), "Three-way")
        self.table = TableView("Counts", titles, (124, 88, 54, 72, 70, 62))
        self.table.setSelectionMode(TableView.SelectionMode.SingleSelection)
        self.table.offer_saving(session)
        about = label(
            f"Components of both sides in this piece, by their best |r|: "
            f"strong above {STRONG}, moderate above {MODERATE}.",
            "muted",
            wrap=True,
            size=10,
        )
        fill_panel(self, self.table, column(about, margin=4), spacing=0)
        self.table.clicked.connect(lambda index: choice.look_at(*self._tallies[index.row()][1:3]))
        choice.changed.connect(self._refresh)

    def _refresh(self) -> None:
        self._tallies = self._choice.matches.tallies() if self._choice.matches else []
        rows = [
            (
                pair_title(t.pair),
                BASES[t.basis],
                *map(str, t.counts),
                "" if t.three_way is None else str(t.three_way),
            )
            for t in self._tallies
        ]
        self.table.show_rows(len(rows), rows.__getitem__)


class StagesPanel(QWidget):
    """The box plots. ``tests`` is the table that goes with them."""

    def __init__(self, session: Session, choice: PairChoice) -> None:
        super().__init__()
        self._session, self._choice = session, choice
        self._shown_for: object = None
        self._tallied: tuple[object, list[Tally]] = None, []
        self.count = PanelChoice("Count")
        self.count.addItems([name.capitalize() for name in Counts._fields])
        self.boxes, self._about = BoxPlot(session, "Counts by stage"), label(role="muted")
        titles = (
            "Stage",
            "Pairs",
            "Medians",
            "Shapiro–Wilk",
            "Rank-sum",
            "Signed-rank",
            "Both, by Holm",
        )
        self.tests = TableView("Tests", titles, (44, 240, 76, 100, 74, 84))
        self.tests.offer_saving(session)
        fill_panel(self, row(self.count, self._about, None), Grow(self.boxes), margin=4, spacing=2)
        self.count.activated.connect(self._refresh)
        choice.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        runs, basis, count = self._choice.runs, self._choice.basis, self.count.currentText().lower()
        fits = [run.first for run in runs.values()]
        if self._choice.matches is None or (fits, basis, count) == self._shown_for:
            return
        self._shown_for, known = (fits, basis, count), self._tallied

        def work(progress: Progress) -> tuple[list[Tally], _Groups, list[Test]]:
            tallies = known[1] if known[0] == fits else tally_runs(runs, progress)
            groups = by_stage(tallies, basis, count)
            return tallies, groups, stage_tests(groups)

        def show(result: tuple[list[Tally], _Groups, list[Test]]) -> None:
            tallies, groups, tests = result
            self._tallied = fits, tallies
            self._about.setText(f"matches of {BASES[basis].lower()}, in each piece")
            self.boxes.show_groups(
                {stage: {pair_title(p): v for p, v in of.items()} for stage, of in groups.items()},
                "Components",
            )
            self.tests.show_rows(len(tests), lambda place: _cells(tests[place]))

        self._session.jobs.start("stage tests", work, show, on_error=self._session.quietly)


def _cells(test: Test) -> tuple[str, ...]:
    return (
        test.stage,
        f"{pair_title(test.first)} vs {pair_title(test.second)}",
        "{:g}, {:g}".format(*test.medians),
        _p_values(*test.shapiro),
        _p_values(test.rank_sum),
        _p_values(test.signed_rank),
        _p_values(test.rank_sum_holm, test.signed_rank_holm),
    )


def _p_values(*values: float) -> str:
    return ", ".join(
        "n/a" if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.2g}" for p in values
    )
