"""Groups of items on a map."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import LoupeError
from ..settings import ABOVE_ZERO, Settings, setting
from ..wording import listed

# scikit-learn's HDBSCAN takes quadratic time.
_MOST_FOR_HDBSCAN = 8000
_POINTS_IN_TRIALS = 12
_DENSE_SHARES = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.96, 0.995)
# A cluster with this share of the map's variance is too wide for one decision.
_LOOSE = 0.05
METHODS = {"dbscan": "DBSCAN", "hdbscan": "HDBSCAN", "kmeans": "k-means"}
_MOST_CLUSTERS = 10
_PROPOSED = "From the data"


def dbscan(points: Floats, radius: float, min_points: int) -> Ints:
    """Exact, in linear memory. scikit-learn's holds every neighbourhood at once."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    reach = np.nextafter(radius, np.inf)
    is_core = np.isfinite(KDTree(points).query(points, [min_points], distance_upper_bound=reach)[0])
    cores = np.unique(points[is_core.ravel()], axis=0)
    if not len(cores):
        return np.full(len(points), -1)
    edges = _spanning_edges(cores)
    edges = edges[:, np.linalg.norm(cores[edges[0]] - cores[edges[1]], axis=1) <= radius]
    graph = coo_array((np.ones(edges.shape[1]), tuple(edges)), (len(cores), len(cores)))
    cluster_of = np.append(connected_components(graph, directed=False)[1], -1)
    return cluster_of[KDTree(cores).query(points, distance_upper_bound=reach)[1]]


def _spanning_edges(points: Floats) -> Ints:
    """Return 2 × n edges that include the shortest spanning tree: those of Delaunay's triangles."""
    from scipy.spatial import Delaunay

    if len(points) < 4:
        return np.array(np.triu_indices(len(points), 1))
    # Joggled, so that points on one line have triangles too.
    corners = Delaunay(points, qhull_options="QJ").simplices
    return np.array([corners.ravel(), np.roll(corners, 1, axis=1).ravel()])


def hdbscan(points: Floats, smallest: int, seed: int) -> Ints:
    """On a large map, a sample is clustered and each point follows the nearest of it."""
    from scipy.spatial import KDTree
    from sklearn.cluster import HDBSCAN

    sample = points[
        np.sort(np.random.default_rng(seed).permutation(len(points))[:_MOST_FOR_HDBSCAN])
    ]
    smallest = max(round(smallest * len(sample) / len(points)), 2)
    if len(sample) < 2 * smallest:
        return np.full(len(points), -1)
    model = HDBSCAN(smallest, max(smallest // 2, 1), cluster_selection_method="leaf", copy=True)
    return model.fit_predict(sample)[KDTree(sample).query(points)[1]]


def proposed_points(count: int) -> int:
    return max(round(count**0.5 / 4), 3)


def proposed_radius(points: Floats, min_points: int) -> float:
    """Try radii that make ever more points dense, and keep the one with the best clusters."""
    from scipy.spatial import KDTree

    thinning = max(min_points // _POINTS_IN_TRIALS, 1)
    order = np.random.default_rng(0).permutation(len(points))
    sample, needed = points[order[::thinning]], round(min_points / thinning)
    reaches = KDTree(sample).query(sample, [min(needed, len(sample))])[0]
    radii = [r for r in np.quantile(reaches, _DENSE_SHARES).tolist() if r > 0] or [1.0]
    return max(radii, key=lambda radius: _worth(sample, dbscan(sample, radius, needed)))


def _worth(points: Floats, clusters: Ints) -> float:
    """Each point counts as much as its cluster is tight; one in none counts for nothing."""
    whole = float(points.var(axis=0).sum()) or 1.0
    groups = (points[clusters == cluster] for cluster in range(clusters.max() + 1))
    return sum(len(g) * np.exp(-g.var(axis=0).sum() / (_LOOSE * whole)) for g in groups)


@dataclass(frozen=True)
class Clustering(Settings):
    """None is proposed from the data."""

    method: str = setting(
        "dbscan", "Cluster &by", "DBSCAN finds the number of clusters itself", choices=METHODS
    )
    count: int | None = setting(
        None,
        "&Clusters",
        "Of k-means; with more, rare kinds get their own",
        low=1,
        only_with=("method", "kmeans"),
        unset=_PROPOSED,
    )
    radius: float | None = setting(
        None,
        "&Radius",
        "DBSCAN's eps, in the map's units; a larger one joins clusters",
        low=ABOVE_ZERO,
        step=0.1,
        only_with=("method", "dbscan"),
        unset=_PROPOSED,
    )
    min_points: int | None = setting(
        None,
        "&Points",
        "DBSCAN's MinPts, and HDBSCAN's smallest cluster",
        low=1,
        only_with=("method", "dbscan", "hdbscan"),
        unset=_PROPOSED,
    )

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise LoupeError(
                f"There is no clustering {self.method!r}; use {listed(METHODS, last='or')}."
            )
        super().__post_init__()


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


def kmeans(points: Floats, count: int, seed: int = 0, starts: int = 4) -> Ints:
    from sklearn.cluster import KMeans

    count = min(count, len(np.unique(points[:: max(len(points) // 5000, 1)], axis=0)))
    return by_size(KMeans(count, n_init=starts, random_state=seed).fit_predict(points))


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
