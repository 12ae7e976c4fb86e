"""The buttons that label and reject components."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QToolButton

from ...core.ica.classes import CLASSES
from ..shell.actions import Actions
from ..shell.controls import row
from ..shell.theme import class_colour

_REJECTED = "✕ Rejected"


def class_buttons(actions: Actions, prefix: str) -> QBoxLayout:
    """For the actions whose ids are the prefix and a class's key."""
    buttons = row(spacing=3)
    for number, name in enumerate(CLASSES, 1):
        actions[f"{prefix}{number}"].setIcon(_swatch(name))
        button = actions.button(
            f"{prefix}{number}", f"{number} {name.split()[0].capitalize()}", "chip"
        )
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setIconSize(QSize(8, 8))
        button.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        button.setMinimumWidth(30)
        buttons.addWidget(button)
    return buttons


def reject_button(actions: Actions, action_id: str) -> QToolButton:
    def name(rejected: bool) -> None:
        actions[action_id].setIconText(_REJECTED if rejected else "Reject")

    button = actions.button(action_id, _REJECTED, "danger")
    button.setFixedWidth(button.fontMetrics().horizontalAdvance(_REJECTED) + 40)
    button.toggled.connect(name)
    name(button.isChecked())
    return button


def _swatch(name: str) -> QIcon:
    pixmap = QPixmap(32, 32)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(class_colour(name)))
        painter.drawEllipse(pixmap.rect())
    return QIcon(pixmap)
