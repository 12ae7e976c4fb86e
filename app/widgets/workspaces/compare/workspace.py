"""The Compare workspace: its commands, and which of its pages is shown."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.analyses.compare.matches import Comparison
from ....core.errors import LoupeError
from ....core.ica.recipe import COMPARED, STUDY, Recipe
from ....core.review.component_requests import comparable_runs
from ...base.actions import Action, Menus
from ...shell.analysis_workspace import ask_to_save_results
from ...shell.fitting import RecipeDialog, fit_recipe, is_idle
from ...shell.workspace import DockPage, EmptyPage, Workspace

if TYPE_CHECKING:
    from .page import ComparePage


class CompareWorkspace(Workspace):
    title = "Compare"
    purpose = (
        "Run Infomax, FastICA and SOBI side by side, to see which components all of them find and "
        "which belong to one method."
    )
    compact_overview = True

    def set_up(self) -> None:
        self._can_compare = False
        self.session.review_changed.connect(self._follow_review)

    @property
    def demo(self) -> str:
        return "night"

    @cached_property
    def panels(self) -> "ComparePage":
        from .page import ComparePage

        return ComparePage(self.session)

    @cached_property
    def _start_page(self) -> EmptyPage:
        button = self.actions.button
        return EmptyPage(
            self,
            button("compare_methods", "Compare the three methods", "primary"),
            button("study", "Study protocol", "flat"),
            button("compare_with", "Settings…", "flat"),
        )

    def page(self) -> DockPage:
        if not self._can_compare:
            return self._start_page
        self.panels.choice.follow_review()
        return self.panels

    def early_modules(self) -> list[str]:
        return [f"{__package__}.page"]

    def warmed_up(self) -> None:
        self.panels.ensurePolished()

    def tools(self) -> list[QWidget]:
        button = self.actions.button
        pieces = button("previous_piece"), self.actions.drop_down("run"), button("next_piece")
        return [*pieces, button("save_comparison", "Save results…")]

    def global_menus(self) -> Menus:
        idle = partial(is_idle, self.session)
        usual, study = partial(self.compare, Recipe(COMPARED)), partial(self.compare, STUDY)
        ask = partial(RecipeDialog, self.window, self.compare, comparing=True)
        return {
            "&Analyse": [
                Action("compare_methods", "Compare the three methods", usual, "Ctrl+Shift+D", idle),
                Action("study", "Compare by the study protocol", study, "", idle),
                Action("compare_with", "Compare with settings…", ask, "", idle),
            ]
        }

    def menus(self) -> Menus:
        save = partial(ask_to_save_results, self.session, self.name, self._comparison)
        saving = "Save the results of the comparison…"
        return {
            self.title: [Action("save_comparison", saving, save, "", lambda: self._can_compare)]
        }

    def compare(self, recipe: Recipe) -> None:
        self.actions["compare"].trigger()
        fit_recipe(self.session, recipe)

    def _comparison(self) -> Comparison:
        if not self._can_compare:
            raise LoupeError("There is no comparison any more; compare the methods again.")
        return Comparison(self.session.recording, comparable_runs(self.session.snapshot.state))

    def _follow_review(self) -> None:
        can_compare = len(comparable_runs(self.session.snapshot.state)) > 1
        if can_compare != self._can_compare:
            self._can_compare = can_compare
            self.page_changed.emit()
        if can_compare and "panels" in vars(self) and self.panels.isVisible():
            self.panels.choice.follow_review()


WORKSPACE = CompareWorkspace
