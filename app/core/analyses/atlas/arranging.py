"""The atlas's map and its clusters."""

from collections.abc import Callable, Sequence
from dataclasses import astuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import LoupeError
from ...explore.clustering import Clustering, clusters_of, kmeans, proposed
from ...explore.embedding import PERPLEXITY, embed, placed, usable_perplexity
from ...jobs import Progress
from .edits import Arrange, Regroup
from .maps import SITES
from .state import NONE, Arrangement, AtlasState, Cohort, MapLayout

# Beyond this growth, the map would say more about its first recordings than about the cohort.
_MOST_GROWTH = 1.5
_LEAST_PERPLEXITY = 10


def arranged(
    state: AtlasState,
    progress: Progress,
    *,
    afresh: MapLayout | None = None,
    on_step: Callable[[Floats], object] | None = None,
) -> Arrange:
    """Place newcomers on the map, or lay it out anew if they are many or a layout is given."""
    cohort, earlier, layout = state.cohort, state.arrangement, afresh or state.layout
    if not len(cohort):
        raise LoupeError("The atlas has no components yet; add recordings that can be decomposed.")
    is_new = np.isnan(state.positions[:, 0]) if earlier else np.ones(len(cohort), bool)
    if (
        earlier
        and not afresh
        and not is_new.all()
        and len(cohort) <= _MOST_GROWTH * earlier.n_embedded
    ):
        positions, clusters = state.positions.copy(), state.clusters.copy()
        positions[is_new], clusters[is_new] = place(state, cohort.features[is_new], progress)
        clustering, n_embedded = state.clustering, earlier.n_embedded
    else:
        laying_out = progress.part(0.0, 0.93, "Laying out the map")
        positions = embed(
            _compared(cohort.features, layout),
            signed_columns=_signed_columns(layout),
            perplexity=perplexity_of(cohort, layout),
            progress=laying_out,
            on_step=on_step,
        )
        positions = positions.astype(np.float32)
        progress.part(0.93, 1.0, "Clustering")
        clustering = proposed(positions, Clustering(state.clustering.method))
        n_embedded = len(cohort)
        clusters = clusters_of(positions, clustering)
    return Arrange(
        Arrangement(
            cohort.numbers,
            positions,
            clusters.astype(np.int32),
            clustering,
            n_embedded,
            *astuple(layout),
        )
    )


def perplexity_of(cohort: Cohort, layout: MapLayout) -> float:
    # A kind of component occurs about once in each decomposition, so a small cohort has
    # fewer true neighbours than the study's perplexity asks for.
    usual = min(max(len(cohort.parts), _LEAST_PERPLEXITY), PERPLEXITY)
    return usable_perplexity(layout.perplexity or usual, len(cohort))


def layout_notices(state: AtlasState) -> list[str]:
    wanted, used = state.layout.perplexity or 0, perplexity_of(state.cohort, state.layout)
    if used >= wanted:
        return []
    return [f"{len(state.cohort)} components allow a perplexity of {used:.0f}, not {wanted:g}."]


def place(state: AtlasState, features: Floats, progress: Progress) -> tuple[Floats, Ints]:
    """Return positions and clusters for components that are not on the map."""
    from scipy.spatial import KDTree

    known = ~np.isnan(state.positions[:, 0])
    positions = state.positions[known]
    new, old = (_compared(each, state.layout) for each in (features, state.cohort.features[known]))
    found = placed(
        new, old, positions, signed_columns=_signed_columns(state.layout), progress=progress
    )
    return found, state.clusters[known][KDTree(positions).query(found)[1]]


def clustered(state: AtlasState, settings: Clustering) -> Regroup:
    settings = proposed(state.positions, settings)
    return _regroup(state, "clustering", clusters_of(state.positions, settings), settings)


def merged(state: AtlasState, rows: Ints) -> Regroup:
    """Make one cluster of these components."""
    clusters = state.clusters.copy()
    whole = np.setdiff1d(clusters[rows], [NONE, *np.unique(np.delete(clusters, rows))])
    clusters[rows] = whole.min() if len(whole) else clusters.max() + 1
    return _regroup(state, "merging", clusters)


def split(state: AtlasState, rows: Ints) -> Regroup:
    """Halve a whole cluster. A part of one becomes a cluster of its own."""
    clusters = state.clusters.copy()
    first = clusters[rows[0]]
    if first != NONE and np.array_equal(np.sort(rows), np.flatnonzero(clusters == first)):
        rows = rows[kmeans(state.positions[rows], 2) == 1]
    if not len(rows):
        raise LoupeError("This cluster is a single point, and cannot be split.")
    clusters[rows] = clusters.max() + 1
    return _regroup(state, "splitting", clusters)


def rows_in(state: AtlasState, clusters: Sequence[int]) -> Ints:
    for cluster in clusters:
        if cluster < 0 or cluster not in state.clusters:
            raise LoupeError(f"There is no cluster {cluster}; take its number from clusters.tsv.")
    return np.flatnonzero(np.isin(state.clusters, clusters))


def _regroup(
    state: AtlasState, title: str, clusters: Ints, settings: Clustering | None = None
) -> Regroup:
    return Regroup(title, state.cohort.numbers, clusters.astype(np.int32), settings)


def _compared(features: Floats, layout: MapLayout) -> Floats:
    return features[:, : len(SITES)] if layout.basis == "map" else features


def _signed_columns(layout: MapLayout) -> int:
    return 0 if layout.sign_sensitive else len(SITES)
