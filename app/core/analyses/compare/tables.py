"""The tables of a comparison of ICA methods, for any number of recordings."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...ica.matching import BASES, MODERATE, STRONG, Counts, assignment, one_to_one
from ...output.tables import Table
from .matches import Comparison, Matches, Pair, Tally, by_stage, match_piece, stage_tests

_WHERE = ("recording", "stage", "onset", "duration")
_MATCH = ("first", "second", "r", "strength", "assigned", "three_way", "paired", "paired_three_way")
# Later columns stand last, for scripts that go by position.
_COUNTS = ("strong", "moderate", "unpaired", "multiple", "three_way")
_PAIRED = ("paired", "paired_three_way")
_FIT = ("fitted_seconds", "components", "converged", "unsettled", "mean_stability")
COLUMNS = {
    "summary.tsv": ("pair", "basis", *_COUNTS, "segments", *_PAIRED),
    "matches.tsv": (*_WHERE, "pair", "basis", *_MATCH),
    "counts.tsv": (*_WHERE, "pair", "basis", *_COUNTS, *_PAIRED),
    "segments.tsv": (*_WHERE, "method", "dropped", *_FIT),
    "tests.tsv": (
        *("basis", "count", "stage", "first", "second", "segments", "median_first"),
        *("median_second", "shapiro_first", "shapiro_second", "rank_sum", "signed_rank"),
        *("rank_sum_holm", "signed_rank_holm"),
    ),
}
Row = tuple[object, ...]


class ComparisonTables:
    def __init__(self) -> None:
        self._tallies: list[Tally] = []
        self._rows: dict[str, list[Row]] = defaultdict(list)

    def add(self, recording: str, comparison: Comparison) -> None:
        runs, duration = comparison.runs, comparison.recording.duration
        some = next(iter(runs.values()))
        for index, piece in enumerate(some.pieces):
            where = (recording, piece.decomposition.stage, *piece.decomposition.extent(duration))
            matches = match_piece(runs, index)
            tallies = matches.tallies()
            self._tallies += tallies
            self._rows["matches.tsv"] += [(*where, *row) for row in _match_rows(matches)]
            self._rows["counts.tsv"] += [
                (*where, _named(t.pair), t.basis, *_counts(t)) for t in tallies
            ]
            for name, run in runs.items():
                fit, stability = run.pieces[index].decomposition, run.pieces[index].stability
                mean = None if stability is None else round(float(stability.mean()), 3)
                seconds = round(fit.fitted_seconds, 3)
                facts = seconds, fit.n_components, int(fit.converged), fit.n_unconverged, mean
                self._rows["segments.tsv"].append((*where, name, None, *facts))
        for each in some.dropped:
            start, stop = each.span
            self._rows["segments.tsv"].append(
                (recording, None, start, stop - start, None, each.reason, *[None] * 5)
            )

    def tables(self) -> dict[str, Table]:
        rows = self._rows | {"summary.tsv": list(self._summary()), "tests.tsv": list(self._tests())}
        return {name: Table(columns, rows[name]) for name, columns in COLUMNS.items()}

    def _summary(self) -> Iterator[Row]:
        """Means over all segments."""
        groups = defaultdict(list)
        for tally in self._tallies:
            groups[tally.pair, tally.basis].append(_counts(tally))
        for (pair, basis), values in groups.items():
            means = np.array(values, float).mean(axis=0).round(2).tolist()
            yield _named(pair), basis, *means[: len(_COUNTS)], len(values), *means[len(_COUNTS) :]

    def _tests(self) -> Iterator[Row]:
        for basis in BASES:
            for count in Counts._fields:
                for test in stage_tests(by_stage(self._tallies, basis, count)):
                    p_values = (float(f"{p:.4g}") for p in (*test.shapiro, *test[-4:]))
                    compared_pairs = _named(test.first), _named(test.second)
                    about = basis, count, test.stage, *compared_pairs, test.segments
                    yield *about, *test.medians, *p_values


def _counts(tally: Tally) -> tuple[int | None, ...]:
    paired, *others = tally.counts
    return *others, tally.three_way, paired, tally.paired_three_way


def _match_rows(matches: Matches) -> Iterator[Row]:
    for (pair, basis), matrix in matches.matrices.items():
        flagged = (
            set(assignment(matrix)),
            matches.in_triples(*pair, basis, paired=False),
            set(one_to_one(matrix).items()),
            matches.in_triples(*pair, basis, paired=True),
        )
        for a, b in np.argwhere(np.abs(matrix) > MODERATE).tolist():
            r = float(matrix[a, b])
            strength = "strong" if abs(r) > STRONG else "moderate"
            flags = (int((a, b) in pairs) for pairs in flagged)
            yield _named(pair), basis, a, b, round(r, 4), strength, *flags


def _named(pair: Pair) -> str:
    """FastICA's two variants share a name, so that scripts find the same pairs under both."""
    return "-".join(name.removesuffix("-deflation") for name in pair)
