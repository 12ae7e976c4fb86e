"""The commands that write the signal or the page, with the export's dialog."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from ...core.atomic import together
from ...core.clinical.clips import USUAL_MARGIN, around, export_clip, video_target
from ...core.clinical.video import video_of
from ...core.display.view import main_type
from ...core.dsp.filters import Band
from ...core.dsp.montages import AS_RECORDED
from ...core.errors import LoupeError
from ...core.jobs import Progress
from ...core.output.anonymize import identity_text
from ...core.output.cleaning_files import table_beside, write_components
from ...core.output.export import FORMATS, Exported, check_targets, export_targets, noted
from ...core.output.export_source import ExportOptions, ExportSource
from ...core.recording.model import Span
from ...core.review.component_edits import active_run
from ...core.wording import listed
from ..base.actions import Action, Choice, Entry, Option, one_of
from ..base.controls import having, label, push_button, row
from ..base.dialogs import Form, ask_to_save, fields
from ..base.saving import ask_to_save_file
from ..base.session import Message, Session
from ..views.channel_traces import ChannelTraces
from ..views.printed_page import PAGE_FORMATS, PAPERS, print_page, printed_page, save_page
from ..views.time_field import TimeField

_MOST_TEXTS = 500


class ExportRequest(NamedTuple):
    path: Path
    options: ExportOptions
    with_table: bool
    overwrite: bool
    with_video: bool = False


class ExportDialog(Form):
    def __init__(
        self, session: Session, traces: ChannelTraces, start: Callable[[ExportRequest], None]
    ) -> None:
        super().__init__(traces, "Export", "Export")
        self._session, self._traces, self._start = session, traces, start
        view, recording = session.view, session.recording
        steps = session.snapshot.cleaning_summary()
        self._band = view.band(main_type(session.snapshot.channels)).at_rate(recording.sfreq)
        self._confirmed: Path | None = None

        self.path = QLineEdit(str(session.beside("_clean.edf" if steps else "_export.edf")))
        self.format, self.range, self.channels = QComboBox(), QComboBox(), QComboBox()
        for suffix, name in FORMATS.items():
            self.format.addItem(f"{name} ({suffix})", suffix)
        spans = {
            "Whole recording": Span(0, recording.duration),
            "This page": view.page,
            "Marked span": view.marked,
        }
        if view.annotation:
            spans[f"The chosen mark, and {USUAL_MARGIN:g} s around"] = around(
                view.annotation, recording
            )
        self._spans = {name: span for name, span in spans.items() if span}
        self.range.addItems([*self._spans, "From … to …"])
        self.first, self.last = TimeField(session, "From"), TimeField(session, "To")
        self.clock = having(QCheckBox("Clock time"), checked=self.first.is_clock)
        self.clock.setEnabled(recording.start is not None and not view.hides_patient)
        self.clock.toggled.connect(self._use_clock)
        self.video = QCheckBox("That part of the video, beside it")
        self.channels.addItems(["All", "Those that are not hidden"])
        self.cleaned = having(QCheckBox("The cleaning"), checked=bool(steps), enabled=bool(steps))
        self.filters = having(
            QCheckBox(f"The display filters ({self._band or 'none'})"), enabled=bool(self._band)
        )
        self.montage = having(
            QCheckBox("The montage on the screen"), enabled=view.montage.name != AS_RECORDED
        )
        self.table = having(
            QCheckBox("components.tsv beside it"),
            checked=bool(session.labelled),
            enabled=bool(session.labelled),
        )
        self.reference = QCheckBox("The estimated reference, as an extra channel")
        self.anonymize = QCheckBox("Anonymize")
        self.identity = label(role="muted", wrap=True)
        self.remaining = QPlainTextEdit(readOnly=True)
        self.remaining.setFixedHeight(84)
        self._lay_out("; ".join(steps) or "nothing is removed or interpolated")

        self.format.activated.connect(self._use_format)
        self.path.textChanged.connect(self._follow_path)
        self.range.currentTextChanged.connect(self._show_range)
        self.anonymize.toggled.connect(self._show_identity)
        self._show_range(self.range.currentText())
        self._show_identity()
        self.path.selectAll()
        self.open()

    def options(self) -> ExportOptions:
        session = self._session
        span = self._spans.get(self.range.currentText()) or Span(
            self.first.time(), self.last.time()
        )
        shown = self._traces.derivation().traces
        exported = session.snapshot.derivation(session.view.montage, for_reading=False).traces
        names = [trace.name for trace in shown if trace in exported]
        if not self.montage.isChecked():
            indices = sorted({index for trace in shown for index in trace.electrodes})
            names = [session.snapshot.channels[index].name for index in indices]
        return ExportOptions(
            start=span.start,
            stop=span.stop,
            channels=tuple(names) if self.channels.currentIndex() else None,
            cleaned=self.cleaned.isChecked(),
            band=self._band if self.filters.isChecked() else Band(),
            montage=session.view.montage if self.montage.isChecked() else None,
            anonymize=self.anonymize.isChecked(),
            with_reference=self.reference.isChecked(),
        )

    def submit(self) -> None:
        path, with_table = Path(self.path.text().strip()).expanduser(), self.table.isChecked()
        path = self._session.beside("").parent / path
        targets = export_targets(path) + ([table_beside(path)] if with_table else [])
        if with_video := self.video.isChecked():
            targets.append(video_target(path))
        check_targets(self._session.recording, targets, overwrite=True)
        ExportSource(self._session.snapshot, self.options())
        existing = [target.name for target in targets if target.exists()]
        if existing and self._confirmed != path:
            self._confirmed = path
            self.confirm.setText("Replace")
            raise LoupeError(f"Already there: {listed(existing)}. Choose Replace, or another name.")
        self._start(ExportRequest(path, self.options(), with_table, bool(existing), with_video))

    def _lay_out(self, cleaning: str) -> None:
        only_screen = "Filters and montage only change the screen, unless ticked here."
        doubts = self._session.snapshot.decision_notices()
        form = fields(
            ("File", row(self.path, push_button("Browse…", self._browse))),
            ("Format", row(self.format, None)),
            ("Range", row(self.range, self.first, label("to"), self.last, self.clock, None)),
            ("Channels", row(self.channels, None)),
            ("Include", self.cleaned),
            ("", row(label(f"{cleaning[0].upper()}{cleaning[1:]}.", "muted", wrap=True))),
            *(("", row(label(f"⚠ {text}", "warning", wrap=True))) for text in doubts),
            *(("", each) for each in (self.reference, self.filters, self.montage)),
            ("", label(only_screen, "muted")),
            ("", self.table),
            ("", self.video),
            ("Identity", self.anonymize),
            ("", row(self.identity)),
            ("", row(self.remaining)),
        )
        form.setVerticalSpacing(8)
        steps = self._session.snapshot.steps
        form.setRowVisible(self.reference, any(step.removed_signals() for step in steps))
        form.setRowVisible(self.video, video_of(self._session.snapshot) is not None)
        names = "File", "From", "To", "Remaining text"
        for widget, name in zip(
            (self.path, self.first, self.last, self.remaining), names, strict=True
        ):
            widget.setAccessibleName(name)
        self.lay_out(form)
        self.setMinimumWidth(620)

    def _browse(self) -> None:
        proposal = Path(self.path.text())
        ask_to_save(self, "Export to", proposal, FORMATS, lambda path: self.path.setText(str(path)))

    def _use_format(self) -> None:
        text = self.path.text()
        self.path.setText(text.removesuffix(Path(text).suffix) + self.format.currentData())

    def _follow_path(self, text: str) -> None:
        if (index := self.format.findData(Path(text).suffix.lower())) >= 0:
            self.format.setCurrentIndex(index)
        self._confirmed = None
        self.confirm.setText("Export")
        self.complain("")

    def _show_range(self, name: str) -> None:
        span = self._spans.get(name)
        for box, value in zip((self.first, self.last), span or (None, None), strict=True):
            box.setEnabled(span is None)
            if value is not None:
                box.show_time(value)

    def _use_clock(self, is_on: bool) -> None:
        for box in (self.first, self.last):
            box.use_clock(is_on)

    def _show_identity(self) -> None:
        recording, anonymous = self._session.recording, self.anonymize.isChecked()
        self.video.setEnabled(not anonymous)
        self.video.setChecked(self.video.isChecked() and not anonymous)
        self.remaining.setVisible(anonymous)
        if anonymous:
            texts = ExportSource(self._session.snapshot, ExportOptions(anonymize=True)).free_text()
            more = [f"… and {len(texts) - _MOST_TEXTS:,} more"] if len(texts) > _MOST_TEXTS else []
            self.identity.setText(
                "Names, IDs and dates are cleared, in annotations too. Check the text that remains:"
            )
            self.remaining.setPlainText("\n".join(texts[:_MOST_TEXTS] + more) or "(none)")
        else:
            self.identity.setText(
                f"Leaves with the file: {identity_text(recording.header.subject, recording.start)}."
            )
        self.adjustSize()


class ExportCommands:
    def __init__(self, window: QWidget, session: Session, traces: ChannelTraces) -> None:
        self._window, self._session, self._traces = window, session, traces

    def entries(self) -> list[Entry]:
        session = self._session

        def ask_page() -> None:
            ending = f"_page_{session.view.start:.0f}s.pdf"
            ask_to_save_file(session, "Save the page", ending, PAGE_FORMATS, self.save_page)

        ask = partial(ExportDialog, session, self._traces, self.export)
        return [
            Action("export", "Export…", ask, "Ctrl+Shift+E", session.may_export),
            Action("save_page", "Save the page as PDF or PNG…", ask_page, "Ctrl+Shift+P"),
            Action("print", "Print the page…", self._ask_printer, "Ctrl+P"),
            Choice("paper", "Size of a saved or printed page", self._papers, needs_recording=False),
        ]

    def export(self, request: ExportRequest) -> None:
        snapshot = self._session.snapshot

        def work(progress: Progress) -> Exported:
            path, options = request.path, request.options
            how = {"with_video": request.with_video, "overwrite": request.overwrite}
            with together():
                if request.with_table:
                    pieces = active_run(snapshot.state).pieces
                    write_components(pieces, table_beside(path), anonymize=options.anonymize)
                return export_clip(snapshot, path, options, progress, **how)

        def report(exported: Exported) -> None:
            if snapshot.recording is self._session.recording:
                exported = noted(self._session.log, exported)
            table = f" and {table_beside(request.path).name}" if request.with_table else ""
            text = " ".join([f"Exported {exported.path}{table}.", *exported.notices])
            finer = exported.path.with_suffix(
                ".bdf" if exported.path.suffix.lower() == ".edf" else ".fif"
            )
            again = partial(
                self.export,
                request._replace(path=finer, with_table=False, overwrite=False, with_video=False),
            )
            can_offer = exported.is_coarse and snapshot.recording is self._session.recording
            self._session.said.emit(
                Message(text, offer=(f"Export {finer.name} too", again) if can_offer else None)
            )

        self._session.jobs.start("export", work, report, title="Exporting")

    def _papers(self) -> list[Option | None]:
        titles = {"": "True scale", "a4": "Fitted to A4", "letter": "Fitted to Letter"}
        return one_of(titles, self._paper() or "", partial(self._session.preferences.set, "paper"))

    def _paper(self) -> str | None:
        paper = self._session.preferences.get("paper", "")
        return paper if paper in PAPERS else None

    def save_page(self, path: Path) -> None:
        session = self._session
        page = printed_page(session.snapshot, session.view)
        session.save(path, partial(save_page, page, path, overwrite=True, paper=self._paper()))

    def _ask_printer(self) -> None:
        from PySide6.QtGui import QPageLayout
        from PySide6.QtPrintSupport import QPrintDialog, QPrinter

        session, printer = self._session, QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setPageOrientation(QPageLayout.Orientation.Landscape)
        if paper := self._paper():
            printer.setPageSize(PAPERS[paper])
        page = printed_page(session.snapshot, session.view)
        dialog = QPrintDialog(printer, self._window)
        work = partial(print_page, page, printer, fits=bool(self._paper()))
        told = "The page was sent to the printer."
        start = partial(
            session.jobs.start, "page", work, lambda _: session.say(told), title="Printing"
        )
        dialog.accepted.connect(lambda: start())
        QDialog.open(dialog)
