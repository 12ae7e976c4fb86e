"""The commands and dialogs that take an atlas's results out."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QWidget

from ....core.analyses.atlas.learning import learn
from ....core.analyses.atlas.raters import DISAGREEMENT_COLUMNS, Agreement, compare_raters
from ....core.analyses.atlas.tables import (
    TABLES,
    check_cohort_targets,
    export_cohort,
    write_atlas_tables,
)
from ....core.jobs import Progress
from ....core.output.export import FORMATS
from ....core.recording.finding import CLEANED_FOLDER
from ....core.wording import counted, listed
from ...base.controls import keyed_choice, label
from ...base.dialogs import Form, PathField, ask_for_folder, ask_to_open, fields, show_dialog
from ...base.jobs import REVIEW_WRITER
from ...base.session import Message, Session
from ...views.table import TableView
from .files import AtlasFiles

_TABLES = "Tables (*.tsv *.csv)"


class ExportAllDialog(Form):
    def __init__(
        self, window: QWidget, folder: Path, start: Callable[[Path, str, bool], object]
    ) -> None:
        super().__init__(window, "Export all", "Export")
        self._start = start
        self.folder, self.format = PathField(folder), keyed_choice(FORMATS, ".edf")
        self.replace = QCheckBox("&Replace files that exist")
        form = fields(("Folder", self.folder), ("&Format", self.format))
        about = "Each recording is cleaned as its review says. labels.tsv lists every decision."
        self.lay_out(form, self.replace, label(about, "muted"))
        self.open()

    def submit(self) -> None:
        self._start(self.folder.path(), self.format.currentData(), self.replace.isChecked())


def show_agreement(window: QWidget, session: Session, agreement: Agreement) -> None:
    rows = [
        ["" if cell is None else str(cell) for cell in each.cells()]
        for each in agreement.disagreements
    ]
    table = TableView("Disagreements", DISAGREEMENT_COLUMNS, (170, 60, 90, 100, 100, 80))
    table.show_rows(len(rows), rows.__getitem__)
    table.offer_saving(session)
    heading = label("\n".join(agreement.lines()), "heading")
    notices = label(" ".join(agreement.notices), "muted", wrap=True)
    show_dialog(window, "Two raters", (740, 460), heading, notices, table)


class AtlasExports:
    def __init__(self, window: QWidget, session: Session, files: AtlasFiles) -> None:
        self._window, self._session, self._files = window, session, files

    def ask_folder(self) -> None:
        ask_for_folder(self._window, "Save the tables in", self._files.folder(), self.save_tables)

    def ask_rater(self) -> None:
        title = "The first rater's table"
        ask_to_open(self._window, title, self._files.folder(), _TABLES, self._ask_second_rater)

    def save_tables(self, folder: Path, overwrite: bool = False) -> None:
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

    def ask_export(self) -> None:
        assert self._files.atlas is not None
        ExportAllDialog(
            self._window, self._files.atlas.journal.path.parent / CLEANED_FOLDER, self._export
        )

    def _export(self, folder: Path, suffix: str, overwrite: bool) -> None:
        assert self._files.atlas is not None
        assert self._files.propagation is not None
        session, journal = self._session, self._files.atlas.journal
        check_cohort_targets(journal.state, folder, suffix, overwrite=overwrite)
        self._files.propagation.pass_to_open()
        held = session.log.path if session.is_open else None
        wait_for_writer = session.jobs.halt(REVIEW_WRITER)

        def work(progress: Progress) -> tuple[list[Path], list[str]]:
            wait_for_writer()
            return export_cohort(journal, folder, suffix, progress, overwrite=overwrite, held=held)

        def report(outcome: tuple[list[Path], list[str]]) -> None:
            (*written, _), notices = outcome
            failed = len(journal.state.cohort.members) - len(written)
            text = f"Exported {counted(len(written), 'recording')} and labels.tsv to {folder}."
            if len(notices) > 2:
                notices[2:] = [f"{counted(len(notices) - 2, 'more notice')} in notices.txt."]
            session.said.emit(Message(" ".join([text, *notices]), bool(failed)))

        session.jobs.start("export", work, report, title="Exporting")

    def _ask_second_rater(self, first: Path) -> None:
        def compare(second: Path) -> None:
            self._session.jobs.start(
                "atlas raters",
                lambda _: compare_raters(first, second),
                partial(show_agreement, self._window, self._session),
                title="Comparing",
            )

        ask_to_open(self._window, "The second rater's table", first.parent, _TABLES, compare)
