"""The report's section about adaptive segments."""

import numpy as np

from ...explore.clustering import METHODS as CLUSTERINGS
from ...explore.learning import NEIGHBOURS
from ...jobs import Progress
from ...output.report.figures import canvas, draw_items, embedded
from ...output.report.markup import Section, bullets, table
from ...output.report.subject import Reported
from ...wording import counted
from . import borders
from .features import NAMES
from .labels import NONE
from .mapping import MOST_EMBEDDED, PERPLEXITY
from .result import Explored
from .scores import scores_of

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
    columns = (
        "Cluster",
        "Segments",
        f"Median SD ({unit})",
        "Frequency (Hz)",
        "Labelled",
        "Suggested",
    )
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
            f"{borders.WINDOW_SECONDS:g} s, a threshold of "
            f"{borders.threshold_factor(settings.sensitivity):.2g} times the mean difference "
            f"within {borders.CONTEXT_SECONDS:g} s and a relative change of at least "
            f"{borders.least_change(settings.sensitivity):.2g}, borders at least "
            f"{borders.SHORTEST_SECONDS:g} s apart)."
        )
    embedding = f"PCA ({explored.map.axes.shares[:2].sum():.0%} of the variance in two dimensions)"
    if settings.embedding == "tsne":
        sampled = f", of a sample of {MOST_EMBEDDED:,}" if len(explored) > MOST_EMBEDDED else ""
        embedding = f"t-SNE (perplexity up to {PERPLEXITY:g}{sampled})"
    details = {
        "kmeans": f"k = {clustering.count}, on all features",
        "dbscan": f"radius {clustering.radius or 0:.3g}, {clustering.min_points} points",
        "hdbscan": f"at least {clustering.min_points} points",
    }
    sentences.append(
        f"The standardized logarithms of {count} features were mapped by {embedding} and "
        f"clustered by {CLUSTERINGS[clustering.method]} ({details[clustering.method]}, seed "
        f"{settings.seed})."
    )
    if (explored.labelling.suggested != NONE).any() or explored.labelling.accepted.any():
        sentences.append(
            f"Classes were suggested by the {NEIGHBOURS} nearest labelled examples, weighted by "
            "the inverse of their distance and of their class's size."
        )
    return " ".join(sentences)
