"""How segments, clusters and classes are shown."""

from functools import lru_cache

import numpy as np

from ....core.analyses.segments.edits import SEGMENT_CLASSES
from ....core.analyses.segments.labels import NONE, Labelling
from ....core.analyses.segments.mapping import SpaceMap
from ....core.analyses.segments.result import Explored
from ....core.arrays import Ints
from ....core.explore.items import ItemSet
from ...base.theme import class_colour, series_colour
from ...views.map_points import Looks

_GREY = class_colour("other")
# Those of the series that no usual class has.
_OWN_COLOURS = tuple(map(series_colour, (1, 10, 4, 7, 6, 11, 9, 8)))
_MOSTLY = 0.75


def colour_of_class(code: int) -> str:
    if code >= len(SEGMENT_CLASSES):
        return _OWN_COLOURS[(code - len(SEGMENT_CLASSES)) % len(_OWN_COLOURS)]
    return _GREY if code == NONE else class_colour(SEGMENT_CLASSES[code])


def colour_of_cluster(cluster: int) -> str:
    return _GREY if cluster < 0 else series_colour(cluster)


def cluster_name(cluster: int) -> str:
    return "No cluster" if cluster < 0 else f"Cluster {cluster}"


@lru_cache(maxsize=1)
def drawn_items(space_map: SpaceMap) -> ItemSet:
    """Return the sample that is drawn, with only what the map needs of it."""
    shown, nothing = space_map.shown, np.zeros(len(space_map.shown))
    placed = space_map.positions[shown], space_map.clusters[shown]
    return ItemSet((), nothing, nothing, nothing, *placed, ())


def map_looks(explored: Explored, by_class: bool) -> Looks:
    shown, labelling = explored.map.shown, explored.labelling
    codes, kinds = np.unique(
        (labelling.shown if by_class else explored.map.clusters)[shown], return_inverse=True
    )
    names = [(*labelling.classes, "unlabelled")[c] if by_class else cluster_name(c) for c in codes]
    colours = [*map(colour_of_class if by_class else colour_of_cluster, codes.tolist())]
    decided = labelling.decided[shown] != NONE if by_class else np.ones(len(shown), bool)
    return Looks(names, colours, kinds, decided, np.zeros(len(shown), bool))


def class_text(labelling: Labelling, items: Ints) -> str:
    """Name the class of most items. A question mark shows that it rests on suggestions."""
    for codes, mark in ((labelling.decided, ""), (labelling.shown, "?")):
        counts = np.bincount(codes[items] + 1, minlength=2)
        if counts[1:].max() >= _MOSTLY * len(items):
            return labelling.classes[counts[1:].argmax()] + mark
    return "" if counts[0] >= _MOSTLY * len(items) else "mixed"
