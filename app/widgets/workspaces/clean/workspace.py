"""The Clean workspace: which of its pages is shown."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

from ...base.actions import Action, Menus
from ...shell.step_commands import can_add_steps
from ...shell.workspace import DockPage, EmptyPage, Workspace
from .controller import CleanController

if TYPE_CHECKING:
    from .page import CleanPage


class CleanWorkspace(Workspace):
    manual = "cleaning"
    title = tab = "Clean"
    purpose = (
        "Take out hum, bad channels, pops, heartbeat, muscle, movement and blinks, only where "
        "and when they are. Spikes and seizures stay, and every repair can be seen and undone."
    )
    compact_overview = True

    def set_up(self) -> None:
        self.controller = CleanController(self.session, self.traces)
        self._had_steps = False
        self.session.review_changed.connect(self._follow_review)
        self.controller.selection_changed.connect(self.actions.refresh)
        self.actions.on_traces += ["repair_span", "release"]

    @cached_property
    def panels(self) -> "CleanPage":
        from .page import CleanPage

        return CleanPage(self.controller, self.actions, self.traces)

    @cached_property
    def _start_page(self) -> EmptyPage:
        return EmptyPage(self, self.actions.button("clean_all", "Clean", "primary"))

    def page(self) -> DockPage:
        return self.panels if self.controller.has_steps else self._start_page

    def early_modules(self) -> list[str]:
        return [f"{__package__}.page"]

    def warmed_up(self) -> None:
        from ...views.curve_plot import prepare_plots

        prepare_plots(self.session, 2, lambda: self.panels.ensurePolished())

    def global_menus(self) -> Menus:
        is_ready = partial(can_add_steps, self.session)
        return {
            "&Analyse": [
                Action("clean_all", "Clean automatically", self._clean, "Ctrl+Shift+C", is_ready)
            ]
        }

    def menus(self) -> Menus:
        return {"Repairs": self.controller.entries()}

    def _clean(self) -> None:
        self.actions[self.name].trigger()
        self.controller.clean()

    def _follow_review(self) -> None:
        if self._had_steps != self.controller.has_steps:
            self._had_steps = not self._had_steps
            self.page_changed.emit()


WORKSPACE = CleanWorkspace
