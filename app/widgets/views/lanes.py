"""What a page of traces is made of, apart from any widget."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtCore import QRectF

from ...core.dsp.derived import Derived
from ...core.recording.model import Span
from ..shell.theme import Theme

GUTTER = 92
RIGHT_MARGIN = 56
"""Holds the scale bars and the scroll bar."""
_CHAIN_GAP = 0.55


class Lane(NamedTuple):
    name: str
    colour: str
    gain: float | None
    """Pixels upward for one SI unit; None fits the page's range into the lane."""
    chain: int = 0
    centred: bool = False
    """Whether the signal has an offset that drawing must take away."""


@dataclass(frozen=True)
class Frame:
    """The geometry of a page, in device-independent pixels."""

    width: int
    height: int
    top: int
    bottom: int
    page: Span

    @property
    def plot(self) -> QRectF:
        width, height = self.width - GUTTER - RIGHT_MARGIN, self.height - self.top - self.bottom
        return QRectF(GUTTER, self.top, max(width, 1), max(height, 1))

    @cached_property
    def pixels_a_second(self) -> float:
        return max(self.width - GUTTER - RIGHT_MARGIN, 1) / (self.page.stop - self.page.start)

    def x(self, time: float) -> float:
        return GUTTER + (time - self.page.start) * self.pixels_a_second

    def time(self, x: float) -> float:
        return self.page.start + (x - GUTTER) / self.pixels_a_second


@dataclass(frozen=True)
class Sheet:
    """All that decides how the traces of a page look, and so the key of their cached image."""

    frame: Frame
    lanes: tuple[Lane, ...]
    theme: Theme
    clock: bool
    signal: Derived
    behind: Derived | None = None
    """Drawn faintly under the signal."""
    pixel_ratio: float = 1.0

    @cached_property
    def pitch(self) -> float:
        return self.frame.plot.height() / max(_extent(self.lanes), 1)

    def baselines(self) -> list[float]:
        pitch = self.pitch
        baselines = [self.frame.top + 0.75 * pitch]
        for above, below in pairwise(self.lanes):
            baselines.append(
                baselines[-1] + pitch * (1 + _CHAIN_GAP * (above.chain != below.chain))
            )
        return baselines[: len(self.lanes)]

    def lane_at(self, y: float) -> int | None:
        distances = [abs(y - baseline) for baseline in self.baselines()]
        return distances.index(min(distances)) if distances else None


def _extent(lanes: Sequence[Lane]) -> float:
    gaps = sum(above.chain != below.chain for above, below in pairwise(lanes))
    return len(lanes) + 0.5 + _CHAIN_GAP * gaps
