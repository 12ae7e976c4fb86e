"""The Reference workspace: its commands, and which of its pages is shown."""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.dsp.montages import AS_RECORDED
from ....core.review.reference_choice import METHODS, ReferenceSettings
from ....core.review.reference_edits import SetReference, SetReferenceSettings
from ...shell.actions import Action, Actions, Entry, Menus
from ...shell.dialogs import ask_to_save
from ...shell.session import Session
from ...shell.workspace import DockPage, EmptyPage, Workspace
from ...views.channel_traces import ChannelTraces

if TYPE_CHECKING:
    from .finding import ReferenceFinding
    from .page import ReferencePage


class ReferenceWorkspace(Workspace):
    title = "Reference"
    purpose = (
        "Find the signal of the reference electrode, which every intracranial contact carries, "
        "and take it out without spreading brain signal as an average does."
    )
    demo = "depth"
    compact_overview = True

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, traces: ChannelTraces
    ) -> None:
        super().__init__(window, session, actions, traces)
        self._has_begun = False
        session.review_changed.connect(self._follow_review)

    @cached_property
    def finding(self) -> "ReferenceFinding":
        from .finding import ReferenceFinding

        finding = ReferenceFinding(self.session)
        finding.changed.connect(self.actions.refresh)
        finding.stepped.connect(self._reveal_shaft)
        return finding

    @cached_property
    def panels(self) -> "ReferencePage":
        from .page import ReferencePage

        return ReferencePage(self.session, self.actions, self.finding)

    @cached_property
    def _start_page(self) -> EmptyPage:
        button = self.actions.button
        return EmptyPage(
            self.session,
            self.title,
            self.purpose,
            button("reference_find", "Find the reference", "primary"),
            button("reference_settings", "Settings…", "flat"),
            self.demo_button(self.demo),
        )

    def page(self) -> DockPage:
        self._has_begun = self._settings() is not None
        if not self._has_begun:
            return self._start_page
        page = self.panels
        self.finding.follow_review()
        return page

    def shut_down(self) -> None:
        if "panels" in vars(self):
            self.panels.estimate_traces.cache.shut_down()

    def tools(self) -> list[QWidget]:
        button = self.actions.button
        return [
            button("reference_shafts", "Shafts…"),
            button("reference_settings", "Settings…"),
            button("reference_save", "Save scores…"),
        ]

    def global_menus(self) -> Menus:
        return {
            "&Analyse": [
                Action("reference_find", "Find the intracranial reference", self.find),
                Action("reference_shafts", "Correct the shafts…", self._ask_shafts),
            ]
        }

    def menus(self) -> Menus:
        choices: list[Entry] = [
            Action(
                f"reference_{method or 'keep'}",
                f"Remove the reference as {METHODS[method]}" if method else "Keep the reference",
                partial(self.choose, method),
                (str(key),),
                self._has_result if method else self._settings,
                partial(self._is_chosen, method),
            )
            for key, method in enumerate([None, *METHODS])
        ]
        steps: list[Entry] = [
            Action(
                f"reference_{word.lower()}",
                f"{word} shaft",
                partial(self._step, step),
                (key,),
                self._has_result,
            )
            for word, step, key in (("Previous", -1, "Up"), ("Next", 1, "Down"))
        ]
        return {
            "&Analyse": [
                *choices,
                *steps,
                Action("reference_settings", "Settings of the reference…", self._ask_settings),
                Action(
                    "reference_save",
                    "Save the reference's scores…",
                    self._ask_target,
                    (),
                    self._has_result,
                ),
            ]
        }

    def find(self, settings: ReferenceSettings | None = None) -> None:
        """A recording that cannot have a reference is refused before its review is touched."""
        from ....core.analyses.reference.contacts import checked_groups

        settings = settings or self._settings() or ReferenceSettings()
        checked_groups(self.session.snapshot, settings)
        if settings != self._settings():
            self.session.log.apply(SetReferenceSettings(settings))
        elif self.finding.result is None and not self.finding.is_running:
            self.finding.forget()
        self.actions["reference"].trigger()

    def choose(self, method: str | None) -> None:
        session, result = self.session, self.finding.result
        edit = result.removal(method) if method and result else SetReference(None)
        if edit.chosen != session.snapshot.state.reference:
            session.log.apply(edit)
        if method and session.view.mode == "raw":
            session.look(mode="both")
        if edit.chosen and not edit.chosen.doubts and session.view.montage.name != AS_RECORDED:
            session.say("Bipolar traces never held the reference; F2 shows the contacts.")

    def save_scores(self, path: Path) -> None:
        from ....core.output.export import check_targets
        from ....core.output.reference_tables import write_scores

        if result := self.finding.result:
            check_targets(self.session.recording, [path], overwrite=True)
            write_scores(path, result, self.finding.removed)
            self.session.say(f"Saved {path}.")

    def _ask_target(self) -> None:
        def save(path: Path) -> None:
            self.session.attempt(partial(self.save_scores, path))

        proposal = self.session.beside("_reference.tsv")
        ask_to_save(self.window, "Save the scores", proposal, {".tsv": "Table"}, save)

    def _ask_settings(self) -> None:
        from .dialogs import SettingsDialog

        SettingsDialog(self.window, self._settings() or ReferenceSettings(), self.find)

    def _ask_shafts(self) -> None:
        from .dialogs import ShaftsDialog

        ShaftsDialog(self.window, self.session)

    def _settings(self) -> ReferenceSettings | None:
        return self.session.snapshot.state.analysis(ReferenceSettings)

    def _has_result(self) -> bool:
        return self._has_begun and self.finding.is_current

    def _is_chosen(self, method: str | None) -> bool:
        chosen = self.session.snapshot.state.reference
        return method == (chosen.method if chosen else None)

    def _step(self, step: int) -> None:
        self.finding.show_group(self.finding.place + step)

    def _reveal_shaft(self) -> None:
        contacts = self.finding.group.contacts.carriers if self.finding.group else ()
        traces = enumerate(self.traces.derivation().traces)
        if lanes := [lane for lane, trace in traces if trace.channel in contacts]:
            self.traces.scroll_bar.setValue(lanes[0])

    def _follow_review(self) -> None:
        if self._has_begun != (self._settings() is not None):
            self._has_begun = not self._has_begun
            if not self._has_begun and "finding" in vars(self):
                self.finding.forget()
            self.page_changed.emit()
        elif self._has_begun and self.is_shown:
            self.finding.follow_review()
