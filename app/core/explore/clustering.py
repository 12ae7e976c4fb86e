"""Groups of items on a map."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import LoupeError
from ..wording import listed
from .density import dbscan, hdbscan, proposed_points, proposed_radius

METHODS = {"dbscan": "DBSCAN", "hdbscan": "HDBSCAN", "kmeans": "k-means"}
_MOST_CLUSTERS = 10


@dataclass(frozen=True)
class Clustering:
    """None is proposed from the data. Files store these fields: add, never change."""

    method: str = "dbscan"
    count: int | None = None
    """Of k-means."""
    radius: float | None = None
    """DBSCAN's eps, in the map's units."""
    min_points: int | None = None
    """DBSCAN's MinPts, and HDBSCAN's smallest cluster."""

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise LoupeError(
                f"There is no clustering {self.method!r}; use {listed(METHODS, last='or')}."
            )
        if not all(
            0 < v < math.inf for v in (self.count, self.radius, self.min_points) if v is not None
        ):
            raise LoupeError("A clustering's count, radius and points must all lie above 0.")


def proposed(points: Floats, settings: Clustering) -> Clustering:
    """Fill in what the method needs and ``settings`` leave open."""
    if settings.method == "kmeans":
        return replace(settings, count=settings.count or min(round(len(points) ** 0.5), 36))
    min_points = settings.min_points or proposed_points(len(points))
    if settings.method == "hdbscan":
        return replace(settings, min_points=settings.min_points or 2 * min_points)
    radius = settings.radius or proposed_radius(points, min_points)
    return replace(settings, radius=radius, min_points=min_points)


def clusters_of(points: Floats, settings: Clustering, seed: int = 0) -> Ints:
    """k-means takes any number of columns; the other methods take a map's two."""
    settings = proposed(points, settings)
    if settings.method == "kmeans":
        return kmeans(points, settings.count or 1, seed)
    assert settings.min_points is not None
    if settings.method == "hdbscan":
        return by_size(hdbscan(points, settings.min_points, seed))
    assert settings.radius is not None
    return by_size(dbscan(points, settings.radius, settings.min_points))


def kmeans(points: Floats, count: int, seed: int = 0) -> Ints:
    from sklearn.cluster import KMeans

    count = min(count, len(np.unique(points[:: max(len(points) // 5000, 1)], axis=0)))
    return by_size(KMeans(count, n_init=4, random_state=seed).fit_predict(points))


def ward_clusters(positions: Floats) -> Ints:
    """Cut Ward's tree where the silhouette is best. For up to a few thousand items."""
    from scipy.cluster.hierarchy import cut_tree, linkage
    from sklearn.metrics import silhouette_score

    most = min(_MOST_CLUSTERS, len(np.unique(positions, axis=0)) // 3)
    if most < 2:
        return np.zeros(len(positions), int)
    # Two halves nearly always score best, and tell a reviewer nothing.
    counts = range(max(2, most // 2), most + 1)
    cuts = cut_tree(linkage(positions, "ward"), counts).T
    return by_size(max(cuts, key=lambda cut: silhouette_score(positions, cut)))


def by_size(clusters: Ints) -> Ints:
    """Renumber clusters from 0, the largest first; -1 stays."""
    sizes = np.bincount(clusters[clusters >= 0], minlength=1)
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    return np.where(clusters >= 0, rank[clusters], -1)


def outline(points: Floats) -> Floats:
    """Return the corners of the convex hull; points on one line are their own outline."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        return points[ConvexHull(points).vertices]
    except QhullError:
        return points
