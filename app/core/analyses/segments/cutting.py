"""Cutting a whole recording into segments, a block at a time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...arrays import Floats, Ints
from ...dsp.derived import Derived
from ...dsp.filters import Band, breaks_within
from ...errors import LoupeError
from ...jobs import Progress
from ...limits import check_memory
from ...recording.model import Channel, Span, blocks, true_runs, without
from ...recording.units import Unit, display_unit
from ...review.snapshot import Snapshot
from ...wording import length_text, listed
from .borders import (
    CONTEXT_SECONDS,
    LONGEST_SECONDS,
    SHORTEST_SECONDS,
    borders,
    peak_reach,
    shortest,
    with_longest,
)
from .edits import SegmentSettings
from .features import NAMES, features_of
from .space import FeatureSpace

_HIGHPASS, _LOWPASS = 0.4, 70.0
_FEWEST_AVERAGED = 4
_LOWEST_RATE = 60.0
_HUM_SECONDS, _HUM_SHARE = 10, 0.5
_MARGIN_SECONDS = CONTEXT_SECONDS + 3
_SHORTEST_BLOCK_SECONDS = 60
_BYTES_A_CHANNEL_SECOND = 400
_BATCH_SAMPLES = 1 << 16


@dataclass(frozen=True, eq=False)
class SegmentSource:
    snapshot: Snapshot
    picks: list[int]
    matrix: Floats
    """Picks × channels, into the display unit."""
    band: Band
    unit: Unit
    is_averaged: bool
    notices: tuple[str, ...]

    @property
    def sfreq(self) -> float:
        return self.snapshot.recording.sfreq

    @property
    def channels(self) -> list[Channel]:
        return [self.snapshot.channels[pick] for pick in self.picks]

    def signal(self, channel: int | None = None) -> Derived:
        """Of all picks, or of one of them."""
        matrix = self.matrix if channel is None else self.matrix[[self.picks.index(channel)]]
        return self.snapshot.derived(matrix, [self.band] * len(matrix), cleaned=True)

    def stretches(self) -> list[tuple[int, int]]:
        """Return the unbroken runs of samples outside gaps and bad spans."""
        recording, runs = self.snapshot.recording, list[tuple[int, int]]()
        holes = [*recording.gaps, *self.snapshot.annotations().bad_spans]
        for span in without(Span(0, recording.duration), holes):
            first, last = recording.sample_range(*span)
            cuts = [first + at for at in breaks_within(recording, first, last)]
            runs += pairwise([first, *cuts, last])
        return runs

    def hum_notices(self) -> list[str]:
        """Steady hum can make up most of F, and then no change stands out against it."""
        first, last = max(self.stretches(), key=lambda run: run[1] - run[0])
        spare = max(last - first - round(_HUM_SECONDS * self.sfreq), 0) // 2
        slopes = np.nan_to_num(np.diff(self.signal().read(first + spare, last - spare)))
        power = np.abs(np.fft.rfft(slopes)) ** 2
        lines, total = np.fft.rfftfreq(slopes.shape[1], 1 / self.sfreq), power.sum(axis=1)
        return [
            f"Hum at {mains} Hz hides changes of the signal; set a notch for the segments."
            for mains in (50, 60)
            if mains < self.sfreq / 2
            if np.mean(power[:, np.abs(lines - mains) <= 1].sum(axis=1) > _HUM_SHARE * total) > 0.25
        ]


def source_of(snapshot: Snapshot, settings: SegmentSettings) -> SegmentSource:
    channels, recording = snapshot.channels, snapshot.recording
    usable = snapshot.usable_channels()
    picks = [index for index in usable if channels[index].sfreq >= _LOWEST_RATE]
    if not picks:
        raise LoupeError(
            f"{recording.name} has no good brain channel of {_LOWEST_RATE:g} Hz or more to cut "
            "into segments; mark one good, or set the channels' types."
        )
    unit = Counter(channels[index].unit for index in picks).most_common(1)[0][0]
    picks = [index for index in picks if channels[index].unit == unit]
    notices = snapshot.cleaning_notices()
    for reason, left_out in (
        ("as bad or unfit", [i for i, c in enumerate(channels) if c.is_brain and i not in usable]),
        ("for another unit or a slow rate", sorted(set(usable) - set(picks))),
    ):
        if left_out:
            notices.append(f"Left out {reason}: {listed(channels[i].name for i in left_out)}.")
    if bad := sum(stop - start for start, stop in snapshot.annotations().bad_spans):
        notices.append(f"Left out as bad spans: {length_text(bad)}.")

    matrix = np.eye(len(channels))
    scalp = [i for i in picks if channels[i].type == "eeg" and not channels[i].bipolar]
    is_averaged = settings.average and len(scalp) >= _FEWEST_AVERAGED
    if is_averaged and len({channels[index].reference for index in scalp}) > 1:
        is_averaged = False
        notices.append("The channels have different references, so each was cut as recorded.")
    if is_averaged:
        matrix[np.ix_(scalp, scalp)] -= 1 / len(scalp)
    band, shown = Band(_HIGHPASS, _LOWPASS, settings.notch), display_unit(unit)
    weights, band = matrix[picks] / shown.factor, band.at_rate(recording.sfreq)
    return SegmentSource(snapshot, picks, weights, band, shown, is_averaged, tuple(notices))


@dataclass(frozen=True, eq=False)
class Segments:
    """In order of onset, and then of channel."""

    source: SegmentSource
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
    places, values, done = [], [], 0
    size = max(recording.block_length(), round(_SHORTEST_BLOCK_SECONDS * source.sfreq))
    margin, reach = round(_MARGIN_SECONDS * source.sfreq), peak_reach(source.sfreq)
    read = _ReadAhead(source.signal(), size if len(stretches) > 1 else 0).read
    waiting: list[tuple[Floats, Ints]] = []
    for start, stop in stretches:
        reached = np.full(len(source.picks), start)
        for first, last in blocks(start, stop, size):
            # Each block's bins lie where the first's do, so that its length changes no border.
            begin = start + max(first - margin - start, 0) // reach * reach
            for row, samples in enumerate(read(begin, min(last + margin, stop))):
                progress.check()
                open_from = int(reached[row]) - begin
                for edges in _edges(samples, open_from, last - begin, source, settings):
                    waiting.append((samples[edges[0] : edges[-1]], np.diff(edges)))
                    edges += begin
                    channels = np.full(len(edges) - 1, source.picks[row])
                    places.append(np.array([channels, edges[:-1], edges[1:]]))
                    reached[row] = edges[-1]
                if len(waiting) * (last - first) > _BATCH_SAMPLES:
                    values += _features(waiting, source.sfreq)
            values += _features(waiting, source.sfreq)
            done += last - first
            progress.report(done / total)
    progress.check()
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


class _ReadAhead:
    """Between many bad spans, each short read would pay for the filter's whole margin."""

    def __init__(self, signal: Derived, size: int) -> None:
        self._signal, self._size = signal, size
        self._first = 0
        self._held: Floats = np.empty((0, 0))

    def read(self, first: int, last: int) -> Floats:
        if not self._first <= first <= last <= self._first + self._held.shape[1]:
            end = max(last, min(first + self._size, self._signal.recording.n_samples))
            self._first, self._held = first, self._signal.read(first, end)
        return self._held[:, first - self._first : last - self._first]


def _features(waiting: list[tuple[Floats, Ints]], sfreq: float) -> list[Floats]:
    """Take all pieces of signal, with their segments' lengths, off the list in one call."""
    if not waiting:
        return []
    samples, lengths = (np.concatenate(each) for each in zip(*waiting, strict=True))
    waiting.clear()
    return [features_of(samples, np.concatenate([[0], np.cumsum(lengths)]), sfreq)]


def _edges(
    samples: Floats, open_from: int, limit: int, source: SegmentSource, settings: SegmentSettings
) -> Iterator[Ints]:
    """Yield the edges in each run of numbers, from where the last block ended up to ``limit``."""
    least, sfreq = shortest(source.sfreq), source.sfreq
    runs = true_runs(~np.isnan(samples)) if np.isnan(samples.sum()) else [(0, len(samples))]
    for low, high in runs:
        start = max(low, open_from)
        if high - start >= least:
            found = low + borders(samples[low:high], sfreq, settings.sensitivity, settings.window)
            edges = np.concatenate([[start], found[found >= start + least], [high]])
            edges = with_longest(edges, sfreq)
            if edges[1] <= limit:
                yield edges[edges <= limit]
