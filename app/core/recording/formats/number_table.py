"""The columns of a text table whose rows are samples."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...limits import check_memory
from ...wording import counted
from ..text import unguarded
from ..text_table import MISSING, Row, TextTable, is_number
from ..units import is_other_quantity, parse_unit

_SAMPLED_ROWS = 200
_BLOCK_CELLS = 100_000
_DATE_AND_TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?")


@dataclass
class Columns:
    names: list[str]
    """Of the numeric columns; empty without a header."""
    values: Floats
    """Rows × numeric columns. Dates with times are seconds since 1970."""
    texts: dict[str, list[tuple[int, str]]]
    """The filled cells of the columns that were asked for, with their rows."""
    notices: list[str]
    empty_rows: dict[int, int] = field(default_factory=dict)
    """How many rows without any value come before a row."""


def read_columns(
    table: TextTable, text_columns: Sequence[str] = (), *, is_ragged: bool = False
) -> Columns:
    """Where a table ``is_ragged`` by design, a row may lack its last cells."""
    name = table.path.name
    check_memory(4 * table.path.stat().st_size, f"Reading {name}", "split it, or convert it to EDF")
    rows = table.rows()
    sample = list(islice(rows, _SAMPLED_ROWS))
    numeric = _numeric_columns(sample)
    start = next((at for at, row in enumerate(sample) if _is_data(row, numeric)), None)
    if start is None:
        raise LoupeError(
            f"{name} is neither a known format nor a table of numbers; choose another file."
        )
    if _counts_columns(sample[start].cells) and len(sample) > start + 2:
        start += 1
    header, skipped = _header(sample[:start], numeric)
    width = max(
        len(header), *(len(row.cells) for row in sample[start : None if is_ragged else start + 3])
    )
    wanted = {index: cell for index, cell in enumerate(header) if cell.lower() in text_columns}
    numeric = [index for index in numeric if index not in wanted]
    found = Columns([header[i] for i in numeric] if header else [], np.empty(0), {}, [])
    if skipped:
        found.notices.append(f"Skipped above the table: {counted(skipped, 'line')}.")
    if others := [c for i, c in enumerate(header) if c and i not in numeric and i not in wanted]:
        found.notices.append(f"Left out as not numeric: {', '.join(others[:8])}.")
    is_all_numbers = not is_ragged and numeric == list(range(width))
    if is_all_numbers and (plain := table.plain_numbers(sample[start].line, width)) is not None:
        found.notices += table.notices
        found.values = plain
        return found
    blocks, count = [], 0
    rows = chain(sample[start:], rows)
    if is_ragged:
        rows = _padded(rows, min(len(row.cells) for row in sample[start:]), width, found.notices)
    body = _whole_rows(table, rows, numeric, width, found.notices)
    while block := list(islice(body, max(_BLOCK_CELLS // width, 1))):
        found.empty_rows |= {
            at: row.after_empty for at, row in enumerate(block, count) if at and row.after_empty
        }
        blocks.append(_numbers(table, block, numeric))
        for index, title in wanted.items():
            cells = enumerate(("".join(row.cells[index : index + 1]) for row in block), count)
            found.texts.setdefault(title, []).extend((at, cell) for at, cell in cells if cell)
        count += len(block)
    table.check_marks()
    if not blocks or not numeric:
        raise LoupeError(f"{name} holds no samples; choose a file with signals.")
    found.notices += table.notices
    found.values = np.vstack(blocks)
    return found


def _is_value(cell: str) -> bool:
    return is_number(cell) or _DATE_AND_TIME.fullmatch(cell) is not None


def _numeric_columns(sample: Sequence[Row]) -> list[int]:
    lower = sample[len(sample) // 2 :]
    columns = []
    for index in range(max((len(row.cells) for row in lower), default=0)):
        cells = [row.cells[index].lower() for row in lower if index < len(row.cells)]
        if 2 * len(cells) < len(lower):
            break
        values = sum(bool(re.fullmatch(r"[-+−]?[\d.,' \xa0]*\d", c)) or _is_value(c) for c in cells)
        # A gap is a stretch of "nan", which may well fill the sample.
        if (
            values + cells.count("nan")
            > sum(cell not in MISSING and not _is_value(cell) for cell in cells) / 2
        ):
            columns.append(index)
    return columns


def _is_data(row: Row, numeric: Sequence[int]) -> bool:
    cells = [row.cells[index] for index in numeric if index < len(row.cells)]
    starts = sum(bool(re.match(r"[-+−]?[\d.,]+|nan$", cell, re.IGNORECASE)) for cell in cells)
    return 2 * starts > len(numeric) and any(_is_value(c) or c.lower() == "nan" for c in cells)


def _counts_columns(cells: Sequence[str]) -> bool:
    """Whether a row is the header 0, 1, 2… or 1, 2, 3…, as pandas and some amplifiers write."""
    filled = [cell for cell in cells if cell]
    return len(filled) >= 3 and any(
        filled == [str(number) for number in range(first, first + len(filled))] for first in (0, 1)
    )


def _header(above: Sequence[Row], numeric: Sequence[int]) -> tuple[list[str], int]:
    """Return the names, with a row of units joined to them, and how many other rows there are."""
    rows = [[" ".join(unguarded(cell).split()) for cell in row.cells] for row in above]
    fitting = [
        row for row in rows if len(row) > numeric[-1] and 2 * sum(map(bool, row)) > len(numeric)
    ]
    if not fitting:
        return [], len(rows)
    units = [cell.strip("()[]-") for cell in fitting[-1]]
    if len(fitting) > 1 and all(
        not u or parse_unit(u) or is_other_quantity(u) or u == "sec" for u in units
    ):
        pairs = zip(fitting[-2], [*units, *[""] * len(fitting[-2])], strict=False)
        return [f"{name} ({unit})" if unit else name for name, unit in pairs], len(rows) - 2
    return fitting[-1], len(rows) - 1


def _padded(rows: Iterator[Row], least: int, width: int, notices: list[str]) -> Iterator[Row]:
    remarks = 0
    for row in rows:
        if row.cells[0].startswith("%"):
            remarks += 1
        else:
            lacking = width - len(row.cells) if len(row.cells) >= least else 0
            yield row._replace(cells=row.cells + [""] * lacking)
    if remarks:
        notices.append(f"Skipped among the samples: {counted(remarks, 'remark')}.")


def _whole_rows(
    table: TextTable, rows: Iterator[Row], numeric: Sequence[int], width: int, notices: list[str]
) -> Iterator[Row]:
    short = None
    for row in rows:
        if short or any(row.cells[width:]):
            faulty = short or row
            raise table.ragged(faulty.line, len(faulty.cells), width)
        if numeric and len(row.cells) <= numeric[-1]:
            short = row
        else:
            yield row
    if short:
        notices.append(f"The last line ({short.line}) is incomplete, and was left out.")


def _numbers(table: TextTable, block: Sequence[Row], numeric: Sequence[int]) -> Floats:
    values = np.empty((len(block), len(numeric)))
    for column, index in enumerate(numeric):
        cells = [row.cells[index] for row in block]
        try:
            if _DATE_AND_TIME.fullmatch(cells[0]):
                with warnings.catch_warnings(action="ignore"):
                    since = np.array(cells, "datetime64[us]") - np.datetime64(0, "us")
                values[:, column] = since / np.timedelta64(1, "s")
                continue
            values[:, column] = list(map(float, cells))
            # One cell with a point is enough to notice a table with two decimal marks.
            marked = next((at for at, cell in enumerate(cells) if "." in cell), None)
            if marked is not None:
                table.number(cells[marked], block[marked].line)
        except LoupeError:
            raise
        except ValueError:
            values[:, column] = [table.number(row.cells[index], row.line) for row in block]
    return values
