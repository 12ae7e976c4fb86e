"""The count of a result's notices, which opens them."""

from collections.abc import Sequence

from PySide6.QtWidgets import QPushButton

from ...core.wording import counted
from ..shell.controls import plain_tip
from ..shell.dialogs import show_notices


class NoticeButton(QPushButton):
    def __init__(self) -> None:
        super().__init__()
        self.notices: Sequence[str] = ()
        self.setProperty("role", "flat")
        self.clicked.connect(lambda: show_notices(self, self.notices))
        self.offer(())

    def offer(self, notices: Sequence[str]) -> None:
        self.notices = notices
        self.setText(f"⚠ {counted(len(notices), 'notice')}")
        self.setToolTip(plain_tip("\n".join(notices)))
        self.setVisible(bool(notices))
