"""A table's column of times as seconds of a recording, however it spells them."""

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import pairwise

from ..errors import LoupeError
from .source import Timeline
from .text_table import MISSING, TextTable

Cells = Sequence[tuple[int, str]]
"""Each with its line."""

ONSET_NAMES = (
    *("onset", "start", "time", "starttime", "begin", "onsettime", "timestamp", "clocktime"),
    *("datetime", "elapsed", "elapsedtime", "seconds", "sample"),
)
_DAY = 86400.0
_SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}
_SAMPLES = ("sample", "samples")
_UNIT = "|".join([*_SECONDS_IN, *_SAMPLES])
_TITLE = re.compile(
    rf"(.+?)_?[(\[]_?(.*?)_?[)\]]|(.+?)(?:_in)?_({_UNIT})|(.{{4,}}?)(ms|secs?|seconds)"
)
_HALF = r"(?:\s*([ap])\.?m\.?)?"
_COLONS = re.compile(rf"(\d{{1,4}})[:.](\d\d?)[:.](\d\d?(?:[.,:]\d+)?){_HALF}", re.IGNORECASE)
_ONE_COLON = re.compile(rf"(\d{{1,4}}):(\d\d(?:[.,]\d+)?){_HALF}", re.IGNORECASE)
_DATED = re.compile(r"(\d{1,4})[-./](\d\d?)[-./](\d{1,4}),?[ T]+(.+?)\s*(?:Z|UTC|[-+]\d\d:?\d\d)?")
_UNIX = 1e8
_WITHOUT_DATES = "as times of day, as their dates are not the recording's"


def name_and_unit(key: str) -> tuple[str, str]:
    """Split "start_time_(ms)" into "starttime" and "ms"."""
    match = _TITLE.fullmatch(key)
    name, unit = [part for part in match.groups() if part is not None] if match else (key, "")
    return name.replace("_", ""), unit


def column_named(keys: Collection[str], names: Sequence[str]) -> str | None:
    """Return the key of the column that has the earliest of these names, in any unit."""
    found = {name_and_unit(key)[0]: key for key in reversed([*keys])}
    return next((found[name] for name in names if name in found), None)


def has_onset(keys: Collection[str]) -> bool:
    return column_named(keys, ONSET_NAMES) is not None


def is_spelled_time(cell: str) -> bool:
    return any(rule.fullmatch(cell) for rule in (_COLONS, _ONE_COLON, _DATED))


def seconds_in(table: TextTable, key: str, sfreq: float) -> float | None:
    """Return what one of a column's numbers is in seconds, if its title says."""
    name, unit = name_and_unit(key)
    if unit in _SAMPLES or name in _SAMPLES:
        return 1 / sfreq
    if unit and unit not in _SECONDS_IN and ":" not in unit:
        raise LoupeError(
            f"{table.path.name} gives its {name} in {unit!r}, which is no unit of time; use s, "
            "ms, min or samples."
        )
    return _SECONDS_IN.get(unit)


def lengths(table: TextTable, key: str, cells: Cells, sfreq: float) -> list[float]:
    """NaN where a cell is empty."""
    factor = seconds_in(table, key, sfreq) or 1.0
    return [
        _spelled(cell, 1) if is_spelled_time(cell) else table.number(cell, line) * factor
        for line, cell in cells
    ]


def moments(table: TextTable, key: str, cells: Cells, timeline: Timeline) -> list[float]:
    """A column is all clock times or all elapsed, whichever fits the recording."""
    filled = [(line, cell) for line, cell in cells if cell.lower() not in MISSING]
    if filled and all(_DATED.fullmatch(cell) for _, cell in filled):
        options = _by_date(filled, timeline.start)
    elif filled and all(_COLONS.fullmatch(c) or _ONE_COLON.fullmatch(c) for _, c in filled):
        options = _by_colons([cell for _, cell in filled], key, timeline)
    else:
        return _from_numbers(table, lengths(table, key, cells, timeline.sfreq), timeline)
    found = iter(_best_fitting(table, key, options, timeline.duration, filled[0]))
    return [math.nan if cell.lower() in MISSING else next(found) for _, cell in cells]


def _from_numbers(table: TextTable, values: list[float], timeline: Timeline) -> list[float]:
    known = [value for value in values if not math.isnan(value)]
    if timeline.start and known and min(known) > _UNIX:
        origin = (timeline.start - datetime(1970, 1, 1)).total_seconds()
        for factor in (1.0, 1e-3):
            if _inside([value * factor - origin for value in known], timeline.duration):
                table.guesses.append("Its times are read as Unix time, and the start as UTC.")
                return [round(value * factor - origin, 6) for value in values]
    return values


def _spelled(cell: str, last_unit: int) -> float:
    """``last_unit`` is the seconds in what follows a lone colon: 1 for m:ss, 60 for h:mm."""
    if match := _COLONS.fullmatch(cell):
        first, minutes, rest, half = match.groups()
        size, rest = 3600, 60 * int(minutes) + float(re.sub("[,:]", ".", rest))
    elif match := _ONE_COLON.fullmatch(cell):
        first, rest, half = match.groups()
        size, rest = 60 * last_unit, last_unit * float(rest.replace(",", "."))
    else:
        return math.nan
    return size * (int(first) % 12 + 12 * (half.lower() == "p") if half else int(first)) + rest


def _by_colons(cells: Sequence[str], key: str, timeline: Timeline) -> dict[str, list[float]]:
    has_halves = any(cell[-1] in "mM." for cell in cells)
    options = {}
    if not has_halves and "clock" not in key:
        options["as time since the start"] = [_spelled(cell, 1) for cell in cells]
    of_day = [_spelled(cell, 60) for cell in cells]
    if timeline.start and max(of_day) < _DAY and "elapsed" not in key:
        options["as times of day"] = _since(timeline.start, of_day, timeline.duration)
    return options


def _since(start: datetime, of_day: Sequence[float], duration: float) -> list[float]:
    """Each is put on the day that brings it nearest the recording, and after the row before."""
    origin = (start - start.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    early = min(max(_DAY - duration, 2) / 2, _DAY / 2)
    times: list[float] = []
    for clock in of_day:
        time = (clock - origin + early) % _DAY - early
        while times and time < times[-1] - _DAY / 2 and time + _DAY <= duration:
            time += _DAY
        times.append(round(time, 6))
    return times


def _by_date(cells: Cells, start: datetime | None) -> dict[str, list[float]]:
    parts = [match.groups() for _, cell in cells if (match := _DATED.fullmatch(cell))]
    of_day = [_spelled(clock, 60) for *_, clock in parts]
    orders = (
        {"": (0, 1, 2)}
        if len(parts[0][0]) == 4
        else {", day first": (2, 1, 0), ", month first": (2, 0, 1)}
    )
    options = {}
    for name, order in orders.items() if not math.isnan(sum(of_day)) else ():
        with suppress(ValueError):
            numbers = [[int(part[at]) for at in order] for part in parts]
            days = [datetime(y + 2000 * (y < 100), month, day) for y, month, day in numbers]
            # MNE counts from 1970 where a recording has no date.
            origin = datetime(1970, 1, 1) if days[0].year == 1970 else start
            if origin:
                pairs = zip(days, of_day, strict=True)
                options[f"by date and time{name}"] = [
                    round((d - origin).total_seconds() + t, 6) for d, t in pairs
                ]
    if start and options:
        options[_WITHOUT_DATES] = _since(start, of_day, _DAY)
    return options


def _inside(times: Sequence[float], duration: float) -> int:
    return sum(-1 < time <= duration for time in times)


def _best_fitting(
    table: TextTable,
    key: str,
    options: dict[str, list[float]],
    duration: float,
    first: tuple[int, str],
) -> list[float]:
    def merit(name: str) -> tuple[float, ...]:
        times = options[name]
        count, backward = _inside(times, duration), sum(b < a for a, b in pairwise(times))
        return count and name != _WITHOUT_DATES, count, -backward, -min(map(abs, times))

    title, best = table.titles.get(key, key), max(options, key=merit, default="")
    if not best or not _inside(options[best], duration):
        raise LoupeError(
            f"No time in the column {title} of {table.path.name} lies in the recording "
            f"({first[1]!r} at line {first[0]}); check that both belong together, or give seconds."
        )
    rivals = [
        name
        for name, times in options.items()
        if name != _WITHOUT_DATES and times != options[best] and merit(name)[1] == merit(best)[1]
    ]
    said = f"The column {title} is read {best}"
    if rivals or best == _WITHOUT_DATES:
        table.guesses.append(f"{said}; it would also fit {rivals[0]}." if rivals else f"{said}.")
    else:
        table.notices.append(f"{said}.")
    return options[best]
