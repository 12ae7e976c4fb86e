"""Who was recorded, and when, as the screen and every sheet say it."""

from datetime import date, timedelta

from ..recording.age import age_in_years, recording_day
from ..recording.formats.edf_header import MONTHS
from ..recording.recording import Recording


def day_text(day: date) -> str:
    """With the month in letters, as 03/02 means different days in different countries."""
    return f"{day.day} {MONTHS[day.month - 1].capitalize()} {day.year}"


def age_text(recording: Recording) -> str:
    years = age_in_years(recording)
    if years is None:
        return ""
    if years >= 2:
        return f"{years:.0f} y"
    days = round(365.25 * years)
    return f"{days} d" if days < 61 else f"{int(days / 30.44)} mo"


def patient_parts(recording: Recording) -> list[str]:
    """Return the name, the ID, and age and sex, as far as the file has them."""
    subject = recording.header.subject
    person = ", ".join(filter(None, (age_text(recording), subject.sex)))
    parts = subject.name, subject.code and f"ID {subject.code}", person
    return [" ".join(part.split()) for part in parts if part]


def moment_text(recording: Recording, seconds: float) -> str:
    """Return the date and the time of day, which may be days after the start."""
    if recording.start is None:
        return ""
    moment = recording.start + timedelta(seconds=seconds + 1e-6)
    day = day_text(moment) if recording_day(recording) else ""
    return f"{day} {moment:%H:%M:%S}".strip()
