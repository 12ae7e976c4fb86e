"""The commands that decide about the selected components."""

from functools import partial

from ....core.explore.selection import Selection
from ....core.ica.decomposition import CLASSES
from ....core.ica.runs import Decision
from ....core.review import component_requests as requests
from ....core.review.component_edits import AcceptSuggestions, SetLabel, active_run
from ....core.review.log import this_person
from ....core.wording import counted
from ...base.actions import Action, Entry
from ...base.session import Session


class LabelCommands:
    def __init__(self, session: Session) -> None:
        self._session = session

    def entries(self) -> list[Entry]:
        def chosen() -> object:
            return self._count() and self._session.selection.items

        def labelling(key: int, name: str) -> Action:
            run, is_on = partial(self._label, name), partial(self._all_are, name)
            return Action(f"label_{key}", f"Label as {name}", run, str(key), chosen, is_on)

        def stepping(name: str, step: int, key: str) -> Action:
            title = f"{name.capitalize()} component"
            return Action(f"{name}_component", title, partial(self._step, step), key, self._count)

        toggle, is_rejected = self._toggle, self._all_rejected
        return [
            *(labelling(key, name) for key, name in enumerate(CLASSES, 1)),
            Action("clear_label", "Clear the label", partial(self._label, None), "0", chosen),
            Action("toggle_rejection", "Reject or keep", toggle, "X Space", chosen, is_rejected),
            Action("accept", "Accept suggestions", self._accept, "Ctrl+Return", self._count),
            None,
            stepping("next", 1, "Down"),
            stepping("previous", -1, "Up"),
            Action("select_all", "Select all components", self._select_all, "Ctrl+A", self._count),
        ]

    def _select_all(self) -> None:
        self._session.select(Selection.of(range(self._count())))

    def _count(self) -> int:
        return len(self._session.labelled.decisions) if self._session.labelled else 0

    def _decisions(self) -> list[Decision]:
        labelled, items = self._session.labelled, self._session.selection.items
        return [labelled.decisions[index] for index in items] if labelled else []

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
        session, items = self._session, self._session.selection.items
        session.log.apply(requests.toggled_rejection(session.snapshot, session.piece, items))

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
