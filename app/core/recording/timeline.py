"""Building the runs of a timeline from what a format says about its breaks."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from .model import Annotation, Span
from .source import Run
from .spans import without

SKIP_MARK = "BAD_ACQ_SKIP"
"""MNE's name for filler samples, in formats that have no gaps."""
BREAK_MARK = "EDGE boundary"
"""MNE's name for a join between pieces that were not recorded one after the other."""


def split_at(runs: Iterable[Run], breaks: Iterable[int]) -> list[Run]:
    """Cut the runs at timeline indices, so that no filter or fit crosses those."""
    cuts = sorted(set(breaks))
    result = []
    for run in runs:
        end = run.first + run.length
        inside = cuts[bisect_right(cuts, run.first) : bisect_right(cuts, end - 1)]
        result += [
            Run(first, run.stored_first + first - run.first, last - first)
            for first, last in pairwise([run.first, *inside, end])
        ]
    return result


def marked_runs(
    annotations: Sequence[Annotation], length: int, sfreq: float
) -> tuple[list[Run], list[Annotation]]:
    """Return the runs of a file that fills its gaps, and its annotations without their marks."""
    skipped = [
        Span(round(note.onset * sfreq), round(note.stop * sfreq))
        for note in annotations
        if note.text == SKIP_MARK
    ]
    kept = without(Span(0, length), skipped)
    runs = [Run(int(first), int(first), int(last - first)) for first, last in kept]
    breaks = [round(note.onset * sfreq) for note in annotations if note.text == BREAK_MARK]
    return split_at(runs, breaks), [note for note in annotations if note.text != SKIP_MARK]


def runs_from_onsets(stored_firsts: Sequence[int], firsts: Sequence[int], total: int) -> list[Run]:
    """Place stored pieces at their timeline indices; one that would overlap follows at once."""
    runs: list[Run] = []
    for (begin, end), first in zip(pairwise([*stored_firsts, total]), firsts, strict=True):
        earliest = runs[-1].first + runs[-1].length if runs else 0
        runs.append(Run(max(first, earliest), begin, end - begin))
    return runs


def runs_from_times(
    stamps: Sequence[tuple[int, float]], total: int, sfreq: float, shortest_pause: float
) -> list[Run]:
    """Find the pauses from the times of some stored samples. A smaller jump is clock drift."""
    stored, firsts = [0], [0]
    inside = sorted(stamp for stamp in stamps if 0 <= stamp[0] < total)
    for (before, then), (at, now) in pairwise(inside):
        pause = now - then - (at - before) / sfreq
        if pause > shortest_pause and at > stored[-1]:
            firsts.append(firsts[-1] + at - stored[-1] + round(pause * sfreq))
            stored.append(at)
    return runs_from_onsets(stored, firsts, total)


def on_timeline(
    annotations: Iterable[Annotation], runs: Sequence[Run], sfreq: float
) -> list[Annotation]:
    """Move annotations that count stored samples to their true times."""
    starts = [run.stored_first for run in runs]
    moved = []
    for note in annotations:
        run = runs[max(bisect_right(starts, round(note.onset * sfreq)) - 1, 0)]
        moved.append(replace(note, onset=note.onset + (run.first - run.stored_first) / sfreq))
    return moved
