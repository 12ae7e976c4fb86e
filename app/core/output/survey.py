"""A first pass over a signal to be exported: its range, and where it has no samples."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.model import Annotation, Span, merged, true_runs
from ..recording.source import SKIP_MARK
from .export_source import ExportSource

MISSING_MARK = "BAD_missing"


@dataclass(frozen=True, eq=False)
class Survey:
    lowest: Floats
    highest: Floats
    gaps: list[Span]
    """In samples, where no brain channel has any."""
    holes: list[Annotation]
    """Where a single channel has none."""


def survey(signal: ExportSource, progress: Progress) -> Survey:
    lowest, highest = np.full((2, len(signal.channels)), np.nan)
    judging = [row for row, channel in enumerate(signal.channels) if channel.is_brain]
    gaps, holes = [], defaultdict[int, list[Span]](list)
    for first, block in signal.stream(progress):
        lowest = np.fmin(lowest, np.fmin.reduce(block, axis=1))
        highest = np.fmax(highest, np.fmax.reduce(block, axis=1))
        if np.isnan(block.sum()):
            missing = np.isnan(block)
            everywhere = missing[judging or slice(None)].all(axis=0)
            gaps += [Span(first + low, first + high) for low, high in true_runs(everywhere)]
            for row in np.flatnonzero((missing & ~everywhere).any(axis=1)).tolist():
                runs = true_runs(missing[row] & ~everywhere)
                holes[row] += [Span(first + low, first + high) for low, high in runs]
    if merged(gaps) == [Span(0, signal.n_samples)]:
        raise LoupeError("Nothing was recorded in this range; choose one outside the gaps.")
    marks = [
        _mark(span, signal.sfreq, MISSING_MARK, signal.channels[row].name)
        for row, spans in holes.items()
        for span in merged(spans)
    ]
    return Survey(np.nan_to_num(lowest), np.nan_to_num(highest), merged(gaps), marks)


def with_filler_marks(signal: ExportSource, found: Survey, filler: list[Span]) -> list[Annotation]:
    """Return the annotations, with a mark on each span of samples that were made up."""
    marks = [_mark(span, signal.sfreq, SKIP_MARK) for span in filler] + found.holes
    if marks:
        names = " or ".join(sorted({mark.text for mark in marks}))
        signal.notices.append(f"Where there are no samples, the file holds filler marked {names}.")
    return sorted([*signal.annotations, *marks], key=lambda note: note.onset)


def _mark(samples: Span, sfreq: float, text: str, channel: str | None = None) -> Annotation:
    return Annotation(samples.start / sfreq, (samples.stop - samples.start) / sfreq, text, channel)
