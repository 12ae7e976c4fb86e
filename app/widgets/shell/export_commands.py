"""The commands that write the signal or the page."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialog, QWidget

from ...core.jobs import Progress
from ...core.output.components_table import table_beside, write_components
from ...core.output.export import Exported, export
from ...core.review.component_edits import active_run
from ..views.channel_traces import ChannelTraces
from ..views.printed_page import PAGE_FORMATS, print_page, printed_page, save_page
from .actions import Action, Entry
from .dialogs import ask_to_save
from .export_dialog import ExportDialog, ExportRequest
from .session import Message, Session


class ExportCommands:
    def __init__(self, window: QWidget, session: Session, traces: ChannelTraces) -> None:
        self._window, self._session, self._traces = window, session, traces

    def entries(self) -> list[Entry]:
        session = self._session

        def ask_page() -> None:
            proposal = session.beside(f"_page_{session.view.start:.0f}s.pdf")
            ask_to_save(self._window, "Save the page", proposal, PAGE_FORMATS, self.save_page)

        return [
            Action(
                "export",
                "Export…",
                lambda: ExportDialog(session, self._traces, self.export),
                ("Ctrl+Shift+E",),
                lambda: session.annotations_ready and not session.jobs.is_running("export"),
            ),
            Action("save_page", "Save the page as PDF or PNG…", ask_page, ("Ctrl+Shift+P",)),
            Action("print", "Print the page…", self._ask_printer, ("Ctrl+P",)),
        ]

    def export(self, request: ExportRequest) -> None:
        snapshot = self._session.snapshot

        def work(progress: Progress) -> Exported:
            path, options = request.path, request.options
            exported = export(snapshot, path, options, progress, overwrite=request.overwrite)
            if request.with_table:
                write_components(
                    active_run(snapshot.state).pieces,
                    table_beside(path),
                    anonymize=options.anonymize,
                )
            return exported

        def report(exported: Exported) -> None:
            table = f" and {table_beside(request.path).name}" if request.with_table else ""
            text = " ".join([f"Exported {exported.path}{table}.", *exported.notices])
            finer = exported.path.with_suffix(
                ".bdf" if exported.path.suffix.lower() == ".edf" else ".fif"
            )
            again = partial(
                self.export, request._replace(path=finer, with_table=False, overwrite=False)
            )
            can_offer = exported.is_coarse and snapshot.recording is self._session.recording
            self._session.said.emit(
                Message(text, offer=(f"Export {finer.name} too", again) if can_offer else None)
            )

        self._session.jobs.start("export", work, report, title="Exporting")

    def save_page(self, path: Path) -> None:
        session = self._session
        page = printed_page(session.snapshot, session.view)
        session.jobs.start(
            "page",
            partial(save_page, page, path, overwrite=True),
            lambda _: session.say(f"Saved {path}."),
            title="Saving the page",
        )

    def _ask_printer(self) -> None:
        from PySide6.QtGui import QPageLayout
        from PySide6.QtPrintSupport import QPrintDialog, QPrinter

        session, printer = self._session, QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setPageOrientation(QPageLayout.Orientation.Landscape)
        page = printed_page(session.snapshot, session.view)
        dialog = QPrintDialog(printer, self._window)
        dialog.accepted.connect(
            lambda: session.jobs.start(
                "page",
                partial(print_page, page, printer),
                lambda _: session.say("The page was sent to the printer."),
                title="Printing",
            )
        )
        QDialog.open(dialog)
