"""The shared map, for more segments than can be drawn."""

import numpy as np

from ....core.analyses.segments.mapping import SpaceMap
from ....core.arrays import Floats, Ints
from ....core.explore.selection import Selection, inside_polygon
from ...shell.picks import Picks
from ...views.item_map import ItemMap
from .looks import drawn_items
from .study import SegmentsStudy


class SampledMap(ItemMap):
    """It draws a sample, while a cluster or a lasso means every item in it."""

    def __init__(self, study: SegmentsStudy) -> None:
        self.drawn = Picks(study)
        super().__init__(study.session, "Map of segments", self.drawn, clusters_first=True)
        self._study = study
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
        if self.space_map and len(self._study.is_chosen) == len(self.space_map.space):
            self.drawn.select(
                Selection.of(np.flatnonzero(self._study.is_chosen[self.space_map.shown]))
            )

    def follow_current(self) -> None:
        if self.space_map:
            places = np.flatnonzero(self.space_map.shown == self._study.current)
            self.drawn.hover(int(places[0]) if len(places) else None)

    def take_lasso(self, corners: Floats, adding: bool) -> None:
        assert self.space_map is not None
        self._choose(inside_polygon(self.space_map.positions, corners), adding)

    def take_click(self, item: int | None, cluster: int | None, adding: bool) -> None:
        assert self.space_map is not None
        study = self._study
        if item is not None and cluster in (None, study.cluster()):
            clicked = self.space_map.shown[[item]]
            study.choose(np.setxor1d(study.chosen, clicked) if adding else clicked)
        elif cluster is not None:
            self._choose(np.flatnonzero(self.space_map.clusters == cluster), adding)
        else:
            self._choose(np.zeros(0, int), adding)

    def _choose(self, items: Ints, adding: bool) -> None:
        self._study.choose(np.concatenate([self._study.chosen, items]) if adding else items)
