"""What the workspace's panels share: the result, its selection, and the segment that is shown."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Signal

from ....core.analyses.segments.cutting import Segments
from ....core.analyses.segments.edits import (
    SegmentExamples,
    SegmentSettings,
    loaded_examples,
    segment_labels,
)
from ....core.analyses.segments.feature_table import FeatureTable
from ....core.analyses.segments.labels import Labelling, labelling_of
from ....core.analyses.segments.result import Explored, explore_table
from ....core.arrays import Ints, Mask
from ....core.explore.selection import Selection
from ....core.ica.runs import Origin
from ....core.jobs import Progress
from ....core.review.snapshot import Snapshot
from ...base.session import Session
from ...shell.analysis_controller import AnalysisController
from ...views.map_clusters import shapes_of
from .looks import drawn_items

_LABELS_JOB = "segment labels"


class SegmentsController(AnalysisController[Explored, SegmentSettings]):
    """A new label leaves the map as it is: labels, then suggestions, follow in quicker jobs.

    A table is no part of the recording, so what is done with one is not kept in its review.
    """

    labels_changed = Signal()
    """Also after ``changed``."""
    current_changed = Signal()
    looks_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session, "segments")
        self.table: FeatureTable | None = None
        self.table_examples: SegmentExamples | None = None
        self._table_settings = SegmentSettings()
        self.chosen: Ints = np.zeros(0, int)
        """The selection, in order."""
        self.is_chosen: Mask = np.zeros(0, bool)
        self.current: int | None = None
        self.by_class = self.one_at_a_time = False
        self._being_labelled_for: object = None
        self._labelled_for: object = None
        self.selection_changed.connect(self._on_selection)
        self.changed.connect(self._on_result)

    @property
    def settings(self) -> SegmentSettings | None:
        return self._table_settings if self.table else super().settings

    @property
    def segments(self) -> Segments | None:
        return self.result.segments if self.result else None

    @property
    def is_settled(self) -> bool:
        """Whether the result is that of the review as it stands."""
        busy = self.is_running or self.session.jobs.is_running(_LABELS_JOB)
        return self.result is not None and not busy

    def targets(self) -> Ints:
        """Return the items that a label goes to."""
        is_single = self.one_at_a_time and self.current is not None
        return np.array([self.current]) if is_single else self.chosen

    def start(self, settings: SegmentSettings) -> None:
        if self.table is None:
            super().start(settings)
            return
        self._table_settings = settings
        if self.result is None and not self.is_running:
            self.forget()
        self.follow_review()

    def explore(self, table: FeatureTable | None) -> None:
        self._table_settings = self.settings or SegmentSettings()
        self.table, self.table_examples = table, None
        self.forget()

    def label_table(self, labels: Sequence[tuple[Ints, str | None, Origin]]) -> None:
        assert self.table is not None
        self.table = replace(self.table, labelling=self.table.labelling.with_labels(labels))
        self.follow_review()

    def follow_review(self) -> None:
        super().follow_review()
        self._follow_labels()

    def depends_on(self, snapshot: Snapshot, settings: SegmentSettings) -> object:
        return self.table.space if self.table else snapshot.signal_key(), settings

    def work(self, snapshot: Snapshot, settings: SegmentSettings) -> Callable[[Progress], Explored]:
        self._being_labelled_for = self._labels()
        if self.table is None:
            return super().work(snapshot, settings)
        explore = partial(explore_table, self.table, settings, self.table_examples)

        def run(progress: Progress) -> Explored:
            self.prepare(explored := explore(progress))
            return explored

        return run

    def prepare(self, result: Explored) -> None:
        _ = result.map.facts, shapes_of(drawn_items(result.map))

    def result_to_save(self) -> Explored | None:
        return self.result and replace(self.result, annotations=self.session.annotations)

    def choose(self, items: Ints, current: int | None = None) -> None:
        self.select(Selection.of(items))
        if current is not None:
            self.go_to(current)

    def go_to(self, item: int) -> None:
        self.current = item
        self.current_changed.emit()

    def step(self, step: int) -> None:
        if self.current is not None:
            place = int(np.searchsorted(self.chosen, self.current)) + step
            self.go_to(int(self.chosen[min(max(place, 0), len(self.chosen) - 1)]))

    def cluster(self) -> int | None:
        """Return the cluster that the selection is the whole of."""
        if self.result is None or not len(self.chosen):
            return None
        clusters = self.result.map.clusters
        first = int(clusters[self.chosen[0]])
        return first if np.array_equal(clusters == first, self.is_chosen) else None

    def choose_cluster(self, cluster: int) -> None:
        assert self.result is not None
        self.choose(np.flatnonzero(self.result.map.clusters == cluster))

    def _on_opened(self) -> None:
        super()._on_opened()
        self.table = self.table_examples = None
        drawn_items.cache_clear()

    def _on_selection(self) -> None:
        items = self.selection.items
        self.is_chosen = np.zeros(len(self.result) if self.result else 0, bool)
        self.is_chosen[np.fromiter(items, int, len(items))] = True
        self.chosen = np.flatnonzero(self.is_chosen)
        self.current = None

    def _on_result(self) -> None:
        self._on_selection()
        self._labelled_for, self._being_labelled_for = self._being_labelled_for, None
        self.session.jobs.cancel(_LABELS_JOB)
        self._follow_labels()
        self._show_labels(self.result)

    def _labels(self) -> tuple[object, SegmentExamples | None]:
        state = self.session.snapshot.state
        if self.table:
            return self.table, self.table_examples
        return segment_labels(state), loaded_examples(state)

    def _follow_labels(self) -> None:
        explored, table = self.result, self.table
        if explored is None or self._labels() == self._labelled_for:
            return
        self._labelled_for = _, examples = self._labels()
        edits = segment_labels(self.session.snapshot.state)

        def decide(_: Progress) -> Explored:
            rows = table or explored.rows
            labelling = labelling_of(rows, edits) if isinstance(rows, Segments) else rows.labelling
            return replace(explored, rows=rows, labelling=labelling, examples=examples)

        self.session.jobs.start(_LABELS_JOB, decide, partial(self._suggest, explored.labelling))

    def _suggest(self, earlier: Labelling, explored: Explored) -> None:
        """The earlier suggestions stay meanwhile, or each label would make them all blink."""

        def fail(error: Exception) -> None:
            self.session.report(error)
            self._show_labels(explored)

        self.session.jobs.start(
            _LABELS_JOB,
            explored.suggesting,
            self._show_labels,
            title="Suggesting labels" if len(explored) > 50_000 else None,
            on_error=fail,
            on_cancel=lambda: self._drop_suggestions(explored),
        )
        self._show_labels(replace(explored, labelling=explored.labelling.suggesting_as(earlier)))

    def _drop_suggestions(self, explored: Explored) -> None:
        if self.result and self.result.map is explored.map:
            self._show_labels(explored)

    def _show_labels(self, explored: Explored | None) -> None:
        self.result = explored
        self.labels_changed.emit()
        self.tell(explored.notices if explored else ())
