"""The components of several methods as rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...arrays import Floats, Ints, unit_rows
from ...explore.clustering import by_size
from ...explore.embedding import embed
from ...explore.items import ItemSet
from ...ica.matching import BASES, STRONG, assignment
from ...jobs import Progress
from ...review.snapshot import Snapshot
from ...review.state import Run
from .matches import Matches, match_piece


def compared_items(snapshot: Snapshot, runs: Mapping[str, Run], progress: Progress) -> ItemSet:
    """A cluster is one source as several methods found it in one piece."""
    rows: list[tuple[Any, ...]] = []
    maps, clusters, best = [], [], []
    for piece in progress.each(range(len(next(iter(runs.values())).pieces))):
        matches = match_piece(runs, piece)
        sizes = {name: len(run.pieces[piece].decisions) for name, run in runs.items()}
        found = _sources(matches, sizes)
        clusters.append(np.where(found < 0, -1, found + len(rows)))
        for name, run in runs.items():
            judged, fit = run.pieces[piece], run.pieces[piece].decomposition
            where = (*fit.extent(snapshot.recording.duration), name, piece, fit.stage)
            stability = [None] * sizes[name] if judged.stability is None else judged.stability
            rows += [(*where, n, d.label, stability[n]) for n, d in enumerate(judged.decisions)]
            weights = np.zeros((sizes[name], len(snapshot.channels)))
            weights[:, list(fit.picks)] = unit_rows(fit.mixing.T)
            maps.append(weights)
            best.append(_best_partners(matches, name, [each for each in runs if each != name]))
    onsets, durations, methods, pieces, stages, components, labels, stabilities = zip(
        *rows, strict=True
    )
    features = np.vstack(maps)
    return ItemSet(
        (snapshot.recording.name,) * len(rows),
        np.array(onsets),
        np.array(durations),
        features,
        embed(features, method="pca", signed_columns=features.shape[1]),
        by_size(np.concatenate(clusters)),
        labels,
        {
            **{"method": methods, "piece": pieces, "stage": stages, "component": components},
            "stability": stabilities,
            **{f"r_{basis}": r for basis, r in zip(BASES, np.hstack(best), strict=True)},
        },
        tuple(dict.fromkeys(notice for run in runs.values() for notice in run.notices)),
    )


def _best_partners(matches: Matches, name: str, others: list[str]) -> Floats:
    """Return bases × components: the largest |r| with a component of another method."""
    sides = [np.hstack([matches.matrix(name, other, b) for other in others]) for b in BASES]
    return np.abs(sides).max(axis=2)


def _sources(matches: Matches, sizes: Mapping[str, int]) -> Ints:
    """Join the one-to-one pairs whose time series match strongly; -1 for the rest."""
    from scipy.sparse.csgraph import connected_components

    first = dict(zip(sizes, np.cumsum([0, *sizes.values()]).tolist(), strict=False))
    links = np.zeros((sum(sizes.values()),) * 2, bool)
    for ((a, b), basis), matrix in matches.matrices.items():
        for row, column in assignment(matrix) if basis == "time" else ():
            links[first[a] + row, first[b] + column] = abs(matrix[row, column]) > STRONG
    sources = connected_components(links, directed=False)[1]
    return np.where(np.bincount(sources)[sources] > 1, sources, -1)
