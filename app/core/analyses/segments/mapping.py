"""A feature space as a map with clusters. Both are made of a sample, which the rest follow."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...explore.clustering import Clustering, by_size, clusters_of, kmeans, proposed
from ...explore.embedding import PrincipalAxes, embed, placed, principal_axes
from ...explore.learning import sample_of
from ...jobs import Progress
from .edits import SegmentSettings
from .kinds import kinds_of, piece_count
from .space import FeatureSpace, fair_sample

PERPLEXITY = 30.0
MOST_EMBEDDED = 4000
_MOST_CLUSTERED = 50_000
_MOST_SHOWN = 60_000
_STRATA = 8


class ClusterFacts(NamedTuple):
    cluster: int
    size: int
    medians: Floats
    """Of each feature."""


@dataclass(frozen=True, eq=False)
class SpaceMap:
    space: FeatureSpace
    settings: SegmentSettings
    """With the clustering's open values filled in."""
    axes: PrincipalAxes
    positions: Floats
    clusters: Ints
    shown: Ints
    """As many as a map can draw at once, with a fair share of each cluster."""

    @cached_property
    def facts(self) -> list[ClusterFacts]:
        """Of each cluster, the largest first, and then of those in none."""
        sizes, values = np.bincount(self.clusters + 1), self.space.values[self.shown]
        shown = self.clusters[self.shown]
        return [
            ClusterFacts(c, int(sizes[c + 1]), np.median(values[shown == c], axis=0))
            for c in (*range(len(sizes) - 1), -1)
            if sizes[c + 1]
        ]

    def axis_titles(self) -> tuple[str, str]:
        first, second, *_ = (*self.axes.shares, 0.0)
        return f"PC 1 ({first:.0%} of variance)", f"PC 2 ({second:.0%})"


def principal_plane(scaled: Floats, axes: PrincipalAxes) -> Floats:
    return scaled @ axes.loadings[:, :2]


def mapped(space: FeatureSpace, settings: SegmentSettings, progress: Progress) -> SpaceMap:
    """k-means works on all features, and the methods that go by density on the map."""
    seed, clustering = settings.seed, settings.clustering
    space = replace(space, scaling=settings.scaling)
    sample = sample_of(len(space), _MOST_CLUSTERED, seed)
    rows = space.scaled(sample)
    axes, is_kmeans = principal_axes(rows), clustering.method == "kmeans"
    progress.report(0.02)
    clusters = np.zeros(len(space), int)
    if is_kmeans and clustering.count is None:
        pieces = kmeans(rows, piece_count(len(rows)), seed, starts=2)
        clusters = _by_centres(space, rows, pieces, kinds_of(rows, space.values[sample], pieces))
    elif is_kmeans or settings.embedding == "tsne":
        count = clustering.count if is_kmeans else None
        clusters = _by_centres(space, rows, kmeans(rows, count or _STRATA, seed))
    if settings.embedding == "pca":
        positions = np.vstack([principal_plane(space.scaled(b), axes) for b in space.blocks()])
    else:
        positions = _tsne(space, clusters, seed, progress.part(0.1, 0.9))
    progress.report(0.9)
    if not is_kmeans:
        clustering = proposed(positions[sample], clustering)
        clusters = _by_density(positions, sample, clustering, seed)
    shown = fair_sample(clusters, _MOST_SHOWN, seed)
    return SpaceMap(
        space, replace(settings, clustering=clustering), axes, positions, clusters, shown
    )


def _by_centres(
    space: FeatureSpace, rows: Floats, clusters: Ints, kinds: Ints | None = None
) -> Ints:
    centres = np.array([rows[clusters == c].mean(axis=0) for c in np.unique(clusters)])
    squares = (centres**2).sum(axis=1)
    nearest = [(squares - 2 * space.scaled(b) @ centres.T).argmin(axis=1) for b in space.blocks()]
    found = np.concatenate(nearest)
    return by_size(found if kinds is None else kinds[found])


def _by_density(positions: Floats, sample: Ints, clustering: Clustering, seed: int) -> Ints:
    from scipy.spatial import KDTree

    clusters = clusters_of(positions[sample], clustering, seed)
    if len(sample) == len(positions):
        return clusters
    return by_size(clusters[KDTree(positions[sample]).query(positions)[1]])


def _tsne(space: FeatureSpace, strata: Ints, seed: int, progress: Progress) -> Floats:
    sample = fair_sample(strata, MOST_EMBEDDED, seed)
    known, share = space.scaled(sample), 1 / (1 + (len(space) - len(sample)) / 400_000)
    places = embed(known, seed=seed, perplexity=PERPLEXITY, progress=progress.part(0, share))
    positions, parts = np.empty((len(space), 2)), space.blocks()
    if len(sample) < len(space):
        for part, step in zip(parts, progress.part(share, 1).split(len(parts)), strict=True):
            positions[part] = placed(space.scaled(part), known, places, progress=step)
    positions[sample] = places
    return positions
