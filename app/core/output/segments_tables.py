"""The tables of the segment analysis."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..analyses.segments.analysis import Explored
from ..analyses.segments.scoring import Scored
from ..analyses.segments.synthetic import Synthetic
from ..arrays import Floats
from ..jobs import Progress
from ..recording.spans import blocks
from .tables import write_table

TABLES = ("items.tsv", "clusters.tsv", "loadings.tsv", "scores.tsv")
_SCORE_COLUMNS = (
    *("truth", "judged", "class", "true_positives", "false_positives", "false_negatives"),
    *("true_negatives", "sensitivity", "specificity", "ppv"),
)
_BLOCK = 10_000


def write_segment_tables(
    explored: Explored, scores: Sequence[Scored], folder: Path, progress: Progress
) -> list[Path]:
    items, clusters, loadings, scored = paths = [folder / name for name in TABLES]
    names, axes = explored.map.space.names, explored.map.axes
    write_table(items, list(explored.part(np.arange(1)).table()), _item_rows(explored, progress))
    write_table(
        clusters,
        ("cluster", "segments", *names),
        ((each.cluster, each.size, *_rounded(each.medians)) for each in explored.map.facts),
    )
    write_table(
        loadings,
        ("component", "explained_variance", *names),
        ((n, *_rounded(row)) for n, row in enumerate(np.vstack([axes.shares, axes.loadings]).T, 1)),
    )
    write_table(
        scored,
        _SCORE_COLUMNS,
        (
            (truth, judged, name, *score, score.sensitivity, score.specificity, score.ppv)
            for truth, judged, confusion in scores
            for name in confusion.classes
            for score in [confusion.of(name)]
        ),
    )
    return paths


def write_synthetic(path: Path, synthetic: Synthetic, progress: Progress) -> None:
    rows = (
        (synthetic.classes[code], *values)
        for first, last in progress.each(blocks(0, len(synthetic.codes), _BLOCK))
        for code, values in zip(
            synthetic.codes[first:last], _rounded(synthetic.values[first:last]), strict=True
        )
    )
    write_table(path, ("label", *synthetic.names), rows)


def _item_rows(explored: Explored, progress: Progress) -> Iterator[Sequence[object]]:
    """A block at a time: as Python's numbers, a million rows would take a gigabyte."""
    for first, last in progress.each(blocks(0, len(explored), _BLOCK)):
        table = explored.part(np.arange(first, last)).table()
        for name in ("x", "y", *explored.map.space.names, "suggested_share"):
            table[name] = _rounded(np.array(table[name]))
        yield from zip(*table.values(), strict=True)


def _rounded(values: Floats) -> list[Any]:
    """To the seven digits that single precision holds."""
    values = values.astype(float)
    sizes = np.where(np.abs(values) > 1e-200, np.abs(values), 1)
    factors = 10 ** (6 - np.floor(np.log10(sizes)))
    return (np.rint(values * factors) / factors).tolist()
