"""The Evoked workspace: its commands."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.errors import LoupeError
from ....core.review.evoked_edits import EvokedSettings
from ...shell.actions import Action, Menus
from ...shell.analysis_workspace import AnalysisWorkspace
from ...shell.controls import label, panel, row
from ...shell.saving import Saved, Writer

if TYPE_CHECKING:
    from .choices import EventChoice
    from .page import EvokedPage
    from .study import EvokedStudy

_NO_EVENTS = "This recording has no events; import annotations, or add some."


class EvokedWorkspace(AnalysisWorkspace["EvokedStudy", "EvokedPage"]):
    title = "Evoked"
    purpose = (
        "Find the response to an event in each single trial, to see how its latency and size vary "
        "and where in the head it arises."
    )
    demo = "evoked"
    verb = "Analyse the trials"

    def make_study(self) -> "EvokedStudy":
        from .study import EvokedStudy

        return EvokedStudy(self.session)

    def make_panels(self) -> "EvokedPage":
        from .page import EvokedPage

        return EvokedPage(self.study, self.actions)

    @cached_property
    def event_choice(self) -> "EventChoice":
        from .choices import EventChoice

        choice = EventChoice("Event")
        choice.setMinimumContentsLength(22)
        return choice

    def choices(self) -> list[QWidget]:
        return [panel(row(label("Event"), self.event_choice, None))]

    def obstacle(self) -> str:
        is_empty = self.session.annotations_ready and not self.event_choice.count()
        return _NO_EVENTS if is_empty else super().obstacle()

    def can_save(self) -> bool:
        return super().can_save() and self.study.evoked is not None

    def proposal(self) -> EvokedSettings:
        """The stored settings with the chosen event, unless those have just failed."""
        event, stored = self.event_choice.currentData(), self.study.settings
        if event is None:
            raise LoupeError(_NO_EVENTS)
        if stored is None or self.study.problem:
            return EvokedSettings((event,))
        return stored if stored.events[0] == event else replace(stored, events=(event,))

    def follow_review(self) -> None:
        if self.is_shown:
            stored, choice = self.study.settings, self.event_choice
            choice.offer(self.session.annotations, stored.events[0] if stored else None)
            choice.setEnabled(choice.count() > 0)
        super().follow_review()

    def global_menus(self) -> Menus:
        return {"&Analyse": [self.run_command("Find the response in single trials")]}

    def menus(self) -> Menus:
        def decision(verb: str, title: str, needs: Callable[[], object], *keys: str) -> Action:
            return self.command(verb, title, partial(self._decide, verb), *keys, needs=needs)

        def step(name: str, title: str, run: Callable[[int], None], key: str) -> Action:
            by = 1 if key.endswith("Down") else -1
            return self.command(name, title, partial(run, by), key, needs=has_groups)

        def chosen() -> list[int]:
            return self.study.clusters

        def has_groups() -> object:
            return self.study.evoked and self.study.evoked.groups

        def is_decided() -> bool:
            evoked = self.study.evoked
            return bool(evoked and any(evoked.groups[each].decision for each in chosen()))

        return {
            self.title: [
                *self.usual_commands("the single trials"),
                None,
                decision("keep", "Keep the group", chosen, "Y", "K"),
                decision("drop", "Drop the group", chosen, "X"),
                decision("merge", "Merge the groups", lambda: len(chosen()) > 1, "J"),
                decision("reset", "Take back the decisions about the group", is_decided, "0"),
            ],
            "&Go": [
                step("next_group", "Next group", self._step_group, "Down"),
                step("previous_group", "Previous group", self._step_group, "Up"),
                step("next_trial", "Next trial of the group", self._step_trial, "Ctrl+Down"),
                step("previous_trial", "Previous trial of the group", self._step_trial, "Ctrl+Up"),
            ],
        }

    def ask_settings(self) -> None:
        from .settings_dialog import SettingsDialog

        study = self.study
        stored = study.settings if study.result or study.problem else None
        SettingsDialog(self.window, study, stored or self.proposal())

    def ask_to_save(self) -> None:
        from ....core.output.evoked_tables import FILES

        self.save_in_folder(FILES, self._writer)

    def _writer(self) -> Writer:
        from ....core.output.evoked_tables import write_evoked

        evoked, recording = self.study.evoked, self.session.recording
        assert evoked is not None
        return lambda folder, _: Saved(*write_evoked(evoked, recording, folder, overwrite=True))

    def _decide(self, verb: str) -> None:
        from ....core.analyses.evoked import requests

        evoked, clusters = self.study.evoked, self.study.clusters
        assert evoked is not None
        if verb in ("keep", "drop"):
            self.session.apply(requests.kept(evoked, clusters, verb == "keep"))
        else:
            request = requests.merged if verb == "merge" else requests.reset
            self.session.apply(request(evoked, clusters))

    def _step_group(self, step: int) -> None:
        study = self.study
        assert study.evoked is not None
        cluster = study.clusters[-1] + step if study.clusters else 0
        study.select_groups([min(max(cluster, 0), len(study.evoked.groups) - 1)])

    def _step_trial(self, step: int) -> None:
        """In the order of the group's image."""
        study = self.study
        assert study.evoked is not None
        items = study.evoked.groups[(study.clusters or [0])[-1]].leading.tolist()
        is_open = len(study.selection.items) == 1 and study.selection.current in items
        place = items.index(study.selection.current) + step if is_open else 0
        study.open_item(items[min(max(place, 0), len(items) - 1)])
