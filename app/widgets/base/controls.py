"""Small builders for Qt's controls. Text from files and users is always shown as plain text."""

import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QBoxLayout, QComboBox, QLabel, QLayout, QMenu, QPushButton, QWidget

from .theme import font

Widget = TypeVar("Widget", bound=QWidget)


class Grow(NamedTuple):
    """An item of a row or a column that takes a share of the spare room."""

    item: QWidget | QLayout
    share: int = 1


_Item = QWidget | QLayout | Grow | None
"""None is empty space that grows."""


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
        # By its setter, as PySide6 6.8 cannot set an enum through ``setProperty``.
        getattr(widget, f"set{name[0].upper()}{name[1:]}")(value)
    return widget


def label(
    text: str = "", role: str = "", *, wrap: bool = False, size: int = 0, lines: int = 0
) -> QLabel:
    """``size`` is in pixels. With ``lines``, its height stays as its text changes."""
    made = having(QLabel(), textFormat=Qt.TextFormat.PlainText, text=text, wordWrap=wrap)
    made.setProperty("role", role)
    if size:
        made.setFont(font(size))
    if lines:
        made.setFixedHeight(lines * made.fontMetrics().lineSpacing() + 2)
        made.setAlignment(Qt.AlignmentFlag.AlignTop)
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


def row(*items: _Item, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, items, margin, spacing)


def column(*items: _Item, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, items, margin, spacing)


def _box(
    direction: QBoxLayout.Direction, items: Sequence[_Item], margin: int, spacing: int
) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for each in items:
        item, share = each if isinstance(each, Grow) else (each, 0)
        if item is None:
            box.addStretch()
        elif isinstance(item, QWidget):
            box.addWidget(item, share)
        else:
            box.addLayout(item, share)
    return box


def fill_panel(widget: QWidget, *items: _Item, margin: int = 0, spacing: int = 6) -> None:
    styled(widget, "panel").setLayout(column(*items, margin=margin, spacing=spacing))


def passing_menu(parent: QWidget) -> QMenu:
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return menu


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

    def __init__(self, name: str, titles: Mapping[Any, str] | None = None) -> None:
        """The keys of ``titles`` become ``currentData``."""
        super().__init__()
        for key, title in (titles or {}).items():
            self.addItem(title, key)
        self.setAccessibleName(name)
        self.setToolTip(name)
        # After a click, the keys go on stepping and labelling.
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def event(self, event: QEvent) -> bool:
        keys = Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Space
        return claims_keys(event, *keys) or super().event(event)
