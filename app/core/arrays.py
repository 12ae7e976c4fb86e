"""The array types that the core passes around, with their plainest operations."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


def as_index(picks: Sequence[int]) -> slice | list[int]:
    """A slice where one will do, as NumPy takes ten times as long over a list."""
    is_run = isinstance(picks, range) and picks.step == 1
    return slice(picks[0], picks[-1] + 1) if is_run and picks else list(picks)


def unit_rows(rows: Floats) -> Floats:
    """Scale along the last axis to the length 1. Zeros stay zeros."""
    return rows / np.linalg.norm(rows, axis=-1, keepdims=True).clip(1e-300)


def median(values: ArrayLike, axis: int = -1, *, keepdims: bool = False) -> Any:
    """As NumPy's, which takes seven times as long: only its sorting uses vector instructions."""
    ordered = np.sort(values, axis)
    if not (count := ordered.shape[axis]):
        return np.median(ordered, axis, keepdims=keepdims)
    low, high, last = (ordered.take(at, axis) for at in ((count - 1) // 2, count // 2, -1))
    middle = np.where(np.isnan(last), last, (low + high) / 2)[()]
    return np.expand_dims(middle, axis) if keepdims else middle


def mixed(matrix: Floats, data: Floats) -> Floats:
    """Return ``matrix @ data``, with NaN only in the rows that use a channel which has it."""
    result: Floats = matrix @ data
    if not np.isnan(result.sum()):
        return result
    missing = np.isnan(data)
    result = matrix @ np.where(missing, 0.0, data)
    result[(matrix != 0).astype(np.float32) @ missing.astype(np.float32) > 0] = np.nan
    return result
