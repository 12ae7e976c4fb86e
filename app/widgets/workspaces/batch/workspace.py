"""The commands of the batch, and which of its pages is shown."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QTextEdit, QWidget

from ....core.atomic import staged
from ....core.cleaning.pipeline_file import PipelineFile, pipeline_text
from ....core.errors import LoupeError
from ....core.review.repairs import Repairs
from ....core.review.requests import shared_steps
from ....core.review.store import SUFFIX
from ...base.actions import Action, AnytimeAction, Choice, Menus, Option
from ...base.controls import having, push_button
from ...base.dialogs import ask_for_files, ask_for_folder, ask_to_open, ask_to_save, show_dialog
from ...shell.file_commands import RECORDING_KINDS
from ...shell.workspace import DockPage, StartPage, Workspace

if TYPE_CHECKING:
    from ....core.analyses.batch.plan import Task
    from .controller import BatchController
    from .page import BatchPage


class BatchWorkspace(Workspace):
    manual = "study"
    title, tab = "Preprocess", "Study"
    purpose = (
        "Run one pipeline on all recordings of a study, and get cleaned files, a table of their "
        "quality, and a report with a methods text."
    )
    needs_recording = False

    @cached_property
    def controller(self) -> BatchController:
        from .controller import BatchController

        controller = BatchController(self.session)
        controller.changed.connect(self.page_changed)
        return controller

    @cached_property
    def panels(self) -> BatchPage:
        from .page import BatchPage

        page = BatchPage(self.controller, self.actions)
        page.quality.chosen.connect(self._open_recording)
        return page

    @cached_property
    def _start_page(self) -> DockPage:
        others = {"batch_open": "Open earlier results…", "batch_demo": "Try it on a simulation"}
        return StartPage(self, "batch_folder", "batch_files", others)

    def page(self) -> DockPage:
        return self.panels if self._has_recordings() else self._start_page

    def history(self) -> None:
        return None

    def take_files(self, paths: list[Path]) -> bool:
        if not self.is_shown or paths[0].suffix == SUFFIX:
            return False
        if paths[0].suffix == ".toml" and self._has_recordings():
            self.session.attempt(lambda: self._load(paths[0]))
        else:
            self.session.attempt(lambda: self.controller.add(paths))
        return True

    def tools(self) -> list[QWidget]:
        button = self.actions.button
        return [
            button("batch_new", "New study"),
            button("batch_files", "Add files…"),
            button("batch_methods", "Methods"),
            button("batch_report", "Report"),
            button("batch_run", "Run", "primary"),
        ]

    def menus(self) -> Menus:
        def command(
            key: str,
            title: str,
            run: Callable[[], object],
            needs: Callable[[], object] = lambda: True,
        ) -> Action:
            def is_ready() -> object:
                return not ("controller" in vars(self) and self.controller.is_running) and needs()

            return AnytimeAction(f"batch_{key}", title, run, "", is_ready)

        def has_own() -> bool:
            return has_rows() and self.session.is_open and bool(self.session.snapshot.steps)

        has_rows = self._has_recordings
        return {
            self.title: [
                command("files", "Add recordings to the study…", self._ask_files),
                command("folder", "Add a folder to the study…", self._ask_folder),
                command("open", "Open earlier results…", self._ask_results),
                command("demo", "Add a simulated study", self._add_demo),
                command("new", "New study", lambda: self.controller.clear(), has_rows),
                None,
                Choice("batch_step", "Add a step", self._step_options, needs_recording=False),
                command("load", "Load a pipeline…", self._ask_to_load, has_rows),
                command("save", "Save the pipeline…", self._ask_to_save, has_rows),
                command("own", "Take the open recording's steps", self._take_own, has_own),
                None,
                command("run", "Run the pipeline on all recordings", self._run, has_rows),
                command("methods", "Show the methods paragraph", self._show_methods, has_rows),
                command("report", "Open the study's report", self._open_report, has_rows),
            ]
        }

    def _has_recordings(self) -> bool:
        return "controller" in vars(self) and self.controller.table is not None

    def _step_options(self) -> list[Option | None]:
        return self.panels.setup.step_options() if self._has_recordings() else []

    def _folder(self) -> Path:
        return self.controller.paths[0].parent if self.controller.paths else self.session.folder()

    def _ask_files(self) -> None:
        add = self.controller.add
        ask_for_files(self.window, "Add recordings", self._folder(), RECORDING_KINDS, add)

    def _ask_folder(self) -> None:
        add = self.controller.add
        ask_for_folder(self.window, "Add a folder", self._folder(), lambda path: add([path]))

    def _ask_results(self) -> None:
        ask_for_folder(self.window, "Open earlier results", self._folder(), self.controller.open)

    def _add_demo(self) -> None:
        from ....core.simulate.files import demo_cohort

        add = self.controller.add
        self.session.jobs.start("batch demo", demo_cohort, add, title="Simulating a study")

    def _ask_to_load(self) -> None:
        ask_to_open(
            self.window, "Load a pipeline", self._folder(), "Pipelines (*.toml)", self._load
        )

    def _load(self, path: Path) -> None:
        self.panels.setup.replace_text(PipelineFile.read(path).text)

    def _ask_to_save(self) -> None:
        text = self.panels.setup.pipeline().text

        def save(path: Path) -> None:
            self.session.check_target(path)
            with staged(path) as draft:
                draft.write_text(text, "utf-8")
            self.session.say(f"Saved {path}.")

        proposal = self._folder() / "pipeline.toml"
        ask_to_save(self.window, "Save the pipeline", proposal, {".toml": "Pipeline"}, save)

    def _take_own(self) -> None:
        snapshot = self.session.snapshot
        self.panels.setup.replace_text(pipeline_text(shared_steps(snapshot), snapshot.channels))

    def _run(self) -> None:
        setup = self.panels.setup
        self.controller.run(
            setup.plan(), setup.jobs.value(), setup.scheduler.text().strip() or None
        )

    def _written(self, name: str) -> Path:
        assert self.controller.plan is not None
        if not (path := self.controller.plan.folder / name).exists():
            raise LoupeError("There is no report yet; it is written when a run ends.")
        return path

    def _show_methods(self) -> None:
        from ....core.analyses.batch.report import METHODS

        text = having(QTextEdit(readOnly=True), accessibleName="Methods")
        text.setMarkdown(self._written(METHODS).read_text("utf-8"))
        copy = push_button("Copy", lambda: QApplication.clipboard().setText(text.toPlainText()))
        show_dialog(self.window, "Methods", (720, 440), text, buttons=[copy])

    def _open_report(self) -> None:
        from ....core.analyses.batch.report import REPORT

        path = self._written(REPORT)
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            self.session.say(f"No browser could be started. The report is {path}.")

    def _open_recording(self, task: Task) -> None:
        def show_cleaning() -> None:
            if len(Repairs(self.session.snapshot)):
                self.actions["clean"].trigger()
            elif self.session.run:
                self.actions["components"].trigger()

        self.recording_requested.emit(task.path, task.plan.options, show_cleaning)


WORKSPACE = BatchWorkspace
