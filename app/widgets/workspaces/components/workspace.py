"""The Components workspace: its commands, and which of its pages is shown."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.ica.classes import CLASSES
from ....core.ica.recipe import Recipe
from ....core.output.components_table import write_components
from ....core.output.export import check_targets
from ....core.output.ica_file import write_ica
from ....core.review import component_requests as requests
from ....core.review.component_edits import (
    AcceptSuggestions,
    CarryDecisions,
    SetLabel,
    SetStability,
    active_run,
)
from ....core.review.log import this_person
from ....core.review.state import Decision, Run
from ....core.wording import counted
from ...shell.actions import Action, Actions, Choice, Entry, Menus, Option
from ...shell.dialogs import ask_to_open, ask_to_save
from ...shell.fitting import FIT_JOB, fit_recipe, is_idle, run_entries, start_fit
from ...shell.recipe_dialog import RecipeDialog
from ...shell.session import Session
from ...shell.workspace import DockPage, EmptyPage, Workspace
from ...views.channel_traces import ChannelTraces

if TYPE_CHECKING:
    from .pages import ComponentsPage

_PURPOSE = (
    "Split the recording into independent sources, so that blinks, heartbeat, muscle and hum can "
    "be labelled and taken out."
)


class ComponentsWorkspace(Workspace):
    title = "Components"
    purpose = _PURPOSE
    compact_overview = True

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, traces: ChannelTraces
    ) -> None:
        super().__init__(window, session, actions, traces)
        self._had_components = False
        session.review_changed.connect(self._follow_review)

    @cached_property
    def panels(self) -> "ComponentsPage":
        from .pages import ComponentsPage

        return ComponentsPage(self.session, self.actions)

    @cached_property
    def _start_page(self) -> EmptyPage:
        button = self.actions.button
        others = (
            button("decompose_with", "Settings…", "flat"),
            button("load_ica", "Load an ICA…", "flat"),
        )
        return EmptyPage(
            self.session, self.title, _PURPOSE, button("decompose", "Decompose", "primary"), *others
        )

    def page(self) -> DockPage:
        return self.panels if self.session.judged else self._start_page

    def warmed_up(self) -> None:
        self.panels.ensurePolished()

    def shut_down(self) -> None:
        if "panels" in vars(self):
            self.panels.sources.cache.shut_down()

    def tools(self) -> list[QWidget]:
        button = self.actions.button
        pieces = button("previous_piece"), self.actions.drop_down("run"), button("next_piece")
        return [*pieces, button("stability", "Stability"), button("accept", "Accept suggestions")]

    def global_menus(self) -> Menus:
        session = self.session

        idle = partial(is_idle, session)

        def ask_ica() -> None:
            ask_to_open(
                self.window,
                "Load an ICA",
                session.folder(),
                "MNE or EEGLAB (*.fif *.fif.gz *.set)",
                self.load_ica,
            )

        def ask_target(title: str, ending: str, kind: str, save: Callable[[Path], None]) -> None:
            proposal = session.beside(ending)
            ask_to_save(self.window, title, proposal, {proposal.suffix: kind}, save)

        return {
            "&Analyse": [
                Action(
                    "decompose", "Decompose", partial(self.decompose, Recipe()), ("Ctrl+D",), idle
                ),
                Action(
                    "decompose_with",
                    "Decompose with settings…",
                    lambda: RecipeDialog(self.window, self.decompose),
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
                    partial(
                        ask_target, "Save the table", "_components.tsv", "Table", self.save_table
                    ),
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
        }

    def menus(self) -> Menus:
        session = self.session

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
        return {
            "&Analyse": [
                *labels,
                Action(
                    "clear_label", "Clear the label", partial(self._label, None), ("0",), chosen
                ),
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
        }

    def decompose(self, recipe: Recipe) -> None:
        self.actions["components"].trigger()
        fit_recipe(self.session, recipe)

    def load_ica(self, path: Path) -> None:
        self.actions["components"].trigger()
        start_fit(
            self.session,
            partial(requests.imported_ica, self.session.snapshot, path),
            "Loading the ICA",
        )

    def save_ica(self, path: Path) -> None:
        session, snapshot, judged = self.session, self.session.snapshot, self.session.judged
        assert judged is not None
        session.jobs.start(
            "save ica",
            lambda _: write_ica(snapshot, judged, path, overwrite=True),
            lambda _: session.say(f"Saved {path}."),
            title="Saving the ICA",
        )

    def save_table(self, path: Path) -> None:
        def save() -> None:
            check_targets(self.session.recording, [path], overwrite=True)
            write_components(active_run(self.session.snapshot.state).pieces, path)
            self.session.say(f"Saved {path}.")

        self.session.attempt(save)

    def _measure_stability(self) -> None:
        session, measured = self.session, active_run(self.session.snapshot.state).first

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
        state, judged = self.session.snapshot.state, self.session.judged
        sources = {
            f"{n + 1}. {run.title}": run for n, run in enumerate(state.runs) if n != state.active
        }
        if judged and state.run and len(state.run.pieces) > 1:
            sources["This piece, to all others"] = Run((judged,))
        return [Option(title, partial(self._carry, run)) for title, run in sources.items()] or [
            Option("No other decomposition", str, obstacle="")
        ]

    def _carry(self, source: Run) -> None:
        session, target = self.session, self.session.run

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

    def _follow_review(self) -> None:
        if self._had_components != (self.session.judged is not None):
            self._had_components = not self._had_components
            self.page_changed.emit()

    def _count(self) -> int:
        return len(self.session.judged.decisions) if self.session.judged else 0

    def _decisions(self) -> list[Decision]:
        judged = self.session.judged
        return [judged.decisions[index] for index in self.session.selection.items] if judged else []

    def _all_are(self, label: str) -> bool:
        return {decision.label for decision in self._decisions()} == {label}

    def _all_rejected(self) -> bool:
        return {decision.rejected for decision in self._decisions()} == {True}

    def _label(self, label: str | None) -> None:
        """One component moves on to the next. Many stay selected, so that they can be rejected."""
        items = self.session.selection.items
        self.session.log.apply(
            SetLabel(tuple(sorted(items)), label, this_person(), self.session.piece)
        )
        if label and len(items) == 1:
            self._step(1)

    def _toggle(self) -> None:
        self.session.log.apply(
            requests.toggled_rejection(
                self.session.snapshot, self.session.piece, self.session.selection.items
            )
        )

    def _accept(self) -> None:
        session, before = self.session, active_run(self.session.snapshot.state).pieces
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
        current = self.session.selection.current or 0
        self.session.select(Selection((min(max(current + step, 0), self._count() - 1),)))
