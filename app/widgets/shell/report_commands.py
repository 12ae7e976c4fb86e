"""The commands that save a review as a report, as a script, or in BIDS."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from ...core.jobs import Progress
from ...core.output.export import Exported
from ...core.wording import counted, listed
from ..base.actions import Action, Entry
from ..base.controls import label
from ..base.dialogs import Form, PathField
from ..base.saving import ask_to_save_file
from ..base.session import Message, Session


def report_entries(window: QWidget, session: Session) -> list[Entry]:
    kinds, save = {".py": "Python script"}, partial(_save_script, session)
    ask_script = partial(ask_to_save_file, session, "Save as script", "_replay.py", kinds, save)
    ask_report, ready = partial(ReportDialog, window, session), session.may_export
    return [
        Action("report", "Save a report of the processing…", ask_report, "Ctrl+Shift+R", ready),
        Action("script", "Save as script…", ask_script, "", ready),
        Action("bids", "Export to BIDS…", partial(BidsDialog, window, session), "", ready),
    ]


def _save_script(session: Session, path: Path) -> None:
    from ...core.output.script import write_script

    # The dialog has asked about the script, and its companions go with it.
    hidden = session.view.hides_patient
    how = {"overwrite": path.exists(), "anonymize": hidden}
    work = partial(write_script, session.snapshot, session.log.edits, path, **how)
    session.jobs.start(
        "export",
        lambda _: work(),
        lambda paths: session.say(f"Saved {listed(paths)}{', anonymized' if hidden else ''}."),
        title="Saving the script",
    )


class OutputForm(Form):
    def __init__(self, window: QWidget, session: Session, title: str, verb: str) -> None:
        super().__init__(window, title, verb)
        self.session = session
        self.anonymize = QCheckBox("&Anonymize: no names, IDs, dates or file names")
        self.replace = QCheckBox("&Replace files that exist")

    def start(self, work: Callable[[Progress], Exported], title: str) -> None:
        self.session.jobs.start("export", work, partial(_tell, self.session), title=title)


class ReportDialog(OutputForm):
    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window, session, "Save a report of the processing", "Save")
        self.target = PathField(session.beside("_report.html"), {".html": "Web page"})
        about = (
            "One page for any browser: the recording, annotations, cleaning, analyses and methods."
        )
        self.lay_out(label(about, "muted"), self.target, self.anonymize, self.replace)
        self.open()

    def submit(self) -> None:
        from ...core.analyses.runner import write_report
        from ...core.output.report.page import check_report_target

        snapshot = self.session.snapshot
        path = self.target.path()
        overwrite = self.replace.isChecked()
        check_report_target(snapshot, path, overwrite=overwrite)
        write = partial(write_report, anonymize=self.anonymize.isChecked(), overwrite=overwrite)
        self.start(partial(write, snapshot, path), "Writing the report")


class BidsDialog(OutputForm):
    def __init__(self, window: QWidget, session: Session) -> None:
        from ...core.output.bids import ENTITIES, entities_of, usual_root

        super().__init__(window, session, "Export to BIDS", "Export")
        self.target = PathField(usual_root(session.beside("")))
        known = entities_of(session.recording.name)
        self.entities = {name: QLineEdit(known.get(name, "")) for name in ENTITIES}
        form = QFormLayout()
        form.addRow("Dataset", self.target)
        for name, field in self.entities.items():
            field.setPlaceholderText("" if name in ("subject", "task") else "Optional")
            form.addRow(f"&{name.capitalize()}", field)
        about = (
            "Adds the cleaned signal, with its channels, events and components, to a derivative."
        )
        self.lay_out(label(about, "muted"), form, self.anonymize, self.replace)
        self.open()

    def submit(self) -> None:
        from ...core.output.bids import bids_target, write_bids

        entities = {name: field.text().strip() for name, field in self.entities.items()}
        anonymize, overwrite = self.anonymize.isChecked(), self.replace.isChecked()
        arguments = self.session.snapshot, self.target.path(), entities
        bids_target(*arguments, anonymize=anonymize, overwrite=overwrite)
        self.start(
            partial(write_bids, *arguments, anonymize=anonymize, overwrite=overwrite), "Exporting"
        )


def _tell(session: Session, written: Exported) -> None:
    text = " ".join([f"Saved {written.path}.", *written.notices])
    if texts := written.free_text:
        text += f" Check {counted(len(texts), 'free text')} for identifying details: "
        text += f"{listed(texts, limit=12)}."
    offer = (
        ("Open", partial(_open, written.path))
        if written.path.suffix.lower().startswith((".htm", ".pdf"))
        else None
    )
    session.said.emit(Message(text, offer=offer))


def _open(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))
