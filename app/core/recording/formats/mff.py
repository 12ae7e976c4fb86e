"""EGI's ``.mff`` folders. MNE reads the samples, but neither the subject nor the local time."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import mne

from ..model import Subject
from ..source import Source
from .library import reading, require, silenced
from .vendors import through_mne


def read_mff(path: Path) -> Source:
    require(path, "mffpy", "defusedxml")
    source = through_mne(path, "EGI MFF", lambda: mne.io.read_raw_egi(path))
    source.around_reads = silenced
    with reading(path, "EGI MFF"):
        for stamp in _texts(path / "info.xml", "recordTime"):
            source.header.start = datetime.fromisoformat(stamp).replace(tzinfo=None)
        source.header.subject = _subject(path / "subject.xml")
    return source


def _texts(path: Path, *tags: str) -> list[str]:
    from defusedxml.ElementTree import parse

    nodes = parse(path).iter() if path.is_file() else ()
    return [(node.text or "").strip() for node in nodes if node.tag.rpartition("}")[2] in tags]


def _subject(path: Path) -> Subject:
    texts = _texts(path, "name", "data")
    fields = dict(zip(texts[::2], texts[1::2], strict=False))
    names = (fields.get(part) for part in ("First (Given) Name", "Last (Family) Name"))
    subject = Subject(name=" ".join(filter(None, names)), code=fields.get("Patient ID", ""))
    with suppress(ValueError):
        return replace(subject, birth_date=date.fromisoformat(fields.get("Date of Birth", "")[:10]))
    return subject
