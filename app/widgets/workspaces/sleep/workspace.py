"""The Sleep workspace: its commands."""

from typing import TYPE_CHECKING

from ....core.wording import counted
from ...base.actions import Menus
from ...shell.analysis_workspace import AnalysisWorkspace
from ...shell.scoring_commands import score_epoch, stage_actions

if TYPE_CHECKING:
    from .page import SleepController, SleepPage


class SleepWorkspace(AnalysisWorkspace["SleepController", "SleepPage"]):
    title = "Sleep"
    purpose = (
        "Get suggested sleep stages, a night's statistics, and its spindles and slow waves. "
        "Stages that you have scored or imported always stay."
    )
    verb = "Stage the sleep"
    _doubted: int | None = None

    @property
    def demo(self) -> str:
        return "night"

    def make_controller(self) -> "SleepController":
        from .page import SleepController

        return SleepController(self.session, self.name)

    def make_panels(self) -> "SleepPage":
        from .page import SleepPage

        return SleepPage(self.controller, self.actions, self.traces)

    def menus(self) -> Menus:
        command, ready = self.command, self.can_save
        return {
            self.title: [
                *self.usual_commands("sleep"),
                None,
                *stage_actions(self.session, self.name),
                command(
                    "agree", "Accept this epoch's suggestion", self._agree, "Y", self.needs_panels
                ),
                command(
                    "accept", "Accept all suggested stages", self._accept, "Ctrl+Return", ready
                ),
                command("marks", "Annotate spindles and slow waves", self._annotate, needs=ready),
            ],
            "&Go": [
                command("doubt", "Least certain epoch", self._go_to_doubt, "J", self.needs_panels),
                command("next", "Next epoch", lambda: self._step(1), "Down", self.needs_panels),
                command(
                    "previous", "Previous epoch", lambda: self._step(-1), "Up", self.needs_panels
                ),
            ],
        }

    def _step(self, by: int) -> None:
        self.session.move_by(by * self.session.view.seconds)

    def _agree(self) -> None:
        night = self.controller.result
        assert night is not None
        if stage := night.items.labels[self.controller.epoch()]:
            score_epoch(self.session, stage)

    def _go_to_doubt(self) -> None:
        """From the least certain one, it goes on to the next."""
        night, here = self.controller.result, self.controller.epoch()
        assert night is not None
        if not (epochs := night.by_doubt()):
            self.session.say("No epoch has only a suggestion.")
            return
        place = epochs.index(here) + 1 if here == self._doubted and here in epochs else 0
        self._doubted = epochs[place % len(epochs)]
        self.session.look(start=night.span_of(epochs[place % len(epochs)]).start)

    def _accept(self) -> None:
        from ....core.analyses.sleep.night import accepting

        night = self.controller.result
        assert night is not None
        if (edit := accepting(self.session.snapshot, night)).added:
            self.session.log.apply(edit)
        self.session.say(f"Scored {counted(int(night.is_suggested.sum()), 'epoch')} as suggested.")

    def _annotate(self) -> None:
        from ....core.analyses.sleep.night import marking

        assert self.controller.result is not None
        if (edit := marking(self.session.snapshot, self.controller.result)).added:
            self.session.log.apply(edit)
        self.session.say(f"Added {counted(len(edit.added), 'annotation')}.")


WORKSPACE = SleepWorkspace
