"""Comparing ICA methods piece by piece."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...ica.matching import BASES, Counts, correlations, count_matches, three_way
from ...jobs import Progress
from ...recording.channels import unique
from ...review.component_edits import AddRuns
from ...review.state import Run, State

Pair = tuple[str, str]


class Tally(NamedTuple):
    """The counts of one piece, for one pair of methods on one basis."""

    stage: str | None
    pair: Pair
    basis: str
    counts: Counts
    three_way: int | None


@dataclass(frozen=True, eq=False)
class Matches:
    """One piece's correlations."""

    stage: str | None
    matrices: dict[tuple[Pair, str], Floats]
    trio: tuple[str, ...]
    """The three runs of the three-way matches; empty with fewer."""
    triples: dict[str, list[tuple[int, int, int]]]

    def matrix(self, first: str, second: str, basis: str) -> Floats:
        found = self.matrices.get(((first, second), basis))
        return self.matrices[(second, first), basis].T if found is None else found

    def in_triples(self, first: str, second: str, basis: str) -> set[tuple[int, int]]:
        if not {first, second} <= set(self.trio):
            return set()
        a, b = self.trio.index(first), self.trio.index(second)
        return {(triple[a], triple[b]) for triple in self.triples[basis]}

    def tallies(self) -> list[Tally]:
        return [
            Tally(
                self.stage,
                pair,
                basis,
                count_matches(matrix),
                len(self.triples[basis]) if self.trio else None,
            )
            for (pair, basis), matrix in self.matrices.items()
        ]


def comparable_runs(state: State) -> dict[str, Run]:
    """Return, by a name, the runs that have the active one's pieces."""
    return named_runs([run for run in state.runs if state.run and _cuts(run) == _cuts(state.run)])


def named_runs(runs: Sequence[Run]) -> dict[str, Run]:
    return dict(zip(unique(run.first.method for run in runs), runs, strict=True))


def beside_active(state: State, edit: AddRuns) -> AddRuns:
    """Let runs join the active one if they can: none is added twice, and the cleaning stays."""
    if state.run is None or _cuts(edit.runs[0]) != _cuts(state.run):
        return edit

    def is_held(new: Run) -> bool:
        return any(
            (run.pieces[0].stability is not None or new.pieces[0].stability is None)
            and all(
                np.array_equal(a.decomposition.unmixing, b.decomposition.unmixing)
                for a, b in zip(run.pieces, new.pieces, strict=True)
            )
            for run in comparable_runs(state).values()
        )

    return AddRuns(tuple(run for run in edit.runs if not is_held(run)), activate=False)


def _cuts(run: Run) -> list[object]:
    return [piece.decomposition.spans for piece in run.pieces]


def match_piece(runs: Mapping[str, Run], piece: int) -> Matches:
    of = {name: run.pieces[piece].decomposition for name, run in runs.items()}
    matrices = {
        ((a, b), basis): correlations(of[a], of[b], basis)
        for a, b in combinations(of, 2)
        for basis in BASES
    }
    # The latest run of each family of methods.
    families = {each.method.partition("-")[0]: name for name, each in of.items()}
    trio = (
        tuple(name for name in of if name in list(families.values())[-3:])
        if len(families) >= 3
        else ()
    )
    triples = {
        basis: three_way(*(matrices[pair, basis] for pair in combinations(trio, 2))) if trio else []
        for basis in BASES
    }
    return Matches(next(iter(of.values())).stage, matrices, trio, triples)


def tally_runs(runs: Mapping[str, Run], progress: Progress) -> list[Tally]:
    pieces = range(len(next(iter(runs.values())).pieces))
    return [
        tally for piece in progress.each(pieces) for tally in match_piece(runs, piece).tallies()
    ]
