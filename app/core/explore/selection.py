"""Which items are selected."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints


@dataclass(frozen=True)
class Selection:
    """Items in the order in which they were chosen. The last is the current one."""

    items: tuple[int, ...] = ()

    @classmethod
    def of(cls, items: Iterable[int]) -> "Selection":
        """Select many, with the lowest as the current one."""
        chosen = items if isinstance(items, np.ndarray) else np.fromiter(items, int)
        distinct = np.flatnonzero(np.bincount(chosen))
        made = cls(tuple(distinct[::-1].tolist()))
        vars(made)["indices"] = distinct
        return made

    @cached_property
    def indices(self) -> Ints:
        """In rising order."""
        return np.sort(np.array(self.items, int))

    @property
    def current(self) -> int | None:
        return self.items[-1] if self.items else None

    def toggled(self, item: int) -> "Selection":
        if item in self.items:
            return Selection(tuple(other for other in self.items if other != item))
        return Selection((*self.items, item))

    def extended_to(self, item: int) -> "Selection":
        """Select everything from the first chosen item to this one."""
        anchor = self.items[0] if self.items else item
        step = 1 if item >= anchor else -1
        return Selection(tuple(range(anchor, item + step, step)))

    def joined(self, other: "Selection") -> "Selection":
        return Selection(tuple(dict.fromkeys((*self.items, *other.items))))


def inside_polygon(points: Floats, polygon: Floats) -> Ints:
    """Return which of n × 2 points a lasso encloses, by the even-odd rule."""
    # In order of height, each edge need only meet the points beside it.
    order = np.argsort(points[:, 1])
    x, y = points[order, 0], points[order, 1]
    inside, stops = np.zeros(len(points), bool), np.searchsorted(y, polygon[:, 1]).tolist()
    for index, (x1, y1) in enumerate(polygon.tolist()):
        (x2, y2), beside = polygon[index - 1], slice(*sorted((stops[index], stops[index - 1])))
        if y1 != y2:
            inside[beside] ^= x[beside] < x1 + (x2 - x1) / (y2 - y1) * (y[beside] - y1)
    return np.sort(order[inside])
