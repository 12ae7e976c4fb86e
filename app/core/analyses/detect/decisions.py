"""Confirming and dismissing candidates, and which of them have been."""

import re
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Mask
from ...recording.marks import marks_pathology, marks_seizure
from ...recording.model import Annotation, Span, merged
from ...review.edits import ChangeAnnotations, Edit
from ...review.snapshot import Snapshot
from .edits import PERIODIC, RHYTHMIC, SEIZURE, SPIKE, DismissCandidates, Event, dismissals

CANDIDATE, CONFIRMED, DISMISSED = "candidate", "confirmed", "dismissed"
TEXTS = {
    SEIZURE: "seizure",
    PERIODIC: "periodic discharges",
    RHYTHMIC: "rhythmic activity",
    SPIKE: "spike",
}
"""Of the annotations. Each marks pathology, and so protects its span from cleaning."""
_WORDS = {
    PERIODIC: re.compile(r"periodic|triphasic|\b((bi|l|g)pd|(bi)?pled|gped)s?\b", re.IGNORECASE),
    RHYTHMIC: re.compile(r"rhythmic|\b([lg]rda|[fto]irda)\b", re.IGNORECASE),
    SPIKE: re.compile(r"spike|sharp|\bieds?\b", re.IGNORECASE),
}


def kind_of(note: Annotation) -> str | None:
    if not marks_pathology(note):
        return None
    if marks_seizure(note.text):
        return SEIZURE
    return next((kind for kind, words in _WORDS.items() if words.search(note.text)), None)


def statuses_of(snapshot: Snapshot, events: Sequence[Event]) -> np.ndarray:
    """A mark of its kind confirms a candidate, whoever made the mark."""
    kinds = np.array([each.kind for each in events], str)
    spans = np.reshape([each.span for each in events], (-1, 2))
    statuses = np.full(len(events), CANDIDATE)
    notes = snapshot.annotations()
    by_text = {note.text: note for note in notes}
    kind_by_text = {text: kind_of(note) for text, note in by_text.items()}
    for kind in set(kinds.tolist()):
        rows = np.flatnonzero(kinds == kind)
        for edit in dismissals(snapshot.state):
            if own := [each.span for each in edit.events if each.kind == kind]:
                status = DISMISSED if edit.dismissed else CANDIDATE
                statuses[rows[_meet(spans[rows], own, kind)]] = status
        marks = [Span(note.onset, note.stop) for note in notes if kind_by_text[note.text] == kind]
        statuses[rows[_meet(spans[rows], marks, kind)]] = CONFIRMED
    return statuses


def confirming(snapshot: Snapshot, events: Sequence[Event]) -> list[Edit]:
    """One annotation for each, and none for what is marked already."""
    statuses = statuses_of(snapshot, events)
    new = [each for each, status in zip(events, statuses, strict=True) if status != CONFIRMED]
    return [ChangeAnnotations((), tuple(map(_annotation, new)))] if new else []


def dismissing(snapshot: Snapshot, events: Sequence[Event], dismissed: bool = True) -> list[Edit]:
    """A confirmation is taken back with it. A mark that a person drew or changed stays."""
    notes, edits = snapshot.annotations(), list[Edit]()
    own = [note for note in map(_annotation, events) if notes.position_of(note) is not None]
    if own and dismissed:
        edits.append(ChangeAnnotations(tuple(own), ()))
    return [*edits, DismissCandidates(tuple(events), dismissed)] if events else []


def _annotation(event: Event) -> Annotation:
    start, stop = event.span
    return Annotation(round(start, 3), round(stop - start, 3), TEXTS[event.kind])


def _meet(spans: Floats, others: Sequence[Span], kind: str) -> Mask:
    """Spikes follow closely, so for them a mere touch of two spans will not do."""
    if kind == SPIKE:
        others = [Span(start - 0.12, max(start + 0.25, stop - 0.25)) for start, stop in others]
        spans = spans[:, :1] + np.array([0.1, 0.1])
    else:
        others = [Span(start, max(stop, start + 1)) for start, stop in others]
    starts, stops = np.reshape([*merged(others), (np.inf, np.inf)], (-1, 2)).T
    return starts[np.searchsorted(stops, spans[:, 0], side="right")] < spans[:, 1]
