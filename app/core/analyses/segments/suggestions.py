"""Suggesting classes by nearest neighbours."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...explore.learning import Classifier
from ...jobs import Progress
from ...recording.model import blocks
from ...wording import listed
from .edits import SegmentExamples
from .features import at_rate
from .labels import NONE, Labelling
from .space import FeatureSpace

CLASSIFIER = Classifier(balanced=True)
_BLOCK = 1 << 16


def fitted(examples: SegmentExamples, space: FeatureSpace) -> Floats:
    """Return the examples' values in a space's own columns, and at its rate."""
    if lacking := [name for name in space.names if name not in examples.names]:
        raise LoupeError(
            f"The examples lack {listed(lacking)}; use some that were saved from the same features."
        )
    if examples.unit and space.unit and examples.unit != space.unit:
        raise LoupeError(
            f"The examples are in {examples.unit} and these segments in {space.unit}; use "
            "examples from the same kind of channel."
        )
    values = examples.values[:, [examples.names.index(name) for name in space.names]]
    if examples.sfreq and space.sfreq:
        return at_rate(values, space.names, examples.sfreq, space.sfreq)
    return values


def examples_of(
    space: FeatureSpace, labelling: Labelling, loaded: SegmentExamples | None
) -> SegmentExamples:
    """Return all that k-NN learns from: a person's labels here, and the loaded examples."""
    taught = labelling.taught[CLASSIFIER.thinned(labelling.decided[labelling.taught])]
    values, labels = space.values[taught], [*labelling.names(labelling.decided[taught])]
    if loaded and loaded.labels:
        values, labels = np.vstack([values, fitted(loaded, space)]), [*labels, *loaded.labels]
    kept = CLASSIFIER.thinned(np.array(labels))
    names = tuple(str(labels[index]) for index in kept)
    return SegmentExamples(space.names, values[kept], names, space.sfreq, space.unit)


def with_suggestions(
    space: FeatureSpace, labelling: Labelling, loaded: SegmentExamples | None, progress: Progress
) -> Labelling:
    """Examples of a single class would claim everything, so it takes two."""
    examples = examples_of(space, labelling, loaded)
    if len(set(examples.labels)) < 2:
        return labelling
    labelling = labelling.knowing(loaded.labels if loaded else ())
    codes = np.array([labelling.classes.index(label) for label in examples.labels])
    known, rest = space.scale.of(examples.values), np.flatnonzero(labelling.decided == NONE)
    suggested, shares = labelling.suggested.copy(), labelling.shares.copy()
    parts = blocks(0, len(rest), _BLOCK)
    for (first, last), step in zip(parts, progress.split(len(parts)), strict=True):
        items = rest[first:last]
        suggested[items], shares[items], _ = CLASSIFIER.vote(
            space.scaled(items), known, codes, step
        )
    return replace(labelling, suggested=suggested, shares=shares)
