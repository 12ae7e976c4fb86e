"""The text files of OpenBCI and Muse headsets, and of BrainFlow."""

import re
from array import array
from itertools import islice
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...limits import check_memory
from ...wording import counted
from ..text_table import TextTable, is_number
from .number_table import Columns
from .plain import Clock, Matrix, in_memory
from .signal_table import in_seconds, set_times

_MUSE_SITES = ("TP9", "AF7", "AF8", "TP10")
_MUSE_RATES = (256.0, 220.0)
_CARD_RATE = 250.0
_CARD_MICROVOLTS = 4.5e6 / 24 / (2**23 - 1)
# By a table's width: its EEG channels and their rates, on the Ganglion, the Cyton and its Daisy.
_BRAINFLOW_BOARDS = {15: (4, (200.0,)), 24: (8, (250.0,)), 32: (16, (125.0, 250.0))}


def is_openbci(table: TextTable) -> bool:
    return any("openbci" in line.lower() for line in table.comments)


def card_matrix(table: TextTable) -> Matrix | None:
    """Read an OpenBCI board's card, on which some rows end in three values of acceleration."""
    sample = [row.cells for row in islice(table.rows(), 100) if row.cells[0][:1] != "%"]
    count = min(map(len, sample), default=0) - 1
    if is_openbci(table) or count not in (8, 16):
        return None
    is_hex = all(
        re.fullmatch(r"[0-9A-F]{2}( [0-9A-F]{6})+", " ".join(c[: count + 1])) for c in sample
    )
    is_uneven = {len(cells) for cells in sample} == {count + 1, count + 4}
    if not is_hex and not (is_uneven and all(is_number(cells[0]) for cells in sample)):
        return None
    check_memory(4 * table.path.stat().st_size, f"Reading {table.path.name}", "split it")
    numbers, others = array("d"), 0
    for line, cells, _ in table.rows():
        if len(cells) <= count or cells[0].startswith("%"):
            others += 1
        else:
            numbers.extend(
                (_from_hex if is_hex else TextTable.number)(table, cell, line)
                for cell in cells[: count + 1]
            )
    values = np.frombuffer(numbers).reshape(-1, count + 1)
    signals = values[:, 1:] * (_CARD_MICROVOLTS if is_hex else 1)
    matrix = _matrix("OpenBCI", table.path, signals, [f"EXG Channel {n}" for n in range(count)])
    matrix.sfreq, matrix.clock = _CARD_RATE, _packet_clock(values[:, 0], _CARD_RATE)
    gain = " and a gain of 24" if is_hex else ""
    matrix.notices.append(f"Only its EXG channels are read, at the board's usual 250 Hz{gain}.")
    if others:
        matrix.notices.append(f"Skipped as remarks or incomplete: {counted(others, 'line')}.")
    return matrix


def _from_hex(table: TextTable, cell: str, line: int) -> float:
    if not re.fullmatch("[0-9A-F]{2}|[0-9A-F]{6}", cell):
        raise LoupeError(
            f"{table.path.name} has {cell[:40]!r} at line {line}, which is no sample; correct it."
        )
    return int.from_bytes(bytes.fromhex(cell), signed=len(cell) > 2)


def _brainflow(path: Path, columns: Columns) -> Matrix | None:
    """It writes no header: a packet counter, the EEG, other sensors, Unix time and a marker."""
    values = columns.values
    if columns.names or values.shape[1] not in _BRAINFLOW_BOARDS or len(values) < 3:
        return None
    counter, times = values[:, 0], values[:, -2]
    if not (((counter >= 0) & (counter <= 255)).all() and ((times > 1e9) & (times < 5e9)).all()):
        return None
    (count, rates), width = _BRAINFLOW_BOARDS[values.shape[1]], values.shape[1]
    matrix = in_memory("BrainFlow", path, values)
    matrix.channels_in, matrix.notices = "columns", list(columns.notices)
    matrix.types = ["misc", *["eeg"] * count, *["misc"] * (width - count - 2), "stim"]
    matrix.units = ["n/a", *["uV"] * count, *["n/a"] * (width - count - 1)]
    found = (len(times) - 1) / max(times[-1] - times[0], 1e-9)
    matrix.sfreq = next((rate for rate in rates if abs(found / rate - 1) < 0.1), None)
    matrix.clock = _packet_clock(counter, matrix.sfreq) if matrix.sfreq else None
    matrix.notices.append(
        f"It is laid out as BrainFlow's, so columns 2 to {count + 1} are its EEG."
    )
    return matrix


def headset_matrix(table: TextTable, columns: Columns, reading: int) -> Matrix | None:
    """Return None for a table that no headset wrote."""
    names = columns.names
    if is_openbci(table):
        return _openbci(table, columns)
    if tuple(name.upper() for name in names[:5]) == ("TIMESTAMPS", *_MUSE_SITES):
        return _muse_lsl(table.path, columns)
    if "TimeStamp" in names and all(f"RAW_{site}" in names for site in _MUSE_SITES):
        return _muse_monitor(table.path, columns)
    return _brainflow(table.path, columns) if reading > 1 else None


def _matrix(kind: str, path: Path, values: Floats, names: list[str]) -> Matrix:
    matrix = in_memory(kind, path, values)
    matrix.channels_in, matrix.names, matrix.units = "columns", names, ["uV"]
    return matrix


def _marks(columns: Columns, prefix: str) -> list[tuple[int, str]]:
    return [
        (row, f"{codes[row]:g}")
        for name, codes in zip(columns.names, columns.values.T, strict=False)
        if name.lower().startswith(prefix)
        for row in np.flatnonzero(np.nan_to_num(codes)).tolist()
    ]


def _openbci(table: TextTable, columns: Columns) -> Matrix:
    about, values = "\n".join(table.comments), columns.values
    rate = re.search(r"sample rate *= *(\d+\.?\d*)", about, re.IGNORECASE)
    stated = re.search(r"number of channels *= *(\d+)", about, re.IGNORECASE)
    # The oldest files do not count their channels, but end with three of acceleration.
    count = int(stated[1]) if stated else max(n for n in (0, 4, 8, 16) if n < values.shape[1])
    if not 0 < count < values.shape[1]:
        raise LoupeError(
            f"{table.path.name} has fewer columns than its header promises; copy it again."
        )
    names = columns.names[1 : count + 1] or [f"EXG Channel {index}" for index in range(count)]
    matrix = _matrix("OpenBCI", table.path, values[:, 1 : count + 1], names)
    matrix.sfreq = (float(rate[1]) or None) if rate else None
    matrix.marks = _marks(columns, "marker")
    matrix.notices = list(columns.notices)
    matrix.notices.append("Only its EXG channels and markers are read.")
    if matrix.sfreq:
        matrix.clock = _packet_clock(values[:, 0], matrix.sfreq)
    return matrix


def _packet_clock(counter: Floats, sfreq: float) -> Clock | None:
    """The first column counts packets and wraps around; a skip in it is lost samples."""
    if len(counter) < 2 or not np.isfinite(counter).all():
        return None
    steps = np.diff(counter)
    usual = float(np.median(steps))
    if usual <= 0:
        return None
    steps = np.where(steps < 0, steps + np.ptp(counter) + usual, steps) / usual
    lost = steps > 1.5
    if lost.mean() > 0.2:
        return None
    times = np.cumsum(np.r_[0, np.where(lost, steps, 1)]) / sfreq
    return Clock(times, (np.flatnonzero(lost) + 1).tolist(), sfreq)


def _with_muse_clock(matrix: Matrix, times: Floats) -> Matrix:
    seconds = in_seconds(times, "")
    set_times(matrix, times if seconds is None else seconds)
    rate = matrix.sfreq or 0.0
    matrix.sfreq = next((usual for usual in _MUSE_RATES if abs(rate / usual - 1) < 0.03), rate)
    return matrix


def _muse_lsl(path: Path, columns: Columns) -> Matrix:
    picks = [
        i for i, name in enumerate(columns.names) if i and not name.lower().startswith("marker")
    ]
    matrix = _matrix("Muse", path, columns.values[:, picks], [columns.names[i] for i in picks])
    matrix.marks, matrix.notices = _marks(columns, "marker"), list(columns.notices)
    _with_muse_clock(matrix, columns.values[:, 0])
    matrix.notices += ["Its clock time is UTC."] if matrix.start else []
    return matrix


def _muse_monitor(path: Path, columns: Columns) -> Matrix:
    names = [f"RAW_{site}" for site in _MUSE_SITES]
    values = columns.values[:, [columns.names.index(name) for name in names]]
    # Blinks and markers have rows of their own, without samples.
    sampled = ~np.isnan(values).all(axis=1)
    matrix = _matrix("Muse Monitor", path, values[sampled], list(_MUSE_SITES))
    before = np.maximum(np.cumsum(sampled) - 1, 0).tolist()
    matrix.marks = [(before[row], text) for marks in columns.texts.values() for row, text in marks]
    _with_muse_clock(matrix, columns.values[sampled, columns.names.index("TimeStamp")])
    matrix.notices.append("Only its RAW columns and markers are read.")
    if matrix.sfreq not in _MUSE_RATES:
        matrix.names, matrix.types, matrix.units = names, ["misc"] * len(names), ["raw"]
        matrix.notices.append(
            f"With {matrix.sfreq:.2g} rows a second it holds single values and no EEG trace, so "
            "they are typed as misc; set the app's recording interval to Constant for a trace."
        )
    return matrix
