"""The editor for the user's own montages."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialogButtonBox, QLineEdit, QPlainTextEdit, QWidget

from ...core.dsp.montage_text import montage_text, parse_chains
from ...core.dsp.montages import BUILT_IN, Montage
from ...core.dsp.potentials import AVERAGE, NEIGHBOURS
from ...core.dsp.saved_montages import delete_montage, save_montage, saved_montages
from ...core.errors import LoupeError
from ...core.wording import counted
from .controls import label, push_button, row
from .dialogs import Form
from .session import Session

_HELP = (
    f"One trace a line, such as Fp1 - F7, C3 - {AVERAGE} or ECG. An empty line starts a new "
    "chain. Old and new 10–20 names both work."
)


class MontageEditor(Form):
    def __init__(self, window: QWidget, session: Session, use: Callable[[Montage], None]) -> None:
        super().__init__(window, "Edit montages", "Save and show")
        self._session, self._use = session, use
        self._known = {m.name: m for m in (*map(Montage, BUILT_IN), *saved_montages()[0])}
        self.source, self.active, self.reference = QComboBox(), QComboBox(), QComboBox()
        self.name, self.text, self.summary = (
            QLineEdit(),
            QPlainTextEdit(),
            label(role="muted", wrap=True),
        )
        self.name.setPlaceholderText("Name")
        self.text.setTabChangesFocus(True)
        names = [channel.name for channel in session.snapshot.channels]
        self.source.addItems(list(self._known))
        self.active.addItems(names)
        self.reference.addItems([*names, AVERAGE, NEIGHBOURS, "(as recorded)"])
        for widget, name in (
            (self.source, "Start from"), (self.name, "Name"), (self.text, "Traces"),
            (self.active, "Active electrode"), (self.reference, "Reference"),
        ):  # fmt: skip
            widget.setAccessibleName(name)
        self._delete = self.buttons.addButton("Delete", QDialogButtonBox.ButtonRole.ResetRole)
        self._delete.clicked.connect(self._delete_saved)
        self.lay_out(
            row(label("Start from"), self.source, label("Save as"), self.name),
            label(_HELP, "muted", wrap=True),
            self.text,
            row(
                self.active,
                label("minus"),
                self.reference,
                push_button("Add trace", self._add),
                None,
            ),
            self.summary,
        )
        self.text.textChanged.connect(self._check)
        self.source.setCurrentText(session.view.montage.name)
        self.source.currentTextChanged.connect(self._start_from)
        self._start_from(self.source.currentText())
        self.resize(520, 580)
        self.name.setFocus(Qt.FocusReason.OtherFocusReason)
        self.open()

    def submit(self) -> None:
        montage = self._montage()
        if montage.name in self._known and montage.name not in (
            *BUILT_IN,
            self.source.currentText(),
        ):
            raise LoupeError(
                f"{montage.name} exists; start from it to change it, or type another name."
            )
        self._session.snapshot.derivation(montage)
        save_montage(montage)
        self._use(montage)

    def _montage(self) -> Montage:
        return Montage(
            self.name.text().strip(),
            parse_chains(self.text.toPlainText(), self._session.snapshot.channels),
        )

    def _start_from(self, name: str) -> None:
        montage = self._known[name]
        self.name.setText(name if montage.chains else "")
        self._delete.setEnabled(bool(montage.chains))
        self.text.setPlainText(montage_text(montage, self._session.snapshot.channels))

    def _add(self) -> None:
        is_pair = self.reference.currentIndex() < self.reference.count() - 1
        self.text.appendPlainText(
            self.active.currentText() + f" - {self.reference.currentText()}" * is_pair
        )

    def _check(self) -> None:
        self.complain("")
        try:
            montage = Montage("This montage", self._montage().chains)
            derivation = self._session.snapshot.derivation(montage)
        except LoupeError as error:
            self.summary.setText(str(error))
        else:
            self.summary.setText(
                f"{counted(len(derivation.traces), 'trace')}. {derivation.notice or ''}"
            )

    def _delete_saved(self) -> None:
        """Its text stays in the editor, so saving brings it back."""
        name, text = self.source.currentText(), self.text.toPlainText()
        delete_montage(name)
        del self._known[name]
        self.source.removeItem(self.source.currentIndex())
        self.name.setText(name)
        self.text.setPlainText(text)
        self.summary.setText(f"{name} is deleted. Saving brings it back.")
