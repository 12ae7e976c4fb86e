"""The vigilance result that the panels share, kept in step with the review and the traces."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal

from ....core.explore.selection import Selection
from ....core.recording.model import Span
from ....core.review.vigilance_edits import vigilance_of
from ...shell.finding import Finding
from ...shell.picks import Picks
from ...shell.session import Session
from ...views.channel_traces import ChannelTraces

if TYPE_CHECKING:
    from ....core.analyses.vigilance.epochs import Epochs
    from ....core.analyses.vigilance.timeline import Microsleep, Vigilance

STATE_COLOURS = {"open": "#56B4E9", "closed": "#009E73", "drowsy": "#D55E00", "artifact": "#999999"}


class Following(Picks):
    """Its picks are epochs. They outlast a new label, which classifies again but does not read."""

    changed = Signal()

    def __init__(self, session: Session, traces: ChannelTraces) -> None:
        super().__init__(session)
        self._session, self._traces = session, traces
        self.measured: Finding[Epochs] = Finding(session, "vigilance", "Following vigilance")
        self._classified: Finding[Vigilance] = Finding(session, "vigilance states", None)
        self.result: Vigilance | None = None
        self._is_syncing = False
        self._pointer: object = None
        self._classified.changed.connect(self._take_result)
        self.selection_changed.connect(self._show_selection)
        session.view_changed.connect(self._select_pointed)

    @property
    def is_current(self) -> bool:
        """False while an earlier result stands in for the one being worked out."""
        return bool(
            self.result and not self.measured.is_running and not self._classified.is_running
        )

    def follow(self) -> None:
        from ....core.analyses.vigilance.epochs import measure_epochs
        from ....core.analyses.vigilance.timeline import vigilance_timeline

        snapshot = self._session.snapshot
        kept = vigilance_of(snapshot.state)
        if kept.settings is None:
            self.measured.forget()
        else:
            inputs = snapshot.signal_key(), kept.settings, kept.filters.spectra
            self.measured.follow(inputs, partial(measure_epochs, snapshot))
        if (epochs := self.measured.result) is None:
            self._classified.forget()
        elif not self.measured.is_running:
            work = partial(vigilance_timeline, snapshot, epochs=epochs)
            self._classified.follow((epochs, kept, snapshot.annotations), work)

    def microsleeps(self) -> "list[Microsleep]":
        """Those whose middle lies in the marked span."""
        marked = self._session.view.marked
        found = self.result.microsleeps if self.result and marked else ()
        return [m for m in found if marked and marked.start <= sum(m.span) / 2 <= marked.stop]

    def show_span(self, span: Span) -> None:
        """Mark it on a trace of the channels that were analysed, unless the user chose a trace."""
        assert self.result is not None
        session, traces = self._session, self._traces.derivation().traces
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

    def _take_result(self) -> None:
        earlier, self.result = self.result, self._classified.result
        if (earlier and earlier.epochs) is not (self.result and self.result.epochs):
            self.selection, self.hovered = Selection(), None
        self.changed.emit()

    def _show_selection(self) -> None:
        items, current = self.selection.items, self.selection.current
        if self._is_syncing or self.result is None or current is None:
            return
        is_run = max(items) - min(items) + 1 == len(items)
        first, last = (min(items), max(items)) if is_run else (current, current)
        self._is_syncing = True
        self.show_span(Span(self.result.span_of(first).start, self.result.span_of(last).stop))
        self._is_syncing = False

    def _select_pointed(self) -> None:
        """A click or a drag on the traces picks the epochs there."""
        view = self._session.view
        earlier, self._pointer = self._pointer, (view.cursor, view.marked)
        if self._is_syncing or self.result is None or self._pointer == earlier:
            return
        span = view.marked or (None if view.cursor is None else Span(view.cursor, view.cursor))
        self._is_syncing = True
        self.select(Selection.of(self.result.epochs_in(span) if span else ()))
        self._is_syncing = False
