"""Which annotations mark pathology, which no automatic cleaning may touch."""

import re
from collections.abc import Iterable

from .model import Annotation, Span

_PATHOLOGY = re.compile(
    r"spike|sharp|seiz|ictal|epilep|discharg|paroxys|rhythmic|periodic|triphasic|slowing|absence"
    r"|convuls|myoclon|tonic|clonic|patholog|abnormal|anfall|\bcris[ei]s?\b|\bpointes?\b"
    r"|(?<![a-z])(sz|ied|swd?|gsw|(bi|l|g)pd|(bi)?pled|gped|[lg]rda|[fto]irda|hfo)s?(?![a-z])",
    re.IGNORECASE,
)
SEIZURE_WORDS = r"seiz|(?<!inter)(?<!inter-)ictal|absence|convuls|clonic|tonic|\bsz\b|anfall|\bcris"
_SEIZURE = re.compile(SEIZURE_WORDS, re.IGNORECASE)
_NOT_BRAIN = re.compile(r"artifact|artefact|muscle|\bemg\b", re.IGNORECASE)
# Around a mark without a duration: the spike, and the slow wave after it.
_BEFORE, _AFTER = 0.3, 0.7


def marks_pathology(note: Annotation) -> bool:
    return (
        not note.is_bad and bool(_PATHOLOGY.search(note.text)) and not _NOT_BRAIN.search(note.text)
    )


def marks_seizure(text: str) -> bool:
    return bool(_SEIZURE.search(text))


def marked_spans(notes: Iterable[Annotation]) -> list[Span]:
    """Return a span for each annotation that marks pathology."""
    return [
        Span(note.onset - _BEFORE, note.onset + _AFTER)
        if note.duration < _AFTER
        else Span(note.onset, note.stop)
        for note in notes
        if marks_pathology(note)
    ]
