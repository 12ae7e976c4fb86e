"""A recording's annotations with the review's changes, searchable by time."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from operator import attrgetter

import numpy as np

from ..arrays import Floats
from .file_events import marks_join
from .hypnogram import Hypnogram, hypnogram_from, stage_of
from .model import Annotation, Span, merged

_ONSET = attrgetter("onset")
_FEW = 16


class AnnotationIndex:
    """Immutable and in order of onset. A search costs microseconds, however many there are."""

    def __init__(self, annotations: Iterable[Annotation] = ()) -> None:
        self.all = sorted(annotations, key=_ONSET)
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
        if len(removed) + len(added) <= _FEW:
            return self._spliced(removed, added)
        pending = Counter(removed)
        onsets = {note.onset for note in removed}
        kept = []
        for note in (*self.all, *added):
            if note.onset in onsets and pending[note] > 0:
                pending[note] -= 1
            else:
                kept.append(note)
        return AnnotationIndex(kept)

    def _spliced(
        self, removed: Iterable[Annotation], added: Iterable[Annotation]
    ) -> "AnnotationIndex":
        """The same as sorting anew, without a pass over all annotations in Python."""
        index = AnnotationIndex()
        index.all, times = self.all.copy(), np.array([self.onsets, self.stops])
        for note in added:
            place = bisect_right(index.all, note.onset, key=_ONSET)
            index.all.insert(place, note)
            times = np.insert(times, place, (note.onset, note.stop), axis=1)
        for note in removed:
            if (found := index.position_of(note)) is not None:
                del index.all[found]
                times = np.delete(times, found, axis=1)
        index.onsets, index.stops = times
        return index

    def overlapping(self, span: Span) -> list[Annotation]:
        end = int(np.searchsorted(self.onsets, span.stop))
        reaches = (self.stops[:end] > span.start) | (self.onsets[:end] >= span.start)
        return [self.all[index] for index in np.flatnonzero(reaches).tolist()]

    def matching(self, text: str) -> list[Annotation]:
        """Return those whose text, channel or fields hold ``text``, in any case."""
        if not text:
            return self.all
        needle = text.casefold()
        return [note for note in self.all if needle in note.in_full().casefold()]

    def position_of(
        self, annotation: Annotation, among: Sequence[Annotation] | None = None
    ) -> int | None:
        """Search all, or a part of them in the same order."""
        notes = self.all if among is None else among
        first, last = (
            find(notes, annotation.onset, key=_ONSET) for find in (bisect_left, bisect_right)
        )
        return next((index for index in range(first, last) if notes[index] == annotation), None)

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
    def event_spans(self) -> Floats:
        """The onset and the end of each annotation that is no sleep stage, as n × 2."""
        is_event = np.array([stage_of(note.text) is None for note in self.all], bool)
        return np.column_stack([self.onsets, self.stops])[is_event]

    @cached_property
    def hypnogram(self) -> Hypnogram:
        return hypnogram_from(self.all)


def event_counts(annotations: AnnotationIndex) -> dict[str, int]:
    """Return the texts that could be events, the commonest first."""
    counts = Counter(note.text for note in annotations if not note.is_bad)
    ranked = sorted(counts, key=lambda text: (stage_of(text) is not None, -counts[text]))
    return {text: counts[text] for text in ranked if not marks_join(text)}
