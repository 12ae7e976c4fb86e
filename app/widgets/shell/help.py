"""Help: the manual, the shortcut sheet, the search for commands, and the about box."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QDialog, QLineEdit, QMessageBox, QWidget

from ...core.version import VERSION
from ..base.actions import Action, Actions, title_of
from ..base.controls import column, having
from ..base.desktop import install_entry
from ..base.dialogs import show_dialog
from ..base.session import Session
from ..views.table import TableView

_MOUSE = (
    ("Set the cursor", "Click the traces"),
    ("Measure", "Drag along a trace"),
    ("Annotate all channels", "Drag above the traces, or Ctrl+drag"),
    ("Annotate one channel", "Shift+drag along it"),
    ("Move or resize an annotation", "Drag its flag or its ends"),
    ("Give a duration to an instant", "Shift+drag its flag"),
    ("Edit an annotation", "Double-click its flag"),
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
    rows = []
    for section, listed in actions.by_section.items():
        for action in (each for each in listed if each.keys):
            keys = (QKeySequence(key).toString(native) for key in action.keys.split())
            rows.append((section, title_of(action).rstrip("…"), ",  ".join(keys)))
    rows += [("Mouse", *gesture) for gesture in _MOUSE]
    table = TableView("Shortcuts", ("Where", "Command", "Keys"), (110, 300))
    table.show_rows(len(rows), rows.__getitem__)
    show_dialog(window, "Shortcuts", (740, 620), table)


def show_manual(window: QWidget, page: str) -> None:
    from .manual import Manual

    Manual(window, page)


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


class Palette(QDialog):
    def __init__(self, window: QWidget, actions: Actions) -> None:
        super().__init__(window)
        self.setWindowTitle("Find a command")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._actions = actions
        self._found: list[tuple[str, Action]] = []
        self.search = having(QLineEdit(placeholderText="Type a command"), accessibleName="Command")
        self.table = TableView("Commands", ("Command", "Where", "Keys"), (320, 100))
        self.table.setSelectionMode(TableView.SelectionMode.SingleSelection)
        self.setLayout(column(self.search, self.table, margin=10))
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._run)
        self.search.installEventFilter(self)
        self.table.activated.connect(self._run)
        self._filter("")
        self.resize(600, 380)
        self.open()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            return self.table.event(event)
        return False

    def _filter(self, text: str) -> None:
        words = text.casefold().split()
        self._found = [
            (section, action)
            for section, listed in self._actions.by_section.items()
            for action in listed
            if self._actions[action.id].isEnabled()
            if all(word in f"{section} {title_of(action)}".casefold() for word in words)
        ]
        rows = [
            (title_of(action), section, action.keys.partition(" ")[0])
            for section, action in self._found
        ]
        self.table.show_rows(len(rows), rows.__getitem__)
        self.table.selectRow(0)

    def _run(self) -> None:
        if self._found:
            _, action = self._found[max(self.table.currentIndex().row(), 0)]
            self.accept()
            self._actions[action.id].trigger()
