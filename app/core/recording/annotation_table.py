"""Annotations in a table with a column of times, such as BIDS's ``events.tsv``."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime

from ..errors import LoupeError
from ..limits import check_annotation_count
from ..wording import counted
from .model import Annotation
from .source import Events, Timeline
from .table_times import ONSET_NAMES, column_named, has_onset, lengths, moments
from .text_table import TextTable, is_number

NO_TEXT = "event"
_DURATIONS = ("duration", "length", "dur")
_STOPS = ("stop", "end", "stoptime", "endtime", "offset", "offsettime")
_TEXTS = (
    *("trial_type", "text", "description", "annotation", "label", "stage", "event", "event_type"),
    *("type", "name", "value", "comment"),
)
_CHANNELS = ("channel", "ch_names", "channels")
# Their values are codes and kinds, which select trials even where they are the text too.
_ALSO_FIELDS = ("value", "type", "event_type")
_ORIGIN = re.compile(r"orig_time *: *(\d{4}-[\d\-: .T]+)")


def table_annotations(table: TextTable, timeline: Timeline, *, is_bids: bool = False) -> Events:
    """Every other column becomes a field. BIDS has a text in its own columns, or none."""
    lines, records = [], []
    for line, record in table.records(has_onset, ONSET_NAMES[:3]):
        lines.append(line)
        records.append(record)
        check_annotation_count(table.path.name, len(lines))
    keys = [column_named(table.titles, names) for names in (ONSET_NAMES, _DURATIONS, _STOPS)]

    def cells(key: str | None) -> list[tuple[int, str]]:
        return [
            (line, record.get(key or "", "")) for line, record in zip(lines, records, strict=True)
        ]

    onsets = moments(table, keys[0] or "", cells(keys[0]), timeline)
    durations = lengths(table, keys[1] or "", cells(keys[1]), timeline.sfreq)
    stops = _stops(table, keys, cells(keys[0]), cells(keys[2]), timeline, onsets)
    others = [key for key in table.titles if key not in keys]
    texts = [key for key in _TEXTS if key in others] or ([] if is_bids else _wordy(others, records))
    shift, annotations = _shift(table, timeline), []
    for line, record, onset, *given in zip(lines, records, onsets, durations, stops, strict=True):
        if math.isnan(onset):
            continue
        duration = next(
            value for value in (given[0], given[1] - onset, 0.0) if not math.isnan(value)
        )
        if not 0 <= duration < 1e12 or not abs(onset) < 1e12:
            raise LoupeError(
                f"The annotation at line {line} of {table.path.name} starts at {onset:g} s and "
                f"lasts {duration:g} s, which is impossible; correct it."
            )
        text, channel = (
            next((key for key in own if key in record), "") for own in (texts, _CHANNELS)
        )
        taken = channel, "" if text in _ALSO_FIELDS else text
        fields = tuple(
            (table.titles[k], record[k]) for k in others if k in record and k not in taken
        )
        onset = round(onset + shift, 6) if shift else onset
        annotations.append(
            Annotation(onset, duration, record.get(text, NO_TEXT), record.get(channel), fields)
        )
    if timeless := len(lines) - len(annotations):
        table.notices.append(
            f"Left out of {table.path.name} for lack of a time: {counted(timeless, 'row')}."
        )
    return Events(annotations, table.notices, table.guesses)


def _stops(
    table: TextTable,
    keys: Sequence[str | None],
    begins: Sequence[tuple[int, str]],
    ends: Sequence[tuple[int, str]],
    timeline: Timeline,
    onsets: Sequence[float],
) -> list[float]:
    """An end is as far from its onset as it is spelled, so that both are read alike."""
    first, last = keys[0] or "", keys[2] or ""
    if not any(cell.count(":") > 1 for _, cell in ends):
        return moments(table, last, ends, timeline)
    clocks = (
        lengths(
            table,
            key,
            [(line, re.sub(r"^\S+[-./]\S+[-./]\d+,?[ T]+", "", cell)) for line, cell in own],
            timeline.sfreq,
        )
        for key, own in ((first, begins), (last, ends))
    )
    return [onset + round((b - a) % 86400, 6) for onset, a, b in zip(onsets, *clocks, strict=True)]


def _wordy(keys: Sequence[str], records: Sequence[Mapping[str, str]]) -> list[str]:
    """Without a usual title, the text is in the first column of words, or else in the first."""
    keys = [
        key for key in keys if key not in _CHANNELS and any(key in record for record in records)
    ]
    wordy = [k for k in keys if not any(is_number(record.get(k, "")) for record in records)]
    wordy = [k for k in wordy if not re.search("date|time", k)]
    return (wordy or [key for key in keys if re.search("stage|code|trig|mark|class", key)])[:1]


def _shift(table: TextTable, timeline: Timeline) -> float:
    """MNE's text files say from which moment they count."""
    stated = _ORIGIN.search(" ".join(table.comments))
    if not stated or not timeline.start:
        return 0.0
    try:
        shift = (datetime.fromisoformat(stated[1].strip()) - timeline.start).total_seconds()
    except ValueError:
        shift = math.inf
    if abs(shift) > 86400 + timeline.duration:
        table.guesses.append(
            "It is of another day, so its times count from this recording's start."
        )
        return 0.0
    if abs(shift) > 1e-3:
        table.notices.append(
            f"It starts {shift:+.10g} s from the recording, and was placed by the clock."
        )
    return shift
