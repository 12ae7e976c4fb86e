"""The findings that the panels share, and what the keys do to them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal

from ....core.analyses.detect.analysis import ANALYSIS
from ....core.analyses.detect.decisions import CANDIDATE, DISMISSED, confirming, dismissing
from ....core.analyses.detect.edits import SPIKE, DetectSettings, Event, dismissals
from ....core.analyses.detect.examples import pointed_spike
from ....core.analyses.detect.findings import Ranking, SearchResult, decided, search_key
from ....core.analyses.detect.spikes import BEFORE
from ....core.arrays import Ints
from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.jobs import Progress
from ....core.recording.model import Span
from ....core.review.snapshot import Snapshot
from ...base.session import Session
from ...shell.analysis_controller import AnalysisController
from ...views.channel_traces import ChannelTraces
from ...views.map_clusters import shapes_of


class FindingsController(AnalysisController[Ranking, DetectSettings]):
    """The first candidates show while the search runs, and can be decided without stopping it."""

    _part_found = Signal(object, object)

    def __init__(self, session: Session, traces: ChannelTraces) -> None:
        super().__init__(session, "detect")
        self._traces = traces
        self.kind: str | None = None
        """The only one that is listed."""
        self._seen: set[Event] = set()
        self._shown: Event | None = None
        self._decisions: object = None
        self._finished: Ranking | None = None
        """The latest whole search, which is known a moment before it becomes the result."""
        self._part_found.connect(self._take_part, Qt.ConnectionType.QueuedConnection)
        self.selection_changed.connect(self._go_to_current)
        self.changed.connect(self._on_changed)
        session.opened.connect(self._seen.clear)

    @property
    def is_searching(self) -> bool:
        return self.is_running and (self.result is None or not self.is_complete(self.result))

    def is_complete(self, result: Ranking) -> bool:
        return result.found.until is None

    def depends_on(self, snapshot: Snapshot, settings: DetectSettings) -> object:
        if not self.is_searching:
            self._decisions = snapshot.annotations, dismissals(snapshot.state)
        return search_key(snapshot, settings), settings, self._decisions

    def follow_review(self) -> None:
        super().follow_review()
        if self.is_searching and self.result is not None:
            self._take_part(self.result.found, Progress())

    def work(self, snapshot: Snapshot, settings: DetectSettings) -> Callable[[Progress], Ranking]:
        earlier = self._finished

        def run(progress: Progress) -> Ranking:
            def pass_on(found: SearchResult) -> None:
                self._part_found.emit(found, progress)

            self._finished = result = ANALYSIS.run(snapshot, settings, progress, earlier, pass_on)
            return _prepared(result)

        return run

    def job_title(self, snapshot: Snapshot, settings: DetectSettings) -> str | None:
        is_found = self.result is not None and self.result.settings == settings
        is_same = self.result is not None and self.result.found.key == search_key(
            snapshot, settings
        )
        return None if is_found and is_same else "Finding candidates"

    def selection_after(self, earlier: Ranking | None) -> Selection:
        """The same candidates stay selected, wherever they now rank."""
        if earlier is None or self.result is None or not self.selection.items:
            return Selection()
        rows = {event: row for row, event in enumerate(self.result.events(range(len(self.result))))}
        kept = (rows.get(event) for event in earlier.events(self.selection.items))
        return Selection(tuple(row for row in kept if row is not None))

    def listed(self) -> Ints:
        labels = np.array(self.result.items.labels if self.result else (), str)
        return np.flatnonzero(labels == self.kind) if self.kind else np.arange(len(labels))

    def list_only(self, kind: str | None) -> None:
        self.kind = kind
        self.select(Selection())
        self.changed.emit()

    def step(self, by: int) -> None:
        rows, current = self.listed(), self.selection.current
        place = 0 if current is None else int(np.searchsorted(rows, current + by))
        if len(rows):
            self.select(Selection((int(rows[min(place, len(rows) - 1)]),)))

    def select_cluster(self) -> None:
        current, result = self.selection.current, self.result
        if result and current is not None and (cluster := result.items.clusters[current]) >= 0:
            others = (row for row in result.items.members(cluster).tolist() if row != current)
            self.select(Selection((*others, current)))

    def decide(self, *, confirm: bool, cluster: bool = False) -> None:
        """Of a cluster, only those that are undecided."""
        if cluster:
            self.select_cluster()
        result, session, rows = self.result, self.session, self.selection.indices
        assert result is not None
        if len(rows) > 1 and (result.statuses[rows] == CANDIDATE).any():
            rows = rows[result.statuses[rows] == CANDIDATE]
        events, restores = result.events(rows), not confirm and self.is_dismissed()
        edits = confirming if confirm else partial(dismissing, dismissed=not restores)
        session.log.apply(*edits(session.snapshot, events))
        self._seen.update(events)
        if not confirm and not restores and confirming(session.snapshot, events[:1]) == []:
            raise LoupeError("A mark of yours confirms this one; delete the mark to dismiss it.")
        if not restores:
            self._move_on()

    def is_dismissed(self) -> bool:
        rows = self.selection.indices
        return bool(self.result and len(rows) and (self.result.statuses[rows] == DISMISSED).all())

    def example_span(self) -> Span | None:
        """Return where the user points at a spike: a span, the cursor, a mark or a candidate."""
        view, current = self.session.view, self.selection.current
        if view.marked_in_sight:
            return view.marked_in_sight
        if view.cursor_in_sight is not None:
            return Span(view.cursor_in_sight, view.cursor_in_sight)
        if (note := view.annotation) and view.page.start <= note.onset <= view.page.stop:
            return Span(note.onset, note.stop)
        if self.result and current is not None and self.result.candidate(current).kind == SPIKE:
            peak = self.result.candidate(current).span.start + BEFORE
            return Span(peak, peak)
        return None

    def find_like(self) -> None:
        span, snapshot = self.example_span(), self.session.snapshot
        if span is None:
            raise LoupeError("Click on a spike's peak first, or drag across it.")

        def start(time: float) -> None:
            settings = self.settings or DetectSettings()
            self.start(replace(settings, like=tuple(dict.fromkeys((*settings.like, time)))))

        self.session.jobs.start("example", lambda _: pointed_spike(snapshot, span), start)

    def drop_example(self, time: float) -> None:
        settings = self.settings or DetectSettings()
        self.start(replace(settings, like=tuple(each for each in settings.like if each != time)))

    def _move_on(self) -> None:
        """To the best that is undecided, but first to those that have not been looked at."""
        result, rows = self.result, self.listed()
        assert result is not None
        rows = np.setdiff1d(rows[result.statuses[rows] == CANDIDATE], self.selection.indices)
        fresh = (row for row in rows.tolist() if result.events([row])[0] not in self._seen)
        if (row := next(fresh, None)) is not None:
            self.select(Selection((row,)))
        else:
            self.session.say(f"That was the last new one; {len(rows) or 'none'} left undecided.")

    def _take_part(self, found: SearchResult, progress: Progress) -> None:
        def show(result: Ranking) -> None:
            if self.is_searching and not progress.cancelled:
                self._show(result)

        snapshot, settings = self.snapshot, self.settings
        if self.is_searching and settings and not progress.cancelled:
            self.session.jobs.start(
                "first findings", lambda _: _prepared(decided(snapshot, found, settings)), show
            )

    def _on_changed(self) -> None:
        if self.is_current:  # Decisions that were made meanwhile.
            QTimer.singleShot(0, self, self.follow_review)

    def _go_to_current(self) -> None:
        current, result, session = self.selection.current, self.result, self.session
        event = result.events([current])[0] if result and current is not None else None
        earlier, self._shown = self._shown, event
        if result is None or current is None or event is None or event == earlier:
            return
        self._seen.add(event)
        view, (start, stop) = session.view, event.span
        if start < view.page.start or min(stop, start + 0.7 * view.seconds) > view.page.stop:
            middle = start + min(stop - start, 0.6 * view.seconds) / 2
            view = view.around(middle, session.recording.duration)
        session.look(view, marked=None, cursor=None, annotation=None)
        name, channels = result.candidate(current).channels[0], session.snapshot.channels
        traces = enumerate(self._traces.derivation().traces)
        rows = (n for n, trace in traces if name in (channels[i].name for i in trace.electrodes))
        if (row := next(rows, None)) is not None:
            self._traces.reveal(row)


def _prepared(result: Ranking) -> Ranking:
    if len(result):
        shapes_of(result.items)
    return result
