"""The shortcut sheet and the about box."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QMessageBox, QWidget

from ...core.desktop import install_entry
from ...core.version import VERSION
from ..views.table import Table
from .actions import Actions, title_of
from .controls import column, having
from .session import Session

_MOUSE = (
    ("Set the cursor", "Click the traces"),
    ("Measure", "Drag along a trace"),
    ("Annotate all channels", "Drag above the traces, or Ctrl+drag"),
    ("Annotate one channel", "Shift+drag along it"),
    ("Move or resize an annotation", "Drag its flag or its ends"),
    ("Give a duration to an instant", "Shift+drag its flag"),
    ("Rename an annotation", "Double-click its flag"),
    ("Move in time", "Wheel"),
    ("Scroll the channels", "Shift+wheel, or wheel over the names"),
    ("Change the sensitivity", "Ctrl+wheel"),
    ("Reorder a trace", "Drag its name"),
    ("Select many points of a map", "Lasso or click a cluster; Ctrl adds"),
    ("Zoom and pan a map", "Wheel; drag with the middle button"),
    ("Go to a point's signal", "Double-click it"),
)


def show_shortcuts(window: QWidget, actions: Actions) -> None:
    native = QKeySequence.SequenceFormat.NativeText
    rows = [
        (
            section,
            title_of(action).rstrip("…"),
            ",  ".join(QKeySequence(key).toString(native) for key in action.keys),
        )
        for section, listed in actions.by_section.items()
        for action in listed
        if action.keys
    ]
    rows += [("Mouse", *gesture) for gesture in _MOUSE]
    table = Table("Shortcuts", ("Where", "Command", "Keys"), (110, 300))
    table.show_rows(len(rows), rows.__getitem__)
    dialog = having(QDialog(window), windowTitle="Shortcuts")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setLayout(column(table, margin=12))
    dialog.resize(740, 620)
    dialog.show()


def add_to_desktop(session: Session) -> None:
    session.say(f"EEG Loupe is now among the desktop's applications, by {install_entry()}.")


def show_about(window: QWidget) -> None:
    box = having(QMessageBox(window), windowTitle="About EEG Loupe")
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setIconPixmap(window.windowIcon().pixmap(64))
    box.setText(
        f"EEG Loupe {VERSION}\n\nFor research and teaching. It is not a certified medical device."
    )
    box.open()
