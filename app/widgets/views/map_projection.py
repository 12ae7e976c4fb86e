"""Where a map's points and clusters lie on the screen."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainterPath

from ...core.arrays import Floats
from .map_clusters import Shape, halo
from .map_points import MOST_DETAILED


@dataclass(frozen=True, eq=False)
class Projection:
    """The map in pixels, at one size, zoom and pan."""

    positions: Floats
    shapes: Mapping[int, Shape]
    scale: Floats
    offset: Floats
    area: QRectF

    def of(self, points: Floats) -> Floats:
        return points * self.scale + self.offset

    def on_map(self, pixels: Floats) -> Floats:
        return (pixels - self.offset) / self.scale

    @cached_property
    def places(self) -> Floats:
        # Column by column: NumPy is slow along an axis of two.
        return np.array([self.positions[:, n] * self.scale[n] + self.offset[n] for n in (0, 1)]).T

    @cached_property
    def outlines(self) -> dict[int, QPainterPath]:
        """A crowd needs none: its points show its shape."""
        width = 12 if len(self.positions) <= MOST_DETAILED else 0
        return {c: halo(self.of(s.corners), width) for c, s in self.shapes.items() if width}
