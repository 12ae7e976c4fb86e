"""The result: from a review, or from a table of features, to labelled items on a map."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...explore.items import Column, ItemSet
from ...jobs import Progress
from ...recording.annotation_index import AnnotationIndex
from ...review.snapshot import Snapshot
from .annotating import annotated
from .cutting import Segments, cut
from .edits import FOR_CUTTING, SegmentExamples, SegmentSettings, loaded_examples, segment_labels
from .experiment import Experiment, run_experiment
from .feature_table import FeatureTable
from .labels import Labelling, labelling_of
from .mapping import SpaceMap, mapped
from .suggestions import with_suggestions

_GROUP_SECONDS = 10
_GROUPS_IN_A_TABLE = 50


@dataclass(frozen=True, eq=False)
class Explored:
    rows: Segments | FeatureTable
    map: SpaceMap
    labelling: Labelling
    examples: SegmentExamples | None = None
    """Those that were loaded."""
    annotations: AnnotationIndex = field(default_factory=AnnotationIndex)
    """The recording's, against which it is scored."""
    cut_for: object = None
    """What the segments depend on."""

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

    def truths(self) -> dict[str, Labelling]:
        """Return what it can be scored against: a person's labels, and the annotations."""
        found = {"labels": self.labelling}
        if self.segments:
            classes = self.labelling.classes
            found["annotations"] = annotated(self.segments, self.annotations, classes)
        return found

    def experiment(self, progress: Progress) -> Experiment:
        truths = list(self.truths().values())
        return run_experiment(self.map.space, truths, self.map.settings.seed, progress)

    def suggesting(self, progress: Progress) -> "Explored":
        labelling = with_suggestions(self.map.space, self.labelling, self.examples, progress)
        return replace(self, labelling=labelling)


def explore_segments(
    snapshot: Snapshot,
    settings: SegmentSettings,
    progress: Progress,
    earlier: Explored | None = None,
) -> Explored:
    """Cut, map and label a recording. ``earlier`` saves the cutting, if that is unchanged."""
    key = snapshot.signal_key(), [getattr(settings, name) for name in FOR_CUTTING]
    segments, cutting = earlier.segments if earlier and earlier.cut_for == key else None, 0.0
    if segments is None:
        cutting = 0.2 if settings.embedding == "tsne" else 0.7
        segments = cut(snapshot, settings, progress.part(0, cutting, "Segmenting"))
    space_map = mapped(segments.space, settings, progress.part(cutting, 0.9, "Mapping"))
    labelling = labelling_of(segments, segment_labels(snapshot.state))
    examples, notes = loaded_examples(snapshot.state), snapshot.annotations()
    explored = Explored(segments, space_map, labelling, examples, notes, key)
    return explored.suggesting(progress.part(0.9, 1, "Suggesting labels"))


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
