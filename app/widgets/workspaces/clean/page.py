"""The Clean workspace's page: the steps, and the repairs on a map, in a list and in detail."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent

from ....core.explore.items import ItemSet
from ....core.explore.selection import Selection
from ....core.review.repairs import Repairs
from ...base.actions import Actions
from ...shell.workspace import ACROSS, DOWN, DockPage, stack_as_tabs
from ...views.channel_traces import ChannelTraces
from ...views.item_map import ItemMap
from ...views.map_clusters import Badge
from ...views.map_points import Looks
from ...views.table import TableView
from .controller import CleanController
from .inspector import RepairInspector
from .looks import repair_colour, repair_title
from .steps_panel import StepsPanel
from .tags import RepairTags

# Loading t-SNE competes for the interpreter, so the other panels are painted first.
_AFTER_FIRST_PAINT = 0.3
_MOST_SHOWN_CHOSEN = 500


class CleanPage(DockPage):
    def __init__(
        self, controller: CleanController, actions: Actions, traces: ChannelTraces
    ) -> None:
        session = controller.session
        super().__init__(session, "Clean")
        self.setDockNestingEnabled(True)
        self._controller = controller
        self._shown: Repairs | None = None
        self.steps, self.inspector = (
            StepsPanel(controller, actions),
            RepairInspector(controller, actions),
        )
        self.tags = RepairTags(controller, traces)
        self.map = ItemMap(session, "Map of repairs", controller, clusters_first=True)
        self.table = TableView("Repairs", ("Time", "Repair", "Channels"), (58, 104))
        self.table.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.table.offer_saving(session)
        steps, on_map = self.dock("Steps", self.steps), self.dock("Map", self.map)
        detail = self.dock("Repair", self.inspector)
        self.splitDockWidget(steps, on_map, DOWN)
        self.splitDockWidget(on_map, detail, ACROSS)
        stack_as_tabs(self, on_map, self.dock("List", self.table))
        self.table.rows_chosen.connect(
            lambda: controller.select(Selection.of(self.table.chosen_rows()))
        )
        controller.selection_changed.connect(self._follow_selection)
        session.review_changed.connect(self._refresh)

    def size_docks(self, width: int, height: int) -> None:
        steps, on_map, detail, _ = self.docks
        side = max(round(0.34 * width), 480)
        self.resizeDocks([on_map, detail, steps], [side // 2, side // 2, side], ACROSS)
        self.resizeDocks([steps, detail], [200, height - 200], DOWN)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.tags.use(True)
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.tags.use(False)

    def _refresh(self) -> None:
        if not self.isVisible() or (repairs := self._controller.repairs) is self._shown:
            return
        session, earlier, self._shown = self._controller.session, self._shown, repairs

        def cells(row: int) -> tuple[str, str, str]:
            when = session.time_text(float(repairs.onsets[row]), decimals=1)
            return when, repair_title(repairs, row), ", ".join(repairs.channels(row))

        self.table.show_rows(len(repairs), cells)
        if earlier is not None and repairs.has_rows_of(earlier):
            self._show_looks()
            return
        self.map.waiting_text = "Laying out the map…" if len(repairs) else "Nothing needed repair."
        self.map.show_items(None)
        session.jobs.start("repair map", repairs.items, self._show_items, delay=_AFTER_FIRST_PAINT)

    def _show_items(self, items: ItemSet) -> None:
        if self._shown and len(items) == len(self._shown):
            self.map.show_items(items)
            self._show_looks()

    def _show_looks(self) -> None:
        repairs, items = self._shown, self.map.items
        if repairs is None or items is None:
            return
        clusters, firsts = np.unique(items.clusters, return_index=True)
        colours = [repair_colour(repairs, row) for row in firsts.tolist()]
        restored = repairs.statuses == "restored"
        badges = {
            cluster: Badge(f"{repairs.labels[row].split()[0]} {(items.clusters == cluster).sum()}")
            for cluster, row in zip(clusters.tolist(), firsts.tolist(), strict=True)
        }
        looks = Looks([], colours, items.clusters, repairs.statuses == "repaired", restored)
        self.map.show_looks(looks, badges)

    def _follow_selection(self) -> None:
        selection = self._controller.selection
        if self.isVisible():
            self.table.choose_rows(selection.items[-_MOST_SHOWN_CHOSEN:])
            if selection.current is not None:
                self._controller.go_to(selection.current)
