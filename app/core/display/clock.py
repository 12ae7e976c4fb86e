"""Times as a reader writes and types them."""

import re
from datetime import datetime, timedelta

from ..errors import LoupeError
from ..recording.recording import Recording
from ..wording import elapsed_text, length_text

_COLONS = re.compile(r"(?:(\d+):)?(\d+):(\d+(?:\.\d*)?)")
_WITH_UNITS = re.compile(r"(?:([\d.]+) *h)? *(?:([\d.]+) *m(?:in)?)? *(?:([\d.]+) *s?)?")
_DAY = 86400


def clock_text(start: datetime, seconds: float, decimals: int = 0) -> str:
    moment = start + timedelta(seconds=seconds + 0.5 * 10**-decimals)
    return f"{moment:%H:%M:%S.%f}"[: 9 + decimals].rstrip(".")


def time_text(recording: Recording, seconds: float, *, clock: bool, decimals: int = 0) -> str:
    if clock and recording.start:
        return clock_text(recording.start, seconds, decimals)
    return elapsed_text(seconds, decimals)


def parse_time(text: str, recording: Recording, *, clock: bool, near: float = 0.0) -> float:
    """Read "90", "1:30" or "2h 5m" as elapsed time; with ``clock``, "23:15" is a time of day.

    In a recording of several days, that is the one closest to ``near``.
    """
    typed = text.strip().lower().replace(",", ".")
    try:
        match = _COLONS.fullmatch(typed) or _WITH_UNITS.fullmatch(typed)
        if not typed or match is None:
            raise ValueError
        hours, minutes, seconds = (float(part or 0) for part in match.groups())
    except ValueError:
        raise LoupeError(
            f"{text!r} is no time; type one like 90, 1:30, 1:02:30 or 2h 5m."
        ) from None
    time = 3600 * hours + 60 * minutes + seconds
    if clock and recording.start and ":" in typed:
        of_day = time if match[1] else 60 * time
        midnight = recording.start.replace(hour=0, minute=0, second=0, microsecond=0)
        since_midnight = (recording.start - midnight).total_seconds()
        time = 0.0 if 0 <= since_midnight - of_day < 1 else (of_day - since_midnight) % _DAY
        days = min(round((near - time) / _DAY), (recording.duration - time) // _DAY)
        time += _DAY * max(days, 0)
    if time > recording.duration:
        raise LoupeError(
            f"{text.strip()} lies outside the recording, which lasts "
            f"{length_text(recording.duration)}; type an earlier time."
        )
    return time
