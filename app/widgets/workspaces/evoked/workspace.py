"""The Evoked workspace: its commands."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.analyses.evoked.edits import EvokedSettings
from ....core.errors import LoupeError
from ....core.recording.model import Span
from ...base.actions import Action, Menus
from ...base.controls import label, panel, row
from ...shell.analysis_workspace import AnalysisWorkspace

if TYPE_CHECKING:
    from ...views.buttons import EventChoice
    from .controller import EvokedController
    from .page import EvokedPage

_NO_EVENTS = "This recording has no events; import annotations, or add some."


class EvokedWorkspace(AnalysisWorkspace["EvokedController", "EvokedPage"]):
    title = "Evoked"
    purpose = (
        "Find the response to an event in each single trial, to see how its latency and size vary "
        "and where in the head it arises."
    )
    verb = "Analyse the trials"

    def make_controller(self) -> "EvokedController":
        from .controller import EvokedController

        return EvokedController(self.session)

    def make_panels(self) -> "EvokedPage":
        from .page import EvokedPage

        return EvokedPage(self.controller, self.actions)

    @cached_property
    def event_choice(self) -> "EventChoice":
        from ...views.buttons import EventChoice

        choice = EventChoice("Event")
        choice.setMinimumContentsLength(22)
        return choice

    def choices(self) -> list[QWidget]:
        return [panel(row(label("Event"), self.event_choice, None))]

    def obstacle(self) -> str:
        is_empty = self.session.annotations_ready and not self.event_choice.count()
        return _NO_EVENTS if is_empty else super().obstacle()

    def can_save(self) -> bool:
        return super().can_save() and self.controller.evoked is not None

    def proposal(self) -> EvokedSettings:
        """The stored settings with the chosen event, unless those have just failed."""
        event, stored = self.event_choice.currentData(), self.controller.settings
        if event is None:
            raise LoupeError(_NO_EVENTS)
        if stored is None or self.controller.problem:
            return EvokedSettings((event,))
        return stored if stored.events[0] == event else replace(stored, events=(event,))

    def follow_review(self) -> None:
        if self.is_shown:
            stored, choice = self.controller.settings, self.event_choice
            choice.offer(self.session.annotations, stored.events[0] if stored else None)
            choice.setEnabled(choice.count() > 0)
        super().follow_review()

    def global_menus(self) -> Menus:
        return {"&Analyse": [self.run_command("Find the response in single trials")]}

    def menus(self) -> Menus:
        def decision(verb: str, title: str, needs: Callable[[], object], keys: str) -> Action:
            return self.command(verb, title, partial(self._decide, verb), keys, needs=needs)

        def step(name: str, title: str, run: Callable[[int], None], by: int, key: str) -> Action:
            return self.command(name, title, partial(run, by), key, needs=has_groups)

        def chosen() -> list[int]:
            return self.controller.clusters

        def has_groups() -> object:
            return self.controller.evoked and self.controller.evoked.groups

        def is_decided() -> bool:
            evoked = self.controller.evoked
            return bool(evoked and any(evoked.groups[each].decision for each in chosen()))

        return {
            self.title: [
                *self.usual_commands("the single trials"),
                None,
                decision("keep", "Keep the group", chosen, "Y K"),
                decision("drop", "Drop the group", chosen, "X"),
                decision("merge", "Merge the groups", lambda: len(chosen()) > 1, "J"),
                decision("reset", "Take back the decisions about the group", is_decided, "0"),
            ],
            "&Go": [
                step("next_group", "Next group", self._step_group, 1, "Down"),
                step("previous_group", "Previous group", self._step_group, -1, "Up"),
                step("next_trial", "Next trial of the group", self._step_trial, 1, "Ctrl+Down"),
                step(
                    "previous_trial", "Previous trial of the group", self._step_trial, -1, "Ctrl+Up"
                ),
            ],
        }

    def ask_settings(self) -> None:
        from ....core.recording.events import USUAL_TRIAL

        window, trial = Span(0.2, 0.5), USUAL_TRIAL
        if trials := self.controller.trials:
            window, trial = trials.window, trials.plan.span
        self.settings_form(proposals={"window": window, "trial": trial})

    def _decide(self, verb: str) -> None:
        from ....core.analyses.evoked import requests

        evoked, clusters = self.controller.evoked, self.controller.clusters
        assert evoked is not None
        if verb in ("keep", "drop"):
            self.session.apply(requests.kept(evoked, clusters, verb == "keep"))
        else:
            request = requests.merged if verb == "merge" else requests.reset
            self.session.apply(request(evoked, clusters))

    def _step_group(self, step: int) -> None:
        controller = self.controller
        assert controller.evoked is not None
        cluster = controller.clusters[-1] + step if controller.clusters else 0
        controller.select_groups([min(max(cluster, 0), len(controller.evoked.groups) - 1)])

    def _step_trial(self, step: int) -> None:
        """In the order of the group's image."""
        controller = self.controller
        assert controller.evoked is not None
        items = controller.evoked.groups[(controller.clusters or [0])[-1]].leading.tolist()
        is_open = len(controller.selection.items) == 1 and controller.selection.current in items
        place = items.index(controller.selection.current) + step if is_open else 0
        controller.open_item(items[min(max(place, 0), len(items) - 1)])


WORKSPACE = EvokedWorkspace
