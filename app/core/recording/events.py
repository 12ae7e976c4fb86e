"""Choosing events, and telling why a trial around one cannot be cut."""

import operator
import re
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..errors import LoupeError
from ..wording import listed
from .annotation_index import AnnotationIndex, event_counts
from .model import Annotation, Span
from .recording import Recording

USUAL_TRIAL = Span(-0.2, 0.8)
_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "==": operator.eq,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_CONDITION = re.compile(rf"(.+?)\s*({'|'.join(_COMPARISONS)})\s*(.+)")
_MOST_VALUES_OFFERED = 8


def occurrences(annotations: AnnotationIndex, event: str) -> list[Annotation]:
    """Select by a text, by a field as in "position=1", or by several of those joined by "&".

    As in MNE, "left" also stands for "auditory/left".
    """
    found = _with_text(annotations.all, event)
    if not found:
        found = annotations.all
        for term in map(str.strip, event.split("&")):
            found = _with_text(found, term) or _with_field(found, term)
    if found:
        return found
    known = [f"{text!r} ({count})" for text, count in event_counts(annotations).items()]
    remedy = "this recording has none, so import or add annotations first"
    if known:
        remedy = f"the events are {listed(known, limit=8)}"
    if fields := dict.fromkeys(name for note in annotations for name, _ in note.fields):
        remedy += f", with the fields {listed(fields, limit=8)}"
    raise LoupeError(f"There is no event {event!r}; {remedy}.")


def no_event_chosen(annotations: AnnotationIndex) -> LoupeError:
    known = listed(map(repr, event_counts(annotations)), limit=8, last="or")
    remedy = f"name {known} (--event)" if known else "import some (--annotations)"
    return LoupeError(f"No event is chosen; {remedy}.")


def field_counts(annotations: AnnotationIndex) -> dict[str, int]:
    """Return such as "square & position=1", for the fields that part an event into conditions."""
    values: dict[tuple[str, str], dict[str, int]] = {}
    for note in annotations:
        for name, value in note.fields:
            counts = values.setdefault((note.text, name), {})
            counts[value] = counts.get(value, 0) + 1
    return {
        f"{text} & {name}={value}": counts[value]
        for (text, name), counts in values.items()
        if 1 < len(counts) <= min(_MOST_VALUES_OFFERED, sum(counts.values()) / 2)
        for value in sorted(counts)
    }


def obstacle_of(
    recording: Recording, first: int, last: int, holes: Mapping[str, Sequence[Span]]
) -> str:
    """Say why these samples are no trial. ``holes`` are merged spans, by what to say of them."""
    if first < 0 or last > recording.n_samples:
        return "beyond the recording's ends"
    start, stop = (first + 0.5) / recording.sfreq, (last - 0.5) / recording.sfreq
    for reason, spans in {"in a gap": recording.gaps, **holes}.items():
        after = bisect_right(spans, start, key=lambda span: span.stop)
        if after < len(spans) and spans[after].start < stop:
            return reason
    is_whole = bisect_right(recording.breaks, first) == bisect_right(recording.breaks, last - 1)
    return "" if is_whole else "across a break or an epoch's edge"


def _with_text(notes: Sequence[Annotation], text: str) -> list[Annotation]:
    tags = set(text.split("/"))
    return [note for note in notes if note.text == text] or [
        note for note in notes if tags <= set(note.text.split("/"))
    ]


def _with_field(notes: Sequence[Annotation], term: str) -> list[Annotation]:
    if not (match := _CONDITION.fullmatch(term)):
        return []
    name, compare, wanted = match[1].lower(), _COMPARISONS[match[2]], match[3]

    def holds(value: str) -> bool:
        try:
            return compare(float(value), float(wanted))
        except ValueError:
            return match[2] in ("=", "==", "!=") and compare(value, wanted)

    return [
        n
        for n in notes
        if any(k.lower() == name and holds(v) for k, v in (*n.fields, ("trial_type", n.text)))
    ]
