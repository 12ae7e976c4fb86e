"""The two stages of clustering: by latency and size, then by map.

Each tries several counts on a few hundred points, where scikit-learn's k-means and silhouette
would spend longer on their checks than the whole analysis takes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, unit_rows

MOST_CLUSTERS = 5
OUTLIER_SD = 5.0
_ROUNDS, _STARTS, _PASSES = 10, 3, 30
_SMALLEST = 3
# Below this, a silhouette shows no structure (Kaufman and Rousseeuw).
_LEAST_SILHOUETTE = 0.25
_MOST_COMPARED = 300
# Maps that are closer than this (1 - |r|) are the same.
_SAME = 1e-3

Distances = Callable[[Floats, Floats], Floats]
Centres = Callable[[Floats, Ints, Floats], Floats]


class Stage(NamedTuple):
    labels: Ints
    """-1 for an outlier."""
    silhouette: float
    """NaN for one cluster."""

    @property
    def size(self) -> int:
        return len(set(self.labels.tolist()) - {-1})


def robust_kmeans(points: Floats) -> Stage:
    """Cluster standardized points, set far ones aside, and repeat until none is left."""
    inside = np.arange(len(points))
    labels = np.full(len(points), -1)
    for _ in range(_ROUNDS):
        kept = points[inside] - points[inside].mean(axis=0)
        spread = kept.std(axis=0)
        kept /= np.where(spread > 1e-4 * np.abs(points).max(axis=0), spread, np.inf)
        stage = _best_count(kept, _apart, _means)
        centres = _means(kept, stage.labels, np.zeros((stage.labels.max() + 1, kept.shape[1])))
        offsets = np.linalg.norm(kept - centres[stage.labels], axis=1)
        near = offsets <= max(OUTLIER_SD * np.sqrt(np.mean(offsets**2)), 1e-6)
        inside, found = inside[near], stage.labels[near]
        if near.all():
            break
    labels[inside] = found
    return Stage(labels, stage.silhouette)


def competitive_network(maps: Floats) -> Stage:
    """Cluster unit maps regardless of sign: each neuron moves to the maps that it wins."""
    return _best_count(maps, _unlike, _axes)


def silhouette(distances: Floats, labels: Ints) -> float:
    members = labels[:, None] == np.unique(labels)
    sizes = members.sum(axis=0)
    if len(sizes) < 2:
        return np.nan
    sums, own_size = distances @ members, members @ sizes
    own = sums[members] / np.maximum(own_size - 1, 1)
    other = np.where(members, np.inf, sums / sizes).min(axis=1)
    return float(np.mean((own_size > 1) * (other - own) / np.maximum(own, other).clip(1e-300)))


def _best_count(points: Floats, distances: Distances, moved: Centres) -> Stage:
    best = Stage(np.zeros(len(points), int), np.nan)
    random = np.random.default_rng(0)
    # A sample keeps the time linear in the number of trials.
    sample = random.permutation(len(points))[:_MOST_COMPARED]
    between = distances(points[sample], points[sample])
    for count in range(2, min(MOST_CLUSTERS, len(points) // _SMALLEST) + 1):
        starts = [_spread_out(between, count, random) for _ in range(_STARTS)]
        if len(starts[0]) < count:
            break
        runs = [_learn(points, points[sample[each]], distances, moved) for each in starts]
        labels = min(runs, key=lambda run: run[0])[1]
        score = silhouette(between, labels[sample])
        if score > np.fmax(best.silhouette, _LEAST_SILHOUETTE):
            best = Stage(labels, score)
    return best


def _spread_out(between: Floats, count: int, random: np.random.Generator) -> list[int]:
    """k-means++. It returns fewer where the points are not that many different ones."""
    chosen = [int(random.integers(len(between)))]
    while len(chosen) < count and (nearest := between[chosen].min(axis=0)).max() > _SAME:
        shares = np.cumsum(nearest**2)
        chosen.append(int(np.searchsorted(shares, random.random() * shares[-1])))
    return chosen


def _learn(
    points: Floats, centres: Floats, distances: Distances, moved: Centres
) -> tuple[float, Ints]:
    labels = np.full(len(points), -1)
    for _ in range(_PASSES):
        apart = distances(points, centres)
        earlier, labels = labels, apart.argmin(axis=1)
        if np.array_equal(earlier, labels):
            break
        centres = moved(points, labels, centres)
    return float((apart.min(axis=1) ** 2).sum()), labels


def _apart(points: Floats, others: Floats) -> Floats:
    return np.hypot(*(points[:, n, None] - others[:, n] for n in (0, 1)))


def _unlike(maps: Floats, others: Floats) -> Floats:
    return np.maximum(1 - np.abs(maps @ others.T), 0)


def _means(points: Floats, labels: Ints, centres: Floats) -> Floats:
    won = labels == np.arange(len(centres))[:, None]
    return won @ points / np.maximum(won.sum(axis=1, keepdims=True), 1)


def _axes(maps: Floats, labels: Ints, neurons: Floats) -> Floats:
    won = labels == np.arange(len(neurons))[:, None]
    return unit_rows((won * (neurons @ maps.T)) @ maps)
