"""The whole analysis: from a review, or from a table of features, to labelled items on a map."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...explore.clustering import METHODS
from ...explore.items import Column, ItemSet
from ...jobs import Progress
from ...review.segments_edits import SegmentExamples, SegmentSettings, segment_labels
from ...review.snapshot import Snapshot
from ...wording import counted
from . import borders
from .cutting import Segments, cut
from .feature_table import FeatureTable
from .labels import NONE, Labelling, labelling_of
from .mapping import MOST_EMBEDDED, PERPLEXITY, SpaceMap, mapped
from .suggestions import NEIGHBOURS, with_suggestions

_GROUP_SECONDS = 10
_GROUPS_IN_A_TABLE = 50


@dataclass(frozen=True, eq=False)
class Explored:
    rows: Segments | FeatureTable
    map: SpaceMap
    labelling: Labelling
    examples: SegmentExamples | None = None
    """Those that were loaded."""

    def __len__(self) -> int:
        return len(self.map.space)

    @property
    def segments(self) -> Segments | None:
        return self.rows if isinstance(self.rows, Segments) else None

    @property
    def notices(self) -> list[str]:
        rows = self.rows
        notices = list(rows.source.notices if isinstance(rows, Segments) else rows.notices)
        here, there = self.map.space.sfreq, self.examples and self.examples.sfreq
        if here and there and here != there:
            notices.append(
                f"The examples were recorded at {there:g} Hz. Their features were estimated for "
                f"{here:g} Hz, which is rough for fast activity."
            )
        return notices

    @cached_property
    def items(self) -> ItemSet:
        return self.part(np.arange(len(self)))

    def part(self, items: Ints) -> ItemSet:
        rows, space, labelling = self.rows, self.map.space, self.labelling
        channels: Column
        durations: Floats
        if isinstance(rows, Segments):
            snapshot = rows.source.snapshot
            recordings = (snapshot.recording.name,) * len(items)
            onsets, durations = rows.onsets[items], rows.stops[items] - rows.onsets[items]
            channels = np.array([c.name for c in snapshot.channels], object)[rows.channels[items]]
        else:
            recordings, channels = tuple(rows.recordings[items]), rows.channels[items]
            onsets, durations = rows.onsets[items], rows.durations[items]
        values = space.values[items]
        columns = {
            "channel": channels,
            **dict(zip(space.names, values.T, strict=True)),
            "suggested": labelling.names(labelling.suggested[items]),
            "suggested_share": labelling.shares[items],
        }
        placed = self.map.positions[items], self.map.clusters[items]
        labels = labelling.names(labelling.decided[items])
        return ItemSet(recordings, onsets, durations, values, *placed, labels, columns)

    def groups(self) -> Ints:
        """Number the items that must share a fold: by recording, by time, or else by row."""
        onsets: Floats = self.rows.onsets
        if isinstance(self.rows, FeatureTable):
            distinct, recordings = np.unique(self.rows.recordings, return_inverse=True)
            if len(distinct) > 1:
                return recordings
            if np.isnan(onsets).any():
                return np.arange(len(self)) * _GROUPS_IN_A_TABLE // len(self)
        return np.unique(onsets // _GROUP_SECONDS, return_inverse=True)[1]

    def suggesting(self, progress: Progress) -> "Explored":
        labelling = with_suggestions(self.map.space, self.labelling, self.examples, progress)
        return replace(self, labelling=labelling)


def settings_of(snapshot: Snapshot) -> SegmentSettings:
    return snapshot.state.analysis(SegmentSettings) or SegmentSettings()


def explore_segments(snapshot: Snapshot, progress: Progress | None = None) -> Explored:
    """Cut, map and label a recording by the settings and decisions in its review."""
    progress, settings = progress or Progress(), settings_of(snapshot)
    segments = cut(snapshot, settings, progress.part(0, 0.6, "Segmenting"))
    space_map = mapped(segments.space, settings, progress.part(0.6, 0.85, "Mapping"))
    labelling = labelling_of(segments, segment_labels(snapshot.state))
    explored = Explored(segments, space_map, labelling, snapshot.state.analysis(SegmentExamples))
    return explored.suggesting(progress.part(0.85, 1, "Suggesting labels"))


def explore_table(
    table: FeatureTable,
    settings: SegmentSettings,
    examples: SegmentExamples | None = None,
    progress: Progress | None = None,
) -> Explored:
    progress = progress or Progress()
    space_map = mapped(table.space, settings, progress.part(0, 0.7, "Mapping"))
    explored = Explored(table, space_map, table.labelling, examples)
    return explored.suggesting(progress.part(0.7, 1, "Suggesting labels"))


def methods_text(explored: Explored) -> str:
    """Describe what was done, for the methods section of a paper."""
    settings, sentences = explored.map.settings, []
    clustering, count = settings.clustering, len(explored.map.space.names)
    if segments := explored.segments:
        source, band = segments.source, segments.source.band
        limits = (
            f"{band.highpass:g}–{band.lowpass:g}" if band.lowpass else f"above {band.highpass:g}"
        )
        sentences.append(
            f"The signal of {counted(len(source.picks), 'channel')} ({source.sfreq:g} Hz, "
            f"{'average reference' if source.is_averaged else 'reference as recorded'}, {limits} Hz"
            f"{f', notch at {band.notch:g} Hz' if band.notch else ''}) was cut into "
            f"{counted(len(segments), 'adaptive segment')} by Värri's method (two windows of "
            f"{borders.WINDOW_SECONDS:g} s, a threshold of "
            f"{borders.threshold_factor(settings.sensitivity):.2g} times the mean difference "
            f"within {borders.CONTEXT_SECONDS:g} s and a relative change of at least "
            f"{borders.least_change(settings.sensitivity):.2g}, borders at least "
            f"{borders.SHORTEST_SECONDS:g} s apart)."
        )
    embedding = f"PCA ({explored.map.axes.shares[:2].sum():.0%} of the variance in two dimensions)"
    if settings.embedding == "tsne":
        sampled = f", of a sample of {MOST_EMBEDDED:,}" * (len(explored) > MOST_EMBEDDED)
        embedding = f"t-SNE (perplexity up to {PERPLEXITY:g}{sampled})"
    details = {
        "kmeans": f"k = {clustering.count}, on all features",
        "dbscan": f"radius {clustering.radius or 0:.3g}, {clustering.min_points} points",
        "hdbscan": f"at least {clustering.min_points} points",
    }
    sentences.append(
        f"The standardized logarithms of {count} features were mapped by {embedding} and "
        f"clustered by {METHODS[clustering.method]} ({details[clustering.method]}, seed "
        f"{settings.seed})."
    )
    if (explored.labelling.suggested != NONE).any() or explored.labelling.accepted.any():
        sentences.append(
            f"Classes were suggested by the {NEIGHBOURS} nearest labelled examples, weighted by "
            "the inverse of their distance and of their class's size."
        )
    return " ".join(sentences)
