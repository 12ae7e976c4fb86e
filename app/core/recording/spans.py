"""Arithmetic on spans of time."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Mask
from .model import Span


def merged(spans: Iterable[Span]) -> list[Span]:
    """Return the spans in order, with those that touch or overlap joined."""
    result: list[Span] = []
    for start, stop in sorted(spans):
        if result and start <= result[-1].stop:
            result[-1] = Span(result[-1].start, max(stop, result[-1].stop))
        elif stop > start:
            result.append(Span(start, stop))
    return result


def without(whole: Span, holes: Iterable[Span]) -> list[Span]:
    """Return what is left of ``whole`` once the holes are cut out."""
    result = []
    position = whole.start
    for start, stop in merged(holes):
        if position < min(start, whole.stop):
            result.append(Span(position, min(start, whole.stop)))
        position = max(position, stop)
    if position < whole.stop:
        result.append(Span(position, whole.stop))
    return result


def true_runs(mask: Mask | np.bool_) -> list[tuple[int, int]]:
    """Return the first index and the end of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def blocks(first: int, last: int, size: int) -> list[tuple[int, int]]:
    """Cut the samples from ``first`` up to ``last`` into blocks of at most ``size``."""
    return [(start, min(start + size, last)) for start in range(first, last, max(size, 1))]
