"""The commands of the clinical report."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QWidget

from ...base.actions import Action, Entry
from ...base.controls import keyed_choice, label, row
from ...base.dialogs import PathField, Prompt
from ...base.session import Session
from ...shell.report_commands import OutputForm
from ...views.channel_traces import ChannelTraces
from .page import ReadPage


def reader_report_entries(
    session: Session, traces: ChannelTraces, page: Callable[[], ReadPage]
) -> list[Entry]:
    def show_form() -> None:
        page().bring_up(page().report_dock)

    def is_ready() -> bool:
        return session.annotations_ready

    save = partial(ClinicalReportDialog, session.window, session)
    return [
        Action("report_form", "Write the report", show_form, "Ctrl+R", is_ready),
        Action(
            "report_page",
            "Add this page to the report…",
            partial(_ask_caption, session, traces),
            "Ctrl+Shift+A",
            is_ready,
        ),
        Action("report_save", "Save the report as PDF or HTML…", save, "", session.may_export),
    ]


def _ask_caption(session: Session, traces: ChannelTraces) -> None:
    from ....core.clinical.report import chosen_page, page_caption

    view, shown = session.view, [lane.name for lane in traces.scene().sheet.lanes]

    def add(caption: str) -> None:
        session.log.apply(chosen_page(session.snapshot, view, caption, shown))
        session.say(f"It is figure {len(session.snapshot.state.report_pages)} of the report.")

    hint = "The page goes into the report as you see it now. Its caption:"
    Prompt(session.window, "Add this page", hint, add, page_caption(session.snapshot, view))


class ClinicalReportDialog(OutputForm):
    def __init__(self, window: QWidget, session: Session) -> None:
        from ...views.printed_report import REPORT_FORMATS

        super().__init__(window, session, "Save the report", "Save")
        self.anonymize.setChecked(is_hidden := session.view.hides_patient)
        proposal = session.beside("_report.pdf")
        self.target = PathField(
            proposal.with_name("report.pdf") if is_hidden else proposal, REPORT_FORMATS
        )
        is_american = QLocale().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
        usual = session.preferences.get("report paper", "letter" if is_american else "a4")
        self.paper = keyed_choice({"a4": "A4", "letter": "Letter"}, usual)
        self.paper.setAccessibleName("Paper")
        about = label(
            "End the name with .pdf or .html. The texts and pages stay in the review.", "muted"
        )
        self.lay_out(
            about, self.target, row(label("Paper"), self.paper, None), self.anonymize, self.replace
        )
        self.open()

    def submit(self) -> None:
        from ...views.printed_report import check_report_path, write_clinical_report

        snapshot, path, paper = self.session.snapshot, self.target.path(), self.paper.currentData()
        anonymize, overwrite = self.anonymize.isChecked(), self.replace.isChecked()
        check_report_path(snapshot, path, overwrite=overwrite)
        self.session.preferences.set("report paper", paper)
        self.start(
            partial(
                write_clinical_report,
                snapshot,
                path,
                paper=paper,
                anonymize=anonymize,
                overwrite=overwrite,
            ),
            "Writing the report",
        )
