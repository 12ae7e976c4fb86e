"""The day of a recording, and how old the person then was."""

from datetime import date

from .model import ANONYMOUS_DAY
from .recording import Recording


def recording_day(recording: Recording) -> date | None:
    day = recording.start.date() if recording.start else None
    return None if day == ANONYMOUS_DAY else day


def age_in_years(recording: Recording) -> float | None:
    """On the day of the recording."""
    born, day = recording.header.subject.birth_date, recording_day(recording)
    if born is None or day is None or day < born:
        return None
    years = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
    return float(years) if years >= 2 else round((day - born).days / 365.25, 3)
