"""How many components match: in this piece, and across pieces by sleep stage."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QShowEvent
from PySide6.QtWidgets import QWidget

from ....core.analyses.compare.matches import Pair, Tally, Test, by_stage, stage_tests, tally_runs
from ....core.dsp.quartiles import box_of
from ....core.ica.matching import BASES, MODERATE, STRONG, Counts
from ....core.jobs import Progress
from ...base.controls import Grow, PanelChoice, column, fill_panel, label, row
from ...base.session import Session
from ...base.theme import CENTRE, RIGHT, draw_upright, faded, font
from ...views.plot_saving import offer_saving
from ...views.table import TableView
from .choice import PairChoice, pair_title

# Okabe and Ito's. In each group the boxes also stand in the legend's order.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")


class BoxPlot(QWidget):
    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self._session = session
        self.groups: Mapping[str, Mapping[str, Sequence[int]]] = {}
        self._quantity = ""
        self.setAccessibleName(name)
        self.setMinimumSize(220, 90)
        offer_saving(self, session)

    def show_groups(self, groups: Mapping[str, Mapping[str, Sequence[int]]], quantity: str) -> None:
        self.groups, self._quantity = groups, quantity
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.groups:
            return
        theme, area = self._session.theme, QRectF(self.rect()).adjusted(42, 22, -8, -20)
        highest = max(max(values) for series in self.groups.values() for values in series.values())
        step = next(
            s for s in (1, 2, 5, 10, 20, 50, 100, 1000) if s * area.height() >= 16 * highest
        )
        top = max(-(-highest // step) * step, 1)

        def y(value: float) -> float:
            return area.bottom() - value / top * area.height()

        with QPainter(self) as painter:
            painter.setFont(font(10))
            for level in range(0, top + 1, step):
                painter.fillRect(
                    QRectF(area.left(), y(level), area.width(), 1), QColor(theme.minor_grid)
                )
                painter.setPen(QColor(theme.muted))
                painter.drawText(QRectF(0, y(level) - 7, 38, 14), RIGHT, str(level))
            self._draw_legend(painter, area)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            room = area.width() / len(self.groups)
            for place, (title, series) in enumerate(self.groups.items()):
                middle = area.left() + (place + 0.5) * room
                pitch = min(0.8 * room / len(series), 40)
                count = len(next(iter(series.values())))
                painter.setPen(QColor(theme.muted))
                painter.drawText(
                    QRectF(middle - 50, area.bottom() + 3, 100, 14),
                    CENTRE,
                    f"{title} (n = {count})",
                )
                for index, values in enumerate(series.values()):
                    x = middle + (index - (len(series) - 1) / 2) * pitch
                    colour = _COLOURS[index % len(_COLOURS)]
                    box = box_of(np.array(values, float))
                    painter.setPen(QPen(QColor(colour), 1.2))
                    painter.setBrush(faded(colour, 0.25))
                    painter.drawLines(
                        [
                            QLineF(x, y(box.low), x, y(box.lower)),
                            QLineF(x, y(box.upper), x, y(box.high)),
                        ]
                    )
                    painter.drawRect(
                        QRectF(
                            QPointF(x - 0.36 * pitch, y(box.upper)),
                            QPointF(x + 0.36 * pitch, y(box.lower)),
                        )
                    )
                    for value in box.beyond:
                        painter.drawEllipse(QPointF(x, y(value)), 1.8, 1.8)
                    painter.setPen(
                        QPen(QColor(colour), 2.5, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap)
                    )
                    painter.drawLine(
                        QLineF(x - 0.36 * pitch, y(box.median), x + 0.36 * pitch, y(box.median))
                    )

    def _draw_legend(self, painter: QPainter, area: QRectF) -> None:
        x = area.left()
        for index, name in enumerate(next(iter(self.groups.values()))):
            painter.fillRect(QRectF(x, 5, 8, 8), QColor(_COLOURS[index % len(_COLOURS)]))
            painter.drawText(QPointF(x + 12, 13), name)
            x += painter.fontMetrics().horizontalAdvance(name) + 26
        draw_upright(painter, QPointF(3, area.center().y() + 60), 120, self._quantity)


_Groups = dict[str, dict[Pair, list[int]]]


class CountsPanel(QWidget):
    def __init__(self, session: Session, choice: PairChoice) -> None:
        super().__init__()
        self._choice = choice
        self._tallies: list[Tally] = []
        paired, *by_best = map(str.capitalize, Counts._fields)
        titles = ("Pair", "Basis", paired, "Three-way", *by_best)
        self.table = TableView("Counts", titles, (124, 84, 54, 76, 54, 72, 70))
        self.table.setSelectionMode(TableView.SelectionMode.SingleSelection)
        self.table.offer_saving(session)
        text = (
            f"Components of both sides in this piece. Paired: one to one, |r| above {MODERATE}. "
            f"Three-way: triangles of such pairs. The rest go by any best partner: strong above "
            f"{STRONG}, moderate above {MODERATE}."
        )
        about = label(text, "muted", wrap=True, size=10)
        fill_panel(self, self.table, column(about, margin=4), spacing=0)
        self.table.clicked.connect(lambda index: choice.look_at(*self._tallies[index.row()][1:3]))
        choice.changed.connect(self._refresh)

    def _refresh(self) -> None:
        self._tallies = self._choice.matches.tallies() if self._choice.matches else []
        rows = []
        for each in self._tallies:
            in_all = "" if each.paired_three_way is None else str(each.paired_three_way)
            paired, *by_best = map(str, each.counts)
            rows.append((pair_title(each.pair), BASES[each.basis], paired, in_all, *by_best))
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
        tests = "Shapiro–Wilk", "Rank-sum", "Signed-rank", "Both, by Holm"
        titles = "Stage", "Pairs", "Medians", *tests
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
