"""Edits of the segment analysis that must be worked out before they can be applied."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...arrays import Ints
from ...errors import LoupeError
from ...review.log import this_person
from ...review.segments_edits import AcceptSegmentLabels, SegmentExamples, UseSegmentExamples
from ...review.snapshot import Snapshot
from ...review.state import SUGGESTION, Origin
from .analysis import settings_of
from .cutting import Segments
from .example_file import read_examples
from .features import NAMES
from .labels import Labelling, label_edit
from .source import source_of
from .space import FeatureSpace
from .suggestions import fitted

NO_EXAMPLES = UseSegmentExamples(SegmentExamples((), np.zeros((0, 0)), ()))


def examples_edit(snapshot: Snapshot, path: Path) -> UseSegmentExamples:
    """The review keeps a copy, so it does not depend on the file afterwards."""
    examples, source = read_examples(path), source_of(snapshot, settings_of(snapshot))
    fitted(examples, FeatureSpace(NAMES, np.zeros((0, 0)), source.sfreq, source.unit.symbol))
    return UseSegmentExamples(examples)


def suggested_labels(labelling: Labelling, items: Ints) -> list[tuple[Ints, str, Origin]]:
    """Return the suggestions for some items as decisions, class by class."""
    origin, codes = replace(this_person(), method=SUGGESTION), labelling.suggested[items]
    labels = [(items[codes == n], name, origin) for n, name in enumerate(labelling.classes)]
    if not (labels := [each for each in labels if len(each[0])]):
        raise LoupeError("There is no suggestion to accept here; label segments of two classes.")
    return labels


def accept_edit(segments: Segments, labelling: Labelling, items: Ints) -> AcceptSegmentLabels:
    labels = suggested_labels(labelling, items)
    return AcceptSegmentLabels(tuple(label_edit(segments, *each) for each in labels))
