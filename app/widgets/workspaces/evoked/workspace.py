"""The Evoked workspace: its commands, and which of its pages is shown."""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.wording import listed
from ...shell.actions import Action, Actions, Menus
from ...shell.dialogs import ask_for_folder
from ...shell.session import Message, Session
from ...shell.workspace import DockPage, Workspace
from ...views.channel_traces import ChannelTraces
from .study import Study

if TYPE_CHECKING:
    from .page import EvokedPage
    from .start_page import StartPage


class EvokedWorkspace(Workspace):
    title = "Evoked"
    purpose = (
        "Find the response to an event in each single trial, to see how its latency and size vary "
        "and where in the head it arises."
    )
    demo = "evoked"
    compact_overview = True

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, traces: ChannelTraces
    ) -> None:
        super().__init__(window, session, actions, traces)
        self.study = Study(session)
        session.review_changed.connect(self._follow_review)
        self.study.changed.connect(self.page_changed)
        self.study.selection_changed.connect(actions.refresh)

    @cached_property
    def panels(self) -> "EvokedPage":
        from .page import EvokedPage

        return EvokedPage(self.study, self.actions)

    @cached_property
    def start_page(self) -> "StartPage":
        from .start_page import StartPage

        return StartPage(self.study, self.actions, self.purpose, self.demo_button(self.demo))

    def page(self) -> DockPage:
        self._follow_review()
        return self.panels if self.study.result else self.start_page

    def tools(self) -> list[QWidget]:
        button = self.actions.button
        return [button("evoked_settings", "Settings…"), button("evoked_save", "Save results…")]

    def global_menus(self) -> Menus:
        def ready() -> bool:
            return self.session.annotations_ready

        return {
            "&Analyse": [
                Action("evoked_run", "Find the response in single trials", self._start, (), ready)
            ]
        }

    def menus(self) -> Menus:
        study, session = self.study, self.session

        def ask_folder() -> None:
            ask_for_folder(self.window, "Save the results in", session.folder(), self.save)

        def chosen() -> object:
            return study.clusters

        def has_groups() -> object:
            return study.evoked and study.evoked.groups

        def is_decided() -> bool:
            evoked = study.evoked
            return bool(evoked and any(evoked.groups[each].decision for each in study.clusters))

        decisions = (
            ("keep", "Keep the group", "K", chosen),
            ("drop", "Drop the group", "X", chosen),
            ("merge", "Merge the groups", "J", lambda: len(study.clusters) > 1),
            ("reset", "Take back the decisions about the group", "0", is_decided),
        )
        steps = (
            ("next_group", "Next group", partial(self._step_group, 1), "Down"),
            ("previous_group", "Previous group", partial(self._step_group, -1), "Up"),
            (
                "next_trial",
                "Open the group's next trial",
                partial(self._step_trial, 1),
                "Ctrl+Down",
            ),
            (
                "previous_trial",
                "Open the group's previous trial",
                partial(self._step_trial, -1),
                "Ctrl+Up",
            ),
        )
        return {
            "&Analyse": [
                Action(
                    "evoked_settings",
                    "Settings of the single trials…",
                    self._ask_settings,
                    (),
                    lambda: session.annotations_ready,
                ),
                Action(
                    "evoked_save",
                    "Save the tables and the denoised trials…",
                    ask_folder,
                    (),
                    lambda: study.evoked and not study.is_running,
                ),
                None,
                *(
                    Action(f"evoked_{verb}", title, partial(self._decide, verb), (key,), enabled)
                    for verb, title, key, enabled in decisions
                ),
                None,
                *(
                    Action(f"evoked_{name}", title, run, (key,), has_groups)
                    for name, title, run, key in steps
                ),
            ]
        }

    def save(self, folder: Path, overwrite: bool = False) -> None:
        from ....core.output.evoked_tables import FILES, write_evoked

        session, evoked, recording = self.session, self.study.evoked, self.session.recording
        if evoked is None:
            return
        if not overwrite and (present := [name for name in FILES if (folder / name).exists()]):
            offer = "Replace", partial(self.save, folder, True)
            session.said.emit(Message(f"Already in {folder}: {listed(present)}.", True, offer))
            return

        def tell(done: tuple[list[Path], list[str]]) -> None:
            names = listed(path.name for path in done[0])
            session.say(" ".join([f"Saved {names} in {folder}.", *done[1]]))

        session.jobs.start(
            "evoked files",
            lambda _: write_evoked(evoked, recording, folder, overwrite=overwrite),
            tell,
            title="Saving the results",
        )

    def _follow_review(self) -> None:
        if self.is_shown and self.session.annotations_ready:
            self.study.follow_review()

    def _start(self) -> None:
        self.actions["evoked"].trigger()
        if self.study.result is None:
            self.study.configure(self.start_page.proposal())

    def _ask_settings(self) -> None:
        from .settings_dialog import SettingsDialog

        study = self.study
        stored = study.settings if study.result or study.problem else None
        SettingsDialog(self.window, study, stored or self.start_page.proposal())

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
