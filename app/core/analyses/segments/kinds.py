"""How many kinds of segment there are.

k-means cuts even one blob into as many pieces as it is asked for. So it is asked for many, and
pieces are joined again until those that remain are apart, or plainly unlike each other.
"""

from itertools import combinations

import numpy as np

from ...arrays import Floats, Ints

PIECES, _ROWS_A_PIECE = 12, 30
# Between the centres, in SD along the line through both. The halves of a normal blob lie 2.7
# apart, and those of an even one 3.5.
_APART = 4.0
# Or so many features have medians that differ by this factor.
_FEWEST_UNLIKE, _UNLIKE_RATIO = 6, 2.0
_MOST_COMPARED = 6000


def piece_count(n_rows: int) -> int:
    """A few rows in many dimensions lie apart by chance, so pieces must not be too small."""
    return min(max(n_rows // _ROWS_A_PIECE, 2), PIECES)


def kinds_of(rows: Floats, values: Floats, pieces: Ints) -> Ints:
    """Return the kind of each piece. ``rows`` are the scaled ``values``."""
    thinning = len(rows) // _MOST_COMPARED + 1
    members = {n: np.flatnonzero(pieces == n) for n in range(pieces.max() + 1)}
    members = {n: own[:: min(thinning, len(own) // 50 + 1)] for n, own in members.items()}
    kinds = np.arange(len(members))
    # A ratio says nothing about a feature that takes both signs.
    magnitudes = np.abs(values[:, (values.min(axis=0) >= 0) | (values.max(axis=0) <= 0)])

    def distance(a: int, b: int) -> float:
        if _are_unlike(magnitudes[members[a]], magnitudes[members[b]]):
            return np.inf
        return _separation(rows[members[a]], rows[members[b]])

    distances = {pair: distance(*pair) for pair in combinations(members, 2)}
    while distances and min(distances.values()) < _APART:
        kept, gone = min(distances, key=distances.__getitem__)
        members[kept] = np.concatenate([members[kept], members.pop(gone)])
        kinds[kinds == gone] = kept
        distances = {
            pair: distance(*pair) if kept in pair else known
            for pair, known in distances.items()
            if gone not in pair
        }
    return kinds


def _separation(first: Floats, second: Floats) -> float:
    line = first.mean(axis=0) - second.mean(axis=0)
    spread = np.sqrt(((first @ line).var() + (second @ line).var()) / 2)
    return float(line @ line / max(spread, 1e-300))


def _are_unlike(first: Floats, second: Floats) -> bool:
    low, high = np.sort([np.median(first, axis=0), np.median(second, axis=0)], axis=0)
    return bool(np.sum(high > _UNLIKE_RATIO * low) >= _FEWEST_UNLIKE)
