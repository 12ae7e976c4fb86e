"""Annotations and hypnograms from other files."""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby, islice
from pathlib import Path
from typing import NamedTuple

from ..errors import LoupeError, os_reason
from ..recording.annotation_table import ONSET_COLUMNS, table_annotations
from ..recording.channels import find_channels
from ..recording.formats.edf_annotations import (
    CHANNEL_MARK,
    annotation_bytes,
    read_annotations,
    record_onset,
)
from ..recording.formats.edf_header import is_edf, read_edf_header
from ..recording.hypnogram import EPOCH_SECONDS, stage_annotation, stage_named, stage_of
from ..recording.model import Annotation, Span
from ..recording.recording import Recording
from ..recording.source import Events
from ..recording.text_table import TextTable, column_key, is_number
from ..wording import counted, length_text
from .edits import ChangeAnnotations
from .requests import added_annotations
from .snapshot import Snapshot

# YASA's and the AASM's numbers. With a 5 among them, they are Rechtschaffen and Kales's.
_CODES = {0: "W", 1: "N1", 2: "N2", 3: "N3", 4: "R"}
_OLDER_CODES = {**_CODES, 4: "N3", 5: "R"}
_UNSCORED = ("?", "-1", "-2", "9", "6", "u", "uns", "unscored", "art", "m", "mt", "n/a", "nan")
_STATED_EPOCH = re.compile(r"per (\d+(?:\.\d+)?) ?s", re.IGNORECASE)
_TITLE_ROWS = 5


class Imported(NamedTuple):
    edit: ChangeAnnotations
    added: int
    notices: list[str]


def import_annotations(snapshot: Snapshot, path: Path) -> Imported:
    """Read TSV, CSV, EDF+ or a list of sleep stages. What is there already is not added again."""
    recording = snapshot.recording
    try:
        with path.open("rb") as file:
            head = file.read(256)
        events = _from_edf(path, recording) if is_edf(head) else _from_table(TextTable(path))
    except OSError as error:
        raise LoupeError(
            f"{path.name} cannot be read ({os_reason(error)}); check its name."
        ) from error
    if not events.annotations:
        raise LoupeError(f"{path.name} holds no annotations; choose another file.")
    present = Counter(map(_identity, snapshot.annotations()))
    new = []
    for note in (_on_known_channel(note, recording) for note in events.annotations):
        present[_identity(note)] -= 1
        if present[_identity(note)] < 0 and note.text.strip():
            new.append(note)
    notices = list(events.notices)
    if repeated := len(events.annotations) - len(new):
        notices.append(f"Already there, or without a text: {counted(repeated, 'annotation')}.")
    if outside := sum(note.onset > recording.duration or note.stop < 0 for note in new):
        notices.append(
            f"Outside the recording's {length_text(recording.duration)}, and kept: "
            f"{counted(outside, 'annotation')}."
        )
    edit = added_annotations(snapshot, new)
    if edit.removed:
        notices.append(f"The new stages replace {counted(len(edit.removed), 'earlier score')}.")
    return Imported(edit, len(new), notices)


def _identity(note: Annotation) -> tuple[float, float, str, str | None]:
    return round(note.onset, 6), round(note.duration, 6), note.text, note.channel


def _on_known_channel(note: Annotation, recording: Recording) -> Annotation:
    text, mark, named = note.text.rpartition(CHANNEL_MARK)
    try:
        (pick,) = find_channels(recording.channels, [note.channel or (named if mark else "\0")])
    except LoupeError:
        return (
            replace(note, text=f"{note.text} ({note.channel})", channel=None)
            if note.channel
            else note
        )
    return replace(
        note, text=note.text if note.channel else text, channel=recording.channels[pick].name
    )


def _from_edf(path: Path, recording: Recording) -> Events:
    header = read_edf_header(path)
    origin = record_onset(next(annotation_bytes(path, header, range(1)), b"")) or 0.0
    events = read_annotations(path, header, origin)
    if not header.start or not recording.start:
        return events
    shift = (header.start - recording.start).total_seconds() + origin
    if abs(shift) < 1e-3:
        return events
    if -max((note.stop for note in events.annotations), default=0) < shift < recording.duration:
        moved = [replace(note, onset=round(note.onset + shift, 7)) for note in events.annotations]
        notice = (
            f"{path.name} starts {shift:+.10g} s from the recording, and was placed by the clock."
        )
        return Events(moved, [*events.notices, notice])
    notice = (
        f"{path.name} starts at another time ({header.start:%Y-%m-%d %H:%M:%S}); its times were "
        "counted from the start of this recording."
    )
    return Events(events.annotations, [*events.notices, notice])


def _from_table(table: TextTable) -> Events:
    top = [row.cells for row in islice(table.rows(), 4 * _TITLE_ROWS)]
    has_times = any(column_key(cell) in ONSET_COLUMNS for cells in top for cell in cells)
    if not has_times and 2 * sum(_is_score(_last(cells)) for cells in top) >= len(top) > 0:
        return _from_scores(table)
    events = table_annotations(table)
    stages = [stage_named(note.text) for note in events.annotations]
    # "S1" and "R" are event codes too, so only a table with nothing else is a hypnogram.
    if "W" in stages or "N2" in stages:
        pairs = list(zip(events.annotations, stages, strict=True))
        if all(
            (stage and note.duration >= 1) or note.text.lower() in _UNSCORED
            for note, stage in pairs
        ):
            events.annotations = [
                stage_annotation(Span(note.onset, note.stop), stage) if stage else note
                for note, stage in pairs
            ]
    return events


def _last(cells: list[str]) -> str:
    return next(cell for cell in reversed(cells) if cell)


def _is_score(cell: str) -> bool:
    return bool(stage_named(cell) or stage_of(cell) or is_number(cell) or cell.lower() in _UNSCORED)


def _from_scores(table: TextTable) -> Events:
    """One stage a row, perhaps after the epoch's number."""
    name, rows = table.path.name, list(table.rows())
    first = next(at for at, row in enumerate(rows) if _is_score(_last(row.cells)))
    rows = rows[first:]
    notices = [f"Skipped above the stages: {counted(first, 'line')}."] if first else []
    words = [re.sub(r"[.,]0*(e\+00)?$", "", _last(row.cells).lower()) for row in rows]
    codes = _OLDER_CODES if "5" in words else _CODES
    by_word = {str(code): stage for code, stage in codes.items()}
    stages = [by_word.get(word) or stage_named(word) or stage_of(word) for word in words]
    numbers = [row.cells[0] for row in rows if sum(map(bool, row.cells)) > 1]
    if numbers and numbers not in ([str(n + base) for n in range(len(rows))] for base in (0, 1)):
        raise LoupeError(
            f"{name} has several columns and no header that names them; add one, such as onset, "
            "duration, text."
        )
    for row, word, stage in zip(rows, words, stages, strict=True):
        if stage is None and word not in _UNSCORED:
            raise LoupeError(
                f"{name} has {_last(row.cells)[:40]!r} at line {row.line}, which is no "
                "sleep stage; use W, N1, N2, N3 and R, or 0 to 4."
            )
    stated = _STATED_EPOCH.search(" ".join(table.comments))
    epoch = (float(stated[1]) if stated else 0) or EPOCH_SECONDS
    meanings = ", ".join(f"{code} as {stage}" for code, stage in codes.items())
    notices.append(
        f"It was read as {counted(len(rows), 'epoch')} of {epoch:g} s"
        + (f", with {meanings}." if not by_word.keys().isdisjoint(words) else ".")
    )
    notes, at = [], 0
    for stage, run in groupby(stages):
        length = len(list(run))
        notes += [stage_annotation(Span(at * epoch, (at + length) * epoch), stage)] if stage else []
        at += length
    return Events(notes, notices)
