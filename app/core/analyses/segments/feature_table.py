"""Reading a table of features that was made elsewhere."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...ica.runs import IMPORT, Origin
from ...jobs import Progress
from ...recording.channels import unique
from ...recording.text import unguarded
from ...recording.text_table import MISSING, Row, TextTable, column_key, is_number, is_text
from ...wording import counted, listed
from .edits import class_name
from .labels import Labelling
from .space import FeatureSpace

_LABELS = ("label", "class")
# Numbers that say where a row is, or what an earlier run made of it.
_NO_FEATURES = {
    *("recording", "channel", "onset", "duration", "cluster", "suggested", "suggested_share"),
    *("", "#", "id", "index", "row", "unnamed:_0", *_LABELS),
}
_SUMMARIES = {"total", "totals", "grand_total", "sum", "mean", "average"}
_CHECKED_BYTES = 1 << 17
_SAMPLED_ROWS = 200
_MOST_CLASSES = 50
_MOST_FEATURES = 1000


@dataclass(frozen=True, eq=False)
class FeatureTable:
    name: str
    space: FeatureSpace
    labelling: Labelling
    recordings: np.ndarray
    channels: np.ndarray
    onsets: Floats
    durations: Floats
    """Like the onsets, NaN where the table has none."""
    notices: tuple[str, ...]


def read_feature_table(path: Path, progress: Progress | None = None) -> FeatureTable:
    """Each column of numbers is a feature. ``label`` or ``class`` holds the classes."""
    table, progress = TextTable(path), progress or Progress()
    with path.open("rb") as file:
        # A recording's own header can be text for longer than the table looks.
        if not is_text(file.read(_CHECKED_BYTES)):
            raise LoupeError(f"{path.name} is no text table; choose a TSV or CSV file of features.")
    header, sample, rest = _header(table)
    keys = [column_key(cell) for cell in header]
    features, notices = _feature_columns(path, header, sample)
    label = next((key for key in _LABELS if key in keys), "label")
    texts: dict[str, list[str]] = {key: [] for key in ("recording", "channel", label)}
    times = [keys.index(key) if key in keys else len(keys) for key in ("onset", "duration")]
    numbers = array("d")
    for line, cells, _ in chain(sample, rest):
        progress.check()
        if any(cells[len(header) :]):
            raise table.ragged(line, len(cells), len(header))
        if column_key(next(filter(None, cells))).rstrip(":") in _SUMMARIES:
            notices.append(f"Left out as a summary of other rows: line {line}.")
            continue
        cells = cells + [""] * (len(header) + 1 - len(cells))
        numbers.extend(table.number(cells[column], line) for column in (*times, *features))
        for key, values in texts.items():
            cell = unguarded(cells[keys.index(key)]) if key in keys else ""
            values.append("" if cell.lower() in ("n/a", "na", "nan", "#n/a") else cell)
    table.check_marks()

    rows = np.frombuffer(numbers).reshape(-1, len(features) + 2)
    whole = ~np.isnan(rows[:, 2:]).any(axis=1)
    if whole.sum() < 2:
        raise LoupeError(f"{path.name} has fewer than two rows with every feature; fill them in.")
    if not whole.all():
        notices.append(f"Left out for a missing value: {counted(int((~whole).sum()), 'row')}.")
    recordings, channels, labels = (np.array(each, object)[whole] for each in texts.values())
    recordings[recordings == ""], channels[channels == ""] = path.name, None
    names = tuple(unique(unguarded(header[column]) for column in features))
    return FeatureTable(
        path.name,
        FeatureSpace(names, rows[whole, 2:].astype(np.float32)),
        _labelling(path, labels),
        recordings,
        channels,
        rows[whole, 0],
        rows[whole, 1],
        (*notices, *table.notices),
    )


def _header(table: TextTable) -> tuple[list[str], list[Row], Iterator[Row]]:
    """Return the names, the first rows below them, and the rest. Titles may stand above."""
    rows = table.rows()
    sample = list(islice(rows, _SAMPLED_ROWS))

    first = next((n for n, row in enumerate(sample) if sum(map(is_number, row.cells)) > 1), None)
    named = [n for n, row in enumerate(sample[:first]) if not any(map(is_number, row.cells))]
    if first is None or not named:
        lack = "row with two plain numbers" if first is None else "header"
        raise LoupeError(
            f"{table.path.name} has no {lack}; give it a row of names, and below that a column of "
            "numbers for each feature."
        )
    at = max(reversed(named), key=lambda n: sum(map(bool, sample[n].cells)))
    return sample[at].cells, sample[at + 1 :], rows


def _feature_columns(
    path: Path, header: Sequence[str], sample: Sequence[Row]
) -> tuple[list[int], list[str]]:
    keys = [column_key(cell) for cell in header]
    reserved = _NO_FEATURES | ({"x", "y"} if "cluster" in keys else set())
    features, skipped = list[int](), list[str]()
    for column, key in enumerate(keys):
        cells = [row.cells[column] for row in sample if column < len(row.cells)]
        cells = [cell for cell in cells if cell.lower() not in MISSING]
        if key not in reserved and 2 * sum(map(is_number, cells)) > len(cells):
            features.append(column)
        elif key not in reserved or (cells and not key and column):
            skipped.append(header[column] or f"column {column + 1}")
    if not 2 <= len(features) <= _MOST_FEATURES:
        raise LoupeError(
            f"{path.name} has {counted(len(features), 'named column')} of plain numbers; give it "
            f"2 to {_MOST_FEATURES}, one for each feature."
        )
    notice = f"Not used as features, for lack of plain numbers or of a name: {listed(skipped)}."
    return features, [notice] if skipped else []


def _labelling(path: Path, labels: np.ndarray) -> Labelling:
    classes = [text for text in dict.fromkeys(labels.tolist()) if text]
    if len(classes) > _MOST_CLASSES:
        raise LoupeError(
            f"{path.name} has {len(classes):,} different labels; use up to {_MOST_CLASSES}, or "
            "rename that column."
        )
    given = ((np.flatnonzero(labels == text), class_name(text), Origin(IMPORT)) for text in classes)
    return Labelling.empty(len(labels)).with_labels(given)
