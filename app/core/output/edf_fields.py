"""The text of an EDF+ file: its header and its annotation lists."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import NamedTuple

from ..recording.formats.edf_annotations import CHANNEL_MARK
from ..recording.formats.edf_header import BDF_MAGIC, BLOCK, EARLY_DATE, MONTHS, SIGNAL_FIELD_WIDTHS
from ..recording.model import ANONYMOUS_DAY, Annotation, Subject
from ..recording.text import ascii_text

RESERVED_CHARACTERS = re.compile("[\0\x14\x15]")
_FIELD = 80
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
    start = fields.start
    short = start if start and _is_in_range(start) else ANONYMOUS_DAY
    patient, visit = (_fitted(words) for words in _identification(fields))
    family = "BDF" if fields.width == 3 else "EDF"
    head = (
        (patient, _FIELD),
        (visit, _FIELD),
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


def header_notices(fields: FileFields) -> list[str]:
    notices = []
    if fields.start and not _is_in_range(fields.start):
        notices.append(
            f"EDF's dates run from 1985 to 2084, so other programs will show none; "
            f"{fields.start:%Y-%m-%d} is in its recording field."
        )
    if any(_fitted(words) != " ".join(words).strip() for words in _identification(fields)):
        notices.append(
            "EDF has 80 letters each for the patient and the visit, so their details are cut short."
        )
    return notices


def _is_in_range(start: datetime) -> bool:
    return 1985 <= start.year <= 2084


def _identification(fields: FileFields) -> tuple[list[str], list[str]]:
    """Return the subfields about the patient and the visit; the last of each is free text."""
    subject, start = fields.subject, fields.start
    day = _long_date(start.date() if start and start.date() != ANONYMOUS_DAY else None)
    is_usual = not start or _is_in_range(start)
    sex = subject.sex if subject.sex in ("F", "M") else ""
    patient = (subject.code, sex, _long_date(subject.birth_date), subject.name)
    visit = (
        "Startdate",
        day if is_usual else "",
        subject.visit_code,
        subject.technician,
        subject.equipment,
    )
    own = fields.note if is_usual else f"{fields.note or 'X'} {EARLY_DATE}{day}"
    notes = re.sub(r"^EEG Loupe:\S+ ?", "", subject.visit_notes)
    return (
        [*map(_subfield, patient), ascii_text(subject.notes)],
        [*map(_subfield, visit), *filter(None, [own]), ascii_text(notes)],
    )


def _fitted(words: Sequence[str]) -> str:
    """Readers refuse a field without all its subfields, so the longest gives way."""
    *kept, free = words
    while len(" ".join(kept)) > _FIELD:
        longest = max(
            range(len(kept)), key=lambda at: 0 if "EEG_Loupe" in kept[at] else len(kept[at])
        )
        kept[longest] = kept[longest][:-1]
    return " ".join([*kept, free])[:_FIELD].strip()


def annotation_signal(width: int, size: int) -> SignalFields:
    limit = 1 << (8 * width - 1)
    label = f"{'BDF' if width == 3 else 'EDF'} Annotations"
    return SignalFields(label, "", "", "-1", "1", -limit, limit - 1, "", size // width)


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
    return "_".join(ascii_text(text).split()) or "X"


def _long_date(day: date | None) -> str:
    return f"{day.day:02}-{MONTHS[day.month - 1]}-{day.year:04}" if day else ""
