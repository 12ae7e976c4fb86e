"""The report's section about adaptive segments."""

import numpy as np

from ...analyses.segments.analysis import Explored, explore_segments, methods_text
from ...analyses.segments.features import NAMES
from ...analyses.segments.labels import NONE
from ...analyses.segments.scoring import scores_of
from ...jobs import Progress
from ...wording import counted
from .figures import canvas, draw_items, embedded
from .markup import Finding, bullets, table
from .subject import Reported

_MOST_CLUSTERS = 20


def segments_finding(about: Reported, progress: Progress) -> Finding:
    found = explore_segments(about.snapshot, progress.part(0, 0.8))
    space_map, labelling = found.map, found.labelling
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
        embedded(made, f"{counted(len(found), 'segment')}, by {by}."),
        table(columns, _cluster_rows(found, classes)),
    ]
    if scores := scores_of(found, about.snapshot.annotations(), progress.part(0.8, 1)):
        rows = (
            (truth, judged, about.told(name), score.sensitivity, score.specificity, score.ppv)
            for truth, judged, confusion in scores
            for name in confusion.classes
            for score in [confusion.of(name)]
        )
        body.append(table(("Truth", "Judged", "Class", "Sensitivity", "Specificity", "PPV"), rows))
    notices = found.notices
    if (more := len(space_map.facts) - _MOST_CLUSTERS) > 0:
        notices.append(f"Not in the table: {counted(more, 'smaller cluster')}.")
    return Finding([*body, bullets(map(about.told, notices))], methods_text(found))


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
