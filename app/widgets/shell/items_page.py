"""The panels of an analysis that has none of its own: its items on a map and in a list."""

from typing import Any

from ...core.explore.items import ItemSet
from ...core.explore.selection import Selection
from ...core.recording.model import Span
from ..base.theme import series_colour
from ..views.item_map import ItemMap
from ..views.map_points import Looks
from ..views.table import TableView
from .analysis_controller import AnalysisController
from .workspace import ACROSS, DockPage


class ItemsPage(DockPage):
    def __init__(self, controller: AnalysisController[Any, Any]) -> None:
        super().__init__(controller.session, controller.name)
        self._controller = controller
        self._items: ItemSet | None = None
        self.map = ItemMap(controller.session, "Map", controller, legend=True)
        self.table = TableView("Items", ())
        self.table.offer_saving(controller.session)
        self.dock("Map", self.map)
        self.dock("Items", self.table)
        self.table.rows_chosen.connect(
            lambda: controller.select(Selection.of(self.table.chosen_rows()))
        )
        controller.changed.connect(self._refresh)
        controller.selection_changed.connect(self._show_selection)
        self._refresh()

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks[:1], [width // 3], ACROSS)

    def _refresh(self) -> None:
        result = self._controller.result
        self._items = items = None if result is None else self._controller.analysis.items(result)
        self.map.show_items(items)
        if items is None:
            return
        names = [name or "unlabelled" for name in items.labels]
        self.map.show_looks(
            Looks.of(names, lambda name: series_colour(sorted(set(names)).index(name)))
        )
        columns = {k: v for k, v in items.table().items() if k not in ("recording", "x", "y")}
        self.table.show_rows(
            len(items), lambda row: [_cell(v[row]) for v in columns.values()], [*columns]
        )
        self._controller.tell(items.notices)

    def _show_selection(self) -> None:
        selection, session = self._controller.selection, self._controller.session
        self.table.choose_rows(selection.items)
        if self._items is not None and selection.current is not None:
            onset = float(self._items.onsets[selection.current])
            span = Span(onset, onset + float(self._items.durations[selection.current]))
            session.show_time(onset, marked=span)


def _cell(value: object) -> str:
    if value is None:
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)
