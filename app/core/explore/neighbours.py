"""Nearest neighbours among all rows, without a matrix of all distances.

Over a row's first ``signed`` columns the distance is min(‖a − b‖, ‖a + b‖).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..jobs import Progress
from ..recording.model import blocks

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
    # Candidates are ranked in single precision, which needs values near 1.
    size = max(float(np.abs(known).max()), 1e-300)
    left = np.column_stack([asked / size, np.ones(len(asked))]).astype(np.float32)
    right = np.vstack([known.T / size, -((known / size) ** 2).sum(axis=1) / 2]).astype(np.float32)
    indices, distances = np.empty((len(rows), count), np.int32), np.empty((len(rows), count))
    step = max(_BLOCK_VALUES // len(known), 16)
    for first, last in (progress or Progress()).each(blocks(0, len(rows), step)):
        nearness = left[first:last, signed:] @ right[signed:]
        if signed:
            products = left[first:last, :signed] @ right[:signed]
            nearness += np.abs(products, out=products)
        if among is None:
            nearness[np.arange(last - first), np.arange(first, last)] = -np.inf
        found = _largest(nearness, count)
        exact = _distances(asked[first:last, None], known[found], signed)
        order = exact.argsort(axis=1)
        indices[first:last] = np.take_along_axis(found, order, axis=1)
        distances[first:last] = np.take_along_axis(exact, order, axis=1)
    return Neighbours(indices, distances)


def _distances(a: Floats, b: Floats, signed: int) -> Floats:
    products = np.einsum("...i,...i", a[..., :signed], b[..., :signed])
    b[..., :signed] *= np.where(products < 0, -1, 1)[..., None]
    b -= a
    return np.sqrt(np.einsum("...i,...i", b, b))


def _largest(values: Floats, count: int) -> Ints:
    """Return the columns of each row's largest values, in no order.

    They lie in the ``count`` groups of columns with the largest maxima, so only those are sorted.
    """
    rows, width = values.shape
    depth = int((width / count) ** 0.5 / 2)
    if depth < 2:
        return np.argpartition(values, -count, axis=1)[:, -count:]
    groups = width // depth
    maxima = values[:, : groups * depth].reshape(rows, depth, groups).max(axis=1)
    best = np.argpartition(maxima, -count, axis=1)[:, -count:]
    rest = np.tile(np.arange(groups * depth, width), (rows, 1))
    columns = np.hstack([*(best + layer * groups for layer in range(depth)), rest])
    kept = np.argpartition(np.take_along_axis(values, columns, axis=1), -count, axis=1)
    return np.take_along_axis(columns, kept[:, -count:], axis=1)
