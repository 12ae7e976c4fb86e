"""Small builders for Qt's controls. Text from files and users is always shown as plain text."""

import html
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QBoxLayout, QComboBox, QLabel, QLayout, QPushButton, QWidget

Widget = TypeVar("Widget", bound=QWidget)
STRETCH = None


def styled(widget: Widget, role: str) -> Widget:
    """Give a widget one of the roles of the style sheet."""
    widget.setProperty("role", role)
    if role == "panel":
        widget.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
    widget.style().unpolish(widget)
    widget.style().polish(widget)
    return widget


def having(widget: Widget, **properties: object) -> Widget:
    """Set Qt properties that a constructor's type stub does not offer."""
    for name, value in properties.items():
        if not widget.setProperty(name, value):
            raise AttributeError(f"{type(widget).__name__} has no property {name}")
    return widget


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("role", role)
    return made


def push_button(text: str, on_click: Callable[[], object], role: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: on_click())
    return made


def keyed_choice(titles: Mapping[Any, str], current: object) -> QComboBox:
    """Return a drop-down whose ``currentData`` is a key of ``titles``."""
    box = QComboBox()
    for key, title in titles.items():
        box.addItem(title, key)
    box.setCurrentText(titles.get(current, ""))
    return box


def literal(text: str) -> str:
    """For menus and buttons, where "&" marks a mnemonic and a tab starts the shortcut."""
    return " ".join(text.replace("&", "&&").split())


def plain_tip(text: str) -> str:
    """For tooltips, which guess whether their text is HTML."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def row(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, items, margin, spacing)


def column(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, items, margin, spacing)


def _box(
    direction: QBoxLayout.Direction,
    items: tuple[QWidget | QLayout | None, ...],
    margin: int,
    spacing: int,
) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for item in items:
        if item is STRETCH:
            box.addStretch()
        elif isinstance(item, QWidget):
            box.addWidget(item)
        elif item is not None:
            box.addLayout(item)
    return box


def panel(layout: QLayout) -> QWidget:
    made = styled(QWidget(), "panel")
    made.setLayout(layout)
    return made


def claims_keys(event: QEvent, *keys: Qt.Key) -> bool:
    """Keep these keys for the focused widget, ahead of the window's shortcuts."""
    if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.ShortcutOverride:
        return False
    is_claimed = event.key() in keys and not event.modifiers() & Qt.KeyboardModifier.AltModifier
    if is_claimed:
        event.accept()
    return is_claimed


class PanelChoice(QComboBox):
    """A drop-down inside the window, whose keys would otherwise go to the window's shortcuts."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(name)
        # After a click, the keys go on stepping and labelling.
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def event(self, event: QEvent) -> bool:
        keys = Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Space
        return claims_keys(event, *keys) or super().event(event)
