"""The atlas's dialogs: exporting the cohort, and comparing two raters."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QFormLayout, QWidget

from ....core.analyses.cohort.raters import DISAGREEMENT_COLUMNS, Agreement
from ....core.output.export import FORMATS
from ...shell.controls import column, having, label, push_button, row
from ...shell.dialogs import Form, PathField
from ...shell.session import Session
from ...views.table import Table


class ExportAllDialog(Form):
    def __init__(
        self, window: QWidget, folder: Path, start: Callable[[Path, str, bool], object]
    ) -> None:
        super().__init__(window, "Export all", "Export")
        self._start = start
        self.folder, self.format = PathField(folder), QComboBox()
        self.replace = QCheckBox("&Replace files that exist")
        for suffix, title in FORMATS.items():
            self.format.addItem(title, suffix)
        form = QFormLayout()
        form.addRow("Folder", self.folder)
        form.addRow("&Format", self.format)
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
    table = Table("Disagreements", DISAGREEMENT_COLUMNS, (170, 60, 90, 100, 100, 80))
    table.show_rows(len(rows), rows.__getitem__)
    table.offer_saving(session)
    dialog = having(QDialog(window), windowTitle="Two raters")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    texts = (
        label("\n".join(agreement.lines()), "heading"),
        label(" ".join(agreement.notices), "muted", wrap=True),
    )
    dialog.setLayout(
        column(*texts, table, row(None, push_button("Close", dialog.close)), margin=14)
    )
    dialog.resize(740, 460)
    dialog.show()
