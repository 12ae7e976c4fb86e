"""Taking over annotations and hypnograms from other files, and from other reviews."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..errors import LoupeError
from ..recording.annotation_files import read_annotation_file
from ..recording.channels import find_channels
from ..recording.formats.edf_annotations import CHANNEL_MARK
from ..recording.model import Annotation
from ..recording.recording import Recording
from ..recording.source import Events
from ..storage.edit_file import EditFile, kind_of
from ..wording import counted, length_text
from .edits import ChangeAnnotations, Edit
from .requests import added_annotations
from .snapshot import Snapshot


class Imported(NamedTuple):
    edit: ChangeAnnotations
    added: int
    notices: list[str]
    is_guessed: bool
    """Whether the file left something open. The first notices then say how it was read."""


def import_annotations(snapshot: Snapshot, path: Path) -> Imported:
    """What is there already is not added again."""
    recording = snapshot.recording
    if kind_of(path) == "review":
        events = Events(made_annotations(path))
    else:
        events = read_annotation_file(path, recording.header.timeline)
    if not events.annotations:
        raise LoupeError(f"{path.name} holds no annotations; choose another file.")
    present = Counter(map(_identity, snapshot.annotations()))
    placed = [own for note in events.annotations for own in _on_known_channels(note, recording)]
    new = []
    for note in placed:
        present[_identity(note)] -= 1
        if present[_identity(note)] < 0 and note.text.strip():
            new.append(note)
    notices = [*events.guesses, *events.notices]
    if repeated := len(placed) - len(new):
        notices.append(f"Already there, or without a text: {counted(repeated, 'annotation')}.")
    if outside := sum(note.onset > recording.duration or note.stop < 0 for note in new):
        notices.append(
            f"Outside the recording's {length_text(recording.duration)}, and kept: "
            f"{counted(outside, 'annotation')}."
        )
    edit = added_annotations(snapshot, new)
    if edit.removed:
        notices.append(f"The new stages replace {counted(len(edit.removed), 'earlier score')}.")
    return Imported(edit, len(new), notices, bool(events.guesses) or 2 * outside > len(new))


def made_annotations(review: Path) -> list[Annotation]:
    """Return those that were added in a review, whatever recording it belongs to."""
    edits, cursor = EditFile(review, "review", Edit).load()  # type: ignore[type-abstract]
    changes = [edit for edit in edits[:cursor] if isinstance(edit, ChangeAnnotations)]
    added = Counter(note for edit in changes for note in edit.added)
    return [*(added - Counter(note for edit in changes for note in edit.removed)).elements()]


def _identity(note: Annotation) -> tuple[float, float, str, str | None]:
    return round(note.onset, 6), round(note.duration, 6), note.text, note.channel


def _on_known_channels(note: Annotation, recording: Recording) -> list[Annotation]:
    text, mark, named = note.text.rpartition(CHANNEL_MARK)
    text, named = (note.text, note.channel) if note.channel else (text, named if mark else "")
    for names in ([named], re.split(r" *[:,;] *", named)) if named else ():
        try:
            picks = find_channels(recording.channels, names)
        except LoupeError:
            continue
        return [replace(note, text=text, channel=recording.channels[pick].name) for pick in picks]
    return [replace(note, text=f"{text} ({named})", channel=None) if note.channel else note]
