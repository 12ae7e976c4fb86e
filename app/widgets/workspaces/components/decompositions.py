"""The commands that make, load, save and test decompositions."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ....core.errors import LoupeError
from ....core.ica.recipe import Recipe
from ....core.output.components_table import write_components
from ....core.output.ica_file import write_ica
from ....core.review import component_requests as requests
from ....core.review.component_edits import (
    CarryDecisions,
    SetStability,
    active_run,
)
from ....core.review.state import Run
from ....core.wording import counted
from ...shell.actions import Action, Actions, Choice, Entry, Option
from ...shell.dialogs import ask_to_open
from ...shell.fitting import FIT_JOB, fit_recipe, is_idle, run_entries, start_fit
from ...shell.recipe_dialog import RecipeDialog
from ...shell.saving import ask_to_save_file
from ...shell.session import Session


class DecompositionCommands:
    def __init__(self, window: QWidget, session: Session, actions: Actions) -> None:
        self._window, self._session, self._actions = window, session, actions

    def entries(self) -> list[Entry]:
        session = self._session
        idle = partial(is_idle, session)

        def ask_ica() -> None:
            ask_to_open(
                self._window,
                "Load an ICA",
                session.folder(),
                "MNE or EEGLAB (*.fif *.fif.gz *.set)",
                self.load_ica,
            )

        def ask_target(title: str, ending: str, kind: str, save: Callable[[Path], None]) -> None:
            kinds = {Path(ending).suffix: kind}
            ask_to_save_file(self._window, session, title, ending, kinds, save)

        return [
            Action("decompose", "Decompose", partial(self.decompose, Recipe()), ("Ctrl+D",), idle),
            Action(
                "decompose_with",
                "Decompose with settings…",
                lambda: RecipeDialog(self._window, self.decompose),
                (),
                idle,
            ),
            Action("load_ica", "Load an ICA from MNE or EEGLAB…", ask_ica, (), idle),
            Action(
                "save_ica",
                "Save the ICA for MNE…",
                partial(ask_target, "Save the ICA", "-ica.fif", "MNE ICA", self.save_ica),
                (),
                lambda: session.judged,
            ),
            Action(
                "save_table",
                "Save components.tsv…",
                partial(ask_target, "Save the table", "_components.tsv", "Table", self.save_table),
                (),
                lambda: session.judged,
            ),
            None,
            *run_entries(session),
            Action(
                "stability",
                "Measure stability by ten runs",
                self._measure_stability,
                (),
                lambda: session.run and idle(),
            ),
            Choice("carry", "Carry labels from", self._label_sources),
        ]

    def decompose(self, recipe: Recipe) -> None:
        self._actions["components"].trigger()
        fit_recipe(self._session, recipe)

    def load_ica(self, path: Path) -> None:
        self._actions["components"].trigger()
        start_fit(
            self._session,
            partial(requests.imported_ica, self._session.snapshot, path),
            "Loading the ICA",
        )

    def save_ica(self, path: Path) -> None:
        session, snapshot, judged = self._session, self._session.snapshot, self._session.judged
        assert judged is not None
        session.jobs.start(
            "save ica",
            lambda _: write_ica(snapshot, judged, path, overwrite=True),
            lambda _: session.say(f"Saved {path}."),
            title="Saving the ICA",
        )

    def save_table(self, path: Path) -> None:
        write_components(active_run(self._session.snapshot.state).pieces, path)
        self._session.say(f"Saved {path}.")

    def _measure_stability(self) -> None:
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
        state, judged = self._session.snapshot.state, self._session.judged
        sources = {
            f"{n + 1}. {run.title}": run for n, run in enumerate(state.runs) if n != state.active
        }
        if judged and state.run and len(state.run.pieces) > 1:
            sources["This piece, to all others"] = Run((judged,))
        return [Option(title, partial(self._carry, run)) for title, run in sources.items()] or [
            Option("No other decomposition", str, obstacle="")
        ]

    def _carry(self, source: Run) -> None:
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
