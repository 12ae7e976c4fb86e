"""The commands that decide about the selected components."""

from functools import partial

from ....core.explore.selection import Selection
from ....core.ica.classes import CLASSES
from ....core.review import component_requests as requests
from ....core.review.component_edits import (
    AcceptSuggestions,
    SetLabel,
    active_run,
)
from ....core.review.log import this_person
from ....core.review.state import Decision
from ....core.wording import counted
from ...shell.actions import Action, Entry
from ...shell.session import Session


class LabelCommands:
    def __init__(self, session: Session) -> None:
        self._session = session

    def entries(self) -> list[Entry]:
        session = self._session

        def chosen() -> object:
            return session.judged and session.selection.items

        labels: list[Entry] = [
            Action(
                f"label_{key}",
                f"Label as {name}",
                partial(self._label, name),
                (str(key),),
                chosen,
                partial(self._all_are, name),
            )
            for key, name in enumerate(CLASSES, 1)
        ]
        return [
            *labels,
            Action("clear_label", "Clear the label", partial(self._label, None), ("0",), chosen),
            Action(
                "toggle_rejection",
                "Reject or keep",
                self._toggle,
                ("X", "Space"),
                chosen,
                self._all_rejected,
            ),
            Action(
                "accept",
                "Accept suggestions",
                self._accept,
                ("Ctrl+Return",),
                lambda: session.judged,
            ),
            None,
            Action(
                "next_component",
                "Next component",
                partial(self._step, 1),
                ("Down",),
                lambda: session.judged,
            ),
            Action(
                "previous_component",
                "Previous component",
                partial(self._step, -1),
                ("Up",),
                lambda: session.judged,
            ),
            Action(
                "select_all",
                "Select all components",
                lambda: session.select(Selection.of(range(self._count()))),
                ("Ctrl+A",),
                lambda: session.judged,
            ),
        ]

    def _count(self) -> int:
        return len(self._session.judged.decisions) if self._session.judged else 0

    def _decisions(self) -> list[Decision]:
        judged = self._session.judged
        return (
            [judged.decisions[index] for index in self._session.selection.items] if judged else []
        )

    def _all_are(self, label: str) -> bool:
        return {decision.label for decision in self._decisions()} == {label}

    def _all_rejected(self) -> bool:
        return {decision.rejected for decision in self._decisions()} == {True}

    def _label(self, label: str | None) -> None:
        """One component moves on to the next. Many stay selected, so that they can be rejected."""
        items = self._session.selection.items
        self._session.log.apply(
            SetLabel(tuple(sorted(items)), label, this_person(), self._session.piece)
        )
        if label and len(items) == 1:
            self._step(1)

    def _toggle(self) -> None:
        self._session.log.apply(
            requests.toggled_rejection(
                self._session.snapshot, self._session.piece, self._session.selection.items
            )
        )

    def _accept(self) -> None:
        session, before = self._session, active_run(self._session.snapshot.state).pieces
        session.log.apply(AcceptSuggestions())
        after = active_run(session.snapshot.state).pieces
        labelled = sum(decision.label is None for piece in before for decision in piece.decisions)
        rejected = sum(
            len(a.rejected) - len(b.rejected) for a, b in zip(after, before, strict=True)
        )
        session.say(
            f"Labelled {counted(labelled, 'component')}, and rejected {rejected} as confident "
            "artifacts. Undo takes it all back."
        )

    def _step(self, step: int) -> None:
        current = self._session.selection.current or 0
        self._session.select(Selection((min(max(current + step, 0), self._count() - 1),)))
