"""The Components workspace: which of its pages is shown."""

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from ...base.actions import Action, Menus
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
        self._had_components = self._shows_evidence = False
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

    def early_modules(self) -> list[str]:
        return [f"{__package__}.page"]

    def warmed_up(self) -> None:
        from ...views.curve_plot import prepare_plots

        prepare_plots(self.session, 4, lambda: self.panels.ensurePolished())

    def tools(self) -> list[QWidget]:
        button = self.actions.button
        pieces = button("previous_piece"), self.actions.drop_down("run"), button("next_piece")
        others = {"evidence": "Evidence", "stability": "Stability", "accept": "Accept suggestions"}
        return [*pieces, *map(button, others, others.values())]

    def global_menus(self) -> Menus:
        return {"&Analyse": self._decompositions.entries()}

    def menus(self) -> Menus:
        evidence = Action(
            "evidence",
            "Show more evidence in place of the time series",
            self._toggle_evidence,
            "D",
            lambda: self.session.labelled,
            lambda: self._shows_evidence,
        )
        return {self.title: [evidence, None, *self._labelling.entries()]}

    def _toggle_evidence(self) -> None:
        self._shows_evidence = not self._shows_evidence
        self.panels.show_evidence(self._shows_evidence)

    def _follow_review(self) -> None:
        if self._had_components != (self.session.labelled is not None):
            self._had_components = not self._had_components
            # Storing the components and showing their page would together be a stall.
            QTimer.singleShot(0, self.window, self.page_changed.emit)


WORKSPACE = ComponentsWorkspace
