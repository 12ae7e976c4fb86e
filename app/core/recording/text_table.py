"""Tables as people and spreadsheets save them: any encoding, separator and decimal mark."""

import codecs
import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError, os_reason
from ..wording import counted, listed
from .text import decode, decode_field, is_utf8, unguarded

MISSING = frozenset({"", "n/a", "na", "nan", "#n/a", "null", "none"})
_COMMENT_MARKS = ("#", "%", "//")
_SAMPLED_LINES = 200
_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_SPACES = " "
_LARGEST = 1e30


class Row(NamedTuple):
    line: int
    cells: list[str]
    after_empty: int = 0
    """How many rows of nothing but empty cells come right before it."""


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_text(head: bytes) -> bool:
    """Whether a file that starts with these bytes can be a text."""
    return not re.search(r"[\0-\x08\x0e-\x19]", decode(head[: len(head) // 4 * 4] or head))


class TextTable:
    """Streams rows of trimmed cells, without empty rows and without comments above the table."""

    def __init__(self, path: Path, separator: str | None = None) -> None:
        self.path = path
        self.comments: list[str] = []
        self.notices: list[str] = []
        """Complete once the rows have been read."""
        self.guesses: list[str] = []
        self.titles: dict[str, str] = {}
        """The columns' own spellings by their keys, once ``records`` has found the header."""
        self._has_odd_text = False
        self._decimal_mark = ""
        self._only_groups: tuple[int, str] | None = None
        sample = [line.rstrip() for line in islice(self._lines(), _SAMPLED_LINES)]
        self._skipped = 0
        declared = separator
        for line in sample:
            stated = _SEPARATOR_LINE.fullmatch(line)
            if line.strip(' \t,;"') and not stated and not _is_comment(line):
                break
            declared = stated[1] if stated else declared
            self.comments += [line] if _is_comment(line) else []
            self._skipped += 1
        body = [line for line in sample[self._skipped :] if line.strip(" \t,;")]
        self.separator = declared or _separator(path, body)

    def rows(self) -> Iterator[Row]:
        lines: Iterator[str] = islice(self._lines(), self._skipped, None)
        if self.separator == _SPACES:
            lines = (" ".join(line.split()) for line in lines)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        empty, width = 0, 0
        try:
            for cells in reader:
                cells = [cell.strip() for cell in cells]
                if any(cells):
                    yield Row(reader.line_num + self._skipped, cells, empty)
                    empty, width = 0, len(cells)
                else:
                    empty += len(cells) > 1 or width == 1
        except csv.Error as error:
            raise LoupeError(
                f"{self.path.name} has a stray quotation mark or an endless cell at line "
                f"{reader.line_num + self._skipped}; correct it, or save the table again."
            ) from error

    def titled_rows(self) -> Iterator[Row]:
        """As ``rows``, after the last comment if that names the columns, as in MNE's files."""
        last = self.comments[-1].lstrip("#%/ ") if self.comments else ""
        cells = last.split() if self.separator == _SPACES else last.split(self.separator)
        if len(cells) > 1 and all(
            re.fullmatch(r"[^\W\d][\w ()\[\]]{0,24}", c.strip()) for c in cells
        ):
            rows = [*islice(self.rows(), 1)]
            if rows and len(rows[0].cells) == len(cells) and any(map(is_number, rows[0].cells)):
                yield Row(self._skipped, [cell.strip() for cell in cells])
        yield from self.rows()

    def records(
        self, is_header: Callable[[Collection[str]], bool], usual: Sequence[str]
    ) -> Iterator[tuple[int, dict[str, str]]]:
        """Yield each line below the first row whose keys ``is_header`` accepts, such as ``usual``.

        Keys are in lower case, and cells without a value are left out.
        """
        rows = self.titled_rows()
        for above, row in enumerate(islice(rows, _SAMPLED_LINES)):
            keys = [column_key(cell) for cell in row.cells]
            is_title = any(map(is_number, row.cells[1:2])) or re.search(
                r"\d:\d\d", " ".join(row.cells)
            )
            if len(set(keys) - {""}) > 1 and is_header(keys) and not is_title:
                if above:
                    self.notices.append(
                        f"Skipped above the table in {self.path.name}: {counted(above, 'line')}."
                    )
                break
        else:
            raise LoupeError(
                f"{self.path.name} has no column named {listed(usual, limit=3, last='or')}; add a "
                "header row that names its columns."
            )
        for number, (key, title) in enumerate(zip(keys, row.cells, strict=True), 1):
            if not key or key in self.titles:
                title = f"{title} (column {number})" if key else f"column {number}"
            self.titles[column_key(title) if title != row.cells[number - 1] else key] = unguarded(
                title
            )
        for line, cells, _ in rows:
            if any(cells[len(keys) :]):
                raise self.ragged(line, len(cells), len(keys))
            pairs = zip(self.titles, cells, strict=False)
            yield line, {key: unguarded(cell) for key, cell in pairs if cell not in ("", "n/a")}
        self.check_marks()

    def plain_numbers(self, first_line: int, width: int) -> Floats | None:
        """Return all from a line on, if it is just numbers with decimal points in full rows.

        NumPy reads those several times as fast. For anything else, ``rows`` says what is wrong.
        """
        separator = None if self.separator == _SPACES else self.separator
        try:
            values = np.loadtxt(
                self.path,
                comments=None,
                delimiter=separator,
                skiprows=first_line - 1,
                ndmin=2,
                encoding="latin-1",
            )
        except (ValueError, OSError):
            return None
        # NumPy skips empty lines, which in a single column are missing samples.
        return values if values.shape[1] == width > 1 else None

    def tell_unused(self, used: Collection[str | None]) -> None:
        if unused := [title for key, title in self.titles.items() if key not in used]:
            self.notices.append(f"Not used of {self.path.name}: {listed(unused, limit=8)}.")

    def number(self, cell: str, line: int) -> float:
        """Return NaN for a missing value. One table has one decimal mark."""
        if cell.lower() in MISSING:
            return math.nan
        if not is_number(cell) or not abs(value := _parsed(cell)) < _LARGEST:
            raise LoupeError(
                f"{self.path.name} has {cell[:40]!r} at line {line}, where a plain number should "
                "be; correct it, and leave out units and thousands separators."
            )
        self._note_mark(cell, line)
        return value

    def check_marks(self) -> None:
        """Once all is read, refuse a table whose every comma could be a thousands separator."""
        if self._only_groups and self.separator != ";":
            line, cell = self._only_groups
            raise LoupeError(
                f"The comma in {cell!r} at line {line} of {self.path.name} may mark decimals or "
                "thousands; save the table with decimal points and no thousands separators."
            )

    def ragged(self, line: int, found: int, expected: int) -> LoupeError:
        return LoupeError(
            f"Line {line} of {self.path.name} has {found} cells, and the table has {expected} "
            "columns; correct it, or put quotes around cells that hold the separator."
        )

    def _note_mark(self, cell: str, line: int) -> None:
        mark = "," if "," in cell else "." if "." in cell else ""
        if mark and self._decimal_mark not in ("", mark):
            raise LoupeError(
                f"{self.path.name} has numbers with points and with commas ({cell!r} at line "
                f"{line}); save it with one decimal mark and no thousands separators."
            )
        if mark == "," and not _GROUPED.fullmatch(cell):
            self._only_groups = None
        elif mark == "," and not self._decimal_mark:
            self._only_groups = line, cell
        self._decimal_mark = mark or self._decimal_mark

    def _decoded(self, line: bytes) -> str:
        if not self._has_odd_text and not is_utf8(line):
            self._has_odd_text = True
            self.notices.append(
                f"{self.path.name} is not UTF-8, and was read as Western Windows text; if letters "
                "look wrong, save it as UTF-8."
            )
        return decode_field(line)

    def _lines(self) -> Iterator[str]:
        try:
            with self.path.open("rb") as file:
                head = file.read(4096)
            if not head or not is_text(head):
                cause = "holds control characters" if head else "is empty"
                raise LoupeError(
                    f"{self.path.name} {cause}, so it is no text table; save it as TSV or CSV."
                )
            if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
                wide = "utf-32" if head.startswith(codecs.BOM_UTF32_LE) else "utf-16"
                with self.path.open(encoding=wide, errors="replace") as text:
                    yield from (line.rstrip("\x1a") for line in text)
                return
            # Latin-1 keeps the bytes, so that each line can be decoded as what it is.
            with self.path.open(encoding="latin-1") as text:
                for line in text:
                    line = line if line.isascii() else self._decoded(line.encode("latin-1"))
                    yield line.removeprefix("\ufeff").rstrip("\x1a")
        except OSError as error:
            raise LoupeError(
                f"{self.path.name} cannot be read ({os_reason(error)}); check its name and its "
                "permissions."
            ) from error


def read_xml(path: Path) -> ElementTree.Element:
    text = decode(path.read_bytes()).strip()
    try:
        # Entities can make a small file grow without bound, and no program here writes any.
        if "<!ENTITY" not in text:
            return ElementTree.fromstring(text)
        where = "it defines entities"
    except ElementTree.ParseError as error:
        where = f"at line {error.position[0]}"
    raise LoupeError(f"{path.name} is no valid XML ({where}); export it again.")


def _parsed(cell: str) -> float:
    return float(cell.replace(",", ".").replace("−", "-"))


def column_key(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.strip().lower())


def _is_comment(line: str) -> bool:
    # "#" alone may head a column of row numbers.
    return line.lstrip('"').startswith(_COMMENT_MARKS) and not re.match(r"#[\t,;]\w", line)


def _separator(path: Path, lines: Sequence[str]) -> str:
    for candidate in "\t;":
        if _usual_width(_split(lines, candidate)) > 1:
            return candidate
    by_comma = _split(lines, ",")
    by_spaces = [line.split() for line in lines]
    if _usual_width(by_comma) == 1:
        return _SPACES if _numeric_share(by_spaces) > _numeric_share(by_comma) + 0.4 else ","
    if _usual_width(by_spaces) > 1 and _numeric_share(by_spaces) > _numeric_share(by_comma):
        return _SPACES
    numeric = [line.strip() for line in lines if is_number(line.strip())]
    has_two_names = any(len(row) == 2 and not any(map(is_number, row)) for row in by_comma)
    if has_two_names or len(numeric) < len(lines) - min(3, len(lines) // 2):
        return ","
    if len(numeric) < len(lines) or any(re.search(r",0\d|[eE]|^-?\d+$", n) for n in numeric):
        return ";"
    raise LoupeError(
        f"{path.name} may be one column with decimal commas or two of whole numbers "
        f"({numeric[0]!r}); add a header row that names its columns."
    )


def _split(lines: Iterable[str], separator: str) -> list[list[str]]:
    try:
        rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        return [[cell.strip() for cell in row if cell.strip()] for row in rows]
    except csv.Error:
        return []


def _usual_width(rows: Sequence[Sequence[str]]) -> int:
    counts = Counter(min(len(row), 2) for row in rows)
    return 2 if counts[2] >= max(counts[1], 1) else 1


def _numeric_share(rows: Sequence[Sequence[str]]) -> float:
    cells = [cell for row in rows for cell in row]
    return sum(map(is_number, cells)) / max(len(cells), 1)
