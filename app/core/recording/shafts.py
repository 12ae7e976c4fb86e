"""Intracranial contacts in shafts, strips and grids; typed as ``G: G1..G8 | G9..G16``."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from ..errors import LoupeError
from .channels import find_channels
from .model import Channel

CONTACT_TYPES = ("seeg", "ecog")
_NUMBERED = re.compile(r"(.*?)[ _-]?(\d+)")
_SHORT_PAIR = re.compile(r".*?(\d+)\s*[-:]\s*(\d+)")
_ROW_JUMP = 2.5
_USUAL_ROW = 8
_USUAL_GRIDS = (32, 48, 64)
_RANGE = re.compile(r"\s*(?:\.{2,}|…)\s*")
_SHORTEST_RANGE = 3


@dataclass(frozen=True)
class Shaft:
    """A depth electrode, a strip or a grid. Reviews store it."""

    name: str
    rows: tuple[tuple[int, ...], ...]
    """Runs of neighbouring contacts, as channel indices. A grid has several, and so has a shaft
    whose numbers skip one."""

    @property
    def contacts(self) -> tuple[int, ...]:
        return tuple(index for row in self.rows for index in row)


def recognize_shafts(channels: Sequence[Channel]) -> tuple[Shaft, ...]:
    """Group the contacts by name, bad ones too, in the order of their numbers."""
    series: dict[object, dict[int, int]] = defaultdict(dict)
    names: dict[object, str] = {}
    bipolar = stored_bipolar(channels)
    for index, channel in enumerate(channels):
        if channel.type in CONTACT_TYPES and index not in bipolar:
            stem, number = stem_and_number(channel) or (channel.name, 0)
            # Of two contacts with one number, the second cannot be placed.
            is_placed = number not in series.get(stem.lower(), ())
            key = stem.lower() if is_placed else index
            names.setdefault(key, stem or "Contacts" if is_placed else channel.name)
            series[key][number] = index
    return tuple(Shaft(names[key], _rows(members, channels)) for key, members in series.items())


def stem_and_number(channel: Channel) -> tuple[str, int] | None:
    match = _NUMBERED.fullmatch(electrode_name(channel))
    return (match[1], int(match[2])) if match else None


def electrode_name(channel: Channel) -> str:
    return channel.name.removesuffix(f"-{channel.reference}")


def stored_bipolar(channels: Sequence[Channel]) -> set[int]:
    """Return the channels that are named as pairs: "LA1-LA2", or "LA1-2" for short."""
    numbers = {
        index: int(match[2]) - int(match[1])
        for index, channel in enumerate(channels)
        if (match := _SHORT_PAIR.fullmatch(channel.name))
    }
    # "A1-2" may also be contact 2 of a shaft A1, but then "A1-3" and "A1-4" follow.
    short = {index for index, step in numbers.items() if abs(step) == 1}
    pairs = {index for index, channel in enumerate(channels) if channel.bipolar}
    return pairs | (set(numbers) if len(short) > 0.7 * len(numbers) else set())


def has_assumed_rows(shaft: Shaft, channels: Sequence[Channel]) -> bool:
    """Whether it is a grid of a usual size, without positions that would show its rows."""
    contacts = [channels[index] for index in shaft.contacts]
    numbers = [found[1] for found in map(stem_and_number, contacts) if found]
    return (
        all(contact.type == "ecog" for contact in contacts)
        and not all(contact.position for contact in contacts)
        and len(contacts) > _USUAL_GRIDS[0] * 0.75
        and max(numbers, default=0) in _USUAL_GRIDS
    )


def _rows(members: dict[int, int], channels: Sequence[Channel]) -> tuple[tuple[int, ...], ...]:
    numbers = sorted(members)
    contacts = tuple(members[number] for number in numbers)
    ends = {low for low, high in pairwise(numbers) if high != low + 1}
    places = [place for index in contacts if (place := channels[index].position)]
    if has_assumed_rows(Shaft("", (contacts,)), channels):
        ends |= {number for number in numbers if number % _USUAL_ROW == 0}
    elif len(places) == len(contacts) > 2 and channels[contacts[0]].type == "ecog":
        steps = [math.dist(*pair) for pair in pairwise(places)]
        longest = _ROW_JUMP * median(steps)
        ends |= {number for number, step in zip(numbers, steps, strict=False) if step > longest}
    cuts = [place for place, number in enumerate(numbers[:-1], 1) if number in ends]
    return tuple(contacts[first:last] for first, last in pairwise([0, *cuts, len(contacts)]))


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
