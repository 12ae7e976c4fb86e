"""BrainVision recordings.

MNE reads the samples. The markers are read here, because it drops their channels and the dates
that tell how long a pause was.
"""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import mne

from ...errors import LoupeError
from ..model import Annotation
from ..source import Source, Stretch, on_timeline, runs_from_onsets
from ..text import decode
from .data_files import sibling
from .library import aliased, reading
from .mne_objects import RawSource

BAD_TYPE = "Bad Interval"
_NEW_SEGMENT = "New Segment"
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
        return replace(note, text="/".join(filter(None, (self.kind, self.description))))


def read_brainvision(path: Path) -> Source:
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
        marks = _markers(decode(markers.read_bytes())) if markers else []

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
    dates = {mark.position: mark.date for mark in marks if mark.kind == _NEW_SEGMENT}
    header.start = dates.get(0)
    if dates.keys() - {0}:
        header.runs = _segments(dates, raw.n_times, sfreq)
        source.annotations = on_timeline(annotations, header.runs, sfreq)
    return source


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
