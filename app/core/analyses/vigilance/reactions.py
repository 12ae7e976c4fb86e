"""Reaction times from a table, as examples of the states."""

import math
from pathlib import Path
from statistics import median

from ...errors import LoupeError
from ...recording.annotation_table import ONSET_COLUMNS
from ...recording.recording import Recording
from ...recording.text_table import TextTable
from ...wording import counted
from .edits import Reaction, SetReactions

_UNITS = {
    "": None,
    **dict.fromkeys(("_s", "_(s)", "_[s]", "_sec"), 1.0),
    **dict.fromkeys(("_ms", "_(ms)", "_[ms]"), 1e-3),
}
_COLUMNS = {
    name + ending: factor
    for name in ("response_time", "reaction_time", "rt")
    for ending, factor in _UNITS.items()
}
_FASTEST = 0.18
# Nobody usually takes this many seconds, or so few milliseconds.
_BETWEEN_UNITS = 20.0


def state_of(seconds: float) -> str:
    return "open" if seconds < 0.4 else "closed" if seconds < 0.8 else "drowsy"


def imported_reactions(recording: Recording, path: Path) -> tuple[SetReactions, list[str]]:
    """Return the edit, which replaces any earlier reaction times, and notices about it."""
    table, rows, column = TextTable(path), [], ""
    for line, record in table.records(_COLUMNS):
        column = next((name for name in _COLUMNS if name in record), column)
        onset = next((record[name] for name in ONSET_COLUMNS if name in record), "")
        rows.append((table.number(onset, line), table.number(record.get(column, ""), line)))
    timed = [row for row in rows if not math.isnan(sum(row))]
    if not timed:
        raise LoupeError(
            f"{path.name} has no row with both an onset and a reaction time; give it the columns "
            "onset, in seconds, and response_time."
        )
    usual, notices = median(value for _, value in timed), []
    factor = _COLUMNS[column] or (1e-3 if usual > _BETWEEN_UNITS else 1.0)
    if _COLUMNS[column] is None and factor != 1:
        notices.append(f"The reaction times are near {usual:g}, so they are read as milliseconds.")
    inside = [Reaction(at, value * factor) for at, value in timed if 0 <= at <= recording.duration]
    kept = sorted(each for each in inside if each.seconds >= _FASTEST)
    if len(inside) <= len(timed) / 2 or not kept or usual * factor > _BETWEEN_UNITS:
        raise LoupeError(
            f"Most rows of {path.name} lie outside the recording or hold no possible reaction "
            "time; give onsets in seconds from its start, and check the unit of the reactions."
        )
    for count, reason in (
        (len(rows) - len(timed), "for lack of a time"),
        (len(timed) - len(inside), "as outside the recording"),
        (len(inside) - len(kept), f"as faster than {1000 * _FASTEST:g} ms"),
    ):
        if count:
            notices.append(f"Left out of {path.name} {reason}: {counted(count, 'row')}.")
    return SetReactions(tuple(kept)), notices + table.notices
