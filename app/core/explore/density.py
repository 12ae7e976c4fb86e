"""Clusters as dense regions of a 2D map."""

import numpy as np

from ..arrays import Floats, Ints

# scikit-learn's HDBSCAN takes quadratic time.
_MOST_FOR_HDBSCAN = 8000
_POINTS_IN_TRIALS = 12
_DENSE_SHARES = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.96, 0.995)
# A cluster with this share of the map's variance is too wide for one decision.
_LOOSE = 0.05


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
