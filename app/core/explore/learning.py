"""Suggesting classes by nearest neighbours, and scoring one labelling against another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..errors import LoupeError
from ..jobs import Progress
from .neighbours import nearest

NEIGHBOURS = 7
FOLDS = 5


class Votes(NamedTuple):
    codes: Ints
    shares: Floats
    """Of the neighbours' votes, for the winning class."""
    distances: Floats
    """To the nearest example of that class. A vote among far examples means little."""


@dataclass(frozen=True)
class Classifier:
    """k-NN in which nearer examples weigh more, so that a class with few can still win."""

    signed: int = 0
    """How many of the first columns are a map, whose sign means nothing."""
    balanced: bool = False
    """Give each class the same weight in all. Otherwise a rare one loses on every border."""
    most_of_a_class: int = 1000
    """More examples would only cost time."""

    def thinned(self, codes: Ints) -> Ints:
        """Return the examples that are worth using."""
        members = [np.flatnonzero(codes == code) for code in np.unique(codes)]
        parts = [each[sample_of(len(each), self.most_of_a_class)] for each in members]
        return np.concatenate([np.zeros(0, int), *parts])

    def vote(
        self, rows: Floats, examples: Floats, codes: Ints, progress: Progress | None = None
    ) -> Votes:
        """``codes`` are the examples' classes, counted from 0."""
        if not len(codes):
            raise LoupeError("There are no labelled examples to learn from; label some first.")
        indices, distances = nearest(
            rows, examples, NEIGHBOURS, signed=self.signed, progress=progress
        )
        around, sizes = codes[indices], np.bincount(codes)
        weights = 1 / np.maximum(distances, 1e-9)
        if self.balanced:
            weights /= sizes[around]
        votes = np.column_stack([(weights * (around == c)).sum(axis=1) for c in range(len(sizes))])
        winners = votes.argmax(axis=1)
        nearest_alike = np.where(around == winners[:, None], distances, np.inf).min(axis=1)
        return Votes(winners, votes.max(axis=1) / votes.sum(axis=1), nearest_alike)

    def cross_validate(
        self,
        rows: Floats,
        codes: Ints,
        groups: Ints,
        progress: Progress | None = None,
        seed: int = 0,
    ) -> Ints | None:
        """Guess each row's class from those of other ``groups``, such as other recordings.

        None where there is but one group or one class, as the result would then say nothing.
        """
        distinct, group_of = np.unique(groups, return_inverse=True)
        if len(distinct) < 2 or len(np.unique(codes)) < 2:
            return None
        count, found = min(FOLDS, len(distinct)), codes.copy()
        folds = np.random.default_rng(seed).permutation(len(distinct))[group_of] % count
        for fold, share in enumerate((progress or Progress()).split(count)):
            held, others = folds == fold, np.flatnonzero(folds != fold)
            others = others[self.thinned(codes[others])]
            found[held] = self.vote(rows[held], rows[others], codes[others], share).codes
        return found


def sample_of(count: int, most: int, seed: int = 0) -> Ints:
    """Return up to ``most`` of ``count`` items, in their order."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(seed).choice(count, most, replace=False))


class ClassScore(NamedTuple):
    """One class against the rest. A ratio of nothing is NaN."""

    true_positives: int
    false_positives: int
    false_negatives: int
    true_negatives: int

    @property
    def sensitivity(self) -> float:
        return _share(self.true_positives, self.true_positives + self.false_negatives)

    @property
    def specificity(self) -> float:
        return _share(self.true_negatives, self.true_negatives + self.false_positives)

    @property
    def ppv(self) -> float:
        return _share(self.true_positives, self.true_positives + self.false_positives)


class Confusion(NamedTuple):
    classes: tuple[str, ...]
    counts: Ints
    """True class × found class."""

    @property
    def accuracy(self) -> float:
        return _share(np.trace(self.counts), self.counts.sum())

    @property
    def kappa(self) -> float:
        """Cohen's."""
        counts = self.counts.astype(float)
        chance = _share(counts.sum(axis=0) @ counts.sum(axis=1), counts.sum() ** 2)
        return _share(self.accuracy - chance, 1 - chance)

    def of(self, label: str) -> ClassScore:
        index = self.classes.index(label)
        hits = int(self.counts[index, index])
        found, true = int(self.counts[:, index].sum()), int(self.counts[index].sum())
        return ClassScore(
            hits, found - hits, true - hits, int(self.counts.sum()) - found - true + hits
        )


def confusion(truth: Sequence[str], found: Sequence[str]) -> Confusion:
    classes, codes = np.unique(np.array([*truth, *found], str), return_inverse=True)
    counts = np.zeros((len(classes), len(classes)), int)
    np.add.at(counts, (codes[: len(truth)], codes[len(truth) :]), 1)
    return Confusion(tuple(classes.tolist()), counts)


def by_majority(clusters: Ints, labels: Sequence[str]) -> list[str]:
    """Give each item the commonest label of its cluster."""
    classes, codes = np.unique(np.array(labels), return_inverse=True)
    counts = np.zeros((clusters.max() + 2, len(classes)), int)
    np.add.at(counts, (clusters, codes), 1)
    return classes[counts.argmax(axis=1)[clusters]].tolist()


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else math.nan
