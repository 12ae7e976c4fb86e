"""The dialog that asks for what a plain table or array does not say about itself."""

from collections.abc import Callable

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from ...core.errors import LoupeError
from ...core.limits import MAX_SFREQ
from ...core.recording.formats.detect import read_preview
from ...core.recording.import_options import LAYOUTS, ImportOptions, NeedsDetails, Preview
from ...core.wording import counted, length_text
from ..base.controls import having, label
from ..base.dialogs import Form
from ..base.session import Session
from ..views.table import TableView

_UNITS = ("µV", "mV", "V", "nV")


class ImportDialog(Form):
    def __init__(
        self,
        window: QWidget,
        session: Session,
        question: NeedsDetails,
        on_options: Callable[[ImportOptions], object],
    ) -> None:
        super().__init__(window, f"Import {question.path.name}", "Open")
        self._session, self._path, self._on_options = session, question.path, on_options
        self._preview = preview = question.preview
        self.variable, self.layout_choice, self.unit = QComboBox(), QComboBox(), QComboBox()
        self.sfreq = having(
            QDoubleSpinBox(maximum=MAX_SFREQ, decimals=4, suffix=" Hz"), specialValueText=" "
        )
        self.names = QLineEdit(
            placeholderText="Optional, such as Fp1, Fp2, C3; with them, maps work"
        )
        self.table, self._summary = TableView("Preview", ()), label(role="muted")
        for name, shape in preview.variables.items():
            self.variable.addItem(f"{name}  ({' × '.join(map(str, shape))})", name)
        self.layout_choice.addItems(LAYOUTS)
        self.unit.addItems(_UNITS)
        self.sfreq.setValue(preview.likely_sfreq or 0)
        self._form = QFormLayout()
        for title, field in (
            ("&Signal", self.variable), ("Sampling &rate", self.sfreq), ("&Unit", self.unit),
            ("&Channels lie in", self.layout_choice), ("&Names", self.names),
        ):  # fmt: skip
            self._form.addRow(title, field)
        about = label("The file starts like this. Add what it does not say.", "muted")
        self.lay_out(about, self.table, self._summary, self._form)
        self.variable.activated.connect(lambda: self._look_again(None))
        self.layout_choice.textActivated.connect(self._look_again)
        self.sfreq.valueChanged.connect(self._show_summary)
        self._show(preview)
        self.resize(620, 480)
        self.sfreq.setFocus()
        self.sfreq.selectAll()
        self.open()

    def submit(self) -> None:
        preview = self._preview
        self.sfreq.interpretText()
        if not preview.sfreq and not self.sfreq.value():
            raise LoupeError("The sampling rate is needed; type it in hertz.")
        names = tuple(filter(None, map(str.strip, self.names.text().split(","))))
        if names and len(names) != len(preview.names):
            raise LoupeError(
                f"There are {counted(len(preview.names), 'channel')}; give one name for each."
            )
        self._session.jobs.cancel("preview")
        unit = None if preview.has_unit else self.unit.currentText().replace("µ", "u")
        sfreq, variable = None if preview.sfreq else self.sfreq.value(), self.variable.currentData()
        self._on_options(ImportOptions(sfreq, unit, names or None, variable, preview.channels_in))

    def reject(self) -> None:
        self._session.jobs.cancel("preview")
        super().reject()

    def _look_again(self, layout: str | None) -> None:
        options = ImportOptions(variable=self.variable.currentData(), channels_in=layout)
        self.confirm.setEnabled(False)
        self._session.jobs.start(
            "preview",
            lambda _: read_preview(self._path, options),
            self._show,
            on_error=lambda error: self.complain(str(error)),
        )

    def _show(self, preview: Preview) -> None:
        self._preview = preview
        self.complain("")
        self.confirm.setEnabled(True)
        self.layout_choice.setCurrentText(preview.channels_in or LAYOUTS[0])
        for field, is_open in (
            (self.variable, self.variable.count()),
            (self.sfreq, not preview.sfreq),
            (self.unit, not preview.has_unit),
            (self.layout_choice, preview.channels_in),
            (self.names, not preview.has_names),
        ):
            self._form.setRowVisible(field, bool(is_open))
        self.table.show_rows(
            len(preview.rows), lambda row: [f"{v:.6g}" for v in preview.rows[row]], preview.names
        )
        self._show_summary()

    def _show_summary(self) -> None:
        preview = self._preview
        rate = preview.sfreq or self.sfreq.value()
        size = f"{counted(len(preview.names), 'channel')} of {counted(preview.n_samples, 'sample')}"
        self._summary.setText(
            f"{size}, which is {length_text(preview.n_samples / rate)}." if rate else f"{size}."
        )
