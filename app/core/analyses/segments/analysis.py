"""Adaptive segments behind the contract of an analysis, with its tables and its report."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ...arrays import Floats
from ...atomic import check_target, make_folder
from ...errors import LoupeError
from ...explore.clustering import METHODS as CLUSTERINGS
from ...explore.items import ItemSet
from ...explore.learning import NEIGHBOURS
from ...jobs import Progress
from ...output.report.figures import canvas, draw_items, embedded
from ...output.report.markup import Section, bullets, table
from ...output.report.subject import Reported
from ...output.tables import Table, write_table
from ...recording.model import blocks
from ...review.edits import Edit
from ...review.snapshot import Snapshot
from ...wording import counted
from ..contract import Analysis, Input
from . import borders
from .edits import SegmentSettings
from .experiment import SCORE_COLUMNS, score_rows
from .features import NAMES
from .kinds import PIECES
from .labels import NONE
from .mapping import MOST_EMBEDDED, PERPLEXITY
from .requests import examples_edit
from .result import Explored, explore_segments
from .scores import scores_of
from .synthetic import Synthetic

_MOST_CLUSTERS = 20


def section(result: Explored, about: Reported) -> Section:
    space_map, labelling = result.map, result.labelling
    classes = [about.quoted(name) if n > 3 else name for n, name in enumerate(labelling.classes)]
    shown, has_classes = space_map.shown, bool((labelling.shown != NONE).any())
    kinds = (
        [[*classes, "unlabelled"][code] for code in labelling.shown[shown]]
        if has_classes
        else [_title(cluster) for cluster in space_map.clusters[shown]]
    )
    made, axes = canvas(3.4)
    draw_items(axes, space_map.positions[shown], kinds)
    is_pca = space_map.settings.embedding == "pca"
    across, up = space_map.axis_titles() if is_pca else ("t-SNE 1", "t-SNE 2")
    axes.set(xlabel=across, ylabel=up)
    by = "class, whether labelled or suggested" if has_classes else "cluster"
    unit = space_map.space.unit
    typical = f"Median SD ({unit})", "Frequency (Hz)"
    columns = "Cluster", "Segments", *typical, "Labelled", "Suggested"
    body = [
        embedded(made, f"{counted(len(result), 'segment')}, by {by}."),
        table(columns, _cluster_rows(result, classes)),
    ]
    if scores := scores_of(result, result.annotations, Progress()):
        rows = (
            (truth, judged, about.told(name), score.sensitivity, score.specificity, score.ppv)
            for truth, judged, confusion in scores
            for name in confusion.classes
            for score in [confusion.of(name)]
        )
        body.append(table(("Truth", "Judged", "Class", "Sensitivity", "Specificity", "PPV"), rows))
    notices = result.notices
    if (more := len(space_map.facts) - _MOST_CLUSTERS) > 0:
        notices.append(f"Not in the table: {counted(more, 'smaller cluster')}.")
    return Section("Segments", [*body, bullets(map(about.told, notices))], methods_text(result))


def _cluster_rows(found: Explored, classes: list[str]) -> list[tuple[object, ...]]:
    def tally(codes: np.ndarray) -> str | None:
        counts = np.bincount(codes[codes != NONE])
        return ", ".join(f"{n:,} {classes[c]}" for c, n in enumerate(counts) if n) or None

    return [
        (
            _title(cluster),
            f"{size:,}",
            *(float(medians[NAMES.index(name)]) for name in ("SIGM", "mf")),
            tally(found.labelling.decided[found.map.clusters == cluster]),
            tally(found.labelling.suggested[found.map.clusters == cluster]),
        )
        for cluster, size, medians in found.map.facts[:_MOST_CLUSTERS]
    ]


def _title(cluster: int) -> str:
    return "in none" if cluster < 0 else f"cluster {cluster}"


def methods_text(explored: Explored) -> str:
    """Describe what was done, for the methods section of a paper."""
    settings, sentences = explored.map.settings, []
    clustering, count = settings.clustering, len(explored.map.space.names)
    if segments := explored.segments:
        source, band = segments.source, segments.source.band
        limits = (
            f"{band.highpass:g}–{band.lowpass:g}" if band.lowpass else f"above {band.highpass:g}"
        )
        sentences.append(
            f"The signal of {counted(len(source.picks), 'channel')} ({source.sfreq:g} Hz, "
            f"{'average reference' if source.is_averaged else 'reference as recorded'}, {limits} Hz"
            f"{f', notch at {band.notch:g} Hz' if band.notch else ''}) was cut into "
            f"{counted(len(segments), 'adaptive segment')} by Värri's method (two windows of "
            f"{settings.window / 2:g} s, a threshold of "
            f"{borders.threshold_factor(settings.sensitivity):.2g} times the mean difference "
            f"within {borders.CONTEXT_SECONDS:g} s and a relative change of at least "
            f"{borders.least_change(settings.sensitivity):.2g}, borders at least "
            f"{borders.SHORTEST_SECONDS:g} s apart)."
        )
    embedding = f"PCA ({explored.map.axes.shares[:2].sum():.0%} of the variance in two dimensions)"
    if settings.embedding == "tsne":
        sampled = f", of a sample of {MOST_EMBEDDED:,}" if len(explored) > MOST_EMBEDDED else ""
        embedding = f"t-SNE (perplexity up to {PERPLEXITY:g}{sampled})"
    pieces = f"k = {clustering.count or f'up to {PIECES} with look-alikes joined'}"
    scaled = "standardized logarithms" if settings.scaling == "log" else "min–max scaled values"
    details = {
        "kmeans": f"{pieces}, on all features",
        "dbscan": f"radius {clustering.radius or 0:.3g}, {clustering.min_points} points",
        "hdbscan": f"at least {clustering.min_points} points",
    }
    sentences.append(
        f"Following Černá, 2018, the {scaled} of {count} features were mapped by {embedding} and "
        f"clustered by {CLUSTERINGS[clustering.method]} ({details[clustering.method]}, seed "
        f"{settings.seed})."
    )
    if (explored.labelling.suggested != NONE).any() or explored.labelling.accepted.any():
        sentences.append(
            f"Classes were suggested by the {NEIGHBOURS} nearest labelled examples, weighted by "
            "the inverse of their distance and of their class's size."
        )
    return " ".join(sentences)


_BLOCK = 10_000


def tables_of(result: Explored) -> dict[str, Table]:
    names, axes = result.map.space.names, result.map.axes
    clusters = ((each.cluster, each.size, *_rounded(each.medians)) for each in result.map.facts)
    loadings = enumerate(np.vstack([axes.shares, axes.loadings]).T, 1)
    tables = {
        "items.tsv": Table(list(result.part(np.arange(1)).table()), _item_rows(result)),
        "clusters.tsv": Table(("cluster", "segments", *names), clusters),
        "loadings.tsv": Table(
            ("component", "explained_variance", *names),
            ((n, *_rounded(row)) for n, row in loadings),
        ),
        "scores.tsv": Table(("truth", "judged", *SCORE_COLUMNS), _score_rows(result)),
    }
    if result.map.settings.experiment:
        experiment = result.experiment(Progress())
        tables["experiment.tsv"] = experiment.scores()
        tables["densities.tsv"] = experiment.density_table()
    return tables


def _score_rows(explored: Explored) -> Iterator[Sequence[object]]:
    for truth, judged, confusion in scores_of(explored, explored.annotations, Progress()):
        yield from ((truth, judged, *row) for row in score_rows(confusion))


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


def check_free(folder: Path, sources: Sequence[Path], *, overwrite: bool) -> None:
    """Make the folder for the tables of a pool or of a table, which must not replace a source."""
    make_folder(folder)
    for target in (folder / name for name in ANALYSIS.files):
        if target.exists() and any(path.exists() and target.samefile(path) for path in sources):
            raise LoupeError(f"{target} is the table that is read; choose another folder.")
        check_target(target, overwrite=overwrite)


def _examples(snapshot: Snapshot, path: str | Path) -> tuple[list[Edit], list[str]]:
    return [examples_edit(snapshot, Path(path))], []


class SegmentAnalysis(Analysis[SegmentSettings, Explored]):
    title = "Segments"
    settings_type = SegmentSettings
    files = (
        *("items.tsv", "clusters.tsv", "loadings.tsv", "scores.tsv"),
        *("experiment.tsv", "densities.tsv"),
    )
    inputs: ClassVar = {"examples": Input("F", "suggest labels from saved examples", _examples)}

    run = staticmethod(explore_segments)
    tables = staticmethod(tables_of)
    report = staticmethod(section)

    def items(self, result: Explored) -> ItemSet:
        return result.items

    def notices(self, result: Explored) -> Sequence[str]:
        return result.notices


ANALYSIS = SegmentAnalysis()
