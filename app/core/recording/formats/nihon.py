"""Nihon Kohden's ``.EEG``. MNE reads the samples, and joins blocks that have pauses between."""

import struct
from dataclasses import replace
from datetime import date, datetime
from itertools import accumulate
from pathlib import Path

import mne

from ..model import Subject
from ..source import BREAK_MARK, Source, on_timeline, runs_from_times, split_at
from ..text import decode_field
from .data_files import sibling
from .library import aliased, reading
from .mne_objects import RawSource, annotations_from

_COMPANIONS = (".PNT", ".LOG", ".21E")
# Blocks are stamped in whole seconds.
_SHORTEST_PAUSE = 1.5


def read_nihon(path: Path) -> Source:
    companions = {suffix: file for suffix in _COMPANIONS if (file := sibling(path, suffix))}
    with reading(path, "Nihon Kohden") as notices, mne.use_log_level("warning"):
        # Latin-1 keeps the bytes of a log entry that MNE would drop as not being UTF-8.
        raw = mne.io.read_raw_nihon(aliased(path, ".EEG", companions), encoding="latin-1")
        sfreq = raw.info["sfreq"]
        blocks = _blocks(path, sfreq)
    notes = [
        replace(note, text=decode_field(note.text.encode("latin-1")))
        for note in annotations_from(raw)
        if note.text not in (BREAK_MARK, "BAD boundary")
    ]
    source = RawSource(raw, "Nihon Kohden", annotations=notes)
    header = source.header
    header.files, header.notices = [path, *companions.values()], header.notices + notices
    # MNE types the ear electrodes as misc, which would keep them out of every montage.
    header.channels = [replace(channel, type=None, unit="V") for channel in header.channels]
    firsts = [0, *accumulate(length for _, length in blocks)][:-1]
    origin = blocks[0][0]
    stamps = [
        (first, (start - origin).total_seconds())
        for first, (start, _) in zip(firsts, blocks, strict=True)
        if start and origin
    ]
    runs = runs_from_times(stamps, raw.n_times, sfreq, _SHORTEST_PAUSE)
    # MNE misreads a span that crosses from one block into the next.
    shifts = [
        max((r for r in runs if r.stored_first <= at), key=lambda r: r.first) for at in firsts
    ]
    cuts = [at + run.first - run.stored_first for at, run in zip(firsts, shifts, strict=True)]
    header.runs, header.start = split_at(runs, cuts), origin or header.start
    source.annotations = on_timeline(notes, header.runs, sfreq)
    if ".PNT" in companions:
        header.subject = _subject(companions[".PNT"].read_bytes())
    return source


def _blocks(path: Path, sfreq: float) -> list[tuple[datetime | None, int]]:
    """Return each block's start and its number of samples."""
    with path.open("rb") as file:

        def fields(layout: str, at: int) -> tuple[int, ...]:
            file.seek(at)
            return struct.unpack(layout, file.read(struct.calcsize(layout)))

        (control,) = fields("<I", 0x92)
        blocks: list[tuple[datetime | None, int]] = []
        for number in range(fields("B", control + 17)[0]):
            (address,) = fields("<I", control + 18 + 20 * number)
            digits = bytes(fields("6B", address + 0x14)).hex()  # Binary-coded decimal.
            try:
                start = datetime.strptime(digits, "%y%m%d%H%M%S")
            except ValueError:
                start = None
            blocks.append((start, int(fields("<I", address + 0x1C)[0] * sfreq // 10)))
    return blocks


def _subject(content: bytes) -> Subject:
    def text(at: int, size: int) -> str:
        return decode_field(content[at : at + size].partition(b"\0")[0]).strip()

    try:
        born = date.fromisoformat(text(0x660, 10).replace("/", "-"))
    except ValueError:
        born = None
    sex = {"Male": "M", "Female": "F"}.get(text(0x64A, 6), "")
    return Subject(name=text(0x62E, 20), code=text(0x604, 10), sex=sex, birth_date=born)
