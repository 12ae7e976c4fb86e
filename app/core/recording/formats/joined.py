"""One recording from consecutive files."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...wording import length_text, listed, natural_order
from ..channels import unique
from ..fingerprint import check_unchanged, largest_file, stamp
from ..model import ANONYMOUS_DAY, Annotation
from ..source import Events, Source, StoredChannel, Stretch
from ..units import parse_unit

# Most headers give their start in whole seconds, and an amplifier's clock drifts.
_CLOCK_SLACK = 2.0


class FilePart(NamedTuple):
    source: Source
    path: Path

    @property
    def sfreq(self) -> float:
        return max(channel.sfreq for channel in self.source.header.channels)

    @property
    def channels(self) -> dict[str, StoredChannel]:
        stored = self.source.header.channels
        return dict(zip(unique(channel.label for channel in stored), stored, strict=True))


class JoinedSource(Source):
    """Unless ``is_listed`` by a person, only their clocks can show that files belong together."""

    def __init__(self, parts: Sequence[FilePart], *, is_listed: bool) -> None:
        notices: list[str] = []
        parts, starts = _in_order(parts, is_listed, notices)
        _check_one_person(parts)
        self.parts, first = parts, parts[0].source.header
        self._channels = _all_channels(parts, notices)
        self._sfreq = parts[0].sfreq
        self._stamps = [stamp(largest_file(part.source.header.files)) for part in parts]
        lengths = (max(r.stored_first + r.length for r in p.source.header.runs) for p in parts)
        self._stored_firsts = [0, *accumulate(lengths)]
        self._onsets: list[float] = []
        runs = self._runs(starts, notices)
        headers = [part.source.header for part in parts]
        self.has_quick_events = len(parts) < 3 and all(p.source.has_quick_events for p in parts)
        self.header = replace(
            first,
            channels=[*self._channels.values()],
            runs=runs,
            files=[file for header in headers for file in header.files],
            sidecars=[file for header in headers for file in header.sidecars],
            sidecar_annotations=self._placed([header.sidecar_annotations for header in headers]),
            former_names=[name for header in headers for name in header.former_names],
            notices=[
                f"It is joined from {len(parts)} files: {listed(p.path.name for p in parts)}.",
                *notices,
                *self._told([header.notices for header in headers]),
            ],
            may_hold_nan=any(header.may_hold_nan for header in headers),
            is_joined=True,
        )

    def read(self, picks: Sequence[int], first: int, last: int) -> Floats:
        wanted = [[*self._channels.items()][pick] for pick in picks]
        ratio = wanted[0][1].sfreq / self._sfreq
        edges = [round(at * ratio) for at in self._stored_firsts]
        data = np.full((len(picks), last - first), np.nan)
        for number in range(bisect_right(edges, first) - 1, len(self.parts)):
            begin, end = max(first, edges[number]), min(last, edges[number + 1])
            if begin >= end:
                break
            check_unchanged([self._stamps[number]])
            part = self.parts[number]
            own = part.channels
            index_of = {label: index for index, label in enumerate(own)}
            if rows := [row for row, (label, _) in enumerate(wanted) if label in own]:
                held = [wanted[row] for row in rows]
                values = part.source.read(
                    [index_of[label] for label, _ in held],
                    begin - edges[number],
                    end - edges[number],
                )
                factors = [[_factor(own[label], channel)] for label, channel in held]
                data[rows, begin - first : end - first] = values * factors
        return data

    def read_events(self) -> Events:
        found = [part.source.read_events() for part in self.parts]
        return Events(
            self._placed([each.annotations for each in found]),
            self._told([each.notices for each in found]),
        )

    def _placed(self, by_part: Sequence[Sequence[Annotation]]) -> list[Annotation]:
        return [
            replace(note, onset=round(note.onset + onset, 9))
            for notes, onset in zip(by_part, self._onsets, strict=True)
            for note in notes
        ]

    def _told(self, by_part: Sequence[Sequence[str]]) -> list[str]:
        names: dict[str, list[str]] = {}
        for part, notices in zip(self.parts, by_part, strict=True):
            for notice in notices:
                names.setdefault(notice, []).append(part.path.name)
        return [f"{listed(files, limit=3)}: {notice}" for notice, files in names.items()]

    def _runs(self, starts: Sequence[datetime] | None, notices: list[str]) -> list[Stretch]:
        runs: list[Stretch] = []
        for number, part in enumerate(self.parts):
            end = runs[-1].first + runs[-1].length if runs else 0
            pause, follows = 0.0, False
            if starts and number:
                pause = (starts[number] - starts[0]).total_seconds() - end / self._sfreq
                is_rounded = not starts[number].microsecond and not starts[0].microsecond
                follows = abs(pause) < (0.999 if is_rounded else 1 / self._sfreq)
            if pause < 0 and not follows:
                pair = f"{self.parts[number - 1].path.name} and {part.path.name}"
                overlap = f"By their clocks, {pair} overlap by {length_text(-pause)}"
                if pause < -_CLOCK_SLACK:
                    raise LoupeError(f"{overlap}, so they are not one recording; open one of them.")
                notices.append(f"{overlap}; the second follows the first, after a break.")
            first = end if follows else end + max(round(pause * self._sfreq), 0)
            self._onsets.append(first / self._sfreq)
            stored = self._stored_firsts[number]
            own = [
                Stretch(first + run.first, stored + run.stored_first, run.length)
                for run in part.source.header.runs
            ]
            if follows and own[0][:2] == (end, runs[-1].stored_first + runs[-1].length):
                runs[-1] = runs[-1]._replace(length=runs[-1].length + own.pop(0).length)
            runs += own
        return runs


def _in_order(
    parts: Sequence[FilePart], is_listed: bool, notices: list[str]
) -> tuple[list[FilePart], list[datetime] | None]:
    starts = [start for part in parts if (start := part.source.header.start)]
    if len(set(starts)) < len(parts):
        if not is_listed or 1 < len(set(starts)) < len(starts):
            raise LoupeError(
                f"{listed((part.path.name for part in parts), limit=3)} do not each have a start "
                "time of their own, so they may not be one recording; open one, or list those "
                "that follow each other."
            )
        notices.append(
            "The files' start times do not tell their order, so they lie end to end as listed."
        )
        return list(parts), None
    pairs = list(zip(parts, starts, strict=True))
    if all(start.date() == ANONYMOUS_DAY for start in starts):
        # Only the time of day is left, so the names must tell which files come after midnight.
        pairs = (
            pairs if is_listed else sorted(pairs, key=lambda pair: natural_order(pair[0].path.name))
        )
        days = accumulate((b < a for (_, a), (_, b) in pairwise(pairs)), initial=0)
        pairs = [(part, at + timedelta(day)) for (part, at), day in zip(pairs, days, strict=True)]
    pairs.sort(key=lambda pair: pair[1])
    return [part for part, _ in pairs], [start for _, start in pairs]


def _check_one_person(parts: Sequence[FilePart]) -> None:
    for detail in ("code", "name", "birth_date"):
        files = {getattr(p.source.header.subject, detail): p.path.name for p in reversed(parts)}
        if len(named := [name for value, name in files.items() if value]) > 1:
            raise LoupeError(
                f"By their headers, {listed(sorted(named)[:2])} are of different people, so they "
                "are not one recording; open one of them."
            )
    if any(part.source.header.epoching or part.source.header.holds_averages for part in parts):
        raise LoupeError("Files of epochs or averages are not joined; open one of them.")


def _all_channels(parts: Sequence[FilePart], notices: list[str]) -> dict[str, StoredChannel]:
    """By label, whatever their order. One that some files lack has no samples there."""
    channels = parts[0].channels
    for part in parts[1:]:
        own, pair = part.channels, f"{parts[0].path.name} and {part.path.name}"
        if 2 * len(own.keys() & channels.keys()) <= len(own) or part.sfreq != parts[0].sfreq:
            raise LoupeError(f"{pair} differ in their rate or in most channels; open one of them.")
        for label, channel in own.items():
            known = channels.setdefault(label, channel)
            if known.sfreq != channel.sfreq or np.isnan(_factor(channel, known)):
                raise LoupeError(f"{pair} give {label} different rates or units; open one of them.")
            channels[label] = replace(known, bad=known.bad or channel.bad)
    if partial := [label for label in channels if any(label not in p.channels for p in parts)]:
        notices.append(f"Not in all files, and so without samples in places: {listed(partial)}.")
    return channels


def _factor(channel: StoredChannel, like: StoredChannel) -> float:
    """Return what takes a channel's values to the unit of another; NaN if nothing does."""
    if channel.unit == like.unit:
        return 1.0
    own, other = parse_unit(channel.unit), parse_unit(like.unit)
    return own.factor / other.factor if own and other and own.symbol == other.symbol else np.nan
