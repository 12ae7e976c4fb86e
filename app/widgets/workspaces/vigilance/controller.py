"""The vigilance result that the panels share, kept in step with the review and the traces."""

from ....core.analyses.vigilance.edits import VigilanceSettings
from ....core.analyses.vigilance.epochs import epochs_key
from ....core.analyses.vigilance.timeline import Microsleep, Vigilance
from ....core.explore.selection import Selection
from ....core.recording.model import Span
from ....core.review.snapshot import Snapshot
from ...base.session import Session
from ...shell.analysis_controller import AnalysisController
from ...views.channel_traces import ChannelTraces
from ...views.map_clusters import shapes_of


class VigilanceController(AnalysisController[Vigilance, VigilanceSettings]):
    """The measured epochs are reused, so that a new label reads no signal."""

    def __init__(self, session: Session, traces: ChannelTraces) -> None:
        super().__init__(session, "vigilance")
        self._traces = traces
        self._is_syncing = False
        self._pointer: object = None
        self._marked_for = self.selection
        self.changed.connect(lambda: self.tell(self.result.notices if self.result else ()))
        self.selection_changed.connect(self._show_selection)
        session.view_changed.connect(self._select_pointed)

    def job_title(self, snapshot: Snapshot, settings: VigilanceSettings) -> str | None:
        is_measured = self.result and self.result.epochs.key == epochs_key(snapshot, settings)
        return None if is_measured else "Analysing vigilance"

    def prepare(self, result: Vigilance) -> None:
        shapes_of(result.items)

    def selection_after(self, earlier: Vigilance | None) -> Selection:
        is_same = earlier and self.result and earlier.epochs is self.result.epochs
        return self.selection if is_same else Selection()

    def microsleeps(self) -> list[Microsleep]:
        """Those whose middle lies in the marked span."""
        marked = self.session.view.marked
        found = self.result.microsleeps if self.result and marked else ()
        return [m for m in found if marked and marked.start <= sum(m.span) / 2 <= marked.stop]

    def show_span(self, span: Span) -> None:
        """Mark it on a trace of the channels that were analysed, unless the user chose a trace."""
        assert self.result is not None
        session, traces = self.session, self._traces.derivation().traces
        leads, names = set(self.result.epochs.leads.channels), [trace.name for trace in traces]
        name = session.view.trace
        if name not in names:
            name = next((each.name for each in traces if leads & set(each.electrodes)), None)
        view, duration = session.view, session.recording.duration
        if span.start < view.page.start or span.stop > view.page.stop:
            view = view.around(min(sum(span) / 2, span.start + 0.4 * view.seconds), duration)
        session.look(view, marked=span, cursor=None, trace=name)
        if name in names:
            self._traces.reveal(names.index(name))

    def _show_selection(self) -> None:
        items, current = self.selection.items, self.selection.current
        earlier, self._marked_for = self._marked_for, self.selection
        if self._is_syncing or self.result is None or current is None or earlier is self.selection:
            return
        is_run = max(items) - min(items) + 1 == len(items)
        first, last = (min(items), max(items)) if is_run else (current, current)
        self._is_syncing = True
        self.show_span(Span(self.result.span_of(first).start, self.result.span_of(last).stop))
        self._is_syncing = False

    def _select_pointed(self) -> None:
        """A click or a drag on the traces picks the epochs there."""
        view = self.session.view
        earlier, self._pointer = self._pointer, (view.cursor, view.marked)
        if self._is_syncing or self.result is None or self._pointer == earlier:
            return
        span = view.marked or (None if view.cursor is None else Span(view.cursor, view.cursor))
        self._is_syncing = True
        self.select(Selection.of(self.result.epochs_in(span) if span else ()))
        self._is_syncing = False
