"""The Evoked workspace's panels, once there are trials."""

from PySide6.QtWidgets import QPlainTextEdit, QStackedWidget

from ....core.analyses.evoked.report import methods_sentence, step_counts
from ...base.actions import Actions
from ...base.controls import having
from ...shell.workspace import ACROSS, DOWN, DockPage, stack_as_tabs
from ...views.table import TableView
from .average_panel import AveragePanel
from .controller import EvokedController
from .group_panel import GroupPanel
from .groups_panel import GroupsPanel
from .quality_grid import CellPanel, QualityGrid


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
        self.steps = TableView("Steps", ("Step", "Left", "Silhouettes"), (220, 70))
        self.steps.verticalHeader().setMinimumSectionSize(16)
        self.steps.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.steps.offer_saving(controller.session)
        self.method = having(QPlainTextEdit(readOnly=True), accessibleName="Method")
        average, groups = self.dock("Average", self.average), self.dock("Groups", self.groups)
        self.splitDockWidget(average, groups, DOWN)
        stack_as_tabs(self, average, checks := self.dock("Checks", self.grid))
        stack_as_tabs(
            self, groups, self.dock("Steps", self.steps), self.dock("Method", self.method)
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
