"""The Reference workspace: its commands."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.analyses.reference.edits import METHODS
from ....core.dsp.montages import AS_RECORDED
from ...base.actions import Menus
from ...shell.analysis_workspace import AnalysisWorkspace

if TYPE_CHECKING:
    from .controller import ReferenceController
    from .page import ReferencePage


class ReferenceWorkspace(AnalysisWorkspace["ReferenceController", "ReferencePage"]):
    title = "Reference"
    purpose = (
        "Find the signal of the reference electrode, which every intracranial contact carries, "
        "and take it out without spreading brain signal as an average does."
    )
    verb = "Find the reference"
    run_name = "find"

    def make_controller(self) -> "ReferenceController":
        from .controller import ReferenceController

        controller = ReferenceController(self.session)
        controller.stepped.connect(self._reveal_shaft)
        return controller

    def make_panels(self) -> "ReferencePage":
        from .page import ReferencePage

        return ReferencePage(self.session, self.actions, self.controller)

    def needs_panels(self) -> bool:
        """While a reference is removed, the way to keep it again must stay in sight."""
        is_removing = self.controller.settings is not None and not self._is_chosen(None)
        return super().needs_panels() or is_removing

    def tools(self) -> list[QWidget]:
        return [self.button("shafts", "Shafts…"), *super().tools()]

    def global_menus(self) -> Menus:
        shafts = self.command("shafts", "Correct the shafts…", self._ask_shafts)
        return {"&Analyse": [self.run_command("Find the intracranial reference"), shafts]}

    def menus(self) -> Menus:
        def has_result() -> bool:
            return self.controller.is_current

        choices = [
            self.command(
                method or "keep",
                f"Remove the reference as {METHODS[method]}" if method else "Keep the reference",
                partial(self._choose, method),
                str(key),
                needs=has_result if method else self.needs_panels,
                checked=partial(self._is_chosen, method),
            )
            for key, method in enumerate([None, *METHODS])
        ]
        return {
            self.title: [*self.usual_commands("the reference"), None, *choices],
            "&Go": [
                self.command(
                    word.lower(), f"{word} shaft", partial(self._step, by), key, needs=has_result
                )
                for word, by, key in (("Next", 1, "Down"), ("Previous", -1, "Up"))
            ],
        }

    def _choose(self, method: str | None) -> None:
        self.controller.remove(method)
        session, chosen = self.session, self.controller.removal
        if method and session.view.mode == "raw":
            session.look(mode="both")
        if chosen and not chosen.doubts and session.view.montage.name != AS_RECORDED:
            session.say("Bipolar traces never held the reference; F2 shows the contacts.")

    def _ask_shafts(self) -> None:
        from .shafts_dialog import ShaftsDialog

        ShaftsDialog(self.window, self.session)

    def _is_chosen(self, method: str | None) -> bool:
        chosen = next((s for s in self.session.snapshot.state.steps if s.kind == self.name), None)
        return method == getattr(chosen, "method", None)

    def _step(self, step: int) -> None:
        self.controller.show_group(self.controller.place + step)

    def _reveal_shaft(self) -> None:
        contacts = self.controller.group.contacts.carriers if self.controller.group else ()
        traces = enumerate(self.traces.derivation().traces)
        if lanes := [lane for lane, trace in traces if trace.channel in contacts]:
            self.traces.scroll_bar.setValue(lanes[0])


WORKSPACE = ReferenceWorkspace
