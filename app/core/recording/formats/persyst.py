"""Persyst's ``.lay`` with its ``.dat``.

MNE's reader ignores the sample times, which closes the gaps, and most of the patient's details,
which anonymizing needs.
"""

import re
from collections import defaultdict
from datetime import datetime, time
from pathlib import Path

from ...limits import check_size
from ..model import Annotation, Subject
from ..source import Header, Source, StoredChannel, on_timeline, runs_from_times
from ..text import decode
from .data_files import InterleavedSource, StoredFrames, data_file
from .library import reading

_SAMPLE_TYPES = {"0": "<i2", "7": "<i4"}
_DATE_FORMATS = ("%Y.%m.%d", "%Y/%m/%d", "%Y-%m-%d", "%m/%d/%Y", "%m/%d/%y", "%d-%b-%Y", "%d-%m-%Y")
# Sample times are also written to keep two clocks in step, by far less than this.
_SHORTEST_PAUSE = 0.1


def read_persyst(path: Path) -> Source:
    sections: dict[str, list[str]] = defaultdict(list)
    lines = sections[""]
    for line in filter(None, map(str.strip, decode(path.read_bytes()).splitlines())):
        if re.fullmatch(r"\[\w+\]", line):
            lines = sections[line[1:-1].lower()]
        else:
            lines.append(line)
    with reading(path, "Persyst"):
        return _source(path, sections)


def _pairs(lines: list[str]) -> list[tuple[str, str]]:
    return [(key.strip(), value.strip()) for key, _, value in (n.partition("=") for n in lines)]


def _source(path: Path, sections: dict[str, list[str]]) -> Source:
    about, patient = (
        {k.lower(): v for k, v in _pairs(sections[s])} for s in ("fileinfo", "patient")
    )
    sfreq, count = float(about["samplingrate"]), int(about["waveformcount"])
    check_size(path.name, n_channels=count, sfreq=sfreq, duration=0)
    if about["filetype"].lower() != "interleaved" or about["datatype"] not in _SAMPLE_TYPES:
        raise ValueError(f"its samples are {about['filetype']} of type {about['datatype']}")
    notices: list[str] = []
    data = data_file(path, about.get("file", ""), ".dat", notices)
    dtype, offset = _SAMPLE_TYPES[about["datatype"]], max(int(about.get("headerlength") or 0), 0)
    total, extra = divmod(data.stat().st_size - offset, count * int(dtype[-1]))
    notices += [f"{data.name} ends inside a sample, which is left out."] if extra else []
    labels = {int(number): label for label, number in _pairs(sections["channelmap"])}
    stamps = [(int(float(at)), float(seconds)) for at, seconds in _pairs(sections["sampletimes"])]
    header = Header(
        format="Persyst",
        channels=[StoredChannel(labels.get(n + 1, ""), "uV", sfreq) for n in range(count)],
        runs=runs_from_times(stamps, total, sfreq, _SHORTEST_PAUSE),
        files=[path, data],
        start=_start(patient),
        subject=_subject(patient),
        notices=notices,
    )
    comments = (line.split(",", 4) for line in sections["comments"])
    notes = [
        Annotation(float(at), max(float(length), 0), text) for at, length, _, _, text in comments
    ]
    notes = on_timeline(notes, header.runs, sfreq)
    header.former_names.append(about.get("file", ""))
    frames = StoredFrames(data, offset, dtype, total * count)
    return InterleavedSource(header, frames, notes, float(about["calibration"]))


def _date(text: str) -> datetime | None:
    for pattern in _DATE_FORMATS:
        try:
            return datetime.strptime(text, pattern)
        except ValueError:
            continue
    return None


def _start(patient: dict[str, str]) -> datetime | None:
    day = _date(patient.get("testdate", ""))
    clock = re.fullmatch(r"([01]?\d|2[0-3])[:.]([0-5]\d)[:.]([0-5]\d)", patient.get("testtime", ""))
    if day is None or clock is None:
        return None
    return datetime.combine(day, time(int(clock[1]), int(clock[2]), int(clock[3])))


def _subject(patient: dict[str, str]) -> Subject:
    def joined(*keys: str) -> str:
        return " ".join(filter(None, map(patient.get, keys)))

    born = _date(patient.get("birthdate", ""))
    return Subject(
        name=joined("fullname") or joined("first", "mi", "last"),
        code=joined("id", "medicalrecordn"),
        sex={"m": "M", "f": "F"}.get(joined("sex")[:1].lower(), ""),
        birth_date=born.date() if born and born < datetime.now() else None,
        technician=joined("physician", "technician"),
    )
