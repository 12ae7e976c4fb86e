"""Annotations and hypnograms in files of their own: EDF+, XML, or any text table."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element

from ..errors import LoupeError, os_reason
from .annotation_table import table_annotations
from .formats.edf_annotations import annotation_bytes, read_annotations, record_onset
from .formats.edf_header import is_edf, read_edf_header
from .source import Events, Timeline
from .stage_table import listed_stages, with_stages
from .table_times import has_onset
from .text import decode
from .text_table import Row, TextTable, column_key, read_xml

_EVENT_TAGS = ("ScoredEvent", "annotation", "Event")
_XML_TITLES = {
    "EventConcept": "text",
    "Name": "text",
    "SignalLocation": "channel",
    "Input": "channel",
}
_WHOLE_NIGHT = "Recording Start Time"


def read_annotation_file(path: Path, timeline: Timeline) -> Events:
    try:
        with path.open("rb") as file:
            head = file.read(256)
        if is_edf(head):
            return _from_edf(path, timeline)
    except OSError as error:
        raise LoupeError(
            f"{path.name} cannot be read ({os_reason(error)}); check its name."
        ) from error
    if decode(head).lstrip().startswith("<"):
        return _from_xml(path, timeline)
    table = TextTable(path)
    has_times = any(
        len([*filter(None, row.cells)]) > 1 and has_onset([*map(column_key, row.cells)])
        for row in islice(table.titled_rows(), 200)
    )
    if not has_times and (stages := listed_stages(table, timeline)):
        return stages
    return with_stages(table_annotations(table, timeline), table)


def _from_edf(path: Path, timeline: Timeline) -> Events:
    header = read_edf_header(path)
    origin = record_onset(next(annotation_bytes(path, header, range(1)), b"")) or 0.0
    events = read_annotations(path, header, origin)
    if not header.start or not timeline.start:
        return events
    shift = (header.start - timeline.start).total_seconds() + origin
    if abs(shift) < 1e-3:
        return events
    if -max((note.stop for note in events.annotations), default=0) < shift < timeline.duration:
        moved = [replace(note, onset=round(note.onset + shift, 7)) for note in events.annotations]
        notice = (
            f"{path.name} starts {shift:+.10g} s from the recording, and was placed by the clock."
        )
        return Events(moved, [*events.notices, notice])
    guess = (
        f"{path.name} starts at another time ({header.start:%Y-%m-%d %H:%M:%S}); its times were "
        "counted from the start of this recording."
    )
    return Events(events.annotations, events.notices, [guess])


class _XmlTable(TextTable):
    """Elements as rows, and their children as cells."""

    def __init__(self, path: Path, records: list[dict[str, str]], comments: list[str]) -> None:
        super().__init__(path, separator="\t")
        self._records, self.comments = records, comments

    def rows(self) -> Iterator[Row]:
        tags = [*dict.fromkeys(tag for record in self._records for tag in record)]
        yield Row(0, [_XML_TITLES.get(tag, tag) for tag in tags])
        for number, record in enumerate(self._records, 1):
            yield Row(number, [record.get(tag, "") for tag in tags])


def _from_xml(path: Path, timeline: Timeline) -> Events:
    """The National Sleep Research Resource's, Compumedics Profusion's and EDFbrowser's."""

    def cells(element: Element) -> dict[str, str]:
        return element.attrib | {child.tag: (child.text or "").strip() for child in element}

    root, events = read_xml(path), Events()
    records = [cells(element) for element in root.iter() if element.tag in _EVENT_TAGS]
    scored = [record for record in records if _WHOLE_NIGHT not in record.values()]
    if len(scored) < len(records):
        events.notices.append(f"The entry “{_WHOLE_NIGHT}” is no event, and was left out.")
    found = []
    if scored:
        table = _XmlTable(path, scored, [])
        found.append(with_stages(table_annotations(table, timeline), table))
    if stages := [{"stage": (each.text or "").strip()} for each in root.iter("SleepStage")]:
        table = _XmlTable(path, stages, [f"per {root.findtext('EpochLength') or 30} s"])
        found += filter(None, [listed_stages(table, timeline)])
    for each in found:
        events.annotations += each.annotations
        events.notices += each.notices
        events.guesses += each.guesses
    return events
