"""The dialogs for the estimates' settings, and for correcting the shafts."""

from collections.abc import Callable

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QDialogButtonBox,
    QDoubleSpinBox,
    QPlainTextEdit,
    QSpinBox,
    QWidget,
)

from ....core.errors import LoupeError
from ....core.recording.shaft_text import parse_shafts, shaft_text
from ....core.recording.shafts import CONTACT_TYPES, Shaft, recognize_shafts
from ....core.review.reference_choice import ReferenceSettings
from ....core.review.reference_edits import SetShafts
from ....core.review.reference_groups import listed_shafts
from ....core.wording import counted, listed
from ...shell.controls import having, keyed_choice, label
from ...shell.dialogs import Form, fields
from ...shell.session import Session

_HELP = (
    "One shaft, strip or grid a line, with its contacts in order: LA: LA1..LA8, LB1. A bar parts "
    "contacts that are no neighbours, such as a grid's rows: G: G1..G8 | G9..G16. Contacts that "
    "are not listed stay as recorded."
)


class SettingsDialog(Form):
    def __init__(
        self, window: QWidget, held: ReferenceSettings, start: Callable[[ReferenceSettings], object]
    ) -> None:
        super().__init__(window, "Settings of the reference", "Find the reference")
        self._start = start
        self.scope = keyed_choice({False: "All contacts", True: "Each shaft"}, held.per_shaft)
        self.highpass = having(
            QDoubleSpinBox(maximum=1000, suffix=" Hz", singleStep=0.5), specialValueText="Off"
        )
        self.threshold = QDoubleSpinBox(minimum=0.01, maximum=1, singleStep=0.05)
        self.starts, self.seed = QSpinBox(minimum=1, maximum=200), QSpinBox(maximum=2**31 - 1)
        self.components = having(QSpinBox(minimum=1, maximum=4096), specialValueText="All")
        self.highpass.setValue(held.highpass or 0)
        self.threshold.setValue(held.threshold)
        self.starts.setValue(held.starts)
        self.components.setValue(held.components or 1)
        self.seed.setValue(held.seed)
        form = fields(
            ("One reference &for", self.scope, "One for all, unless the shafts' references differ"),
            ("&High-pass for the fit", self.highpass, "For contacts that drift"),
            ("R1's &threshold for u", self.threshold, "R1 is accepted below this"),
            ("Most &starts", self.starts, "From the fourth on, only while R1 fails"),
            ("Most &components", self.components, "All of many contacts can take minutes"),
            ("S&eed", self.seed, "Of the first start"),
        )
        self.lay_out(form)
        self.setMinimumWidth(360)
        self.open()

    def submit(self) -> None:
        self._start(
            ReferenceSettings(
                per_shaft=self.scope.currentData(),
                highpass=self.highpass.value() or None,
                threshold=self.threshold.value(),
                starts=self.starts.value(),
                components=self.components.value() if self.components.value() > 1 else None,
                seed=self.seed.value(),
            )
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
        self._show(listed_shafts(session.snapshot.state))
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
            shafts = listed_shafts(self._edit().applied_to(self._session.snapshot.state))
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
            + f" Bad, and so left out: {listed(bad)}." * bool(bad)
            + f" Not listed: {listed(others)}." * bool(others)
        )
