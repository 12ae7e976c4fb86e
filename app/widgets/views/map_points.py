"""Drawing the points of a map: few with care, and very many by setting pixels."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from ...core.arrays import Floats, Ints, Mask
from ..base.theme import Theme
from .strokes import polygon

RADIUS = 5.0
MOST_DETAILED = 300
_MOST_SMOOTH = 2500
_PALE = 0.45


class Looks(NamedTuple):
    """How the items are drawn. Each is of one kind, which has a colour.

    Kinds beyond ``names`` stay out of the legend.
    """

    names: Sequence[str]
    colours: Sequence[str]
    kinds: Ints
    decided: Mask
    """Solid for a decision; hollow or pale for a suggestion."""
    rejected: Mask

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        colour_of: Callable[[str], str],
        decided: Mask | Sequence[bool] | bool = True,
        rejected: Mask | Sequence[bool] | bool = False,
    ) -> "Looks":
        """From one name an item."""
        numbers = {name: number for number, name in enumerate(sorted(set(names)))}
        kinds = np.fromiter(map(numbers.__getitem__, names), int, len(names))
        solid, out = (np.broadcast_to(flags, len(names)) for flags in (decided, rejected))
        return cls(list(numbers), [*map(colour_of, numbers)], kinds, solid, out)


def draw_points(
    painter: QPainter, size: QSize, places: Floats, looks: Looks, chosen: Mask, theme: Theme
) -> None:
    x, y = places[:, 0], places[:, 1]
    shown = np.flatnonzero((x > -8) & (y > -8) & (x < size.width() + 8) & (y < size.height() + 8))
    if len(shown) <= MOST_DETAILED:
        for item in sorted(shown.tolist(), key=lambda item: chosen[item]):
            draw_point(painter, places[item], looks, item, theme, ring=2 * int(chosen[item]))
        return
    # Without the shuffle, the last recording would cover all others.
    shown = shown[_shuffled(len(shown))]
    radius = float(np.clip(0.2 * (size.width() * size.height() / len(shown)) ** 0.5, 0.7, 3.2))
    colours = [shade for colour in looks.colours for shade in _shades(colour, theme.panel)]
    marked = shown[chosen[shown]]
    layers = (
        (places[marked], [QColor(theme.accent)], np.zeros(len(marked), int), radius + 1.6),
        (places[shown], colours, 2 * looks.kinds[shown] + looks.decided[shown], radius),
    )
    if len(shown) <= _MOST_SMOOTH:
        for layer in layers:
            _draw_smooth(painter, *layer)
        return
    ratio = painter.device().devicePixelRatioF()
    image = QImage(size * ratio, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    pixels = np.frombuffer(image.bits(), np.uint32).reshape(image.height(), image.width())
    for points, palette, codes, reach in layers:
        _set_pixels(pixels, points * ratio, palette, codes, reach * ratio)
    image.setDevicePixelRatio(ratio)
    painter.drawImage(0, 0, image)


def draw_point(
    painter: QPainter, place: Floats, looks: Looks, item: int, theme: Theme, ring: int
) -> None:
    centre, colour = QPointF(*place.tolist()), looks.colours[looks.kinds[item]]
    if ring:
        painter.setPen(QPen(QColor(theme.accent), ring))
        painter.setBrush(QColor(theme.panel))
        painter.drawEllipse(centre, RADIUS + 3, RADIUS + 3)
    painter.setPen(QPen(QColor(colour), 1.6))
    painter.setBrush(QColor(colour if looks.decided[item] else theme.panel))
    painter.drawEllipse(centre, RADIUS - 0.5, RADIUS - 0.5)
    if looks.rejected[item]:
        painter.setPen(QPen(QColor(theme.text), 1.4))
        for slope in (-4.5, 4.5):
            painter.drawLine(centre + QPointF(-4.5, slope), centre + QPointF(4.5, -slope))


def _draw_smooth(
    painter: QPainter, points: Floats, palette: Sequence[QColor], codes: Ints, radius: float
) -> None:
    for code in np.unique(codes).tolist():
        painter.setPen(
            QPen(palette[code], 2 * radius, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap)
        )
        painter.drawPoints(polygon(*points[codes == code].T))


def _set_pixels(
    pixels: np.ndarray, points: Floats, palette: Sequence[QColor], codes: Ints, radius: float
) -> None:
    (height, width), reach = pixels.shape, int(radius + 0.4)
    x, y = points[:, 0].astype(int), points[:, 1].astype(int)
    inside = (x >= reach) & (y >= reach) & (x < width - reach) & (y < height - reach)
    centres = (y * width + x)[inside]
    colours = np.array([colour.rgba() for colour in palette], np.uint32)[codes[inside]]
    for down, across in np.ndindex(2 * reach + 1, 2 * reach + 1):
        if np.hypot(down - reach, across - reach) <= radius + 0.4:
            pixels.ravel()[centres + ((down - reach) * width + across - reach)] = colours


@lru_cache(maxsize=512)
def _shades(colour: str, panel: str) -> tuple[QColor, QColor]:
    """Pale, and full."""
    ink, ground = (np.array(QColor(each).getRgb()) for each in (colour, panel))
    return QColor(*np.rint(_PALE * ink + (1 - _PALE) * ground).astype(int).tolist()), QColor(colour)


@lru_cache(maxsize=1)
def _shuffled(count: int) -> Ints:
    return np.argsort(
        (np.arange(count, dtype=np.uint32) * np.uint32(40503)).astype(np.uint16), kind="stable"
    )
