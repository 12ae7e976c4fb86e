"""How an atlas's points and clusters are coloured and captioned."""

import numpy as np

from ....core.analyses.atlas.state import NONE
from ....core.analyses.atlas.summaries import commonest, kinds_by, shown_suggestions
from ....core.ica.decomposition import CLASSES
from ...base.theme import class_colour, series_colour
from ...views.map_clusters import Badge, shapes_of
from ...views.map_points import Looks
from .session import AtlasScene, AtlasSession

ASPECTS = {
    "cluster": "Cluster",
    "label": "Label",
    "suggestion": "Suggestion",
    "recording": "Recording",
    "stage": "Sleep stage",
    "method": "Method",
}


def looks_of(atlas: AtlasSession, scene: AtlasScene, aspect: str) -> Looks:
    marks, cohort, faint = atlas.state.marks, scene.state.cohort, atlas.session.theme.faint
    solid, rejected = np.ones(len(cohort), bool), marks.rejected == 1
    is_labelled, classes = marks.labels != NONE, [*map(class_colour, CLASSES)]
    if aspect == "label":
        return Looks(
            ("unlabelled", *CLASSES), [faint, *classes], marks.labels + 1, is_labelled, rejected
        )
    if aspect == "suggestion":
        suggested = shown_suggestions(cohort, atlas.learnt.suggested if atlas.learnt else None)
        return Looks(
            CLASSES, classes, np.where(is_labelled, marks.labels, suggested), is_labelled, rejected
        )
    if aspect == "cluster":
        return cluster_looks(scene, faint)._replace(rejected=rejected)
    names, kinds = kinds_by(aspect, cohort)
    return Looks(names, [*map(series_colour, range(len(names)))], kinds, solid, rejected)


def cluster_looks(scene: AtlasScene, faint: str) -> Looks:
    clusters = scene.items.clusters
    colours = [faint, *map(series_colour, range(clusters.max() + 1))]
    # The badges name the clusters, so the legend need not.
    none = np.zeros(len(clusters), bool)
    return Looks(["in no cluster"], colours, clusters + 1, clusters != NONE, none)


def badges_of(atlas: AtlasSession, scene: AtlasScene) -> dict[int, Badge]:
    marks, badges = atlas.state.marks, {}
    for cluster, shape in shapes_of(scene.items).items():
        label = commonest(marks.labels[shape.members])[0]
        cross = "✕ " if (marks.rejected[shape.members] == 1).mean() > 0.5 else ""
        caption = f"{cross}{cluster} {label or ''}".strip()
        badges[cluster] = Badge(caption, scene.means[cluster], label and class_colour(label))
    return badges


def describe(atlas: AtlasSession, row: int) -> list[str]:
    """Return two lines about one component."""
    cohort, decision = atlas.state.cohort, atlas.state.marks.decision(row)
    name, piece, component = cohort.locate(row)
    member = cohort.members[name]
    facts = [
        f"IC {component}",
        f"piece {piece + 1}" if len(member.parts) > 1 else "",
        member.parts[piece].stage,
    ]
    suggested = shown_suggestions(cohort, atlas.learnt.suggested if atlas.learnt else None)
    facts += [
        decision.label or f"{CLASSES[suggested[row]]}?",
        "rejected" if decision.rejected else "",
    ]
    return [name, " · ".join(filter(None, facts))]
