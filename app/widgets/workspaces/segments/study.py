"""What the workspace's panels share: the result, its selection, and the segment that is shown."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Signal

from ....core.analyses.segments.analysis import Explored
from ....core.analyses.segments.cutting import Segments, cut
from ....core.analyses.segments.feature_table import FeatureTable
from ....core.analyses.segments.labels import Labelling, labelling_of
from ....core.analyses.segments.mapping import mapped
from ....core.arrays import Ints, Mask
from ....core.explore.selection import Selection
from ....core.jobs import Progress
from ....core.review.segments_edits import (
    SegmentExamples,
    SegmentSettings,
    SetSegmentSettings,
    segment_labels,
)
from ....core.review.state import Origin
from ...shell.session import Session
from ...shell.study import Study
from ...views.map_clusters import shapes_of
from .looks import drawn_items

_LABELS_JOB = "segment labels"


class SegmentsStudy(Study[Explored, SegmentSettings]):
    """The map is the finding. Labels, and then suggestions, follow on it in quicker jobs.

    A table is no part of the recording, so what is done with one is not kept in its review.
    """

    labels_changed = Signal()
    """Also after ``changed``."""
    current_changed = Signal()
    looks_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session, "segments", "Segments")
        self.table: FeatureTable | None = None
        self.table_examples: SegmentExamples | None = None
        self._table_settings = SegmentSettings()
        self.chosen: Ints = np.zeros(0, int)
        """The selection, in order."""
        self.is_chosen: Mask = np.zeros(0, bool)
        self.current: int | None = None
        self.by_class = self.one_at_a_time = False
        self._cut: tuple[object, Segments] | None = None
        self._labelled_for: object = None
        self.selection_changed.connect(self._on_selection)
        self.changed.connect(self._on_result)
        session.opened.connect(self._on_opened)

    @property
    def settings(self) -> SegmentSettings | None:
        kept = self.session.snapshot.state.analysis(SegmentSettings)
        return self._table_settings if self.table else kept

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

    def edit_for(self, settings: SegmentSettings) -> SetSegmentSettings:
        return SetSegmentSettings(settings)

    def keep(self, settings: SegmentSettings) -> None:
        if self.table:
            self._table_settings = settings
        else:
            super().keep(settings)

    def explore(self, table: FeatureTable | None) -> None:
        self._table_settings = self.settings or SegmentSettings()
        self.table, self.table_examples = table, None
        self.forget()

    def label_table(self, labels: Sequence[tuple[Ints, str | None, Origin]]) -> None:
        assert self.table is not None
        self.table = replace(self.table, labelling=self.table.labelling.with_labels(labels))
        self.follow_review()

    def follow_settings(self, settings: SegmentSettings) -> None:
        snapshot, table, earlier = self.session.snapshot, self.table, self._cut
        key = snapshot.signal_key(), settings.sensitivity, settings.average, settings.notch

        def work(progress: Progress) -> Explored:
            rows = table or (earlier[1] if earlier and earlier[0] == key else None)
            share = 0.0 if rows else 0.2 if settings.embedding == "tsne" else 0.8
            rows = rows or cut(snapshot, settings, progress.part(0, share, "Segmenting"))
            if isinstance(rows, Segments) and not progress.cancelled:
                self._cut = key, rows
            space_map = mapped(rows.space, settings, progress.part(share, 1, "Mapping"))
            # Worked out here, off the window's thread.
            _ = space_map.facts, shapes_of(drawn_items(space_map))
            return Explored(rows, space_map, Labelling.empty(len(rows.space)))

        self.follow((table.space if table else key, settings), work)
        self._follow_labels()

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
        self.table = self.table_examples = self._cut = None
        drawn_items.cache_clear()

    def _on_selection(self) -> None:
        items = self.selection.items
        self.is_chosen = np.zeros(len(self.result) if self.result else 0, bool)
        self.is_chosen[np.fromiter(items, int, len(items))] = True
        self.chosen = np.flatnonzero(self.is_chosen)
        self.current = None

    def _on_result(self) -> None:
        self._on_selection()
        self._labelled_for = None
        self.session.jobs.cancel(_LABELS_JOB)
        self._follow_labels()
        self._show_labels(self.result)

    def _follow_labels(self) -> None:
        explored, state, table = self.result, self.session.snapshot.state, self.table
        if explored is None:
            return
        edits = segment_labels(state)
        examples = self.table_examples if table else state.analysis(SegmentExamples)
        if (key := (table or edits, examples)) == self._labelled_for:
            return
        self._labelled_for = key

        def decide(_: Progress) -> Explored:
            rows = table or explored.rows
            labelling = labelling_of(rows, edits) if isinstance(rows, Segments) else rows.labelling
            return Explored(rows, explored.map, labelling, examples)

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
