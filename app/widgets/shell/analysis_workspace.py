"""What the workspaces of the analyses have in common: a start page, then panels."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from ...core.errors import LoupeError
from ..base.actions import Action, Menus
from ..base.controls import column, label, panel, row, styled
from ..base.saving import ask_to_save_in_folder
from ..base.session import Session
from .workspace import DockPage, EmptyPage, Workspace

if TYPE_CHECKING:
    from .analysis_controller import AnalysisController
    from .settings_form import SettingsForm

OwnController = TypeVar("OwnController", bound="AnalysisController[Any, Any]")
Panels = TypeVar("Panels", bound=DockPage)
_BREATH_MS = 80


class AnalysisWorkspace(Workspace, Generic[OwnController, Panels]):
    """A subclass needs only its title, purpose and verb. The rest has defaults.

    The controller and the panels are made on first use, so that they need no import at start-up.
    """

    compact_overview = True
    verb = ""
    """On the buttons that run it."""
    run_name = "run"

    def set_up(self) -> None:
        self._has_panels = self._is_warm = False
        self.status = label(wrap=True)
        """On the start page: why there is no result yet."""
        self.session.review_changed.connect(self.follow_review)
        self.session.jobs.changed.connect(self._show_status)

    def make_controller(self) -> OwnController:
        from .analysis_controller import AnalysisController

        return cast(OwnController, AnalysisController(self.session, self.name))

    def make_panels(self) -> Panels:
        from .items_page import ItemsPage

        return cast(Panels, ItemsPage(self.controller))

    def global_menus(self) -> Menus:
        return {"&Analyse": [self.run_command(self.verb)]}

    def menus(self) -> Menus:
        return {self.title: [*self.usual_commands(self.title.lower())]}

    def proposal(self) -> Any:
        """Return the settings that the start button would run with."""
        return self.controller.settings or self.controller.analysis.settings_type()

    def ask_settings(self) -> None:
        self.settings_form()

    def settings_form(
        self, verb: str = "", start: Callable[[Any], None] | None = None, **details: Any
    ) -> "SettingsForm":
        """Settings that have just failed are offered again, to be corrected."""
        from .settings_form import SettingsForm

        title = f"{self.title}: settings"
        settings = self.controller.failed_settings or self.proposal()
        verb, start = verb or self.verb, start or self.run
        return SettingsForm(self.session, title, verb, settings, start, **details)

    def ask_to_save(self) -> None:
        def result() -> object:
            if not self.is_shown or not self.can_save():
                raise LoupeError(f"The results have changed; save them again from {self.title}.")
            return self.controller.result_to_save()

        ask_to_save_results(self.session, self.name, result)

    def choices(self) -> list[QWidget]:
        """Return what stands above the start button."""
        return []

    def obstacle(self) -> str:
        """Return why it has no result, or cannot have one."""
        return self.controller.problem

    def needs_panels(self) -> bool:
        return self.controller.result is not None

    def can_save(self) -> bool:
        return self.controller.is_current

    @cached_property
    def controller(self) -> OwnController:
        controller = self.make_controller()
        controller.changed.connect(self._follow_result)
        controller.selection_changed.connect(self.actions.refresh)
        return controller

    @cached_property
    def panels(self) -> Panels:
        return self.make_panels()

    @cached_property
    def start_page(self) -> EmptyPage:
        run = self.button(self.run_name, self.verb, "primary")
        first = panel(column(*self.choices(), row(run, None), self.status, spacing=14))
        first.setMinimumWidth(300)
        return EmptyPage(self, first, self.button("settings", "Settings…", "flat"))

    def page(self) -> DockPage:
        self.follow_review()
        if self._has_panels:
            return self.panels
        if self._is_warm:  # Now, so that the result need not wait for them.
            QTimer.singleShot(_BREATH_MS, self, lambda: self.panels.ensurePolished())
        return self.start_page

    def warmed_up(self) -> None:
        self._is_warm = True

    def tools(self) -> list[QWidget]:
        return [self.button("settings", "Settings…"), self.button("save", "Save results…")]

    def button(self, name: str, text: str, role: str | None = None) -> QWidget:
        return self.actions.button(f"{self.name}_{name}", text, role)

    def command(
        self,
        name: str,
        title: str,
        run: Callable[[], object],
        keys: str = "",
        needs: Callable[[], object] | None = None,
        checked: Callable[[], bool] | None = None,
        icon: str | None = None,
    ) -> Action:
        return Action(f"{self.name}_{name}", title, run, keys, needs, checked, icon)

    def run_command(self, title: str) -> Action:
        def is_idle() -> bool:
            return self.session.annotations_ready and not self.session.jobs.is_running(self.name)

        return self.command(self.run_name, title, self.run, needs=is_idle)

    def usual_commands(self, subject: str) -> list[Action]:
        return [
            self.command("settings", f"Settings of {subject}…", self.ask_settings),
            self.command(
                "save", f"Save the results of {subject}…", self.ask_to_save, needs=self.can_save
            ),
        ]

    def show(self) -> None:
        self.actions[self.name].trigger()

    def run(self, settings: object = None) -> None:
        self.show()
        self.controller.start(settings or self.proposal())

    def follow_review(self) -> None:
        if self.is_shown:
            self.controller.follow_review()
            self._follow_result()

    def _follow_result(self) -> None:
        self._show_status()
        if self._has_panels != self.needs_panels():
            self._has_panels = not self._has_panels
            self.page_changed.emit()

    def _show_status(self) -> None:
        if self.is_shown and self.session.is_open and not self.needs_panels():
            is_running = self.controller.is_running
            self.status.setText("Working…" if is_running else self.obstacle())
            styled(self.status, "muted" if is_running else "warning")


def ask_to_save_results(session: Session, name: str, result: Callable[[], object]) -> None:
    from ...core.analyses.contract import analysis_named
    from ...core.analyses.runner import write_results

    analysis = analysis_named(name)
    ask_to_save_in_folder(
        session.window, session, analysis.files, lambda: partial(write_results, analysis, result())
    )
