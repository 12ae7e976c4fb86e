"""The comparison of ICA methods behind the contract of an analysis.

A review keeps no settings for it: any two of its runs that share their input are a comparison.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...arrays import Floats, Ints, unit_rows
from ...errors import LoupeError
from ...explore.clustering import by_size
from ...explore.embedding import embed
from ...explore.items import ItemSet
from ...ica.matching import BASES, MODERATE, STRONG, assignment
from ...ica.recipe import COMPARED, Recipe
from ...jobs import Progress
from ...output.report.markup import Section, paragraph, table
from ...output.report.subject import Reported
from ...output.tables import Table
from ...review.component_requests import comparable_runs, decomposed, named_runs
from ...review.edits import Edit
from ...review.snapshot import Snapshot
from ...review.state import State
from ...wording import counted, listed
from ..contract import Analysis
from .matches import Comparison, Matches, match_piece
from .tables import COLUMNS, ComparisonTables


def compared_items(result: Comparison) -> ItemSet:
    """A cluster is one source as several methods found it in one piece."""
    recording, runs = result
    rows: list[tuple[Any, ...]] = []
    maps, clusters, best = [], [], []
    for piece in range(len(next(iter(runs.values())).pieces)):
        matches = match_piece(runs, piece)
        sizes = {name: len(run.pieces[piece].decisions) for name, run in runs.items()}
        found = _sources(matches, sizes)
        clusters.append(np.where(found < 0, -1, found + len(rows)))
        for name, run in runs.items():
            labelled, fit = run.pieces[piece], run.pieces[piece].decomposition
            where = (*fit.extent(recording.duration), name, piece, fit.stage)
            stability = [None] * sizes[name] if labelled.stability is None else labelled.stability
            rows += [(*where, n, d.label, stability[n]) for n, d in enumerate(labelled.decisions)]
            weights = np.zeros((sizes[name], len(recording.channels)))
            weights[:, list(fit.picks)] = unit_rows(fit.mixing.T)
            maps.append(weights)
            best.append(_best_partners(matches, name, [each for each in runs if each != name]))
    onsets, durations, methods, pieces, stages, components, labels, stabilities = zip(
        *rows, strict=True
    )
    features = np.vstack(maps)
    return ItemSet(
        (recording.name,) * len(rows),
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
        result.notices,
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


class CompareAnalysis(Analysis[Recipe, Comparison]):
    title = "Comparison of methods"
    settings_type = Recipe
    files = tuple(COLUMNS)

    items = staticmethod(compared_items)

    def settings_in(self, state: State) -> Recipe | None:
        return Recipe(COMPARED) if len(comparable_runs(state)) > 1 else None

    def keeping(self, state: State, settings: Recipe) -> list[Edit]:
        return []

    def check(self, snapshot: Snapshot, settings: Recipe) -> None:
        if len(set(settings.methods)) < 2:
            raise LoupeError('A comparison takes two methods or more, like ["infomax", "sobi"].')

    def run(
        self,
        snapshot: Snapshot,
        settings: Recipe,
        progress: Progress,
        earlier: Comparison | None = None,
    ) -> Comparison:
        runs = decomposed(snapshot, settings, progress, suggesting=False).runs
        return Comparison(snapshot.recording, named_runs(runs))

    def result_in(self, snapshot: Snapshot, progress: Progress | None = None) -> Comparison:
        return Comparison(snapshot.recording, comparable_runs(snapshot.state))

    def notices(self, result: Comparison) -> Sequence[str]:
        return result.notices

    def tables(self, result: Comparison) -> Mapping[str, Table]:
        tables = ComparisonTables()
        tables.add(result.recording.name, result)
        return tables.tables()

    def report(self, result: Comparison, about: Reported) -> Section:
        count = len(next(iter(result.runs.values())).pieces)
        tallies = [match_piece(result.runs, piece).tallies() for piece in range(count)]
        means = np.mean([[tally.counts for tally in piece] for piece in tallies], axis=0)
        rows = (
            (" – ".join(tally.pair), BASES[tally.basis], *mean)
            for tally, mean in zip(tallies[0], means.tolist(), strict=True)
        )
        columns = ("Pair", "By", "Paired", "Strong", "Moderate", "Unpaired", "Several partners")
        about_it = paragraph(
            f"Components of both methods, as the mean of {counted(count, 'piece')}."
        )
        methods = listed(run.title for run in result.runs.values())
        return Section(
            self.title,
            [about_it, table(columns, rows)],
            f"The components of {methods} were correlated by time series, map and spectrum "
            f"and counted in one-to-one pairs with |r| > {MODERATE}, following Černá, 2020 (by "
            f"their best partner, strong: |r| > {STRONG}; moderate: |r| > {MODERATE}).",
        )


ANALYSIS = CompareAnalysis()
