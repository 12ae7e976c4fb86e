"""A recording's annotations with the review's changes, searchable by time."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from ..recording.model import Annotation, Span
from ..recording.spans import merged
from .sleep import Hypnogram, hypnogram_from


class AnnotationIndex:
    """Immutable and in order of onset. A search costs microseconds, however many there are."""

    def __init__(self, annotations: Iterable[Annotation] = ()) -> None:
        self.all = sorted(annotations, key=lambda note: note.onset)
        self.onsets = np.array([note.onset for note in self.all], float)
        self.stops = self.onsets + np.array([note.duration for note in self.all], float)

    def __len__(self) -> int:
        return len(self.all)

    def __iter__(self) -> Iterator[Annotation]:
        return iter(self.all)

    def changed(
        self, removed: Sequence[Annotation], added: Sequence[Annotation]
    ) -> "AnnotationIndex":
        if not removed and not added:
            return self
        pending = Counter(removed)
        onsets = {note.onset for note in removed}
        kept = []
        for note in (*self.all, *added):
            if note.onset in onsets and pending[note] > 0:
                pending[note] -= 1
            else:
                kept.append(note)
        return AnnotationIndex(kept)

    def overlapping(self, span: Span) -> list[Annotation]:
        end = int(np.searchsorted(self.onsets, span.stop))
        return [self.all[i] for i in np.flatnonzero(self.stops[:end] >= span.start).tolist()]

    def position_of(self, annotation: Annotation) -> int | None:
        first = int(np.searchsorted(self.onsets, annotation.onset))
        last = int(np.searchsorted(self.onsets, annotation.onset, side="right"))
        return next((i for i in range(first, last) if self.all[i] == annotation), None)

    def neighbour(self, current: Annotation | None, time: float, step: int) -> Annotation | None:
        """Return the next (``step`` 1) or previous (-1) one, from ``current`` or else ``time``."""
        position = self.position_of(current) if current else None
        if position is None:
            position = int(np.searchsorted(self.onsets, time)) - (step > 0)
        position += step
        while 0 <= position < len(self.all) and self.all[position] == current:
            position += step
        return self.all[position] if 0 <= position < len(self.all) else None

    @cached_property
    def bad_spans(self) -> list[Span]:
        return merged(Span(note.onset, note.stop) for note in self.all if note.is_bad)

    @cached_property
    def hypnogram(self) -> Hypnogram:
        return hypnogram_from(self.all)
