"""The review's repairs as the Clean workspace has them, and the commands that act on them."""

from functools import partial

import numpy as np

from ....core.arrays import Ints
from ....core.cleaning.by_hand import ByHand
from ....core.cleaning.pipeline_file import standard_steps
from ....core.cleaning.repairing import RepairStep
from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.recording.model import Span
from ....core.registry import STANDARD
from ....core.review.repair_edits import SetReleased
from ....core.review.repairs import Repairs
from ....core.wording import counted
from ...base.actions import Action, Entry
from ...base.session import SelectionModel, Session
from ...shell.step_commands import can_add_steps, start_steps
from ...views.channel_traces import ChannelTraces


class CleanController(SelectionModel):
    """Its selection is among the rows of ``repairs``."""

    def __init__(self, session: Session, traces: ChannelTraces) -> None:
        super().__init__(session)
        self.session, self._traces = session, traces
        self._repairs: Repairs | None = None
        session.review_changed.connect(self._follow_review)

    @property
    def repairs(self) -> Repairs:
        snapshot = self.session.snapshot
        if self._repairs is None or self._repairs.snapshot.steps is not snapshot.steps:
            earlier, self._repairs = self._repairs, Repairs(snapshot)
            if earlier is None or not self._repairs.has_rows_of(earlier):
                self.selection, self.hovered = Selection(), None
        return self._repairs

    @property
    def has_steps(self) -> bool:
        return self.session.is_open and bool(self.repairs.steps)

    def step(self, kind: str) -> RepairStep | None:
        return next((step for step in self.repairs.steps if step.kind == kind), None)

    def entries(self) -> list[Entry]:
        def chosen() -> object:
            return self.has_steps and self.selection.items

        def some() -> object:
            return self.has_steps and len(self.repairs)

        def in_mark() -> object:
            return self.has_steps and self._protected_span()

        repair, can_repair = partial(self.repair_marked, asked=True), self._can_repair
        release = self._toggle_release
        return [
            Action("restore", self._restore_title, self._toggle_restored, "X Space", chosen),
            Action("repairs_bad", "Mark as a bad span", self._mark_bad, "Ctrl+B", chosen),
            Action("repair_span", "Repair the selected span", repair, "", can_repair),
            Action("release", self._release_title, release, "", in_mark),
            None,
            Action("next_repair", "Next repair", partial(self._step, 1), "Down", some),
            Action("previous_repair", "Previous repair", partial(self._step, -1), "Up", some),
        ]

    def clean(self, kind: str = STANDARD[0], strength: float | None = None) -> None:
        """Fit a step and all that follow it, as each is fitted on the output of the last."""
        steps = standard_steps()[STANDARD.index(kind) :]
        for number, step in enumerate(steps):
            held = self.step(step.kind) or step
            own = strength if strength and step.kind == kind else held.strength
            steps[number] = type(step)(strength=own, protect=held.protect, is_on=held.is_on)
        start_steps(self.session, steps, self._on_cleaned)

    def repair_marked(self, *, asked: bool = False) -> None:
        """A mere drag leaves a span alone that is marked as pathology."""
        span, name = self.session.view.marked, self.session.view.trace
        if span is None or not self._can_repair():
            return
        if not asked and self._protected_span():
            raise LoupeError(
                "This span is marked as pathology, so a drag leaves it alone; use Repairs → "
                "Repair the selected span."
            )
        traces = self._traces.derivation().traces
        channels = next((trace.electrodes for trace in traces if trace.name == name), ())
        step = ByHand(start=max(span.start, 0), stop=span.stop, channels=tuple(channels))
        start_steps(self.session, [step], partial(self._on_repaired, span))

    def go_to(self, row: int) -> None:
        start, stop = self.repairs.span(row)
        page = self.session.view.page
        is_long = stop - start > self.session.view.seconds
        if not is_long or stop <= page.start or start >= page.stop:
            self.session.show_time(start + min(stop - start, page.stop - page.start) / 2)

    def _follow_review(self) -> None:
        selection = self.selection
        if self._repairs and self.repairs and self.selection is not selection:
            self.selection_changed.emit()

    def _on_cleaned(self, notices: list[str]) -> None:
        self.session.look(mode="both")
        count = counted(int((self.repairs.statuses == "repaired").sum()), "repair")
        self.session.say(" ".join([f"Made {count}.", *notices]))

    def _on_repaired(self, span: Span, _: list[str]) -> None:
        repairs = self.repairs
        rows = [
            r
            for r in repairs.overlapping(span).tolist()
            if repairs.source(r)[0].kind == ByHand.kind
        ]
        self.session.look(marked=None)
        self.select(Selection(tuple(rows[-1:])))
        self.session.say("Repaired the span. X restores it.")

    def _can_repair(self) -> bool:
        return bool(self.session.view.marked_in_sight) and can_add_steps(self.session)

    def _rows(self) -> Ints:
        return self.selection.indices if self.has_steps else np.zeros(0, int)

    def _all_restored(self) -> bool:
        statuses = set(self.repairs.statuses[self._rows()]) if self.has_steps else set()
        return statuses - {"offered"} == {"restored"}

    def _restore_title(self) -> str:
        return "Repair again" if self._all_restored() else "Restore"

    def _toggle_restored(self) -> None:
        rows = self._rows()
        if not len(rows := rows[self.repairs.statuses[rows] != "offered"]):
            raise LoupeError("Nothing was taken from this span; Ctrl+B marks it as bad.")
        self.session.log.apply(self.repairs.restoring(rows.tolist(), not self._all_restored()))

    def _mark_bad(self) -> None:
        self.session.log.apply(*self.repairs.marking_bad(self._rows().tolist()))

    def _protected_span(self) -> Span | None:
        """Return the mark that is selected, or that the cursor or the selected repair lies in."""
        view, current = self.session.view, self.selection.current
        pointed = view.marked or (
            view.annotation and Span(view.annotation.onset, view.annotation.stop)
        )
        if not pointed and view.cursor is not None:
            pointed = Span(view.cursor, view.cursor)
        if not pointed and current is not None:
            pointed = self.repairs.span(current)
        marks = (span for step in self.repairs.steps for span in step.protected)
        return next(
            (m for m in marks if pointed and m.start <= pointed.stop and pointed.start <= m.stop),
            None,
        )

    def _is_released(self) -> bool:
        span = self._protected_span() if self.has_steps else None
        return span is not None and not any(s.protects(span) for s in self.repairs.steps)

    def _release_title(self) -> str:
        return "Protect this mark again" if self._is_released() else "Clean inside this mark"

    def _toggle_release(self) -> None:
        if span := self._protected_span():
            self.session.log.apply(SetReleased(span, not self._is_released()))

    def _step(self, by: int) -> None:
        repairs, current = self.repairs, self.selection.current
        if current is None:
            row = int(repairs.onsets.searchsorted(self.session.view.start))
        else:
            row = current + by
        row = min(max(row, 0), len(repairs) - 1)
        self.select(Selection((row,)))
        self.go_to(row)
