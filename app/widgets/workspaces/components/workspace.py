"""The Components workspace: which of its pages is shown."""

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ...shell.actions import Actions, Menus
from ...shell.session import Session
from ...shell.workspace import DockPage, EmptyPage, Workspace
from ...views.channel_traces import ChannelTraces
from .decompositions import DecompositionCommands
from .labelling import LabelCommands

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
        self._decompositions = DecompositionCommands(window, session, actions)
        self._labelling = LabelCommands(session)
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
            self.demo_button(self.demo),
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
        return {"&Analyse": self._decompositions.entries()}

    def menus(self) -> Menus:
        return {self.title: self._labelling.entries()}

    def _follow_review(self) -> None:
        if self._had_components != (self.session.judged is not None):
            self._had_components = not self._had_components
            self.page_changed.emit()
