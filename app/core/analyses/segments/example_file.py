"""Labelled examples as a file. It is a stored format: a later version must still read this one."""

import json
import math
from pathlib import Path

import numpy as np

from ...atomic import staged
from ...errors import LoupeError, os_reason
from ...recording.text import decode
from ...review.segments_edits import SegmentExamples, class_name

VERSION = 1
_FORMAT = "eegloupe segment examples"
_MOST_BYTES = 100_000_000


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
