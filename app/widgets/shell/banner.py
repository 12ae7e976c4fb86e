"""Messages that float at the foot of the window. They block nothing and move nothing."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QFrame, QWidget

from ..base.controls import Grow, label, push_button, row, styled
from ..base.session import Message, Session

_READING_MS = 4000
_MS_A_LETTER = 70
_WIDEST = 1000


class Banner(QFrame):
    """Offers stay until they are dismissed, and errors until a person goes on with the work."""

    def __init__(self, session: Session, over: QWidget) -> None:
        super().__init__(over)
        self._over = over
        over.installEventFilter(self)
        self.messages: list[Message] = []
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.offer = push_button("", self._take_offer)
        close = push_button("✕", self.dismiss, "flat")
        close.setAccessibleName("Dismiss")
        close.setToolTip("Dismiss")
        layout = row(Grow(self.text), self.offer, close)
        layout.setContentsMargins(12, 6, 6, 6)
        self.setLayout(layout)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._expire)
        self._session, self._said_of = session, object()
        session.said.connect(self.add)
        session.acted.connect(self._move_on)
        session.review_changed.connect(self._drop_untrue)
        session.view_changed.connect(self._drop_untrue)
        self.hide()

    def add(self, message: Message) -> None:
        if message.is_error and message in self.messages:
            return  # An error in painting would otherwise bring itself on again.
        lasting = [other for other in self.messages if _lasts(other) and other.text != message.text]
        self.messages = [*lasting[-1:], message]
        self._timer.start(_READING_MS + _MS_A_LETTER * len(message.text))
        self._said_of = self._session.is_open and self._session.snapshot
        self._show()

    def dismiss(self) -> None:
        self.messages = []
        self._show()

    def _move_on(self) -> None:
        """There has been time to read it."""
        if self.messages and not self._timer.isActive():
            self._keep(lambda message: message.offer or message.holds)

    def _drop_untrue(self) -> None:
        if self.messages:
            is_same = self._session.snapshot is self._said_of
            self._keep(lambda m: m.holds() if m.holds else m.offer or is_same or not m.is_error)

    def _keep(self, stays: Callable[[Message], object]) -> None:
        if (kept := [*filter(stays, self.messages)]) != self.messages:
            self.messages = kept
            self._show()

    def _expire(self) -> None:
        self._keep(_lasts)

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
        self._place()
        self.setVisible(bool(self.messages))
        self.raise_()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        text = self.text.fontMetrics().size(0, self.text.text()).width()
        buttons = 80 + (0 if self.offer.isHidden() else self.offer.sizeHint().width())
        width = min(text + buttons, _WIDEST, self._over.width() - 24)
        height = self.heightForWidth(width)
        self.setGeometry(
            (self._over.width() - width) // 2, self._over.height() - height - 8, width, height
        )


def _lasts(message: Message) -> bool:
    return message.is_error or message.offer is not None
