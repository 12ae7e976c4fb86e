"""The segments on their map, with the choice of how it is made."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QWidget

from ....core.analyses.segments.mapping import SpaceMap
from ....core.arrays import Floats, Ints
from ....core.explore.embedding import METHODS as EMBEDDINGS
from ....core.explore.selection import Selection, inside_polygon
from ....core.wording import counted
from ...base.actions import Actions
from ...base.controls import Grow, PanelChoice, fill_panel, having, label, row
from ...base.session import SelectionModel
from ...views.buttons import NoticeButton
from ...views.item_map import ItemMap
from ...views.map_clusters import Badge
from .controller import SegmentsController
from .looks import drawn_items, map_looks


class SampledMap(ItemMap):
    """It draws a sample, while a cluster or a lasso means every item in it."""

    def __init__(self, controller: SegmentsController) -> None:
        self.drawn = SelectionModel(controller)
        super().__init__(controller.session, "Map of segments", self.drawn, clusters_first=True)
        self._controller = controller
        self.space_map: SpaceMap | None = None

    def show_map(self, space_map: SpaceMap | None) -> None:
        self.space_map = space_map
        self.drawn.select(Selection())
        if space_map is None:
            self.show_items(None)
            return
        axes = space_map.axis_titles() if space_map.settings.embedding == "pca" else None
        self.show_items(drawn_items(space_map), axes)

    def follow_selection(self) -> None:
        if self.space_map and len(self._controller.is_chosen) == len(self.space_map.space):
            self.drawn.select(
                Selection.of(np.flatnonzero(self._controller.is_chosen[self.space_map.shown]))
            )

    def follow_current(self) -> None:
        if self.space_map:
            places = np.flatnonzero(self.space_map.shown == self._controller.current)
            self.drawn.hover(int(places[0]) if len(places) else None)

    def take_lasso(self, corners: Floats, adding: bool) -> None:
        assert self.space_map is not None
        self._choose(inside_polygon(self.space_map.positions, corners), adding)

    def take_click(self, item: int | None, cluster: int | None, adding: bool) -> None:
        assert self.space_map is not None
        controller = self._controller
        if item is not None and cluster in (None, controller.cluster()):
            clicked = self.space_map.shown[[item]]
            controller.choose(np.setxor1d(controller.chosen, clicked) if adding else clicked)
        elif cluster is not None:
            self._choose(np.flatnonzero(self.space_map.clusters == cluster), adding)
        else:
            self._choose(np.zeros(0, int), adding)

    def _choose(self, items: Ints, adding: bool) -> None:
        self._controller.choose(
            np.concatenate([self._controller.chosen, items]) if adding else items
        )


class SegmentMap(QWidget):
    def __init__(self, controller: SegmentsController, actions: Actions) -> None:
        super().__init__()
        self._controller, self.map = controller, SampledMap(controller)
        self.embedding = PanelChoice("How the map is laid out")
        self.colouring = PanelChoice("Colour by (L)")
        self.embedding.addItems(list(EMBEDDINGS.values()))
        self.colouring.addItems(["By cluster", "By class"])
        self.embedding.activated.connect(self._on_embedding)
        self.colouring.activated.connect(self._on_colouring)
        self.about = having(label(role="muted", size=11), minimumWidth=1)
        choices = row(self.embedding, self.colouring, Grow(self.about), margin=4, spacing=4)
        self.legend = having(label(role="muted", wrap=True, size=11), margin=3)
        self.notices = NoticeButton()
        self._close = actions.button("segments_close", "Close table", "chip")
        below = row(Grow(self.legend, 100), None, self.notices, self._close, margin=2)
        fill_panel(self, choices, Grow(self.map), below, spacing=0)
        for signal in (controller.labels_changed, controller.looks_changed):
            signal.connect(self._refresh)
        controller.session.jobs.changed.connect(self._show_embedding)
        controller.selection_changed.connect(self.map.follow_selection)
        controller.current_changed.connect(self.map.follow_current)
        self._refresh()

    def _on_embedding(self, index: int) -> None:
        if settings := self._controller.settings:
            wanted = replace(settings, embedding=list(EMBEDDINGS)[index])
            self._controller.session.attempt(lambda: self._controller.start(wanted))

    def _on_colouring(self, index: int) -> None:
        self._controller.by_class = bool(index)
        self._controller.looks_changed.emit()

    def _show_embedding(self) -> None:
        if settings := self._controller.settings:
            self.embedding.setCurrentText(EMBEDDINGS[settings.embedding])

    def _refresh(self) -> None:
        controller, explored = self._controller, self._controller.result
        self._show_embedding()
        self.colouring.setCurrentIndex(int(controller.by_class))
        if self.map.space_map is not (explored and explored.map):
            self.map.show_map(explored.map if explored else None)
        notes = []
        if explored:
            badges = {each.cluster: Badge(str(each.cluster)) for each in explored.map.facts}
            self.map.show_looks(map_looks(explored, controller.by_class), badges)
            if (drawn := len(explored.map.shown)) < len(explored):
                notes.append(f"{drawn:,} are drawn; a click or a lasso takes all.")
            if controller.table:
                notes.append(f"{controller.table.name}: labels are kept only by Save results.")
            if controller.by_class:
                notes.append("Pale points are suggestions.")
        noun = "row" if controller.table else "segment"
        self.about.setText(counted(len(explored), noun) if explored else "")
        self.notices.offer(explored.notices if explored else ())
        self.legend.setText(" ".join(notes))
        self.legend.setVisible(bool(notes))
        self._close.setVisible(controller.table is not None)
