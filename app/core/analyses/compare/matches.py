"""Comparing ICA methods: their matches piece by piece, and the counts by sleep stage."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...ica.matching import BASES, Counts, correlations, count_matches, paired_three_way, three_way
from ...ica.runs import IcaRun
from ...jobs import Progress
from ...recording.hypnogram import STAGES
from ...recording.recording import Recording

Pair = tuple[str, str]
Triple = tuple[int, int, int]
ALL_STAGES = "all"


class Comparison(NamedTuple):
    recording: Recording
    runs: Mapping[str, IcaRun]
    """By a name for each. All have the same pieces."""

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(text for run in self.runs.values() for text in run.notices))


class Tally(NamedTuple):
    """The counts of one piece, for one pair of methods on one basis."""

    stage: str | None
    pair: Pair
    basis: str
    counts: Counts
    three_way: int | None
    paired_three_way: int | None


@dataclass(frozen=True, eq=False)
class Matches:
    """One piece's correlations."""

    stage: str | None
    matrices: dict[tuple[Pair, str], Floats]
    trio: tuple[str, ...]
    """The three runs of the three-way matches; empty with fewer."""
    triples: dict[str, list[Triple]]
    """For each basis, those that are strong on every side."""
    paired_triples: dict[str, list[Triple]]

    def matrix(self, first: str, second: str, basis: str) -> Floats:
        found = self.matrices.get(((first, second), basis))
        return self.matrices[(second, first), basis].T if found is None else found

    def in_triples(
        self, first: str, second: str, basis: str, *, paired: bool
    ) -> set[tuple[int, int]]:
        if not {first, second} <= set(self.trio):
            return set()
        a, b = self.trio.index(first), self.trio.index(second)
        triples = self.paired_triples if paired else self.triples
        return {(triple[a], triple[b]) for triple in triples[basis]}

    def tallies(self) -> list[Tally]:
        found = []
        for (pair, basis), matrix in self.matrices.items():
            strong = len(self.triples[basis]) if self.trio else None
            paired = len(self.paired_triples[basis]) if self.trio else None
            found.append(Tally(self.stage, pair, basis, count_matches(matrix), strong, paired))
        return found


def match_piece(runs: Mapping[str, IcaRun], piece: int) -> Matches:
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
    triples, paired = {}, {}
    for basis in BASES if trio else ():
        sides = [matrices[pair, basis] for pair in combinations(trio, 2)]
        triples[basis], paired[basis] = three_way(*sides), paired_three_way(*sides)
    return Matches(next(iter(of.values())).stage, matrices, trio, triples, paired)


def tally_runs(runs: Mapping[str, IcaRun], progress: Progress) -> list[Tally]:
    pieces = range(len(next(iter(runs.values())).pieces))
    return [
        tally for piece in progress.each(pieces) for tally in match_piece(runs, piece).tallies()
    ]


class Test(NamedTuple):
    """Whether two pairs of methods differ in a count. NaN where a test has too little data."""

    stage: str
    first: Pair
    second: Pair
    segments: int
    medians: tuple[float, float]
    shapiro: tuple[float, float]
    rank_sum: float
    signed_rank: float
    rank_sum_holm: float
    signed_rank_holm: float


def by_stage(tallies: Iterable[Tally], basis: str, count: str) -> dict[str, dict[Pair, list[int]]]:
    """Return each pair's counts, piece by piece: for each stage, and last for all together."""
    groups: dict[str, dict[Pair, list[int]]] = defaultdict(lambda: defaultdict(list))
    for tally in tallies:
        for stage in {tally.stage or ALL_STAGES, ALL_STAGES} if tally.basis == basis else ():
            groups[stage][tally.pair].append(getattr(tally.counts, count))
    return {
        stage: dict(groups[stage])
        for stage in (STAGES[0], *STAGES[2:], STAGES[1], ALL_STAGES)
        if stage in groups
    }


def stage_tests(groups: Mapping[str, Mapping[Pair, Sequence[int]]]) -> list[Test]:
    """Holm's correction covers the comparisons within one stage."""
    from scipy.stats import mannwhitneyu, shapiro, wilcoxon

    tests = []
    for stage, counts in groups.items():
        normal = {
            p: float(shapiro(v).pvalue) if len(v) >= 3 and np.ptp(v) else np.nan
            for p, v in counts.items()
        }
        compared_pairs = list(combinations(counts, 2))
        p_values = np.ones((len(counts) * (len(counts) - 1) // 2, 2))
        for row, (a, b) in enumerate(compared_pairs):
            if len(counts[a]) < 2:
                p_values[row] = np.nan
            elif counts[a] != counts[b]:
                p_values[row] = (
                    mannwhitneyu(counts[a], counts[b]).pvalue,
                    wilcoxon(counts[a], counts[b]).pvalue,
                )
        corrected = np.column_stack([holm(column) for column in p_values.T])
        for (a, b), values in zip(
            compared_pairs, np.hstack([p_values, corrected]).tolist(), strict=True
        ):
            medians = (float(np.median(counts[a])), float(np.median(counts[b])))
            tests.append(
                Test(stage, a, b, len(counts[a]), medians, (normal[a], normal[b]), *values)
            )
    return tests


def holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1)[np.argsort(order)]
