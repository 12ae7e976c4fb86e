"""The dialog that says what an export holds, and starts it."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
)

from ...core.display.view import main_type
from ...core.dsp.filters import Band
from ...core.dsp.montages import AS_RECORDED
from ...core.errors import LoupeError
from ...core.output.components_table import table_beside
from ...core.output.export import FORMATS, check_targets, export_targets
from ...core.output.history import cleaning_steps, identity_text
from ...core.output.outgoing import ExportOptions, Outgoing
from ...core.recording.model import Span
from ...core.wording import listed
from ..views.channel_traces import ChannelTraces
from .controls import having, label, push_button, row
from .dialogs import Form, ask_to_save
from .session import Session

_MOST_TEXTS = 500


class ExportRequest(NamedTuple):
    path: Path
    options: ExportOptions
    with_table: bool
    overwrite: bool


class ExportDialog(Form):
    def __init__(
        self, session: Session, traces: ChannelTraces, start: Callable[[ExportRequest], None]
    ) -> None:
        super().__init__(traces, "Export", "Export")
        self._session, self._traces, self._start = session, traces, start
        view, recording = session.view, session.recording
        steps = cleaning_steps(session.snapshot.state)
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
        self._spans = {name: span for name, span in spans.items() if span}
        self.range.addItems([*self._spans, "From … to …"])
        self.first, self.last = (
            QDoubleSpinBox(maximum=recording.duration + 1e-3, decimals=3, suffix=" s")
            for _ in range(2)
        )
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
            checked=bool(session.judged),
            enabled=bool(session.judged),
        )
        self.reference = QCheckBox("The estimated reference, as an extra channel")
        self.anonymize = QCheckBox("Anonymize")
        self.identity, self.remaining = (
            label(role="muted", wrap=True),
            QPlainTextEdit(readOnly=True),
        )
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
        span = self._spans.get(
            self.range.currentText(), Span(self.first.value(), self.last.value())
        )
        shown = self._traces.derivation().traces
        names = [trace.name for trace in shown]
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
        targets = export_targets(path) + [table_beside(path)] * with_table
        check_targets(self._session.recording, targets, overwrite=True)
        Outgoing(self._session.snapshot, self.options())
        existing = [target.name for target in targets if target.exists()]
        if existing and self._confirmed != path:
            self._confirmed = path
            self.confirm.setText("Replace")
            raise LoupeError(f"Already there: {listed(existing)}. Choose Replace, or another name.")
        self._start(ExportRequest(path, self.options(), with_table, bool(existing)))

    def _lay_out(self, cleaning: str) -> None:
        form = QFormLayout()
        form.setVerticalSpacing(8)
        rows = (
            ("File", row(self.path, push_button("Browse…", self._browse))),
            ("Format", row(self.format, None)),
            ("Range", row(self.range, self.first, label("to"), self.last, None)),
            ("Channels", row(self.channels, None)),
            ("Include", row(self.cleaned)),
            ("", row(label(f"{cleaning[0].upper()}{cleaning[1:]}.", "muted", wrap=True))),
            ("", self.reference),
            ("", row(self.filters)),
            ("", row(self.montage)),
            (
                "",
                row(
                    label(
                        "Filters and montage only change the screen, unless ticked here.", "muted"
                    )
                ),
            ),
            ("", row(self.table)),
            ("Identity", row(self.anonymize)),
            ("", row(self.identity)),
            ("", row(self.remaining)),
        )
        for title, content in rows:
            form.addRow(title, content)
        form.setRowVisible(self.reference, self._session.snapshot.state.reference is not None)
        for widget, name in (
            (self.path, "File"),
            (self.first, "From"),
            (self.last, "To"),
            (self.remaining, "Remaining text"),
        ):
            widget.setAccessibleName(name)
        self.lay_out(form)
        self.setMinimumWidth(620)

    def _browse(self) -> None:
        ask_to_save(
            self,
            "Export to",
            Path(self.path.text()),
            FORMATS,
            lambda path: self.path.setText(str(path)),
        )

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
                box.setValue(value)

    def _show_identity(self) -> None:
        recording, anonymous = self._session.recording, self.anonymize.isChecked()
        self.remaining.setVisible(anonymous)
        if anonymous:
            texts = Outgoing(self._session.snapshot, ExportOptions(anonymize=True)).free_text()
            more = [f"… and {len(texts) - _MOST_TEXTS:,} more"] * (len(texts) > _MOST_TEXTS)
            self.identity.setText(
                "Names, IDs and dates are cleared, in annotations too. Check the text that remains:"
            )
            self.remaining.setPlainText("\n".join(texts[:_MOST_TEXTS] + more) or "(none)")
        else:
            self.identity.setText(
                f"Leaves with the file: {identity_text(recording.header.subject, recording.start)}."
            )
        self.adjustSize()
