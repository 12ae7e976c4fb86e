"""The Epochs workspace: its commands."""

from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.analyses.epochs.edits import EpochSettings
from ....core.recording.annotation_index import event_counts
from ....core.recording.events import USUAL_TRIAL
from ....core.recording.model import Span
from ...base.actions import Menus
from ...base.saving import ask_to_save_file
from ...shell.analysis_workspace import AnalysisWorkspace

if TYPE_CHECKING:
    from ...views.buttons import EventList
    from .controller import EpochsController
    from .page import EpochsPage

_NO_EVENTS = "This recording has no events; import annotations, or add some."
_USUAL_BASELINE = Span(USUAL_TRIAL.start, 0.0)
_KINDS = {".fif": "MNE epochs", ".set": "EEGLAB epochs"}


class EpochsWorkspace(AnalysisWorkspace["EpochsController", "EpochsPage"]):
    title = "Epochs"
    purpose = (
        "Cut the cleaned signal around events, compare the averages of conditions, and export "
        "the epochs for MNE or EEGLAB."
    )
    verb = "Cut the epochs"

    @property
    def demo(self) -> str:
        return "evoked"

    def make_controller(self) -> "EpochsController":
        from .controller import EpochsController

        return EpochsController(self.session)

    def make_panels(self) -> "EpochsPage":
        from .page import EpochsPage

        return EpochsPage(self.controller, self.actions)

    @cached_property
    def events(self) -> "EventList":
        from ...views.buttons import EventList

        return EventList()

    def choices(self) -> list[QWidget]:
        return [self.events]

    def obstacle(self) -> str:
        is_empty = self.session.annotations_ready and not self.events.ticks.count()
        return _NO_EVENTS if is_empty and not self._is_epoched else super().obstacle()

    def proposal(self) -> EpochSettings:
        """A file's own epochs come as they are, and others with the usual baseline."""
        stored = self.controller.settings
        if stored and self.needs_panels():
            return stored
        usual = EpochSettings(baseline=None if self._is_epoched else _USUAL_BASELINE)
        return replace(stored or usual, events=self.events.chosen())

    def follow_review(self) -> None:
        if self.is_shown:
            stored, notes = self.controller.settings, self.session.annotations
            first = () if self._is_epoched else tuple(event_counts(notes))[:1]
            self.events.offer(notes, stored.events if stored else first)
        super().follow_review()

    def tools(self) -> list[QWidget]:
        return [*super().tools(), self.button("export", "Export epochs…")]

    def global_menus(self) -> Menus:
        return {"&Analyse": [self.run_command("Cut epochs, and average them")]}

    def menus(self) -> Menus:
        def has_result() -> object:
            return self.controller.result

        def step(by: int) -> None:
            self.controller.step(by)

        return {
            self.title: [
                *self.usual_commands("the epochs"),
                self.command("export", "Export the epochs…", self._ask_export, "", self.can_save),
                None,
                self.command(
                    "reject",
                    "Reject or keep the trial",
                    lambda: self.controller.toggle(),
                    "X Space",
                    lambda: self.controller.cut_selection(),
                    lambda: self.is_shown and self.controller.is_rejected(),
                ),
            ],
            "&Go": [
                self.command("next", "Next trial", partial(step, 1), "Down", has_result),
                self.command("previous", "Previous trial", partial(step, -1), "Up", has_result),
            ],
        }

    def ask_settings(self) -> None:
        result = self.controller.result
        trial = Span(*result.plan.times[[0, -1]].tolist()) if result else USUAL_TRIAL
        self.settings_form(proposals={"trial": trial, "baseline": Span(trial.start, 0.0)})

    @property
    def _is_epoched(self) -> bool:
        return self.session.recording.header.epoching is not None

    def _ask_export(self) -> None:
        def save(path: Path) -> None:
            self.controller.export(path)

        ask_to_save_file(self.session, "Export the epochs", "-epo.fif", _KINDS, save)


WORKSPACE = EpochsWorkspace
