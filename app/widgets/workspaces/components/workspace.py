"""The Components workspace: which of its pages is shown."""

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ...base.actions import Menus
from ...shell.workspace import DockPage, EmptyPage, Workspace
from .commands import DecompositionCommands, LabelCommands

if TYPE_CHECKING:
    from .page import ComponentsPage


class ComponentsWorkspace(Workspace):
    title = tab = "Components"
    purpose = (
        "Split the recording into independent sources, so that blinks, heartbeat, muscle and hum "
        "can be labelled and taken out."
    )
    compact_overview = True

    def set_up(self) -> None:
        self._decompositions = DecompositionCommands(self.window, self.session, self.actions)
        self._labelling = LabelCommands(self.session)
        self._had_components = False
        self.session.review_changed.connect(self._follow_review)

    @cached_property
    def panels(self) -> "ComponentsPage":
        from .page import ComponentsPage

        return ComponentsPage(self.session, self.actions)

    @cached_property
    def _start_page(self) -> EmptyPage:
        button = self.actions.button
        return EmptyPage(
            self,
            button("decompose", "Decompose", "primary"),
            button("decompose_with", "Settings…", "flat"),
            button("load_ica", "Load an ICA…", "flat"),
        )

    def page(self) -> DockPage:
        return self.panels if self.session.labelled else self._start_page

    def warmed_up(self) -> None:
        self.panels.ensurePolished()

    def tools(self) -> list[QWidget]:
        button = self.actions.button
        pieces = button("previous_piece"), self.actions.drop_down("run"), button("next_piece")
        return [*pieces, button("stability", "Stability"), button("accept", "Accept suggestions")]

    def global_menus(self) -> Menus:
        return {"&Analyse": self._decompositions.entries()}

    def menus(self) -> Menus:
        return {self.title: self._labelling.entries()}

    def _follow_review(self) -> None:
        if self._had_components != (self.session.labelled is not None):
            self._had_components = not self._had_components
            self.page_changed.emit()


WORKSPACE = ComponentsWorkspace
