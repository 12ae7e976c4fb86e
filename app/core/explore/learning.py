"""Suggesting labels from labelled examples, by their nearest neighbours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..errors import LoupeError
from ..jobs import Progress
from .neighbours import nearest
from .scores import Confusion, confusion

_FOLDS = 5


class Guesses(NamedTuple):
    labels: tuple[str, ...]
    shares: Floats
    """Of the neighbours' votes, for the winning label."""
    distances: Floats
    """To the nearest example with that label. A vote among far examples means little."""


def guessed(
    features: Floats,
    examples: Floats,
    labels: Sequence[str],
    *,
    neighbours: int = 7,
    signed: int = 0,
    progress: Progress | None = None,
) -> Guesses:
    """Nearer examples weigh more, so that a class with few of them can still win."""
    if not len(labels):
        raise LoupeError("There are no labelled examples to learn from; label some first.")
    classes, codes = np.unique(np.array(labels), return_inverse=True)
    indices, distances = nearest(features, examples, neighbours, signed=signed, progress=progress)
    weights, voted = 1 / np.maximum(distances, 1e-9), codes[indices]
    votes = np.column_stack([(weights * (voted == c)).sum(axis=1) for c in range(len(classes))])
    winners = votes.argmax(axis=1)
    return Guesses(
        tuple(classes[winners].tolist()),
        votes.max(axis=1) / votes.sum(axis=1),
        np.where(voted == winners[:, None], distances, np.inf).min(axis=1),
    )


def cross_validated(
    examples: Floats,
    labels: Sequence[str],
    groups: Ints,
    *,
    neighbours: int = 7,
    signed: int = 0,
    progress: Progress | None = None,
) -> Confusion | None:
    """Guess each example from those of other ``groups``, such as other recordings.

    None where there is but one group or one label, as the result would then say nothing.
    """
    distinct, group_of = np.unique(groups, return_inverse=True)
    if len(distinct) < 2 or len(set(labels)) < 2:
        return None
    count = min(_FOLDS, len(distinct))
    folds = np.random.default_rng(0).permutation(len(distinct))[group_of] % count
    truth, found = np.array(labels), np.array(labels)
    for fold, share in enumerate((progress or Progress()).split(count)):
        held = folds == fold
        found[held] = guessed(
            examples[held],
            examples[~held],
            truth[~held].tolist(),
            neighbours=neighbours,
            signed=signed,
            progress=share,
        ).labels
    return confusion(labels, found.tolist())
