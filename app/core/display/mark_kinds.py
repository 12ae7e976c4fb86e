"""The kinds by which the list of annotations is filtered."""

from collections import Counter
from collections.abc import Callable, Iterable

from ..recording.annotation_index import AnnotationIndex
from ..recording.hypnogram import stage_of
from ..recording.marks import marks_pathology
from ..recording.model import Annotation

_MOST_TEXTS = 40
_TEXT = "text:"
_GROUPS: dict[str, Callable[[Annotation], object]] = {
    "Findings": marks_pathology,
    "Bad spans": lambda note: note.is_bad,
    "Sleep stages": lambda note: stage_of(note.text),
    "All but stages": lambda note: not stage_of(note.text),
}
_ALL, _OWN = "All kinds", "Made here"


def kinds_in(notes: AnnotationIndex) -> dict[str, str]:
    """Return each kind's title: the groups that occur, and then the commonest texts."""
    counts = Counter(note.text for note in notes)
    samples = [Annotation(0, 0, text) for text in counts]
    groups = [
        name
        for name, holds in _GROUPS.items()
        if 0 < sum(map(bool, map(holds, samples))) < len(samples)
    ]
    texts = {
        _TEXT + text: f"{' '.join(text.split())[:40]} ({count:,})"
        for text, count in counts.most_common(_MOST_TEXTS)
    }
    return {name: name for name in (_ALL, _OWN, *groups)} | texts


def of_kind(notes: list[Annotation], kind: str, own: Iterable[Annotation]) -> list[Annotation]:
    """``own`` are those that the review has added."""
    if kind == _ALL:
        return notes
    if kind == _OWN:
        return [*filter(set(own).__contains__, notes)]
    if kind in _GROUPS:
        return [*filter(_GROUPS[kind], notes)]
    return [note for note in notes if _TEXT + note.text == kind]
