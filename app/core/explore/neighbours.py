"""Exact nearest neighbours, without a matrix of all distances.

Over a row's first ``signed`` columns the distance is min(‖a − b‖, ‖a + b‖).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..jobs import Progress
from ..recording.spans import blocks

_BLOCK_VALUES = 1 << 20


class Neighbours(NamedTuple):
    """Rows × neighbours, the nearest first."""

    indices: Ints
    distances: Floats


def nearest(
    rows: Floats,
    among: Floats | None,
    count: int,
    *,
    signed: int = 0,
    progress: Progress | None = None,
) -> Neighbours:
    """Find each row's neighbours ``among`` others, or else among the rest of ``rows``."""
    known = rows if among is None else among
    count = min(count, len(known) - (among is None))
    centre = np.concatenate([np.zeros(signed), known[:, signed:].mean(axis=0)])
    asked, known = rows - centre, known - centre
    half_squares = (known**2).sum(axis=1) / 2
    indices, distances = np.empty((len(rows), count), int), np.empty((len(rows), count))
    step = max(_BLOCK_VALUES // len(known), 16)
    for first, last in (progress or Progress()).each(blocks(0, len(rows), step)):
        part = asked[first:last]
        block = half_squares - np.abs(part[:, :signed] @ known[:, :signed].T)
        block -= part[:, signed:] @ known[:, signed:].T
        if among is None:
            block[np.arange(last - first), np.arange(first, last)] = np.inf
        found = np.argpartition(block, count - 1, axis=1)[:, :count]
        squares = 2 * np.take_along_axis(block, found, axis=1) + (part**2).sum(axis=1)[:, None]
        order = squares.argsort(axis=1)
        indices[first:last] = np.take_along_axis(found, order, axis=1)
        distances[first:last] = np.sqrt(np.take_along_axis(squares, order, axis=1).clip(0))
    return Neighbours(indices, distances)
