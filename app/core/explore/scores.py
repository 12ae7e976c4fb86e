"""How well two labellings of the same items agree."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Ints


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
