"""Writing tables in which text stays text, in a spreadsheet too."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ..arrays import Floats
from ..atomic import staged
from ..explore.items import ItemSet
from ..recording.model import Annotation
from ..recording.text import guarded
from ..recording.text_table import is_number

MISSING = "n/a"


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Iterable[Sequence[object]]
    """They may be worked out as they are written."""

    @classmethod
    def of(cls, items: ItemSet) -> "Table":
        columns = items.table()
        return cls(list(columns), zip(*columns.values(), strict=True))


def write_rows(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write straight to ``path``: comma-separated for ``.csv``, otherwise tab-separated."""
    is_csv = path.suffix.lower() == ".csv"
    # Without the byte-order mark, Excel reads a CSV file in the local code page.
    with path.open("w", encoding="utf-8-sig" if is_csv else "utf-8", newline="") as file:
        lines = (map(_cell, row) for row in chain([columns], rows))
        if is_csv:
            csv.writer(file, lineterminator="\n").writerows(lines)
        else:
            file.writelines("\t".join(map(_quoted, cells)) + "\n" for cells in lines)


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with staged(path) as draft:
        write_rows(draft, columns, rows)


def write_columns(path: Path, columns: Mapping[str, Floats]) -> None:
    values = ([float(f"{each:.6g}") for each in column.tolist()] for column in columns.values())
    write_table(path, list(columns), zip(*values, strict=True))


def write_items(path: Path, items: ItemSet) -> None:
    write_table(path, *Table.of(items))


def annotation_table(annotations: Sequence[Annotation]) -> Table:
    """In the columns of a BIDS ``events.tsv``, with one more for each of their fields."""
    usual = "onset", "duration", "trial_type", "channel"
    names = dict.fromkeys(name for note in annotations for name, _ in note.fields)
    rows = (
        (
            note.onset,
            note.duration,
            note.text,
            note.channel,
            *(_number(dict(note.fields).get(n)) for n in names),
        )
        for note in annotations
    )
    return Table((*usual, *(f"event_{n}" if n.lower() in usual else n for n in names)), rows)


def write_annotation_rows(path: Path, annotations: Iterable[Annotation]) -> None:
    write_rows(path, *annotation_table([*annotations]))


class _Number(str):
    """A field's text that is a number, which no spreadsheet runs."""


def _number(text: str | None) -> str | None:
    return _Number(text) if text and is_number(text) else text


def _cell(value: object) -> str:
    if value is None or value != value:  # NaN
        return MISSING
    if isinstance(value, str) and not isinstance(value, _Number):
        return guarded(value.replace("\r\n", "\n").replace("\r", "\n"))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _quoted(cell: str) -> str:
    """Only where it must be: readers of BIDS take quotation marks literally."""
    is_plain = "\t" not in cell and "\n" not in cell and not cell.lstrip().startswith('"')
    return cell if is_plain else '"' + cell.replace('"', '""') + '"'
