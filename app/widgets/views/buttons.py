"""Buttons that several panels have: for a class, for rejecting, and for a result's notices."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QBoxLayout, QPushButton, QSizePolicy, QToolButton

from ...core.ica.decomposition import CLASSES
from ...core.wording import counted
from ..base.actions import Actions
from ..base.controls import plain_tip, row
from ..base.dialogs import show_notices
from ..base.theme import class_colour

_REJECTED = "✕ Rejected"


def class_button(actions: Actions, action_id: str, text: str, colour: str) -> QToolButton:
    actions[action_id].setIcon(_swatch(colour))
    button = actions.button(action_id, text, "chip")
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setIconSize(QSize(8, 8))
    button.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
    button.setMinimumWidth(30)
    return button


def class_buttons(actions: Actions, prefix: str) -> QBoxLayout:
    """For components. The actions' ids are the prefix and a class's key."""
    buttons = row(spacing=3)
    for key, name in enumerate(CLASSES, 1):
        text = f"{key} {name.split()[0].capitalize()}"
        buttons.addWidget(class_button(actions, f"{prefix}{key}", text, class_colour(name)))
    return buttons


def reject_button(actions: Actions, action_id: str) -> QToolButton:
    def name(rejected: bool) -> None:
        actions[action_id].setIconText(_REJECTED if rejected else "Reject")

    button = actions.button(action_id, _REJECTED, "danger")
    button.setFixedWidth(button.fontMetrics().horizontalAdvance(_REJECTED) + 40)
    button.toggled.connect(name)
    name(button.isChecked())
    return button


def _swatch(colour: str) -> QIcon:
    pixmap = QPixmap(32, 32)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(pixmap.rect())
    return QIcon(pixmap)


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
