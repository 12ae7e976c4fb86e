"""The commands that make and save decompositions, and that decide about their components."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.ica.decomposition import CLASSES, Moment
from ....core.ica.recipe import Recipe
from ....core.ica.runs import Decision, IcaRun
from ....core.ica.thresholds import Thresholds
from ....core.output.cleaning_files import write_detailed_components, write_ica
from ....core.review import component_requests as requests
from ....core.review.component_edits import (
    AcceptSuggestions,
    CarryDecisions,
    SetLabel,
    SetStability,
    SetThresholds,
    active_run,
)
from ....core.review.edits import Edit
from ....core.review.log import this_person
from ....core.wording import counted
from ...base.actions import Action, Actions, Choice, Entry, Option
from ...base.saving import TABLE, ask_for_file, ask_to_save_file
from ...base.session import Session
from ...shell.fitting import FIT_JOB, RecipeDialog, fit_recipe, is_idle, run_entries, start_fit


class DecompositionCommands:
    def __init__(self, window: QWidget, session: Session, actions: Actions) -> None:
        self._window, self._session, self._actions = window, session, actions

    def entries(self) -> list[Entry]:
        session, idle = self._session, partial(is_idle, self._session)
        ask_recipe = partial(RecipeDialog, self._window, self.decompose)
        kinds, ask = "MNE or EEGLAB (*.fif *.fif.gz *.set)", partial(ask_to_save_file, session)
        load_ica = partial(ask_for_file, session, "Load an ICA", kinds, self.load_ica)
        save_ica = partial(ask, "Save the ICA", "-ica.fif", {".fif": "MNE ICA"}, self.save_ica)
        save_table = partial(ask, "Save the table", "_components.tsv", TABLE, self.save_table)
        measuring = "Measure stability by ten runs"
        return [
            Action("decompose", "Decompose", partial(self.decompose, Recipe()), "Ctrl+D", idle),
            Action("decompose_with", "Decompose with settings…", ask_recipe, "", idle),
            Action("load_ica", "Load an ICA from MNE or EEGLAB…", load_ica, "", idle),
            Action("save_ica", "Save the ICA for MNE…", save_ica, "", lambda: session.run),
            Action("save_table", "Save components.tsv…", save_table, "", lambda: session.run),
            None,
            *run_entries(session),
            Action("stability", measuring, self._measure, "", lambda: session.run and idle()),
            Choice("carry", "Carry labels from", self._label_sources),
        ]

    def decompose(self, recipe: Recipe) -> None:
        self._actions["components"].trigger()
        fit_recipe(self._session, recipe)

    def load_ica(self, path: Path) -> None:
        self._actions["components"].trigger()
        work = partial(requests.imported_ica, self._session.snapshot, path)
        start_fit(self._session, work, "Loading the ICA")

    def save_ica(self, path: Path) -> None:
        session, snapshot, labelled = self._session, self._session.snapshot, self._session.labelled
        assert labelled is not None
        session.save(path, lambda _: write_ica(snapshot, labelled, path, overwrite=True))

    def save_table(self, path: Path) -> None:
        snapshot = self._session.snapshot
        pieces = active_run(snapshot.state).pieces
        self._session.save(path, partial(write_detailed_components, snapshot, pieces, path))

    def _measure(self) -> None:
        session, measured = self._session, active_run(self._session.snapshot.state).first

        def apply(edit: SetStability) -> None:
            if any(run.first is measured for run in session.snapshot.state.runs[edit.run :][:1]):
                session.log.apply(edit)
                session.say(
                    "Each map now shows its stability. Below 0.8, do not lean on a component."
                )

        session.jobs.start(
            FIT_JOB,
            partial(requests.measured_stability, session.snapshot),
            apply,
            title="Repeating the fit",
        )

    def _label_sources(self) -> list[Option | None]:
        state, labelled = self._session.snapshot.state, self._session.labelled
        sources = {
            f"{n + 1}. {run.title}": run for n, run in enumerate(state.runs) if n != state.active
        }
        if labelled and state.run and len(state.run.pieces) > 1:
            sources["This piece, to all others"] = IcaRun((labelled,))
        return [Option(title, partial(self._carry, run)) for title, run in sources.items()] or [
            Option("No other decomposition", str, obstacle="")
        ]

    def _carry(self, source: IcaRun) -> None:
        session, target = self._session, self._session.run

        def apply(edit: CarryDecisions) -> None:
            if session.run is not target:
                raise LoupeError("The components changed meanwhile; carry the labels again.")
            if edit.decisions:
                session.log.apply(edit)
            session.say(
                f"Carried decisions to {counted(len(edit.decisions), 'matching component')}."
            )

        session.jobs.start(
            "carry",
            partial(requests.carried_labels, session.snapshot, source),
            apply,
            title="Matching",
        )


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
            Action(
                "thresholds", "Accept with other thresholds…", self._ask_thresholds, "", self._count
            ),
            Action(
                "next_moment", "Show what is at stake", self._show_next_moment, "", self._moments
            ),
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
        """The selection stays, so that the next key acts on what was just labelled."""
        items = tuple(sorted(self._session.selection.items))
        self._session.log.apply(SetLabel(items, label, this_person(), self._session.piece))

    def _ask_thresholds(self) -> None:
        from ...shell.settings_form import SettingsForm

        def use(thresholds: Thresholds) -> None:
            self._accept([SetThresholds(thresholds)] if thresholds != held else [])

        held = self._session.snapshot.state.thresholds
        SettingsForm(self._session, "Reject from this probability on", "Accept", held, use)

    def _toggle(self) -> None:
        session, items = self._session, self._session.selection.items
        session.log.apply(requests.toggled_rejection(session.snapshot, session.piece, items))

    def _accept(self, first_edits: Sequence[Edit] = ()) -> None:
        session, accepted = self._session, active_run(self._session.snapshot.state).first

        def apply(edit: AcceptSuggestions) -> None:
            run = session.run
            if run is None or run.first.measures is not accepted.measures:
                raise LoupeError("The components changed meanwhile; accept the suggestions again.")
            session.log.apply(*first_edits, edit)
            pairs = [*zip(active_run(session.snapshot.state).pieces, run.pieces, strict=True)]
            labelled = sum(each.label is None for piece in run.pieces for each in piece.decisions)
            rejected = sum(len({*after.rejected} - {*before.rejected}) for after, before in pairs)
            back = sum(len({*before.rejected} - {*after.rejected}) for after, before in pairs)
            first, *more = edit.notices or ["Undo takes it all back."]
            others = f" So do {len(edit.spared) - 1} more." if more else ""
            session.say(
                f"Labelled {counted(labelled, 'component')}, and rejected {rejected} as confident "
                f"artifacts{f'; {back} came back' if back else ''}. {first}{others}"
            )

        work = partial(requests.accepted_suggestions, session.snapshot.after(first_edits))
        session.jobs.start("accept", work, apply, title="Looking for pathology")

    def _moments(self) -> list[Moment]:
        labelled, current = self._session.labelled, self._session.selection.current
        if labelled is None or current is None:
            return []
        return sorted(labelled.decomposition.measures.moments_of(current), key=lambda m: m.span)

    def _show_next_moment(self) -> None:
        session, moments = self._session, self._moments()
        page = session.view.page
        span = next((m for m in moments if m.span.start >= page.stop), moments[0]).span
        session.go_to(min((span.start + span.stop) / 2, span.start + session.view.seconds / 3))
        session.look(marked=span)

    def _step(self, step: int) -> None:
        current = self._session.selection.current or 0
        self._session.select(Selection((min(max(current + step, 0), self._count() - 1),)))
