"""The commands that take an atlas's results out."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ....core.jobs import Progress
from ....core.wording import counted, listed
from ...shell.actions import Action, Entry
from ...shell.dialogs import ask_for_folder, ask_to_open
from ...shell.jobs import REVIEW_WRITER
from ...shell.session import Message, Session
from .files import AtlasFiles

_TABLES = "Tables (*.tsv *.csv)"


class AtlasExports:
    def __init__(self, window: QWidget, session: Session, files: AtlasFiles) -> None:
        self._window, self._session, self._files = window, session, files

    def entries(self) -> list[Entry]:
        window, files = self._window, self._files

        def has_map() -> object:
            is_busy = self._session.jobs.is_running("export")
            return files.atlas and files.atlas.scene and not (files.atlas.is_building or is_busy)

        def ask_folder() -> None:
            ask_for_folder(window, "Save the tables in", files.folder(), self.save_tables)

        def ask_rater() -> None:
            title = "The first rater's table"
            ask_to_open(window, title, files.folder(), _TABLES, self._ask_second_rater)

        command = partial(Action, needs_recording=False)
        return [
            command("atlas_export", "Export all…", self._ask_export, (), has_map),
            command("atlas_tables", "Save the atlas's tables…", ask_folder, (), has_map),
            command("atlas_raters", "Compare two raters' tables…", ask_rater),
        ]

    def save_tables(self, folder: Path, overwrite: bool = False) -> None:
        from ....core.analyses.cohort.learning import learn
        from ....core.output.cohort import TABLES, write_atlas_tables

        assert self._files.atlas is not None
        session, state = self._session, self._files.atlas.state
        if not overwrite and (present := [name for name in TABLES if (folder / name).exists()]):
            again = partial(self.save_tables, folder, True)
            session.said.emit(
                Message(f"Already in {folder}: {listed(present)}.", True, ("Replace", again))
            )
            return
        session.jobs.start(
            "atlas tables",
            lambda progress: write_atlas_tables(state, learn(state, progress).suggested, folder),
            lambda _: session.say(f"Saved {listed(TABLES)} in {folder}."),
            title="Saving the tables",
        )

    def _ask_export(self) -> None:
        from ....core.analyses.cohort.files import CLEANED_FOLDER
        from .dialogs import ExportAllDialog

        assert self._files.atlas is not None
        ExportAllDialog(
            self._window, self._files.atlas.journal.path.parent / CLEANED_FOLDER, self._export
        )

    def _export(self, folder: Path, suffix: str, overwrite: bool) -> None:
        from ....core.output.cohort import check_cohort_targets, export_cohort

        assert self._files.atlas is not None
        assert self._files.flowing is not None
        session, journal = self._session, self._files.atlas.journal
        check_cohort_targets(journal.state, folder, suffix, overwrite=overwrite)
        self._files.flowing.pass_to_open()
        held = session.log.path if session.is_open else None
        wait_for_writer = session.jobs.halt(REVIEW_WRITER)

        def work(progress: Progress) -> tuple[list[Path], list[str]]:
            wait_for_writer()
            return export_cohort(journal, folder, suffix, progress, overwrite=overwrite, held=held)

        def report(outcome: tuple[list[Path], list[str]]) -> None:
            (*written, _), notices = outcome
            failed = len(journal.state.cohort.members) - len(written)
            text = f"Exported {counted(len(written), 'recording')} and labels.tsv to {folder}."
            more = [f"{counted(len(notices) - 2, 'more notice')} in notices.txt."] * (
                len(notices) > 2
            )
            session.said.emit(Message(" ".join([text, *notices[:2], *more]), bool(failed)))

        session.jobs.start("export", work, report, title="Exporting")

    def _ask_second_rater(self, first: Path) -> None:
        from ....core.analyses.cohort.raters import compare_raters
        from .dialogs import show_agreement

        def compare(second: Path) -> None:
            self._session.jobs.start(
                "atlas raters",
                lambda _: compare_raters(first, second),
                partial(show_agreement, self._window, self._session),
                title="Comparing",
            )

        ask_to_open(self._window, "The second rater's table", first.parent, _TABLES, compare)
