"""A file's own annotations, those of the tables beside it and its triggers, as one list."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, lru_cache

from ..wording import counted
from .hypnogram import stage_of
from .model import Annotation, Channel
from .source import SKIP_MARK, Events
from .words import vendor_words

_LATEST = 1e10


@cache
def _joins() -> re.Pattern[str]:
    return re.compile(vendor_words()["joins"], re.IGNORECASE)


@lru_cache(maxsize=4096)
def marks_join(text: str) -> bool:
    """Whether some program writes this text where pieces were joined, or recording restarted."""
    return _joins().fullmatch(text.strip()) is not None


def is_event(note: Annotation) -> bool:
    """Whether it can be the same happening as a trigger at its time."""
    return not (note.is_bad or marks_join(note.text) or stage_of(note.text))


def marked_breaks(annotations: Iterable[Annotation], sfreq: float) -> set[int]:
    """Return the samples that follow a join, and the edges of filler."""
    breaks = set()
    for note in annotations:
        if note.text == SKIP_MARK:
            breaks |= {round(note.onset * sfreq), round(note.stop * sfreq)}
        elif marks_join(note.text):
            # EEGLAB puts its mark half way between two samples, and others on the second.
            breaks.add(math.ceil(note.onset * sfreq - 0.25))
    return breaks


def with_sidecars(
    own: Events, beside: Sequence[Annotation], channels: Sequence[Channel], sfreq: float
) -> Events:
    """A BIDS table usually repeats the file's own events, with rounded times and more fields."""
    notes, notices = list(own.annotations), list(own.notices)
    if timeless := sum(not abs(note.stop) < _LATEST for note in notes):
        notes = [note for note in notes if abs(note.stop) < _LATEST]
        notices.append(f"Left out for an impossible time: {counted(timeless, 'annotation')}.")
    places = {
        (" ".join(note.text.split()), round(note.onset * sfreq) + slack): place
        for slack in (-1, 1, 0)
        for place, note in enumerate(notes if beside else ())
    }
    for note in beside:
        if (place := places.get((note.text, round(note.onset * sfreq)))) is None:
            notes.append(note)
        else:
            fields = dict(notes[place].fields) | dict(note.fields)
            notes[place] = replace(notes[place], fields=tuple(fields.items()))
    name_of = {channel.label: channel.name for channel in reversed(channels)}
    named = [
        replace(note, channel=name_of.get(note.channel, note.channel)) if note.channel else note
        for note in notes
    ]
    return Events(named, notices)


def with_triggers(
    annotations: Sequence[Annotation], triggers: Iterable[Annotation], sfreq: float
) -> list[Annotation]:
    """Many files hold each event twice. The annotation stays, and takes a code that it lacks."""
    notes = list(annotations)
    places = {round(note.onset * sfreq): at for at, note in enumerate(notes) if is_event(note)}
    for trigger in triggers:
        if (place := places.get(round(trigger.onset * sfreq))) is None:
            notes.append(trigger)
            continue
        note = notes[place]
        said = " ".join([note.text, *(value for _, value in note.fields)])
        if trigger.text not in re.findall(r"-?\d+", said) and "code" not in dict(note.fields):
            notes[place] = replace(note, fields=(*note.fields, ("code", trigger.text)))
    return notes
