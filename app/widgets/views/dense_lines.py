"""Lines that would take long to stroke, drawn at a cost that depends on the image's size alone.

Stroking costs a line's length, and noise that is off the scale crosses the page at every sample.
Such a line fills each column of pixels from its lowest to its highest point, and is drawn as that.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRect
from PySide6.QtGui import QColor, QImage

from ...core.arrays import Floats

Line = tuple[str, Floats]
"""A colour, and n × 2 pixels from left to right."""
# In the device's pixels. Stroking so many takes about a tenth of a second.
_MOST_STROKED = 4e6
_SAMPLED = 31


def parted(lines: Sequence[Line], ratio: float) -> tuple[list[Line], list[Line]]:
    """Return those to stroke, and the longest, which are too much."""
    if not lines:
        return [], []
    # Every page waits for this, so a sample of the steps must do for most.
    starts = np.concatenate([points[:-1:_SAMPLED, 1] for _, points in lines])
    ends = np.concatenate([points[1::_SAMPLED, 1] for _, points in lines])
    if ratio * _SAMPLED * np.abs(ends - starts).sum() < _MOST_STROKED / 2:
        return list(lines), []
    lengths = ratio * np.array([np.abs(np.diff(points[:, 1])).sum() for _, points in lines])
    order = np.argsort(lengths)
    dense = set(order[np.cumsum(lengths[order]) > _MOST_STROKED].tolist())
    stroked = [line for n, line in enumerate(lines) if n not in dense]
    return stroked, [lines[n] for n in sorted(dense)]


def fill_lines(image: QImage, area: QRect, lines: Sequence[Line]) -> None:
    """``area`` is in the device's pixels, and the image has 32 bits for each."""
    ratio, area = image.devicePixelRatio(), area.intersected(image.rect())
    pixels = np.frombuffer(image.bits(), np.uint32).reshape(image.height(), -1)
    pixels = pixels[area.top() : area.bottom() + 1, area.left() : area.right() + 1]
    by_colour = defaultdict(list)
    for colour, points in lines:
        by_colour[colour].append(points * ratio - (area.left(), area.top()))
    for colour, own in by_colour.items():
        # Each line adds 1 where it enters a column and takes it away where it leaves.
        changes = np.zeros((len(pixels) + 1, pixels.shape[1]), np.int16)
        for points in own:
            columns, low, high = _extents(points, pixels.shape[1])
            changes[np.floor(low).clip(0, len(pixels)).astype(int), columns] += 1
            changes[np.floor(high + 1).clip(0, len(pixels)).astype(int), columns] -= 1
        for row in range(1, len(changes)):  # NumPy's cumsum down the rows is ten times slower.
            changes[row] += changes[row - 1]
        np.copyto(pixels, QColor(colour).rgba(), where=changes[:-1] > 0)


def _extents(points: Floats, width: int) -> tuple[np.ndarray, Floats, Floats]:
    x, y = points.T
    columns = np.arange(max(int(x[0]), 0), min(int(x[-1]) + 1, width))
    left, right = np.interp(columns, x, y), np.interp(columns + 1, x, y)
    low, high = np.minimum(left, right), np.maximum(left, right)
    if len(columns):
        inside = (x >= columns[0]) & (x < columns[-1] + 1)
        at = x[inside].astype(int) - columns[0]
        np.minimum.at(low, at, y[inside])
        np.maximum.at(high, at, y[inside])
    return columns, low, high
