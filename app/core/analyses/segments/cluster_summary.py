"""What a set of segments is like: its waveforms, and its place on the scalp and in time."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...dsp.quartiles import Box, box_of
from ...explore.learning import sample_of
from ...jobs import Progress
from .cutting import Segments
from .space import FeatureSpace, compressed
from .synthetic import density

WAVE_SECONDS = 2.0
_TIME_BINS = 1200
_MOST_MEASURED = 5000


class ClusterSummary(NamedTuple):
    waves: dict[int, Floats]
    """Of items from the first to the last: each around its largest value, in the display unit."""
    by_channel: Floats
    """The share of each segmented channel's time."""
    by_time: Floats
    """The share of the channels, in equal steps over the recording."""


class Spread(NamedTuple):
    """One feature in one class."""

    size: int
    box: Box
    grid: Floats
    """On the compressed scale."""
    density: Floats


def summary_of(segments: Segments, items: Ints, waves: int, progress: Progress) -> ClusterSummary:
    source, shown = segments.source, {}
    places = ((np.arange(waves) + 0.5) / waves * len(items)).astype(int)
    for item in progress.each(np.unique(items[places]).tolist()):
        signal = source.signal(int(segments.channels[item]))
        wave = signal.read(int(segments.firsts[item]), int(segments.lasts[item]))[0]
        size = min(round(WAVE_SECONDS * source.sfreq), len(wave))
        first = min(max(int(np.abs(wave).argmax()) - size // 2, 0), len(wave) - size)
        shown[item] = wave[first : first + size]

    lengths, count = segments.lasts - segments.firsts, len(source.snapshot.channels)
    chosen, whole = (
        np.bincount(segments.channels[each], lengths[each], count)[source.picks]
        for each in (items, np.s_[:])
    )
    steps = np.linspace(0, source.snapshot.recording.duration, _TIME_BINS + 1)
    covered = _time_since(segments.onsets[items], steps) - _time_since(segments.stops[items], steps)
    by_time = np.diff(covered) / (steps[1] * len(source.picks))
    return ClusterSummary(
        shown, chosen / np.maximum(whole, 1), np.where(by_time > 1e-6, by_time, 0)
    )


def most_typical(space: FeatureSpace, items: Ints) -> int:
    items = items[sample_of(len(items), _MOST_MEASURED)]
    rows = space.scaled(items)
    return int(items[((rows - rows.mean(axis=0)) ** 2).sum(axis=1).argmin()])


def spread_of(space: FeatureSpace, items: Ints, column: int) -> Spread:
    values = space.values[items, column].astype(float)
    logs = compressed(values[sample_of(len(values), _MOST_MEASURED)], space.scale.typical[column])
    grid = np.linspace(logs.min(), logs.max(), 200)
    return Spread(len(items), box_of(values), grid, density(logs, grid))


def _time_since(moments: Floats, times: Floats) -> Floats:
    """Return, for each time, the sum of what has passed since each earlier moment."""
    moments = np.sort(moments)
    counts = np.searchsorted(moments, times)
    return counts * times - np.concatenate([[0], np.cumsum(moments)])[counts]
