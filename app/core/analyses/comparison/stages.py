"""Whether pairs of methods differ in their counts, by sleep stage."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...review.sleep import STAGES
from .matches import Pair, Tally

ALL_STAGES = "all"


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
        rivals, chances = (
            list(combinations(counts, 2)),
            np.ones((len(counts) * (len(counts) - 1) // 2, 2)),
        )
        for row, (a, b) in enumerate(rivals):
            if len(counts[a]) < 2:
                chances[row] = np.nan
            elif counts[a] != counts[b]:
                chances[row] = (
                    mannwhitneyu(counts[a], counts[b]).pvalue,
                    wilcoxon(counts[a], counts[b]).pvalue,
                )
        corrected = np.column_stack([holm(column) for column in chances.T])
        for (a, b), values in zip(rivals, np.hstack([chances, corrected]).tolist(), strict=True):
            medians = (float(np.median(counts[a])), float(np.median(counts[b])))
            tests.append(
                Test(stage, a, b, len(counts[a]), medians, (normal[a], normal[b]), *values)
            )
    return tests


def holm(chances: Floats) -> Floats:
    order = np.argsort(chances)
    stepped = np.maximum.accumulate(chances[order] * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1)[np.argsort(order)]
