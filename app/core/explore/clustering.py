"""Groups of items on a map."""

import numpy as np

from ..arrays import Floats, Ints

_MOST_CLUSTERS = 10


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
