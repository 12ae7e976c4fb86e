"""Taking what identifies a person out of free text."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime

from ..recording.formats.edf_header import MONTHS
from ..recording.model import ANONYMOUS_DAY, Subject
from ..recording.recording import Recording

REPLACEMENT = "X"
_PLACEHOLDERS = {"no", "name", "none", "unknown", "unspecified", "the", "van", "von", "der", "and"}


def scrubber(subject: Subject, start: datetime | None) -> Callable[[str], str]:
    """Return a function that replaces the header's names, codes and dates in a text."""
    fields = (subject.name, subject.code, subject.visit_code, subject.technician, subject.notes)
    words = {field.strip() for field in fields} | set(re.findall(r"[^\W_]+", " ".join(fields)))
    # A lone letter or a short number would take ordinary event codes with it.
    words = {word for word in words if len(word) >= (4 if word.isdigit() else 2)}
    patterns = [
        re.escape(word)
        for word in sorted(words, key=len, reverse=True)
        if word.lower() not in _PLACEHOLDERS
    ]
    days = (day for day in (subject.birth_date, start) if day)
    patterns = [*_date_patterns(days), *patterns]
    if not patterns:
        return str
    found = re.compile(rf"(?<![^\W_])(?:{'|'.join(patterns)})(?![^\W_])", re.IGNORECASE)
    return lambda text: found.sub(REPLACEMENT, text)


def recording_scrubber(recording: Recording) -> Callable[[str], str]:
    """As ``scrubber``, and for the names of its files too."""
    files = [
        *filter(None, [recording.path]),
        *recording.header.files,
        *recording.header.sidecars,
    ]
    stems = sorted({file.name.split(".")[0] for file in files} - {""}, key=len, reverse=True)
    # Files are often named after the person. A short stem counts only before its suffix.
    patterns = (re.escape(s) + (r"\b" if len(s) > 3 else r"(?=\.\w)") for s in stems)
    named = re.compile(rf"(?<!\w)(?:{'|'.join(patterns) or '(?!)'})", re.IGNORECASE)
    scrub = scrubber(recording.header.subject, recording.start)
    return lambda text: scrub(named.sub(REPLACEMENT, text))


def _date_patterns(days: Iterable[date]) -> list[str]:
    patterns = []
    for moment in days:
        day = rf"0?{moment.day}(?:st|nd|rd|th)?"
        month = rf"(?:0?{moment.month}|{MONTHS[moment.month - 1]}[a-z]*)"
        year = rf"(?:{moment.year}|{moment.year % 100:02})"
        orders = ((day, month, year), (month, day, year), (year, month, day))
        patterns += [r"[-./, ]{1,2}".join(order) for order in orders]
        patterns += [f"{moment:%Y%m%d}(?:\\d{{6}})?", f"{moment:%d%m%Y}"]
    return patterns


def identity_text(subject: Subject, start: datetime | None) -> str:
    """Return what in a header could identify a person."""
    details = {
        "name": subject.name,
        "ID": subject.code,
        "born": subject.birth_date,
        "recorded": start and start.date() != ANONYMOUS_DAY and start.date(),
        "visit": subject.visit_code,
        "technician": subject.technician,
        "notes": f"{subject.notes} {subject.visit_notes}".strip(),
    }
    found = [f"{title} {value}" for title, value in details.items() if value]
    return ", ".join(found) or "no name, ID or date"
