"""Plain text tables of samples: one file, or a folder with a file for each channel."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...limits import check_size
from ...wording import counted, listed, natural_order
from ..text_table import MISSING, TextTable, column_key
from ..units import is_other_quantity, parse_unit
from .description import description_of
from .number_table import Columns, read_columns
from .plain import Matrix, in_memory, read_clock

EVENT_COLUMNS = ("event", "events", "annotation", "annotations", "comment", "elements")
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]|(.+)[_ ]([uµμmn]V|ms|s)")
_TIME_NAMES = ("time", "times", "timestamp", "timestamps", "time_stamp", "t", "seconds", "sec")
_INDEX_NAMES = ("", "#", "index", "sample", "samples", "sample_index", "n", "unnamed:_0")
_TIME_UNITS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6}
_FEWEST_FOR_GAP = 3
_UNIX_SECONDS = (3e8, 5e9)


def table_matrix(path: Path, columns: Columns, reading: int) -> Matrix:
    names, values = [_name_and_unit(name) for name in columns.names], columns.values
    keys = [column_key(name) for name, _ in names] or [""] * values.shape[1]
    notices, times, dropped = list(columns.notices), None, []
    for column, key in enumerate(keys if len(keys) > 1 else ()):
        if column > 1 and key not in _TIME_NAMES:
            continue
        steps = np.diff(values[:, column])
        is_ramp = len(steps) > 8 and steps.min() > 0 and np.ptp(steps) <= 0.5 * steps.max()
        if times is None and (key in _TIME_NAMES or (not key and is_ramp and steps.max() < 0.5)):
            times = in_seconds(values[:, column], names[column][1] if names else "")
            dropped.append(column)
            if times is None or not key:
                meaning = (
                    "has no unit, so it is left out" if times is None else "is taken for seconds"
                )
                notices.append(f"Column {column + 1} holds times, and {meaning}.")
        elif key in _INDEX_NAMES and is_ramp:
            dropped.append(column)
            notices.append(f"Column {column + 1} only counts the rows, and is left out.")
    matrix = in_memory("Text table", path, np.delete(values, dropped, axis=1))
    kept = [pair for column, pair in enumerate(names) if column not in dropped]
    matrix.names, matrix.units = [name for name, _ in kept], [unit for _, unit in kept]
    matrix.channels_in = "columns" if names or dropped else None
    matrix.marks = [mark for cells in columns.texts.values() for mark in _events(cells)]
    matrix.notices = notices
    if times is not None:
        set_times(matrix, times)
    elif columns.empty_rows and reading > 1:
        matrix.pauses = {at: n for at, n in columns.empty_rows.items() if n >= _FEWEST_FOR_GAP}
        if stray := sum(n for n in columns.empty_rows.values() if n < _FEWEST_FOR_GAP):
            notices.append(
                f"Taken for spacing, and not for lost samples: {counted(stray, 'empty row')}."
            )
    _read_description(matrix, path)
    return matrix


def _read_description(matrix: Matrix, path: Path) -> None:
    """Take the exact rate and the start from the JSON file that a CSV export comes with."""
    if about := description_of(path):
        sfreq = about["SamplingFrequency"]
        if sfreq > 0 and abs(sfreq / (matrix.sfreq or sfreq) - 1) < 0.01:
            matrix.sfreq, matrix.start = sfreq, about["StartTime"] or matrix.start
    elif (other := path.with_suffix(".json")).is_file():
        matrix.notices.append(f"{other.name} gives no SamplingFrequency, and is not used.")


def _events(cells: Sequence[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Zero is no event, and a value that stands on row after row is one."""
    for before, (row, text) in pairwise([(-2, ""), *cells]):
        is_nothing = text.lower() in MISSING or re.fullmatch(r"[-+]?0*[.,]?0*|false", text.lower())
        if not is_nothing and before != (row - 1, text):
            yield row, re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)


def set_times(matrix: Matrix, times: Floats) -> None:
    matrix.clock = read_clock(times, matrix.files[0].name)
    matrix.sfreq = matrix.clock.rate
    if _UNIX_SECONDS[0] < times[0] < _UNIX_SECONDS[1]:
        matrix.start = datetime(1970, 1, 1) + timedelta(seconds=round(float(times[0]), 6))


def folder_matrix(folder: Path) -> Matrix:
    files = [path for path in folder.iterdir() if path.is_file() and path.name[0] != "."]
    suffixes = [path.suffix.lower() for path in files]
    usual = max(sorted(suffixes), key=suffixes.count, default=None)
    files = sorted(
        (path for path in files if path.suffix.lower() == usual),
        key=lambda path: natural_order(path.name),
    )
    check_size(folder.name, n_channels=len(files), sfreq=1, duration=0)
    refusal = f"{folder.name} is a folder, and no recording of a file for each channel"
    signals: list[Floats] = []
    for path in files:
        try:
            values = read_columns(TextTable(path)).values
        except LoupeError as error:
            raise LoupeError(f"{refusal}; open one of its files.") from error
        if values.shape != (len(signals[0]) if signals else len(values), 1):
            raise LoupeError(f"{refusal}, as {path.name} differs in shape; open one of its files.")
        signals.append(values)
    if not signals:
        raise LoupeError(f"{refusal}; open a file.")
    matrix = in_memory("Text files", folder, np.hstack(signals))
    matrix.files, matrix.channels_in = files, "columns"
    matrix.notices.append(
        f"Each file is one channel, in the order {listed(p.name for p in files)}."
    )
    return matrix


def _name_and_unit(title: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(title)
    name, unit = (match[1] or match[3], match[2] or match[4] or "") if match else (title, "")
    if unit == "n/a":
        return name, ""
    is_unit = parse_unit(unit) or is_other_quantity(unit) or unit in _TIME_UNITS
    return (name, unit) if is_unit else (title, "")


def in_seconds(times: Floats, unit: str) -> Floats | None:
    """Without a unit, only Unix times and steps below half a second tell it themselves."""
    if unit in _TIME_UNITS:
        return times * _TIME_UNITS[unit]
    for factor in (1.0, 1e-3):
        if _UNIX_SECONDS[0] < times[0] * factor < _UNIX_SECONDS[1]:
            return times * factor
    return times if len(times) > 1 and np.median(np.diff(times)) < 0.1 else None
