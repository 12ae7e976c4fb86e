"""The header of EDF and BDF files, read leniently."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import accumulate
from pathlib import Path

from ...errors import LoupeError
from ...limits import check_size
from ...wording import counted
from ..model import Subject
from ..text import decode_field, is_utf8

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
SIGNAL_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
BLOCK = 256
EARLY_DATE = "Recorded:"
"""Before the date of an export that lies outside EDF's years, 1985 to 2084."""
BDF_MAGIC = b"\xffBIOSEMI"


@dataclass(frozen=True)
class EdfSignal:
    label: str
    unit: str
    gain: float
    """Physical units a step; 0 where the header's limits are equal."""
    offset: float
    samples: int
    """In each record."""
    first_byte: int
    """Within a record."""
    transducer: str
    prefiltering: str

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class EdfHeader:
    format: str
    width: int
    """Bytes a sample."""
    signals: list[EdfSignal]
    n_records: int
    record_seconds: float
    record_bytes: int
    data_offset: int
    start: datetime | None
    subject: Subject
    notices: list[str]


def is_edf(head: bytes) -> bool:
    version = head[:8].replace(b"\0", b" ").strip()
    counts = head[252:256].strip(b" \0")
    return (head.startswith(BDF_MAGIC) or version == b"0") and counts.isdigit()


def stated_edge(prefiltering: str, name: str) -> float | None:
    """Return the hertz of "HP" or "LP" in such as "HP:0.1Hz LP:75Hz" or "HP: 0.3 s; LP: 1 kHz"."""
    rule = rf"\b{name}F?\s*[:=]?\s*(\d*[.,]?\d+(?:e-?\d\d?)?)\s*(k?Hz|s\b)?"
    match = re.search(rule, prefiltering, re.IGNORECASE)
    if not match or not (value := float(match[1].replace(",", "."))):
        return None
    unit = (match[2] or "").lower()
    return 1 / (2 * math.pi * value) if unit == "s" else value * (1000 if unit == "khz" else 1)


def stated_reference(prefilterings: Sequence[str]) -> str:
    """EDF has no field for it, so an export puts it among the filters."""
    found = (re.search(r"\bRef:(.+?)(?: EEG Loupe|;|$)", text) for text in prefilterings)
    named = {match[1].strip() for match in found if match}
    return named.pop() if len(named) == 1 else ""


def read_edf_header(path: Path) -> EdfHeader:
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(BLOCK)
        if not is_edf(head):
            raise LoupeError(f"{path.name} does not start with an EDF header; choose another file.")
        fields = _Fields(path.name)
        n_signals = fields.integer(head[252:256], "number of signals")
        check_size(path.name, n_channels=n_signals - 1, sfreq=1, duration=0)
        table = file.read(BLOCK * n_signals)
    if not n_signals or len(table) < BLOCK * n_signals:
        raise LoupeError(f"{path.name} ends inside its header; copy it again from its source.")

    width = 3 if head.startswith(BDF_MAGIC) else 2
    signals = _signals(table, n_signals, width, fields)
    record_bytes = width * sum(signal.samples for signal in signals)
    data_offset = BLOCK * (n_signals + 1)
    claimed = fields.integer(head[236:244], "number of records")
    present = (size - data_offset) // record_bytes if record_bytes else 0
    if not present:
        raise LoupeError(
            f"{path.name} holds no whole data record ({size - data_offset:,} bytes of data, and "
            f"{record_bytes:,} a record by its header); copy it again from its source."
        )
    n_records = min(claimed, present) if claimed > 0 else present
    notices = _length_notices(claimed, n_records, size - data_offset - n_records * record_bytes)

    kind = re.match(r"[EB]DF(\+[CD])", fields.text(head[192:236]))
    subject, full_date = _subject(fields.text(head[8:88]), fields.text(head[88:168]), bool(kind))
    start = _start(fields.text(head[168:176]), fields.text(head[176:184]), full_date)
    if start is None:
        notices.append("The start date or time is not readable, so there is no clock time.")
    record_seconds = fields.number(head[244:252], "record duration")
    return EdfHeader(
        format=("BDF" if width == 3 else "EDF") + (kind[1] if kind else ""),
        width=width,
        signals=signals,
        n_records=n_records,
        record_seconds=record_seconds,
        record_bytes=record_bytes,
        data_offset=data_offset,
        start=start,
        subject=subject,
        notices=notices + fields.notices(),
    )


class _Fields:
    """Reads header fields, and remembers which faults it met."""

    def __init__(self, file_name: str) -> None:
        self._file_name = file_name
        self.faults: set[str] = set()

    def text(self, field: bytes) -> str:
        if b"\0" in field:
            self.faults.add("NUL padding")
        if not is_utf8(field):
            self.faults.add("Latin-1 text")
        return decode_field(field.replace(b"\0", b" ")).strip()

    def number(self, field: bytes, what: str) -> float:
        text = self.text(field)
        if "," in text:
            self.faults.add("decimal commas")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e30:
            raise self.damaged(what, text)
        return value

    def integer(self, field: bytes, what: str) -> int:
        value = self.number(field, what)
        if value != int(value):
            raise self.damaged(what, self.text(field))
        return int(value)

    def damaged(self, what: str, text: str) -> LoupeError:
        return LoupeError(
            f"{self._file_name} has {text!r} as its {what}, so its header is damaged; export it "
            "again from the program that made it."
        )

    def notices(self) -> list[str]:
        faults = " and ".join(sorted(self.faults))
        return [f"The header has {faults}, which EDF forbids; read as meant."] if faults else []


def _signals(table: bytes, count: int, width: int, fields: _Fields) -> list[EdfSignal]:
    starts = accumulate(SIGNAL_FIELD_WIDTHS, initial=0)
    columns = [
        [table[start * count + row * size :][:size] for row in range(count)]
        for start, size in zip(starts, SIGNAL_FIELD_WIDTHS, strict=False)
    ]
    signals = []
    first_byte = 0
    for raw_label, sensor, unit, *limits, filters, raw_samples, _ in zip(*columns, strict=True):
        label = fields.text(raw_label)
        samples = fields.integer(raw_samples, f"samples a record of {label}")
        if samples < 0:
            raise fields.damaged(f"samples a record of {label}", str(samples))
        gain = offset = 0.0
        if not label.lower().endswith("df annotations"):
            low, high, digital_low, digital_high = (
                fields.number(limit, f"range of {label}") for limit in limits
            )
            if digital_high != digital_low:
                gain = (high - low) / (digital_high - digital_low)
            offset = low - gain * digital_low
        # Shift JIS writes mu as these two bytes.
        unit_text = fields.text(unit.replace(b"\x83\xca", b"u"))
        about = fields.text(sensor), fields.text(filters)
        signals.append(EdfSignal(label, unit_text, gain, offset, samples, first_byte, *about))
        first_byte += samples * width
    return signals


def _length_notices(claimed: int, loaded: int, extra_bytes: int) -> list[str]:
    notices = []
    records = counted(loaded, "whole record")
    if claimed <= 0:
        notices.append(f"The header gives no record count ({claimed}); found {records}.")
    elif claimed > loaded:
        notices.append(f"The file is cut short: it has {records} of {claimed:,}.")
    if extra_bytes:
        notices.append(f"Left out after the last record: {counted(extra_bytes, 'byte')}.")
    return notices


def _subject(patient: str, visit: str, is_plus: bool) -> tuple[Subject, date | None]:
    """Split the two identification fields, where they follow EDF+."""
    person = [_subfield(word) for word in patient.split()]
    if len(person) < 4 or not (is_plus or person[1] in ("", "F", "M")):
        person = ["", "", "", "", patient]
    occasion = [_subfield(word) for word in visit.split()]
    if len(occasion) < 5 or occasion[0] != "Startdate":
        occasion = ["", "", "", "", "", visit]
    birth_date, day = _long_date(person[2]), _long_date(occasion[1])
    if day is None and (early := re.match(rf"{EARLY_DATE}(\S+)", " ".join(occasion[6:]))):
        day, occasion[6:] = _long_date(early[1]), occasion[7:]
    notes = person[4:] + ([person[2]] if birth_date is None else [])
    subject = Subject(
        name=person[3],
        code=person[0],
        sex=person[1],
        birth_date=birth_date,
        notes=" ".join(notes).strip(),
        visit_code=occasion[2],
        technician=occasion[3],
        equipment=occasion[4],
        visit_notes=" ".join(occasion[5:]),
    )
    return subject, day


def _subfield(word: str) -> str:
    return "" if word == "X" else word.replace("_", " ")


def _long_date(text: str) -> date | None:
    try:
        day, month, year = text.upper().split("-")
        return date(int(year), MONTHS.index(month) + 1, int(day))
    except (ValueError, OverflowError):
        return None


def _start(day_text: str, time_text: str, full_date: date | None) -> datetime | None:
    try:
        hour, minute, second = map(int, re.findall(r"\d+", time_text))
        if full_date is None:
            day, month, year = map(int, re.findall(r"\d+", day_text))
            full_date = date(year + (1900 if year >= 85 else 2000), month, day)
        return datetime(full_date.year, full_date.month, full_date.day, hour, minute, second)
    except ValueError:
        return None
