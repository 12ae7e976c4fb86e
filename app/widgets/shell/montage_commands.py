"""Choosing the montage, and editing the user's own."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialogButtonBox, QLineEdit, QPlainTextEdit, QWidget

from ...core.dsp.montages import BUILT_IN, Montage
from ...core.dsp.potentials import AVERAGE, NEIGHBOURS
from ...core.dsp.saved_montages import (
    delete_montage,
    montage_text,
    parse_chains,
    save_montage,
    saved_montages,
)
from ...core.errors import LoupeError
from ...core.wording import counted
from ..base.actions import Action, Option
from ..base.controls import label, push_button, row
from ..base.dialogs import Form
from ..base.session import Session
from ..views.channel_traces import ChannelTraces

_HELP = (
    f"One trace a line, such as Fp1 - F7, C3 - {AVERAGE} or ECG. An empty line starts a new "
    "chain. Old and new 10–20 names both work."
)
_FIRST_MONTAGE_KEY = 2


class MontageEditor(Form):
    def __init__(self, window: QWidget, session: Session, use: Callable[[Montage], None]) -> None:
        super().__init__(window, "Edit montages", "Save and show")
        self._session, self._use = session, use
        self._known = {m.name: m for m in (*map(Montage, BUILT_IN), *saved_montages()[0])}
        self.source, self.active, self.reference = QComboBox(), QComboBox(), QComboBox()
        self.name = QLineEdit()
        self.text = QPlainTextEdit()
        self.summary = label(role="muted", wrap=True)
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
        add = push_button("Add trace", self._add)
        self.lay_out(
            row(label("Start from"), self.source, label("Save as"), self.name),
            label(_HELP, "muted", wrap=True),
            self.text,
            row(self.active, label("minus"), self.reference, add, None),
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
            self.active.currentText() + (f" - {self.reference.currentText()}" if is_pair else "")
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


class MontageCommands:
    def __init__(self, window: QWidget, session: Session, traces: ChannelTraces) -> None:
        self._window, self._session, self._traces = window, session, traces

    def use(self, montage: Montage) -> None:
        notice = self._session.snapshot.derivation(montage).notice
        self._session.look(montage=montage, trace=None)
        self._traces.scroll_bar.setValue(0)
        if notice:
            self._session.say(notice)

    def keys(self) -> list[Action]:
        return [
            Action(
                f"montage_{key}", f"Montage: {name}", partial(self.use, Montage(name)), f"F{key}"
            )
            for key, name in enumerate(BUILT_IN, _FIRST_MONTAGE_KEY)
        ]

    def options(self) -> list[Option | None]:
        options = [
            Option(
                montage.name,
                partial(self.use, montage),
                montage.name == self._session.view.montage.name,
                self._obstacle(montage),
                "" if montage.chains else f"F{key}",
            )
            for key, montage in enumerate(self._all_montages(), _FIRST_MONTAGE_KEY)
        ]
        return [*options, None, Option("Edit montages…", self.edit)]

    def edit(self) -> None:
        MontageEditor(self._window, self._session, self.use)

    def cycle(self, step: int) -> None:
        possible = [montage for montage in self._all_montages() if not self._obstacle(montage)]
        names = [montage.name for montage in possible]
        current = self._session.view.montage.name
        place = names.index(current) if current in names else 0
        # With nothing to go to, trying the first real montage says why.
        self.use(possible[(place + step) % len(names)] if len(names) > 1 else Montage(BUILT_IN[1]))

    def _all_montages(self) -> list[Montage]:
        saved, notices = saved_montages()
        for notice in notices:
            self._session.say(notice)
        return [*map(Montage, BUILT_IN), *saved]

    def _obstacle(self, montage: Montage) -> str | None:
        try:
            self._session.snapshot.derivation(montage)
        except LoupeError as error:
            return str(error)
        return None
