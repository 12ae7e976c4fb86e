"""The dialog for correcting the shafts."""

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QDialogButtonBox, QPlainTextEdit, QWidget

from ....core.analyses.reference.contacts import listed_shafts
from ....core.errors import LoupeError
from ....core.recording.shafts import (
    CONTACT_TYPES,
    Shaft,
    parse_shafts,
    recognize_shafts,
    shaft_text,
)
from ....core.review.edits import SetShafts
from ....core.wording import counted, listed
from ...base.controls import label
from ...base.dialogs import Form
from ...base.session import Session

_HELP = (
    "One shaft, strip or grid a line, with its contacts in order: LA: LA1..LA8, LB1. A bar parts "
    "contacts that are no neighbours, such as a grid's rows: G: G1..G8 | G9..G16. Contacts that "
    "are not listed stay as recorded."
)


class ShaftsDialog(Form):
    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window, "Shafts, strips and grids", "Use these")
        self._session, self._channels = session, session.snapshot.channels
        self.text, self.summary = QPlainTextEdit(), label(role="muted", wrap=True)
        self.text.setTabChangesFocus(True)
        self.text.setAccessibleName("Shafts")
        self.reset = self.buttons.addButton("By the names", QDialogButtonBox.ButtonRole.ResetRole)
        self.reset.setIcon(QIcon())
        self.reset.clicked.connect(lambda: self._show(recognize_shafts(self._channels)))
        self.lay_out(label(_HELP, "muted", wrap=True), self.text, self.summary)
        self.text.textChanged.connect(self._check)
        self._show(listed_shafts(session.snapshot.signal()))
        self.resize(560, 420)
        self.open()

    def submit(self) -> None:
        edit = self._edit()
        if edit.shafts != self._session.snapshot.state.shafts:
            self._session.log.apply(edit)

    def _edit(self) -> SetShafts:
        """Shafts that are as the names give them keep following the channels' types."""
        text, named = self.text.toPlainText(), recognize_shafts(self._channels)
        if text.strip() == shaft_text(named, self._channels):
            return SetShafts(None)
        return SetShafts(parse_shafts(text, self._channels))

    def _show(self, shafts: tuple[Shaft, ...]) -> None:
        self.text.setPlainText(shaft_text(shafts, self._channels))
        self._check()

    def _check(self) -> None:
        self.complain("")
        try:
            shafts = listed_shafts(self._session.snapshot.after([self._edit()]).signal())
        except LoupeError as error:
            self.summary.setText(str(error))
            return
        contacts = {index for shaft in shafts for index in shaft.contacts}
        bad = [
            self._channels[index].name for index in sorted(contacts) if self._channels[index].bad
        ]
        others = [
            channel.name
            for index, channel in enumerate(self._channels)
            if channel.type in CONTACT_TYPES and index not in contacts
        ]
        self.summary.setText(
            f"{counted(len(shafts), 'shaft')} with {counted(len(contacts), 'contact')}."
            + (f" Bad, and so left out: {listed(bad)}." if bad else "")
            + (f" Not listed: {listed(others)}." if others else "")
        )
