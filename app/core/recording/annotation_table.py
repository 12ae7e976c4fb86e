"""Annotations in a table, such as BIDS's ``events.tsv``."""

import math
import re
from collections.abc import Mapping, Sequence

from ..errors import LoupeError
from ..limits import check_annotation_count
from ..wording import counted
from .model import Annotation
from .source import Events
from .text_table import TextTable

_IN_SECONDS = ("", "_(s)", "_[s]", "_s", "_sec", "_(sec)", "_seconds", "_(seconds)")


def _spellings(*names: str) -> tuple[str, ...]:
    return tuple(name + unit for unit in _IN_SECONDS for name in names)


ONSET_COLUMNS = _spellings("onset", "start", "time", "start_time", "begin")
_DURATIONS = _spellings("duration", "length")
_STOPS = _spellings("stop", "end", "stop_time", "end_time", "offset")
_TEXTS = (
    *("trial_type", "text", "description", "annotation", "label", "stage", "event", "event_type"),
    *("type", "name", "value", "comment"),
)
_CHANNELS = ("channel", "ch_names", "channels")
_NO_FIELDS = frozenset((*ONSET_COLUMNS, *_DURATIONS, *_STOPS, *_CHANNELS))
_COLONS = re.compile(r"(\d+):(\d\d):(\d\d(?:[.,]\d+)?)|()(\d+):(\d\d[.,]\d+)")


def table_annotations(table: TextTable) -> Events:
    """Times are seconds, or h:mm:ss, from the start of the recording."""
    annotations, timeless = [], 0
    for line, record in table.records(ONSET_COLUMNS):
        onset, duration, stop = (
            _seconds(table, _first(record, columns), line)
            for columns in (ONSET_COLUMNS, _DURATIONS, _STOPS)
        )
        if math.isnan(onset):
            timeless += 1
            continue
        duration = next(value for value in (duration, stop - onset, 0.0) if not math.isnan(value))
        if not 0 <= duration < 1e12 or not abs(onset) < 1e12:
            raise LoupeError(
                f"The annotation at line {line} of {table.path.name} starts at {onset:g} s and "
                f"lasts {duration:g} s, which is impossible; correct it."
            )
        text, channel = _first(record, _TEXTS) or "event", _first(record, _CHANNELS) or None
        fields = tuple(each for each in record.items() if each[0] and each[0] not in _NO_FIELDS)
        annotations.append(Annotation(onset, duration, text, channel, fields))
        check_annotation_count(table.path.name, len(annotations))
    notice = f"Left out of {table.path.name} for lack of a time: {counted(timeless, 'row')}."
    return Events(annotations, ([notice] if timeless else []) + table.notices)


def _first(record: Mapping[str, str], columns: Sequence[str]) -> str:
    return next((record[column] for column in columns if column in record), "")


def _seconds(table: TextTable, cell: str, line: int) -> float:
    if match := _COLONS.fullmatch(cell):
        parts = match.groups()[:3] if match[1] else match.groups()[3:]
        hours, minutes, seconds = (float(part.replace(",", ".") or 0) for part in parts)
        return 3600 * hours + 60 * minutes + seconds
    return table.number(cell, line)
