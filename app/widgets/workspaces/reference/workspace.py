"""The Reference workspace: its commands."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.dsp.montages import AS_RECORDED
from ....core.review.reference_choice import METHODS, ReferenceSettings
from ....core.review.reference_edits import SetReference
from ...shell.actions import Menus
from ...shell.analysis_workspace import AnalysisWorkspace
from ...shell.saving import TABLE, ask_to_save_file

if TYPE_CHECKING:
    from .page import ReferencePage
    from .study import ReferenceStudy


class ReferenceWorkspace(AnalysisWorkspace["ReferenceStudy", "ReferencePage"]):
    title = "Reference"
    purpose = (
        "Find the signal of the reference electrode, which every intracranial contact carries, "
        "and take it out without spreading brain signal as an average does."
    )
    demo = "depth"
    verb = "Find the reference"
    run_name = "find"

    def make_study(self) -> "ReferenceStudy":
        from .study import ReferenceStudy

        study = ReferenceStudy(self.session)
        study.stepped.connect(self._reveal_shaft)
        return study

    def make_panels(self) -> "ReferencePage":
        from .page import ReferencePage

        return ReferencePage(self.session, self.actions, self.study)

    def needs_panels(self) -> bool:
        """While a reference is removed, the way to keep it again must stay in sight."""
        is_removing = self.study.settings is not None and not self._is_chosen(None)
        return super().needs_panels() or is_removing

    def proposal(self) -> ReferenceSettings:
        return self.study.settings or ReferenceSettings()

    def shut_down(self) -> None:
        if "panels" in vars(self):
            self.panels.estimate_traces.cache.shut_down()

    def tools(self) -> list[QWidget]:
        return [self.button("shafts", "Shafts…"), *super().tools()]

    def global_menus(self) -> Menus:
        shafts = self.command("shafts", "Correct the shafts…", self._ask_shafts)
        return {"&Analyse": [self.run_command("Find the intracranial reference"), shafts]}

    def menus(self) -> Menus:
        def has_result() -> bool:
            return self.study.is_current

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

    def ask_settings(self) -> None:
        from .dialogs import SettingsDialog

        SettingsDialog(self.window, self.proposal(), self.run)

    def ask_to_save(self) -> None:
        from ....core.output.reference_tables import write_scores

        session, study = self.session, self.study

        def save(path: Path) -> None:
            if study.result:
                write_scores(path, study.result, study.removed)
                session.say(f"Saved {path}.")

        ask_to_save_file(self.window, session, "Save the scores", "_reference.tsv", TABLE, save)

    def _choose(self, method: str | None) -> None:
        session, result = self.session, self.study.result
        edit = result.removal(method) if method and result else SetReference(None)
        if edit.chosen != session.snapshot.state.reference:
            session.log.apply(edit)
        if method and session.view.mode == "raw":
            session.look(mode="both")
        if edit.chosen and not edit.chosen.doubts and session.view.montage.name != AS_RECORDED:
            session.say("Bipolar traces never held the reference; F2 shows the contacts.")

    def _ask_shafts(self) -> None:
        from .dialogs import ShaftsDialog

        ShaftsDialog(self.window, self.session)

    def _is_chosen(self, method: str | None) -> bool:
        chosen = self.session.snapshot.state.reference
        return method == (chosen.method if chosen else None)

    def _step(self, step: int) -> None:
        self.study.show_group(self.study.place + step)

    def _reveal_shaft(self) -> None:
        contacts = self.study.group.contacts.carriers if self.study.group else ()
        traces = enumerate(self.traces.derivation().traces)
        if lanes := [lane for lane, trace in traces if trace.channel in contacts]:
            self.traces.scroll_bar.setValue(lanes[0])
