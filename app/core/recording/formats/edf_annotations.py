"""The time-stamped annotation lists (TALs) of EDF+ and BDF+."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from ...limits import check_annotation_count
from ...wording import counted
from ..model import Annotation
from ..source import Events
from ..text import decode_field, is_utf8
from .edf_header import EdfHeader

_NUMBER = rb"\d{1,15}(?:[.,]\d*)?"
_STAMP = re.compile(rb"([+-]" + _NUMBER + rb")(?:\x15(" + _NUMBER + rb")?)?")
CHANNEL_MARK = "@@"


def annotation_bytes(path: Path, header: EdfHeader, records: range) -> Iterator[bytes]:
    """Yield what the annotation signals hold in each of the records."""
    slots = [
        (signal.first_byte, signal.samples * header.width)
        for signal in header.signals
        if signal.holds_annotations
    ]
    with path.open("rb", buffering=0) as file:
        for record in records if slots else ():
            parts = []
            for first_byte, size in slots:
                file.seek(header.data_offset + record * header.record_bytes + first_byte)
                parts.append(file.read(size).rstrip(b"\0"))
            yield b"\0".join(parts)


def record_onset(content: bytes) -> float | None:
    """Return the time at which a record says that it starts."""
    stamp = _STAMP.match(content)
    return _seconds(stamp[1]) if stamp else None


def read_annotations(path: Path, header: EdfHeader, origin: float) -> Events:
    """Return all annotations, with times counted from ``origin``."""
    labels = {signal.label for signal in header.signals}
    annotations: list[Annotation] = []
    unreadable = latin = stamps_as_text = 0
    for content in annotation_bytes(path, header, range(header.n_records)):
        if content.endswith(b"\x14\x14") and content.count(b"\x14") == 2:
            continue
        latin += not is_utf8(content)
        for entry in filter(None, content.split(b"\0")):
            head, *texts = entry.split(b"\x14")
            stamp = _STAMP.fullmatch(head)
            if stamp is None:
                unreadable += 1
                continue
            # Nihon Kohden leaves out the NUL after a record's own stamp, so the next stamp
            # stands where a text should.
            if len(texts) > 2 and not texts[0] and (inner := _STAMP.fullmatch(texts[1])):
                stamp, texts = inner, texts[2:]
                stamps_as_text += 1
            onset = round(_seconds(stamp[1]) - origin, 9)
            for text in filter(None, texts):
                if _repeats_stamp(text, stamp[1]):
                    stamps_as_text += 1
                    continue
                annotations.append(
                    Annotation(onset, _seconds(stamp[2] or b"0"), *_text_and_channel(text, labels))
                )
        check_annotation_count(path.name, len(annotations))
    counts = {
        f"Left out for lack of a time: {counted(unreadable, 'annotation')}.": unreadable,
        "Some annotations are not UTF-8, and were read as Latin-1.": latin,
        f"Read as times, not as text: {counted(stamps_as_text, 'stamp')}.": stamps_as_text,
    }
    notices = [text for text, count in counts.items() if count]
    return Events(annotations, notices)


def _repeats_stamp(text: bytes, stamp: bytes) -> bool:
    """Whether a text is a stamp of the same second, left by a converter that misread one."""
    is_stamp = re.fullmatch(rb"\+\d+\.\d{6}", text) is not None
    return is_stamp and abs(_seconds(text) - _seconds(stamp)) <= 1


def _text_and_channel(content: bytes, labels: Collection[str]) -> tuple[str, str | None]:
    text = decode_field(content)
    note, mark, label = text.rpartition(CHANNEL_MARK)
    return (note, label) if mark and label in labels else (text, None)


def _seconds(number: bytes) -> float:
    return float(number.replace(b",", b"."))
