"""What the workspaces of the analyses have in common: a start page, then panels on a study."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from ...core.errors import LoupeError
from ..views.channel_traces import ChannelTraces
from .actions import Action, Actions
from .controls import column, label, panel, row, styled
from .saving import Writer, ask_to_save_results
from .session import Session
from .study import Study
from .workspace import DockPage, EmptyPage, Workspace

OwnStudy = TypeVar("OwnStudy", bound=Study[Any, Any])
Panels = TypeVar("Panels", bound=DockPage)
_BREATH_MS = 80


class AnalysisWorkspace(Workspace, Generic[OwnStudy, Panels]):
    """The study and the panels are made on first use, so that they need no import at start-up."""

    compact_overview = True
    verb = ""
    """On the buttons that run it."""
    run_name = "run"

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, traces: ChannelTraces
    ) -> None:
        super().__init__(window, session, actions, traces)
        self.name = self.title.lower()
        self._has_panels = self._is_warm = False
        self.status = label(wrap=True)
        """On the start page: why there is no result yet."""
        session.review_changed.connect(self.follow_review)
        session.jobs.changed.connect(self._show_status)

    def make_study(self) -> OwnStudy:
        raise NotImplementedError

    def make_panels(self) -> Panels:
        raise NotImplementedError

    def proposal(self) -> Any:
        """Return the settings that the start button would run with."""
        raise NotImplementedError

    def ask_settings(self) -> None:
        raise NotImplementedError

    def ask_to_save(self) -> None:
        raise NotImplementedError

    def choices(self) -> list[QWidget]:
        """Return what stands above the start button."""
        return []

    def obstacle(self) -> str:
        """Return why it has no result, or cannot have one."""
        return self.study.problem

    def needs_panels(self) -> bool:
        return self.study.result is not None

    def can_save(self) -> bool:
        return self.study.is_current

    @cached_property
    def study(self) -> OwnStudy:
        study = self.make_study()
        study.changed.connect(self._follow_result)
        study.selection_changed.connect(self.actions.refresh)
        return study

    @cached_property
    def panels(self) -> Panels:
        return self.make_panels()

    @cached_property
    def start_page(self) -> EmptyPage:
        run = self.button(self.run_name, self.verb, "primary")
        first = panel(column(*self.choices(), row(run, None), self.status, spacing=14))
        first.setMinimumWidth(300)
        others = self.button("settings", "Settings…", "flat"), self.demo_button(self.demo)
        return EmptyPage(self.session, self.title, self.purpose, first, *others)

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
        *keys: str,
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

    def save_in_folder(self, names: Sequence[str], writer: Callable[[], Writer]) -> None:
        def checked() -> Writer:
            if not self.is_shown or not self.can_save():
                raise LoupeError(f"The results have changed; save them again from {self.title}.")
            return writer()

        ask_to_save_results(self.window, self.session, names, checked)

    def show(self) -> None:
        self.actions[self.name].trigger()

    def run(self, settings: object = None) -> None:
        self.show()
        self.study.start(settings or self.proposal())

    def follow_review(self) -> None:
        if self.is_shown:
            self.study.follow_review()
            self._follow_result()

    def _follow_result(self) -> None:
        self._show_status()
        if self._has_panels != self.needs_panels():
            self._has_panels = not self._has_panels
            self.page_changed.emit()

    def _show_status(self) -> None:
        if self.is_shown and self.session.is_open and not self.needs_panels():
            is_running = self.study.is_running
            self.status.setText("Working…" if is_running else self.obstacle())
            styled(self.status, "muted" if is_running else "warning")
