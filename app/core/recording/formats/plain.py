"""A plain matrix of numbers as a recording, completed by what the user says about it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import accumulate
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...limits import check_size
from ...wording import counted, listed
from ..fingerprint import largest_file
from ..import_options import ImportOptions, NeedsDetails, Preview
from ..model import Annotation
from ..source import Events, Header, Source, StoredChannel, Stretch, on_timeline, runs_from_onsets

# Wireless headsets stamp samples as they arrive, in bunches; only a longer silence is a gap.
_SHORTEST_PAUSE = 0.5
_PREVIEW_SIZE = 12
_RATE_IN_NAME = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?)[ _]?hz", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Clock:
    times: Floats
    breaks: list[int]
    """The samples that come after a gap."""
    rate: float

    def runs(self, sfreq: float) -> list[Stretch]:
        stored = [0, *self.breaks]
        firsts = [round((self.times[at] - self.times[0]) * sfreq) for at in stored]
        return runs_from_onsets(stored, firsts, len(self.times))


def read_clock(times: Floats, name: str) -> Clock:
    steps = np.diff(times)
    if not len(steps) or not np.isfinite(steps).all() or not 0 < times[-1] - times[0] < 1e9:
        raise LoupeError(
            f"The times in {name} are missing in places or do not rise; correct them, or remove "
            "their column."
        )
    usual = float(np.median(steps))
    is_even = usual > 0 and np.mean(np.abs(steps - usual) <= 0.51 * usual) >= 0.9
    longest = 1.6 * usual if is_even else max(_SHORTEST_PAUSE, 5 * usual)
    if is_even and np.mean(steps > longest) > 0.02 and len(steps) > 100:
        longest = 2.6 * usual  # Stamps that are rounded to about one step.
    if steps.min() < -longest:
        raise LoupeError(
            f"The times in {name} run backward after sample {int(steps.argmin()) + 1}; split it "
            "there, or remove their column."
        )
    within = steps[steps <= longest]
    if not within.sum() > 0:
        raise LoupeError(f"The times in {name} give no sampling rate; remove their column.")
    rate = len(within) / float(within.sum())
    breaks = (np.flatnonzero(steps > longest) + 1).tolist()
    # Each run's length is uncertain by the rounding of its two ends.
    doubt = max(float(np.ptp(within)) * (len(breaks) + 1) / float(within.sum()), 1e-9)
    candidates = (round(rate, digits) for digits in range(7))
    plainest = next((r for r in candidates if abs(r - rate) <= min(doubt, 0.01) * rate), rate)
    return Clock(times, breaks, plainest)


@dataclass
class Matrix:
    """What a file says. Whatever is None or empty, it leaves open."""

    format: str
    files: list[Path]
    shape: tuple[int, int]
    block: Callable[[slice, slice], Floats]
    channels_in: str | None = None
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    types: list[str | None] = field(default_factory=list)
    sfreq: float | None = None
    clock: Clock | None = None
    pauses: dict[int, int] = field(default_factory=dict)
    """Without a clock: how many samples are missing before a sample."""
    start: datetime | None = None
    marks: list[tuple[int, str]] = field(default_factory=list)
    """Events, by sample."""
    variables: dict[str, tuple[int, ...]] = field(default_factory=dict)
    variable: str | None = None
    notices: list[str] = field(default_factory=list)


def in_memory(kind: str, path: Path, values: Floats) -> Matrix:
    rows, columns = values.shape
    return Matrix(kind, [path], (rows, columns), lambda *index: values[index])


class _MatrixSource(Source):
    def __init__(self, header: Header, matrix: Matrix, layout: str, notes: list[Annotation]):
        self.header, self._matrix, self._layout, self._notes = header, matrix, layout, notes

    def read(self, picks: Sequence[int], first: int, last: int) -> Floats:
        return np.asarray(_samples(self._matrix, self._layout, first, last)[list(picks)], float)

    def read_events(self) -> Events:
        return Events(list(self._notes))


def plain_source(path: Path, matrix: Matrix, options: ImportOptions, *, ask: bool) -> Source:
    """With ``ask``, a missing unit is a question too; without, µV is assumed with a notice."""
    matrix, layout = _laid_out(path, matrix, options)
    length, count = matrix.shape if layout == "columns" else matrix.shape[::-1]
    units = matrix.units
    sfreq = options.sfreq or matrix.sfreq
    is_unsure = bool(matrix.variables) and options.variable is None
    if sfreq is None or is_unsure or (ask and not any(units) and not options.unit):
        raise _question(path, matrix, options, is_unsure=is_unsure)
    names = list(options.names or matrix.names or (f"Ch {n + 1}" for n in range(count)))
    if len(names) != count:
        raise LoupeError(
            f"{path.name} has {counted(count, 'channel')}, and the names are {len(names)}; give "
            "one name for each."
        )
    header = Header(
        format=matrix.format,
        channels=[
            StoredChannel(name, unit or options.unit or "", sfreq, kind)
            for name, unit, kind in zip(
                names, units or [""] * count, matrix.types or [None] * count, strict=True
            )
        ],
        runs=matrix.clock.runs(sfreq) if matrix.clock else _paused(matrix.pauses, length),
        files=matrix.files,
        start=matrix.start,
        notices=list(matrix.notices),
        may_hold_nan=True,
    )
    if matrix.sfreq and abs(sfreq / matrix.sfreq - 1) > 1e-6:
        header.notices.append(f"It is read at {sfreq:g} Hz as asked, and says {matrix.sfreq:g} Hz.")
    if options.unit and all(units or [""]):
        header.notices.append(
            f"It states its own units, which are used in place of {options.unit}."
        )
    notes = [Annotation(at / sfreq, 0.0, text) for at, text in matrix.marks]
    return _MatrixSource(header, matrix, layout, on_timeline(notes, header.runs, sfreq))


def _paused(pauses: Mapping[int, int], length: int) -> list[Stretch]:
    stored = [0, *pauses]
    missing = accumulate(pauses.values(), initial=0)
    return runs_from_onsets(
        stored, [sum(pair) for pair in zip(stored, missing, strict=True)], length
    )


def preview(path: Path, matrix: Matrix, options: ImportOptions) -> Preview:
    matrix, layout = _laid_out(path, matrix, options)
    start = np.asarray(_samples(matrix, layout, 0, _PREVIEW_SIZE), float)
    in_name = _RATE_IN_NAME.search(path.name)
    return Preview(
        names=matrix.names or [f"Ch {number + 1}" for number in range(len(start))],
        rows=start.T.tolist(),
        n_samples=matrix.shape[layout == "rows"],
        variables=matrix.variables,
        variable=matrix.variable,
        sfreq=matrix.sfreq,
        likely_sfreq=options.sfreq or (float(in_name[1]) if in_name else None),
        has_unit=any(matrix.units),
        has_names=bool(matrix.names),
        channels_in=None if matrix.channels_in or matrix.names or 1 in matrix.shape else layout,
    )


def _laid_out(path: Path, matrix: Matrix, options: ImportOptions) -> tuple[Matrix, str]:
    """Settle where the channels lie, and keep the names and units only if they fit that."""
    layout = matrix.channels_in or options.channels_in or _likely_layout(matrix, options)
    if options.channels_in not in (None, layout):
        raise LoupeError(f"{path.name} names its {layout}, so these are its channels.")
    count = matrix.shape[layout == "columns"]
    check_size(path.name, n_channels=count, sfreq=1, duration=0)
    names = matrix.names if len(matrix.names) == count else []
    units = matrix.units * (count if len(matrix.units) == 1 else len(matrix.units) == count)
    return replace(matrix, names=names, units=units), layout


def _likely_layout(matrix: Matrix, options: ImportOptions) -> str:
    rows, columns = matrix.shape
    named = len(options.names or matrix.names)
    if named in matrix.shape and rows != columns:
        return "columns" if named == columns else "rows"
    return "columns" if rows >= columns else "rows"


def _samples(matrix: Matrix, layout: str, first: int, last: int) -> Floats:
    span, whole = slice(first, last), slice(None)
    return matrix.block(span, whole).T if layout == "columns" else matrix.block(whole, span)


def _question(
    path: Path, matrix: Matrix, options: ImportOptions, *, is_unsure: bool
) -> NeedsDetails:
    shown = preview(path, matrix, options)
    if is_unsure:
        lack, flag = f"which of {listed(matrix.variables)} is the signal", "variable"
    else:
        lack, flag = (
            ("its unit", "unit")
            if matrix.sfreq or options.sfreq
            else ("its sampling rate", "sfreq")
        )
    hint = (
        f" (its name suggests {shown.likely_sfreq:g})"
        if shown.likely_sfreq and flag == "sfreq"
        else ""
    )
    message = f"{path.name} does not say {lack}{hint}; give it with --{flag} ({flag}= in Python)."
    return NeedsDetails(message, path, largest_file(matrix.files), shown)
