"""Shafts as lines that a person types: ``G: G1..G8 | G9..G16``."""

import re
from collections import Counter
from collections.abc import Sequence

from ..errors import LoupeError
from .channels import find_channels
from .model import Channel
from .shafts import Shaft, stem_and_number

_RANGE = re.compile(r"\s*(?:\.{2,}|…)\s*")
_SHORTEST_RANGE = 3


def shaft_text(shafts: Sequence[Shaft], channels: Sequence[Channel]) -> str:
    return "\n".join(
        f"{shaft.name}: {' | '.join(_row_text(row, channels) for row in shaft.rows)}"
        for shaft in shafts
    )


def parse_shafts(text: str, channels: Sequence[Channel]) -> tuple[Shaft, ...]:
    """Read one shaft a line. Without a name, it is called after its first contact."""
    shafts = []
    for line in filter(None, map(str.strip, text.lstrip("\ufeff").splitlines())):
        name, _, listing = line.partition(":") if ":" in line else ("", "", line)
        rows = tuple(filter(None, (_row(part, channels) for part in listing.split("|"))))
        if not rows:
            raise LoupeError(f"{line!r} lists no contacts; write them as in LA: LA1..LA8.")
        first = channels[rows[0][0]]
        stem, _ = stem_and_number(first) or ("", 0)
        shafts.append(Shaft(name.strip() or stem or first.name, rows))
    if not shafts:
        raise LoupeError("No shaft is listed; write one a line, such as LA: LA1..LA8.")
    names = Counter(shaft.name for shaft in shafts)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise LoupeError(f"Two shafts are called {repeated[0]}; give each a name of its own.")
    return tuple(shafts)


def _row(text: str, channels: Sequence[Channel]) -> tuple[int, ...]:
    row: list[int] = []
    for word in filter(None, map(str.strip, re.split("[,;\t]", text))):
        ends = find_channels(channels, _RANGE.split(word, maxsplit=1))
        found = ends if len(ends) == 1 else _between(ends[0], ends[1], channels)
        if not found:
            raise LoupeError(
                f"{word!r} is no range, as its ends are not numbered in one series; list the "
                "contacts with commas between them."
            )
        row += found
    return tuple(row)


def _between(first: int, last: int, channels: Sequence[Channel]) -> list[int]:
    """Return the contacts of one series from ``first`` to ``last``; none if they are of two."""
    start, stop = stem_and_number(channels[first]), stem_and_number(channels[last])
    if not start or not stop or start[0].lower() != stop[0].lower():
        return []
    low, high = sorted((start[1], stop[1]))
    members = sorted(
        (found[1], index)
        for index, found in enumerate(map(stem_and_number, channels))
        if found and found[0].lower() == start[0].lower() and low <= found[1] <= high
    )
    return [index for _, index in members][:: 1 if start[1] <= stop[1] else -1]


def _row_text(row: Sequence[int], channels: Sequence[Channel]) -> str:
    names = [channels[index].name for index in row]
    if len(row) >= _SHORTEST_RANGE and _between(row[0], row[-1], channels) == list(row):
        return f"{names[0]}..{names[-1]}"
    return ", ".join(names)
