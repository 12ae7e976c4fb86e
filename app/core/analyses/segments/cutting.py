"""Cutting a whole recording into segments, a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...errors import LoupeError
from ...jobs import Progress
from ...memory import check_memory
from ...recording.model import Span
from ...recording.spans import blocks, true_runs
from ...review.segments_edits import SegmentSettings
from ...review.snapshot import Snapshot
from .borders import (
    CONTEXT_SECONDS,
    LONGEST_SECONDS,
    SHORTEST_SECONDS,
    borders,
    peak_reach,
    shortest,
    with_longest,
)
from .features import NAMES, features_of
from .source import Source, source_of
from .space import FeatureSpace

_MARGIN_SECONDS = CONTEXT_SECONDS + 3
_SHORTEST_BLOCK_SECONDS = 60
_BYTES_A_CHANNEL_SECOND = 400


@dataclass(frozen=True, eq=False)
class Segments:
    """In order of onset, and then of channel."""

    source: Source
    channels: Ints
    """Among all of the recording's."""
    firsts: Ints
    lasts: Ints
    """The sample after each segment."""
    space: FeatureSpace

    def __len__(self) -> int:
        return len(self.channels)

    @cached_property
    def onsets(self) -> Floats:
        return self.firsts / self.source.sfreq

    @cached_property
    def stops(self) -> Floats:
        return self.lasts / self.source.sfreq

    @cached_property
    def middles(self) -> Floats:
        return (self.onsets + self.stops) / 2

    @cached_property
    def by_channel(self) -> Ints:
        return np.argsort(self.channels, kind="stable")

    def channel_name(self, item: int) -> str:
        return self.source.snapshot.channels[self.channels[item]].name

    def overlapping(self, span: Span) -> Ints:
        earliest = span.start - LONGEST_SECONDS - 2 * SHORTEST_SECONDS
        first, last = np.searchsorted(self.onsets, [earliest, span.stop], "right")
        return first + np.flatnonzero(self.stops[first:last] > span.start)


def cut(snapshot: Snapshot, settings: SegmentSettings, progress: Progress) -> Segments:
    source, recording = source_of(snapshot, settings), snapshot.recording
    stretches = source.stretches()
    total = sum(last - first for first, last in stretches)
    check_memory(
        _BYTES_A_CHANNEL_SECOND * len(source.picks) * total / source.sfreq,
        f"Segmenting {recording.name}",
        "export a part of it, or mark channels bad",
    )
    signal, places, values, done = source.signal(), [], [], 0
    size = max(recording.block_length(), round(_SHORTEST_BLOCK_SECONDS * source.sfreq))
    margin, reach = round(_MARGIN_SECONDS * source.sfreq), peak_reach(source.sfreq)
    for start, stop in stretches:
        reached = np.full(len(source.picks), start)
        for first, last in blocks(start, stop, size):
            # Each block's bins lie where the first's do, so that its length changes no border.
            begin = start + max(first - margin - start, 0) // reach * reach
            for row, samples in enumerate(signal.read(begin, min(last + margin, stop))):
                progress.report(done / total)
                open_from = int(reached[row]) - begin
                for edges in _edges(samples, open_from, last - begin, source, settings):
                    values.append(features_of(samples, edges, source.sfreq))
                    edges += begin
                    channels = np.full(len(edges) - 1, source.picks[row])
                    places.append(np.array([channels, edges[:-1], edges[1:]]))
                    reached[row] = edges[-1]
            done += last - first
    if not places:
        raise LoupeError(
            f"{recording.name} has no {SHORTEST_SECONDS:g} s of signal outside gaps and bad spans "
            "to cut into segments; delete bad spans, or choose a longer recording."
        )
    channels, firsts, lasts = np.hstack(places)
    order = np.lexsort((channels, firsts))
    features = np.concatenate(values)
    values.clear()
    space = FeatureSpace(NAMES, features[order], source.sfreq, source.unit.symbol)
    source = replace(source, notices=(*source.notices, *source.hum_notices()))
    return Segments(source, channels[order], firsts[order], lasts[order], space)


def _edges(
    samples: Floats, open_from: int, limit: int, source: Source, settings: SegmentSettings
) -> Iterator[Ints]:
    """Yield the edges in each run of numbers, from where the last block ended up to ``limit``."""
    least, sfreq = shortest(source.sfreq), source.sfreq
    runs = true_runs(~np.isnan(samples)) if np.isnan(samples.sum()) else [(0, len(samples))]
    for low, high in runs:
        start = max(low, open_from)
        if high - start >= least:
            found = low + borders(samples[low:high], sfreq, settings.sensitivity)
            edges = np.concatenate([[start], found[found >= start + least], [high]])
            edges = with_longest(edges, sfreq)
            if edges[1] <= limit:
                yield edges[edges <= limit]
