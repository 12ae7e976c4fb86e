"""The Evoked workspace's panels, once there are trials."""

import numpy as np
from PySide6.QtWidgets import QPlainTextEdit, QStackedWidget, QWidget

from ....core.analyses.evoked.report import methods_sentence, step_counts
from ....core.analyses.evoked.result import Evoked
from ...base.actions import Actions
from ...base.controls import column, having, label, panel, row, styled
from ...base.theme import series_colour
from ...shell.workspace import ACROSS, DOWN, DockPage, stack_as_tabs
from ...views.item_map import ItemMap
from ...views.map_points import Looks
from ...views.table import TableView
from .average_panel import AveragePanel
from .controller import EvokedController
from .group_panel import GroupPanel
from .quality_grid import CellPanel, QualityGrid
from .response_panel import ResponsePanel

_COLUMNS = ("#", "Trials", "ms", "RV", "Verdict")
_VERDICTS = {True: ("Dropped", "Kept"), False: ("drop?", "keep?")}


class GroupsPanel(QWidget):
    def __init__(self, controller: EvokedController, actions: Actions) -> None:
        super().__init__()
        self._controller = controller
        session, name = controller.session, "Latency and amplitude"
        self.map = ItemMap(session, name, controller, clusters_first=True, overlapping=True)
        self.map.waiting_text = "No component peaks in the window."
        self.map.setToolTip(
            "Each point is a component of a trial. A click selects its group, Ctrl adds another, "
            "and a double click opens the trial. Hollow: suggested. Crossed: dropped."
        )
        self.table = TableView("Groups", _COLUMNS, (32, 40, 35, 39, 58))
        self.table.setToolTip(
            "RV: the dipole's residual variance. With a ?, the verdict is suggested"
        )
        self.table.offer_saving(controller.session)
        self.problem = label(role="warning", wrap=True)
        buttons = (
            actions.button(f"evoked_{verb}", verb.title(), "chip")
            for verb in ("keep", "drop", "merge", "reset")
        )
        self._side = panel(column(self.table, row(*buttons, spacing=3), spacing=3))
        self._side.setFixedWidth(218)
        styled(self, "panel").setLayout(
            row(self.problem, self.map, self._side, margin=4, spacing=2)
        )
        self.map.activated.connect(controller.open_item)
        self.table.rows_chosen.connect(self._on_rows)
        controller.changed.connect(self._follow_result)
        controller.selection_changed.connect(self._follow_selection)
        controller.session.theme_changed.connect(self._follow_result)
        self._follow_result()

    def _follow_result(self) -> None:
        outcome, evoked = self._controller.result, self._controller.evoked
        self.problem.setText(outcome.problem if outcome else "")
        self.problem.setVisible(evoked is None)
        for part in (self.map, self._side):
            part.setVisible(evoked is not None)
        if evoked is None:
            self.map.show_items(None)
            self.table.show_rows(0, lambda _: ())
            return
        trials = evoked.trials
        axes = "Latency (ms)", trials.plan.titled(f"{trials.unit.symbol} at {trials.channel_name}")
        self.map.show_items(evoked.items, axes)
        self.map.show_looks(self._looks(evoked))
        self.table.show_swatches([*map(series_colour, range(len(evoked.groups)))])
        self.table.show_rows(len(evoked.groups), lambda cluster: _cells(evoked, cluster))
        self._follow_selection()

    def _looks(self, evoked: Evoked) -> Looks:
        groups, count = evoked.groups, len(evoked.groups)
        kinds = evoked.items.clusters % (count + 1)
        return Looks(
            [*(f"group {cluster}" for cluster in range(count)), "in no group"],
            [*map(series_colour, range(count)), self._controller.session.theme.faint],
            kinds,
            np.array([*(group.is_decided for group in groups), False])[kinds],
            np.array([*(group.is_decided and not group.is_kept for group in groups), False])[kinds],
        )

    def _on_rows(self) -> None:
        current = self.table.currentIndex().row()
        self._controller.select_groups(sorted(self.table.chosen_rows(), key=lambda n: n == current))

    def _follow_selection(self) -> None:
        self.table.choose_rows(self._controller.clusters)


def _cells(evoked: Evoked, cluster: int) -> tuple[str, ...]:
    group = evoked.groups[cluster]
    return (
        str(cluster),
        str(len(group.leading)),
        f"{1000 * group.latency:.0f}",
        f"{100 * group.dipole.residual_variance:.0f} %" if group.dipole else "–",
        _VERDICTS[group.is_decided][group.is_kept],
    )


class EvokedPage(DockPage):
    def __init__(self, controller: EvokedController, actions: Actions) -> None:
        below = QStackedWidget()
        super().__init__(controller.session, "Evoked", below=below, share=0.29)
        self._controller, self._below = controller, below
        self.group, self.cell = GroupPanel(controller), CellPanel(controller)
        below.addWidget(self.group)
        below.addWidget(self.cell)
        self.average, self.grid = AveragePanel(controller), QualityGrid(controller)
        self.groups = GroupsPanel(controller, actions)
        self.responses = ResponsePanel(controller)
        self.steps = TableView("Steps", ("Step", "Left", "Silhouettes"), (220, 70))
        self.steps.verticalHeader().setMinimumSectionSize(16)
        self.steps.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.steps.offer_saving(controller.session)
        self.method = having(QPlainTextEdit(readOnly=True), accessibleName="Method")
        average, groups = self.dock("Average", self.average), self.dock("Groups", self.groups)
        self.splitDockWidget(average, groups, DOWN)
        stack_as_tabs(self, average, checks := self.dock("Checks", self.grid))
        stack_as_tabs(
            self,
            groups,
            self.dock("Every trial", self.responses),
            self.dock("Steps", self.steps),
            self.dock("Method", self.method),
        )
        self.grid.picked.connect(lambda: self._show_below(cell=True))
        checks.visibilityChanged.connect(self._show_below)
        self.groups.table.clicked.connect(lambda: self._show_below(cell=False))
        controller.selection_changed.connect(self._follow_selection)
        controller.changed.connect(self._follow_result)
        controller.session.theme_changed.connect(self._follow_result)
        self._follow_result()

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks[:2], [max(round(0.39 * width), 500)] * 2, ACROSS)
        self.resizeDocks(self.docks[:2], [round(s * height) for s in (0.55, 0.45)], DOWN)

    def _show_below(self, cell: bool) -> None:
        """Under the traces is what was last pointed at: a cell of the grid, or a group."""
        current = self.grid.current if cell else None
        if current:
            self.cell.show_cell(*current)
        self._below.setCurrentWidget(self.cell if current else self.group)

    def _follow_selection(self) -> None:
        if not self.grid.hasFocus():
            self._show_below(cell=False)

    def _follow_result(self) -> None:
        evoked = self._controller.evoked
        self._show_below(cell=self._below.currentWidget() is self.cell)
        steps = step_counts(evoked) if evoked else []
        self.steps.show_rows(len(steps), lambda row: [*map(str, steps[row])])
        self.method.setPlainText(methods_sentence(evoked) if evoked else "")
