"""The study's experiment: k-means on the PCA map against the t-SNE map, real against simulated."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...dsp.quartiles import box_of
from ...errors import LoupeError
from ...explore.clustering import kmeans
from ...explore.embedding import METHODS, embed
from ...explore.learning import Confusion, confusion, sample_of
from ...jobs import Progress
from ...output.tables import Table
from .labels import NONE, Labelling
from .mapping import MOST_EMBEDDED, PERPLEXITY
from .space import FeatureSpace
from .synthetic import density, simulate_space

CLUSTERS = 4
_GRID = 64
SCORE_COLUMNS = (
    *("class", "true_positives", "false_positives", "false_negatives", "true_negatives"),
    *("sensitivity", "specificity", "ppv"),
)


class Sample(NamedTuple):
    space: FeatureSpace
    codes: Ints


class Arm(NamedTuple):
    """One space on one map."""

    space: str
    embedding: str
    positions: Floats
    codes: Ints
    confusion: Confusion


class Experiment(NamedTuple):
    classes: tuple[str, ...]
    real: Sample
    simulated: Sample
    arms: list[Arm]

    def densities(self, column: int, code: int) -> tuple[Floats, Floats, Floats]:
        """Return a grid between a class's whiskers, and its real and simulated density there."""
        real, made = (
            each.space.values[each.codes == code, column].astype(float)
            for each in (self.real, self.simulated)
        )
        box = box_of(real)
        grid = np.linspace(box.low, box.high, _GRID)
        inside = real[(real >= box.low) & (real <= box.high)]
        return grid, density(inside, grid), density(made, grid) if len(made) else grid * np.nan

    def scores(self) -> Table:
        rows = [(a.space, a.embedding, *row) for a in self.arms for row in score_rows(a.confusion)]
        return Table(("space", "map", *SCORE_COLUMNS), rows)

    def density_table(self) -> Table:
        rows = (
            (name, self.classes[code], *(float(f"{number:.5g}") for number in numbers))
            for column, name in enumerate(self.real.space.names)
            for code in np.unique(self.real.codes).tolist()
            for numbers in zip(*self.densities(column, code), strict=True)
        )
        return Table(("feature", "class", "value", "real", "simulated"), rows)


def score_rows(matrix: Confusion) -> Iterator[Sequence[object]]:
    for name in matrix.classes:
        score = matrix.of(name)
        yield name, *score, score.sensitivity, score.specificity, score.ppv


def run_experiment(
    space: FeatureSpace, truths: Sequence[Labelling], seed: int, progress: Progress
) -> Experiment:
    """The first of the ``truths`` with two classes is used. Suggestions do not count."""
    truth = next((t for t in truths if len(np.unique(t.decided[t.taught])) > 1), None)
    if truth is None:
        raise LoupeError(
            "The experiment needs segments of two classes or more; label some, or annotate "
            "seizures, spikes, muscle or electrode artifacts."
        )
    items = truth.taught[sample_of(len(truth.taught), MOST_EMBEDDED, seed)]
    real = Sample(replace(space, values=space.values[items]), truth.decided[items])
    known = replace(Labelling.empty(len(items)), classes=truth.classes, decided=real.codes)
    made = simulate_space(real.space, known, MOST_EMBEDDED, seed=seed)
    codes = np.array([*map(truth.classes.index, made.classes), NONE])[made.codes]
    samples = {"real": real, "simulated": Sample(replace(space, values=made.values), codes)}
    arms = []
    for (name, sample), share in zip(samples.items(), progress.split(2), strict=True):
        rows = sample.space.scaled(slice(None))
        for method in METHODS:
            positions = embed(rows, method=method, seed=seed, perplexity=PERPLEXITY, progress=share)
            found = _by_overlap(kmeans(positions, CLUSTERS, seed), sample.codes)
            named = (np.array(truth.classes)[each].tolist() for each in (sample.codes, found))
            arms.append(Arm(name, method, positions, sample.codes, confusion(*named)))
    return Experiment(truth.classes, real, samples["simulated"], arms)


def _by_overlap(clusters: Ints, codes: Ints) -> Ints:
    """A cluster stands for the class that it overlaps best, by Dice's coefficient.

    By majority, every cluster would be physiological, as the other classes are so rare.
    """
    counts = np.zeros((clusters.max() + 1, codes.max() + 1))
    np.add.at(counts, (clusters, codes), 1)
    return (counts / (counts.sum(axis=0) + counts.sum(axis=1, keepdims=True))).argmax(axis=1)[
        clusters
    ]
