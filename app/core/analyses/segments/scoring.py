"""How well k-NN and the clusters agree with a person's labels or with annotations."""

from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...explore.scores import Confusion, by_majority, confusion
from ...jobs import Progress
from ...review.annotations import AnnotationIndex
from .analysis import Explored
from .annotating import annotated
from .labels import NONE, Labelling
from .space import FeatureSpace, sample_of
from .suggestions import thinned, voted

FOLDS = 5
_MOST_TESTED = 100_000


class Scored(NamedTuple):
    truth: str
    """"labels" or "annotations"."""
    judged: str
    confusion: Confusion


def scores_of(explored: Explored, notes: AnnotationIndex, progress: Progress) -> list[Scored]:
    """Return every comparison for which there is a truth of two classes or more."""
    truths, own, scores = {"labels": explored.labelling}, explored.labelling, []
    if explored.segments:
        truths["annotations"] = annotated(explored.segments, notes, own.classes)
    for (name, truth), step in zip(truths.items(), progress.split(len(truths)), strict=True):
        items = truth.taught
        if len(np.unique(truth.decided[items])) < 2:
            continue
        items = items[sample_of(len(items), _MOST_TESTED)]
        labels = _names(truth, truth.decided[items])
        if truth is not own and (shown := own.shown[items] != NONE).any():
            given = _names(truth, truth.decided[items[shown]]), _names(own, own.shown[items[shown]])
            scores.append(Scored(name, "labels and suggestions", confusion(*given)))
        groups = explored.groups()[items]
        found = held_out(explored.map.space, items, truth.decided[items], groups, step)
        if found is not None:
            scores.append(Scored(name, "k-NN in folds", confusion(labels, _names(truth, found))))
        majority = by_majority(explored.map.clusters[items], labels)
        scores.append(Scored(name, "clusters by majority", confusion(labels, majority)))
    return scores


def held_out(
    space: FeatureSpace, items: Ints, codes: Ints, groups: Ints, progress: Progress, seed: int = 0
) -> Ints | None:
    """Guess each item from those of other ``groups``. None if there is but one group.

    Channels at one moment are nearly twins, so folds drawn by item would flatter the result.
    """
    distinct, group_of = np.unique(groups, return_inverse=True)
    if len(distinct) < 2:
        return None
    count, rows, found = min(FOLDS, len(distinct)), space.scaled(items), codes.copy()
    folds = np.random.default_rng(seed).permutation(len(distinct))[group_of] % count
    for fold, step in enumerate(progress.split(count)):
        others = np.flatnonzero(folds != fold)
        others = others[thinned(codes[others])]
        found[folds == fold] = voted(rows[folds == fold], rows[others], codes[others], step)[0]
    return found


def _names(labelling: Labelling, codes: Ints) -> list[str]:
    return [labelling.classes[code] for code in codes.tolist()]
