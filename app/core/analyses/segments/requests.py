"""Labelled examples: their file, and the edits that put them to use.

The file is a stored format, which every later version must still read.
"""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...arrays import Ints
from ...atomic import staged
from ...errors import LoupeError, os_reason
from ...ica.runs import SUGGESTION, Origin
from ...recording.text import decode
from ...review.log import this_person
from ...review.snapshot import Snapshot
from .cutting import Segments, source_of
from .edits import (
    AcceptSegmentLabels,
    SegmentExamples,
    SegmentSettings,
    UseSegmentExamples,
    class_name,
)
from .features import NAMES
from .labels import Labelling, label_edit
from .space import FeatureSpace
from .suggestions import fitted

VERSION = 1
_FORMAT = "eegloupe segment examples"
_MOST_BYTES = 100_000_000
NO_EXAMPLES = UseSegmentExamples(SegmentExamples((), np.zeros((0, 0)), ()))


def write_examples(path: Path, examples: SegmentExamples) -> None:
    if not examples.labels:
        raise LoupeError("There are no labelled segments to save as examples; label some first.")
    content = {
        "format": _FORMAT,
        "version": VERSION,
        "sfreq": examples.sfreq,
        "unit": examples.unit,
        "features": examples.names,
        "labels": examples.labels,
        "values": [[float(f"{value:.7g}") for value in row] for row in examples.values.tolist()],
    }
    with staged(path) as draft:
        draft.write_text(json.dumps(content, ensure_ascii=False) + "\n", "utf-8")


def read_examples(path: Path) -> SegmentExamples:
    foreign = LoupeError(
        f"{path.name} holds no labelled examples, or is damaged; choose a file that was saved "
        "from the Segments workspace."
    )
    try:
        with path.open("rb") as file:
            content = json.loads(decode(file.read(_MOST_BYTES)))
        is_ours, is_newer = content["format"] == _FORMAT, content["version"] > VERSION
        if is_ours and not is_newer:
            sfreq, unit = content["sfreq"], content["unit"]
            if sfreq is not None and not 1 <= sfreq < math.inf:
                raise ValueError(sfreq)
            return SegmentExamples(
                tuple(map(str, content["features"])),
                np.array(content["values"], float),
                tuple(map(class_name, content["labels"])),
                None if sfreq is None else float(sfreq),
                None if unit is None else str(unit),
            )
    except OSError as error:
        raise LoupeError(
            f"{path.name} cannot be read ({os_reason(error)}); check its name and its permissions."
        ) from error
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise foreign from error
    if is_ours:
        raise LoupeError(f"{path.name} was saved by a newer EEG Loupe; update the program.")
    raise foreign


def examples_edit(snapshot: Snapshot, path: Path) -> UseSegmentExamples:
    """The review keeps a copy, so it does not depend on the file afterwards."""
    settings = snapshot.state.settings_of(SegmentSettings) or SegmentSettings()
    examples, source = read_examples(path), source_of(snapshot, settings)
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
