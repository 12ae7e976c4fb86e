"""BrainVision recordings.

MNE reads the samples. The markers are read here, because it drops their channels and the dates
that tell how long a pause was.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import mne

from ...errors import LoupeError
from ...wording import counted
from ..labels import is_common_reference, parse_label
from ..model import Annotation
from ..source import Source, StoredChannel, Stretch, on_timeline, runs_from_onsets
from ..text import decode
from ..units import parse_unit
from ..words import vendor_words
from .data_files import sibling
from .library import aliased, reading
from .mne_objects import RawSource

BAD_TYPE = "Bad Interval"
MARKER_TYPE = "marker_type"
_NEW_SEGMENT = "New Segment"
_SCALED_BY_MNE = ("", "V", "mV", "µV", "uV", "nV")
_CHANNEL = re.compile(r"^Ch(\d+)=([^\n]*)", re.M)
_MARKER = re.compile(r"^Mk\d+=([^,\n]*),([^\n]*?), *(\d+) *, *(\d*) *,? *(\d*) *,?(\d*)\s*$", re.M)


class _Marker(NamedTuple):
    kind: str
    description: str
    position: int
    length: int
    channel: int
    """Counted from 1; 0 for all."""
    date: datetime | None

    def annotation(self, sfreq: float, labels: list[str]) -> Annotation:
        channel = labels[self.channel - 1] if 0 < self.channel <= len(labels) else None
        note = Annotation(self.position / sfreq, self.length / sfreq, self.description, channel)
        if self.description and (self.kind == "Comment" or (self.kind == BAD_TYPE and note.is_bad)):
            return note
        is_told_by_text = self.kind in ("", "Comment", *vendor_words()["marker types"])
        return replace(
            note,
            text="/".join(filter(None, (self.kind, self.description))),
            fields=() if is_told_by_text else ((MARKER_TYPE, self.kind),),
        )


def read_brainvision(path: Path, edition: int) -> Source:
    text = decode(path.read_bytes())
    notices: list[str] = []
    data = _companion(path, text, "DataFile", (".eeg", ".dat"), notices)
    markers = _companion(path, text, "MarkerFile", (".vmrk", ".amrk"), notices)
    if data is None:
        raise LoupeError(
            f"{path.name} points to {_named(text, 'DataFile') or 'no data file'}, which is not in "
            "this folder; put the data file beside it."
        )
    if markers is None and (missing := _named(text, "MarkerFile")):
        notices.append(f"The marker file {missing} is missing, so there are no annotations.")
    with reading(path, "BrainVision") as warnings, mne.use_log_level("warning"):
        overrides = {"data_fname": str(data.absolute()), "marker_fname": False}
        is_named_rightly = path.suffix in (".vhdr", ".ahdr")
        header_file = path if is_named_rightly else aliased(path, ".vhdr")
        raw = mne.io.read_raw_brainvision(header_file, overrides=overrides)
        marker_text = decode(markers.read_bytes()) if markers else ""
        marks = _markers(marker_text)
    if unread := len(re.findall(r"^Mk\d+=", marker_text, re.M)) - len(marks):
        notices.append(f"Left out for lack of a readable position: {counted(unread, 'marker')}.")

    sfreq = raw.info["sfreq"]
    annotations = [
        mark.annotation(sfreq, raw.ch_names)
        for mark in marks
        if mark.kind != _NEW_SEGMENT or mark.position > 0
    ]
    source = RawSource(raw, "BrainVision", annotations=annotations)
    header = source.header
    header.notices += notices + warnings
    header.files = [path, data, *([markers] if markers else [])]
    header.former_names = [_named(text, key) for key in ("DataFile", "MarkerFile")]
    header.history = text.partition("[Comment]")[2].strip()[:400]
    rows = _channel_rows(text)
    header.reference = _reference(text, rows.values())
    if edition > 1:
        header.channels = [
            _as_stated(channel, rows.get(number, []))
            for number, channel in enumerate(header.channels, 1)
        ]
    dates = {mark.position: mark.date for mark in marks if mark.kind == _NEW_SEGMENT}
    header.start = dates.get(0)
    if dates.keys() - {0}:
        header.runs = _segments(dates, raw.n_times, sfreq)
        source.annotations = on_timeline(annotations, header.runs, sfreq)
    return source


def _channel_rows(text: str) -> dict[int, list[str]]:
    """Return each channel's name, reference, resolution and unit."""
    section = re.split(r"^\[", text.partition("[Channel Infos]")[2], maxsplit=1, flags=re.M)[0]
    return {
        int(number): [cell.strip().replace(r"\1", ",") for cell in [*line.split(","), "", "", ""]]
        for number, line in _CHANNEL.findall(section)
    }


def _reference(text: str, rows: Iterable[list[str]]) -> str:
    named = {row[1] for row in rows} - {""}
    named = named or set(re.findall(r"^Reference Channel Name *= *(\S+)", text, re.M))
    return named.pop() if len(named) == 1 and not is_common_reference(min(named)) else ""


def _as_stated(channel: StoredChannel, row: list[str]) -> StoredChannel:
    """The format has no types. MNE makes some up, and forgets the unit of what it calls misc."""
    if not row:
        return channel
    if row[3] in _SCALED_BY_MNE:
        return replace(channel, type=None, unit="V")
    if parse_unit(row[3]):
        return replace(channel, type=None, unit=row[3])
    named = parse_label(channel.label).type
    unit = "S" if row[3] in ("µS", "uS") else channel.unit or row[3].replace("n/a", "")
    return replace(channel, type=named if named in ("stim", "resp") else "misc", unit=unit)


def _markers(text: str) -> list[_Marker]:
    markers = []
    for kind, description, position, length, channel, stamp in _MARKER.findall(text):
        kind, description = kind.replace(r"\1", ","), description.replace(r"\1", ",")
        first, length, channel = max(int(position) - 1, 0), int(length or 0), int(channel or 0)
        markers.append(_Marker(kind, description, first, length, channel, _date(stamp)))
    return markers


def _named(text: str, key: str) -> str:
    match = re.search(rf"^{key}\s*=(.*)$", text, re.MULTILINE | re.IGNORECASE)
    return re.split(r"[\\/]", match[1].strip())[-1] if match else ""


def _companion(
    path: Path, text: str, key: str, suffixes: tuple[str, ...], notices: list[str]
) -> Path | None:
    name = _named(text, key).replace("$b", path.stem)
    named = path.parent / name
    own = sibling(path, *suffixes)
    if named.is_file():
        if own and not own.samefile(named):
            notices.append(f"{path.name} points to {name}, which is used, and not to {own.name}.")
        return named
    if own and name:
        notices.append(f"{path.name} points to {name}, which is missing; {own.name} is used.")
    return own


def _segments(dates: dict[int, datetime | None], total: int, sfreq: float) -> list[Stretch]:
    """Each "New Segment" marker is a break, and its date tells how long the pause was."""
    stored = sorted({0} | {position for position in dates if 0 < position < total})
    origin = dates.get(0)
    firsts = [
        round((date - origin).total_seconds() * sfreq) if origin and (date := dates[at]) else 0
        for at in stored
    ]
    return runs_from_onsets(stored, firsts, total)


def _date(stamp: str) -> datetime | None:
    try:
        return datetime.strptime(stamp, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None
