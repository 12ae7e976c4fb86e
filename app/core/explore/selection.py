"""Which items are selected."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class Selection:
    """Items in the order in which they were chosen. The last is the current one."""

    items: tuple[int, ...] = ()

    @classmethod
    def of(cls, items: Iterable[int]) -> "Selection":
        """Select many, with the lowest as the current one."""
        return cls(tuple(sorted({int(item) for item in items}, reverse=True)))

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


def inside_polygon(points: Floats, polygon: Floats) -> list[int]:
    """Return which of n × 2 points a lasso encloses, by the even-odd rule."""
    x, y = points.T
    inside = np.zeros(len(points), bool)
    for (x1, y1), (x2, y2) in zip(polygon, np.roll(polygon, 1, axis=0), strict=True):
        if y1 != y2:
            inside ^= ((y1 > y) != (y2 > y)) & (x < x1 + (x2 - x1) * (y - y1) / (y2 - y1))
    return np.flatnonzero(inside).tolist()
