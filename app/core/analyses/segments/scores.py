"""Scoring suggestions and clusters against a person's labels, or against annotations."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...explore.learning import Confusion, by_majority, confusion, sample_of
from ...jobs import Progress
from ...recording.annotation_index import AnnotationIndex
from .labels import NONE, Labelling
from .result import Explored
from .suggestions import CLASSIFIER

_MOST_TESTED = 100_000


class Scored(NamedTuple):
    truth: str
    """"labels" or "annotations"."""
    judged: str
    confusion: Confusion


def scores_of(explored: Explored, notes: AnnotationIndex, progress: Progress) -> list[Scored]:
    """Return every comparison for which there is a truth of two classes or more."""
    truths, own, scores = replace(explored, annotations=notes).truths(), explored.labelling, []
    for (name, truth), step in zip(truths.items(), progress.split(len(truths)), strict=True):
        items = truth.taught
        if len(np.unique(truth.decided[items])) < 2:
            continue
        items = items[sample_of(len(items), _MOST_TESTED)]
        labels = _names(truth, truth.decided[items])
        if truth is not own and (shown := own.shown[items] != NONE).any():
            given = _names(truth, truth.decided[items[shown]]), _names(own, own.shown[items[shown]])
            scores.append(Scored(name, "labels and suggestions", confusion(*given)))
        # Channels at one moment are nearly twins, so folds drawn by item would flatter the result.
        rows, groups = explored.map.space.scaled(items), explored.groups()[items]
        found = CLASSIFIER.cross_validate(rows, truth.decided[items], groups, step)
        if found is not None:
            scores.append(Scored(name, "k-NN in folds", confusion(labels, _names(truth, found))))
        majority = by_majority(explored.map.clusters[items], labels)
        scores.append(Scored(name, "clusters by majority", confusion(labels, majority)))
    return scores


def _names(labelling: Labelling, codes: Ints) -> list[str]:
    return [labelling.classes[code] for code in codes.tolist()]
