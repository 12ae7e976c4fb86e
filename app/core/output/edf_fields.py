"""The text of an EDF+ file: its header and its annotation lists."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import NamedTuple

from ..recording.formats.edf_annotations import CHANNEL_MARK
from ..recording.formats.edf_header import BDF_MAGIC, BLOCK, MONTHS, SIGNAL_FIELD_WIDTHS
from ..recording.model import ANONYMOUS_DAY, Annotation, Subject

RESERVED_CHARACTERS = re.compile("[\0\x14\x15]")
_TICK = Decimal("1e-7")


class SignalFields(NamedTuple):
    """In the header's order."""

    label: str
    transducer: str
    unit: str
    low: str
    high: str
    digital_low: int
    digital_high: int
    prefiltering: str
    samples: int
    reserved: str = ""


class FileFields(NamedTuple):
    width: int
    subject: Subject
    start: datetime | None
    note: str
    continuous: bool
    n_records: int
    record_seconds: Decimal


def header_bytes(fields: FileFields, signals: Sequence[SignalFields]) -> bytes:
    subject, start = fields.subject, fields.start
    day = start.date() if start and start.date() != ANONYMOUS_DAY else None
    patient = (subject.code, subject.sex, _long_date(subject.birth_date), subject.name)
    visit = (_long_date(day), subject.visit_code, subject.technician, subject.equipment)
    # The short date has two digits for 1985 to 2084; the long one above has the real year.
    short = day if day and 1985 <= day.year <= 2084 else ANONYMOUS_DAY
    family = "BDF" if fields.width == 3 else "EDF"
    head = (
        (" ".join([*map(_subfield, patient), subject.notes]), 80),
        (" ".join(["Startdate", *map(_subfield, visit), fields.note, subject.visit_notes]), 80),
        (f"{short:%d.%m.%y}", 8),
        (f"{start:%H.%M.%S}" if start else "00.00.00", 8),
        (BLOCK * (len(signals) + 1), 8),
        (f"{family}+{'C' if fields.continuous else 'D'}", 44),
        (fields.n_records, 8),
        (f"{fields.record_seconds:f}", 8),
        (len(signals), 4),
    )
    columns = zip(zip(*signals, strict=True), SIGNAL_FIELD_WIDTHS, strict=True)
    cells = [*head, *((value, width) for column, width in columns for value in column)]
    version = BDF_MAGIC if fields.width == 3 else b"0       "
    return version + "".join(ascii_text(str(v))[:w].ljust(w) for v, w in cells).encode("ascii")


def annotation_signal(width: int, size: int) -> SignalFields:
    limit = 1 << (8 * width - 1)
    label = f"{'BDF' if width == 3 else 'EDF'} Annotations"
    return SignalFields(label, "", "", "-1", "1", -limit, limit - 1, "", size // width)


def ascii_text(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.replace("µ", "u").replace("°", "deg"))
    return "".join(c if " " <= c <= "~" else "_" for c in letters if not unicodedata.combining(c))


def outer_limit(value: float, *, upward: bool) -> str | None:
    """Return the nearest number of eight characters at or beyond ``value``, if there is one."""
    if abs(value) >= 1e8:
        return None
    rounding = ROUND_CEILING if upward else ROUND_FLOOR
    for decimals in range(6, -1, -1):
        text = f"{Decimal(value).quantize(Decimal(1).scaleb(-decimals), rounding) + 0:f}"
        if len(text) <= 8:
            return text
    return None


def time_stamp(seconds: Decimal) -> bytes:
    return f"{seconds.quantize(_TICK).normalize() + 0:+f}".encode()


def annotation_entry(note: Annotation, origin: Decimal, label: str | None) -> bytes:
    entry = time_stamp(Decimal(note.onset) + origin)
    if note.duration:
        entry += b"\x15" + time_stamp(Decimal(note.duration))[1:]
    text = RESERVED_CHARACTERS.sub(" ", note.text) + (CHANNEL_MARK + label if label else "")
    return entry + b"\x14" + text.encode(errors="replace") + b"\x14\0"


def _subfield(text: str) -> str:
    return "_".join(text.split()) or "X"


def _long_date(day: date | None) -> str:
    return f"{day.day:02}-{MONTHS[day.month - 1]}-{day.year:04}" if day else ""
