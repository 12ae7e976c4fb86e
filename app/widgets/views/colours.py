"""Colour scales for images."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from ...core.arrays import Floats

# ColorBrewer's RdBu, and viridis: both stay ordered for colour-blind readers.
DIVERGING = ("#1B5A9C", "#4393C3", "#A7D0E4", "#F7F7F5", "#F7B799", "#D6604D", "#A51429")
SEQUENTIAL = ("#440154", "#443A83", "#31688E", "#21908D", "#35B779", "#8FD744", "#FDE725")
# Okabe and Ito's, then some of Paul Tol's. All show on both themes.
_SERIES = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#AA4499", "#999933", "#44AA99", "#CC6677", "#7A68C9", "#A6761D"),
)


@cache
def _table(anchors: Sequence[str]) -> np.ndarray:
    channels = np.array([QColor(anchor).getRgb() for anchor in anchors]).T
    places = np.linspace(0, len(anchors) - 1, 256)
    red, green, blue = (
        np.interp(places, range(len(anchors)), c).astype(np.uint32) for c in channels[:3]
    )
    return 0xFF000000 | red << 16 | green << 8 | blue


def colour_image(values: Floats, anchors: Sequence[str]) -> QImage:
    """Colour rows × columns of values from 0 to 1. NaN is transparent."""
    pixels = _table(anchors)[(np.nan_to_num(values).clip(0, 1) * 255).astype(np.uint8)]
    pixels[np.isnan(values)] = 0
    height, width = values.shape
    return QImage(pixels.tobytes(), width, height, QImage.Format.Format_ARGB32_Premultiplied).copy()


def draw_colour_bar(
    painter: QPainter, bar: QRectF, anchors: Sequence[str], texts: Sequence[str]
) -> None:
    """The texts stand to its right at even steps, from the top to the bottom."""
    painter.drawImage(bar, colour_image(np.linspace(1, 0, 64)[:, None], anchors))
    for text, y in zip(
        texts, np.linspace(bar.top() + 4, bar.bottom() - 4, len(texts)), strict=True
    ):
        painter.drawText(
            QRectF(bar.right() + 3, y - 8, 60, 16), Qt.AlignmentFlag.AlignVCenter, text
        )


def series_colour(index: int) -> str:
    """For clusters, recordings and other things whose colours mean only that they differ."""
    return _SERIES[index % len(_SERIES)]
