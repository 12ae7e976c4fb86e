"""Messages above the traces. They never block the window."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame

from .controls import label, push_button, row, styled
from .session import Message, Session

_READING_MS = 4000
_MS_A_LETTER = 70


class Banner(QFrame):
    """Errors and offers stay until they are dismissed; other messages go by themselves."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.messages: list[Message] = []
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.offer = push_button("", self._take_offer)
        close = push_button("✕", self.dismiss, "flat")
        close.setAccessibleName("Dismiss")
        layout = row(self.text, self.offer, close)
        layout.setContentsMargins(12, 4, 6, 4)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._expire)
        session.said.connect(self.add)
        self.hide()

    def add(self, message: Message) -> None:
        lasting = [other for other in self.messages if _lasts(other) and other.text != message.text]
        self.messages = [*lasting[-1:], message]
        self._timer.start(_READING_MS + _MS_A_LETTER * len(message.text))
        self._show()

    def dismiss(self) -> None:
        self.messages = []
        self._show()

    def _expire(self) -> None:
        self.messages = [message for message in self.messages if _lasts(message)]
        self._show()

    def _take_offer(self) -> None:
        offers = [message.offer for message in self.messages if message.offer]
        self.dismiss()
        offers[-1][1]()

    def _show(self) -> None:
        offers = [message.offer for message in self.messages if message.offer]
        self.text.setText("\n".join(message.text for message in self.messages))
        self.offer.setVisible(bool(offers))
        self.offer.setText(offers[-1][0] if offers else "")
        styled(self, "error" if any(message.is_error for message in self.messages) else "info")
        self.setVisible(bool(self.messages))


def _lasts(message: Message) -> bool:
    return message.is_error or message.offer is not None
