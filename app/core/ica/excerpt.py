"""The high-passed copy of a recording on which components are fitted and judged."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..dsp.filters import Band, breaks_within, filtered, with_margin
from ..errors import LoupeError
from ..jobs import Progress
from ..limits import check_memory
from ..recording.model import Channel, Span, blocks, merged, true_runs, without
from ..recording.recording import Recording

HIGHPASS = 1.0
_LOWEST_RATE = 250.0
_CHUNK_SECONDS = 20.0
_SECONDS_WANTED = 600.0
# The advised 30, with room for what is dropped as bad.
_SAMPLES_A_WEIGHT = 36
_SHORTEST_FLAT_SECONDS = 0.2


class FitSource(NamedTuple):
    """A recording as its review currently sees it."""

    recording: Recording
    channels: Sequence[Channel]
    read: Callable[[int, int, Sequence[int]], Floats]
    """Gives the output of the steps before the components, for a span of some channels."""
    baseline: Callable[[int, int, Sequence[int]], Floats]
    """The same without filters, repairs or corrections of units."""
    bad_spans: Sequence[Span] = ()
    within: Sequence[Span] = ()
    """The part to use; empty for all."""
    marked: Sequence[Span] = ()
    """As pathology."""
    band: Band = Band(HIGHPASS)
    """Of the copy that is fitted."""
    wideband: Callable[[int, int, Sequence[int]], Floats] | None = None
    """As ``read`` without any low-pass, after which muscle would look like spikes."""


@dataclass(frozen=True, eq=False)
class Excerpt:
    data: Floats
    """Channels × samples in float32; NaN where a channel has none."""
    times: Floats
    sfreq: float
    breaks: list[int]
    """Columns that do not follow on from the one before."""
    flat_spans: list[Span]
    """Left out because every channel stood still."""

    def stretches(self) -> list[tuple[int, int]]:
        return list(pairwise([0, *self.breaks, self.data.shape[1]]))

    def kept(self, columns: Mask) -> "Excerpt":
        if columns.all():
            return self
        index = np.flatnonzero(columns)
        stretch = np.searchsorted(self.breaks, index, side="right")
        breaks = np.flatnonzero((np.diff(index) > 1) | (np.diff(stretch) > 0)) + 1
        data = np.compress(columns, self.data, axis=1)
        return Excerpt(data, self.times[index], self.sfreq, breaks.tolist(), self.flat_spans)

    def spans(self, columns: Mask) -> list[Span]:
        """Return when the marked columns were recorded."""
        return [
            Span(float(self.times[at + first]), float(self.times[at + last - 1]) + 1 / self.sfreq)
            for at, end in self.stretches()
            for first, last in true_runs(columns[at:end])
        ]


def read_excerpt(
    source: FitSource, picks: Sequence[int], n_fitted: int, progress: Progress
) -> Excerpt:
    """Read all the usable signal, or chunks spread over a long recording, at under 500 Hz.

    The first ``n_fitted`` picks are to be decomposed, and the rest come along.
    """
    recording = source.recording
    stride = max(int(recording.sfreq // _LOWEST_RATE), 1)
    sfreq = recording.sfreq / stride
    band, highest = source.band, 0.4 * sfreq
    if (band.highpass or 0) >= highest:
        raise LoupeError(
            f"A fit above {band.highpass:g} Hz is impossible at {sfreq:g} Hz; lower the high-pass."
        )
    if stride > 1:
        band = Band(band.highpass, min(band.lowpass or highest, highest))
    wanted = max(_SECONDS_WANTED * sfreq, _SAMPLES_A_WEIGHT * n_fitted**2) * stride
    chunks = _spread(_usable_chunks(source, stride), wanted)
    length = sum(math.ceil((last - first) / stride) for first, last in chunks)
    check_memory(
        16 * length * len(picks), "This decomposition", "mark some channels as bad or misc"
    )

    data, times = np.empty((len(picks), length), np.float32), np.empty(length)
    breaks, flat_spans = [], []
    column, follows_at = 0, None
    for first, last in progress.each(chunks):
        block, flat = _read_chunk(source, picks, n_fitted, band, first, last)
        samples = np.arange(first, last, stride)
        if column and (first != follows_at or breaks_within(recording, first - 1, first + 1)):
            breaks.append(column)
        data[:, column : column + len(samples)] = block[:, ::stride]
        times[column : column + len(samples)] = samples / recording.sfreq
        column, follows_at = column + len(samples), last
        flat_spans += flat
    excerpt = Excerpt(data, times, sfreq, breaks, merged(flat_spans))
    return excerpt.kept(np.atleast_1d(~np.isnan(data).all(axis=0)))


def _usable_chunks(source: FitSource, stride: int) -> list[tuple[int, int]]:
    recording = source.recording
    size = round(_CHUNK_SECONDS * recording.sfreq / stride) * stride
    chunks = []
    whole = Span(0, recording.duration)
    outside = without(whole, source.within or [whole])
    for span in without(whole, [*recording.gaps, *source.bad_spans, *outside]):
        first, last = recording.sample_range(*span)
        cuts = [first + at for at in breaks_within(recording, first, last)]
        for begin, end in pairwise([first, *cuts, last]):
            chunks += blocks(begin, end, size)
    return chunks


def _spread(chunks: list[tuple[int, int]], wanted: float) -> list[tuple[int, int]]:
    total = sum(last - first for first, last in chunks)
    if total <= wanted:
        return chunks
    count = math.ceil(len(chunks) * wanted / total)
    return [chunks[int((index + 0.5) * len(chunks) / count)] for index in range(count)]


def _read_chunk(
    source: FitSource, picks: Sequence[int], n_fitted: int, band: Band, first: int, last: int
) -> tuple[Floats, list[Span]]:
    recording, sfreq = source.recording, source.recording.sfreq
    begin, end = with_margin(recording, first, last, band.margin(sfreq))
    data = source.read(begin, end, picks)
    # Bad and flat spans become gaps before filtering, or their steps would ring into the rest.
    steps = np.abs(np.diff(recording.read_samples(begin, end, picks[:n_fitted])))
    still = np.append(False, ~(steps > 0).any(axis=0) & (steps == 0).any(axis=0))
    flat = [
        Span((begin + low - 1) / sfreq, (begin + high) / sfreq)
        for low, high in true_runs(still)
        if high - low >= _SHORTEST_FLAT_SECONDS * sfreq
    ]
    for span in (*flat, *source.bad_spans):
        if span.start * sfreq < end and span.stop * sfreq > begin:
            low, high = recording.sample_range(*span)
            data[:, max(low - begin, 0) : high - begin] = np.nan
    breaks = breaks_within(recording, begin, end)
    return filtered(data, sfreq, band, keep=(first - begin, last - begin), breaks=breaks), flat
