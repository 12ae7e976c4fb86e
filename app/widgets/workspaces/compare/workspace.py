"""The Compare workspace: its commands, and which of its pages is shown."""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.analyses.comparison.matches import comparable_runs
from ....core.errors import LoupeError
from ....core.ica.recipe import COMPARED, STUDY, Recipe
from ....core.jobs import Progress
from ....core.output.comparison_tables import COLUMNS, ComparisonTables
from ...shell.actions import Action, Actions, Menus
from ...shell.fitting import fit_recipe, is_idle
from ...shell.recipe_dialog import RecipeDialog
from ...shell.saving import Saved, Writer, ask_to_save_results
from ...shell.session import Session
from ...shell.workspace import DockPage, EmptyPage, Workspace
from ...views.channel_traces import ChannelTraces

if TYPE_CHECKING:
    from .page import ComparePage

_PURPOSE = (
    "Run Infomax, FastICA and SOBI side by side, to see which components all of them find and "
    "which belong to one method."
)


class CompareWorkspace(Workspace):
    title = "Compare"
    purpose = _PURPOSE
    demo = "night"
    compact_overview = True

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, traces: ChannelTraces
    ) -> None:
        super().__init__(window, session, actions, traces)
        self._can_compare = False
        session.review_changed.connect(self._follow_review)

    @cached_property
    def panels(self) -> "ComparePage":
        from .page import ComparePage

        return ComparePage(self.session)

    @cached_property
    def _start_page(self) -> EmptyPage:
        button = self.actions.button
        others = (
            button("study", "Study protocol", "flat"),
            button("compare_with", "Settings…", "flat"),
            self.demo_button(self.demo),
        )
        return EmptyPage(
            self.session,
            self.title,
            _PURPOSE,
            button("compare_methods", "Compare the three methods", "primary"),
            *others,
        )

    def page(self) -> DockPage:
        if not self._can_compare:
            return self._start_page
        self.panels.choice.follow_review()
        return self.panels

    def warmed_up(self) -> None:
        self.panels.ensurePolished()

    def shut_down(self) -> None:
        if "panels" in vars(self):
            self.panels.pair_traces.cache.shut_down()

    def tools(self) -> list[QWidget]:
        button = self.actions.button
        pieces = button("previous_piece"), self.actions.drop_down("run"), button("next_piece")
        return [*pieces, button("save_comparison", "Save results…")]

    def global_menus(self) -> Menus:
        session, idle = self.session, partial(is_idle, self.session)
        return {
            "&Analyse": [
                Action(
                    "compare_methods",
                    "Compare the three methods",
                    partial(self.compare, Recipe(COMPARED)),
                    ("Ctrl+Shift+D",),
                    idle,
                ),
                Action(
                    "study", "Compare by the study protocol", partial(self.compare, STUDY), (), idle
                ),
                Action(
                    "compare_with",
                    "Compare with settings…",
                    lambda: RecipeDialog(self.window, self.compare, comparing=True),
                    (),
                    idle,
                ),
                Action(
                    "save_comparison",
                    "Save the results of the comparison…",
                    partial(ask_to_save_results, self.window, session, [*COLUMNS], self._writer),
                    (),
                    lambda: self._can_compare,
                ),
            ]
        }

    def menus(self) -> Menus:
        return {}

    def compare(self, recipe: Recipe) -> None:
        self.actions["compare"].trigger()
        fit_recipe(self.session, recipe)

    def _writer(self) -> Writer:
        recording, runs = self.session.recording, comparable_runs(self.session.snapshot.state)
        if not self._can_compare:
            raise LoupeError("There is no comparison any more; compare the methods again.")

        def write(folder: Path, progress: Progress) -> Saved:
            tables = ComparisonTables()
            tables.add(recording.name, recording.duration, runs, progress)
            return Saved(tables.write(folder))

        return write

    def _follow_review(self) -> None:
        can_compare = len(comparable_runs(self.session.snapshot.state)) > 1
        if can_compare != self._can_compare:
            self._can_compare = can_compare
            self.page_changed.emit()
        if can_compare and "panels" in vars(self) and self.panels.isVisible():
            self.panels.choice.follow_review()
