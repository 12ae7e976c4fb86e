"""Finding any command by typing a part of its name."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from ..views.table import Table
from .actions import Action, Actions, title_of
from .controls import column, having


class Palette(QDialog):
    def __init__(self, window: QWidget, actions: Actions) -> None:
        super().__init__(window)
        self.setWindowTitle("Find a command")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._actions = actions
        self._found: list[tuple[str, Action]] = []
        self.search = having(QLineEdit(placeholderText="Type a command"), accessibleName="Command")
        self.table = Table("Commands", ("Command", "Where", "Keys"), (320, 100))
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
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
            (title_of(action), section, "".join(action.keys[:1])) for section, action in self._found
        ]
        self.table.show_rows(len(rows), rows.__getitem__)
        self.table.selectRow(0)

    def _run(self) -> None:
        if self._found:
            _, action = self._found[max(self.table.currentIndex().row(), 0)]
            self.accept()
            self._actions[action.id].trigger()
