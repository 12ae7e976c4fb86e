"""Adaptive segments behind the contract of an analysis."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ...arrays import Floats
from ...explore.items import ItemSet
from ...jobs import Progress
from ...output.tables import Table, write_table
from ...recording.model import blocks
from ...review.edits import Edit
from ...review.snapshot import Snapshot
from ..contract import Analysis, Input
from .edits import SegmentSettings
from .report import section
from .requests import examples_edit
from .result import Explored, explore_segments
from .scores import scores_of
from .synthetic import Synthetic

_SCORE_COLUMNS = (
    *("truth", "judged", "class", "true_positives", "false_positives", "false_negatives"),
    *("true_negatives", "sensitivity", "specificity", "ppv"),
)
_BLOCK = 10_000


def tables_of(result: Explored) -> dict[str, Table]:
    names, axes = result.map.space.names, result.map.axes
    clusters = ((each.cluster, each.size, *_rounded(each.medians)) for each in result.map.facts)
    loadings = enumerate(np.vstack([axes.shares, axes.loadings]).T, 1)
    return {
        "items.tsv": Table(list(result.part(np.arange(1)).table()), _item_rows(result)),
        "clusters.tsv": Table(("cluster", "segments", *names), clusters),
        "loadings.tsv": Table(
            ("component", "explained_variance", *names),
            ((n, *_rounded(row)) for n, row in loadings),
        ),
        "scores.tsv": Table(_SCORE_COLUMNS, _score_rows(result)),
    }


def _score_rows(explored: Explored) -> Iterator[Sequence[object]]:
    for truth, judged, confusion in scores_of(explored, explored.annotations, Progress()):
        for name in confusion.classes:
            score = confusion.of(name)
            yield truth, judged, name, *score, score.sensitivity, score.specificity, score.ppv


def write_synthetic(path: Path, synthetic: Synthetic, progress: Progress) -> None:
    rows = (
        (synthetic.classes[code], *values)
        for first, last in progress.each(blocks(0, len(synthetic.codes), _BLOCK))
        for code, values in zip(
            synthetic.codes[first:last], _rounded(synthetic.values[first:last]), strict=True
        )
    )
    write_table(path, ("label", *synthetic.names), rows)


def _item_rows(explored: Explored) -> Iterator[Sequence[object]]:
    """A block at a time: as Python's numbers, a million rows would take a gigabyte."""
    for first, last in blocks(0, len(explored), _BLOCK):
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


def _examples(snapshot: Snapshot, path: str | Path) -> tuple[list[Edit], list[str]]:
    return [examples_edit(snapshot, Path(path))], []


class SegmentAnalysis(Analysis[SegmentSettings, Explored]):
    title = "Segments"
    settings_type = SegmentSettings
    files = ("items.tsv", "clusters.tsv", "loadings.tsv", "scores.tsv")
    inputs: ClassVar = {"examples": Input("F", "suggest labels from saved examples", _examples)}

    run = staticmethod(explore_segments)
    tables = staticmethod(tables_of)
    report = staticmethod(section)

    def items(self, result: Explored) -> ItemSet:
        return result.items

    def notices(self, result: Explored) -> Sequence[str]:
        return result.notices


ANALYSIS = SegmentAnalysis()
