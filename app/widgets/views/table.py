"""A read-only table whose rows are worked out as they are shown."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QAbstractTableModel, QEvent, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractItemView, QTableView

from ...core.output.tables import write_table
from ..shell.controls import claims_keys, plain_tip
from ..shell.dialogs import ask_to_save
from ..shell.session import Session

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole


class _Rows(QAbstractTableModel):
    def __init__(self, columns: Sequence[str]) -> None:
        super().__init__()
        self.columns = columns
        self.count = 0
        self.cells: Callable[[int], Sequence[str]] = lambda _: ()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self.count

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.columns)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> str | None:
        if role not in (_Role.DisplayRole, _Role.ToolTipRole):
            return None
        text = self.cells(index.row())[index.column()]
        return " ".join(text.split()) if role == _Role.DisplayRole else plain_tip(text)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> str | None:
        horizontal = orientation == Qt.Orientation.Horizontal
        return self.columns[section] if horizontal and role == _Role.DisplayRole else None


class Table(QTableView):
    def __init__(self, name: str, columns: Sequence[str], widths: Sequence[int] = ()) -> None:
        super().__init__()
        self._rows = _Rows(columns)
        self.setModel(self._rows)
        self.setAccessibleName(name)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setMinimumHeight(48)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.horizontalHeader()
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        for section, width in enumerate(widths):
            header.resizeSection(section, width)

    def show_rows(
        self, count: int, cells: Callable[[int], Sequence[str]], columns: Sequence[str] = ()
    ) -> None:
        """With as many rows as before, the selection and the scroll position stay."""
        rows = self._rows
        if count == rows.count and not columns:
            rows.cells = cells
            self.viewport().update()
            return
        place = self.verticalScrollBar().value()
        rows.beginResetModel()
        rows.count, rows.cells, rows.columns = count, cells, columns or rows.columns
        rows.endResetModel()
        self.verticalScrollBar().setValue(place)

    def chosen_rows(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedRows())

    def offer_saving(self, session: Session) -> None:
        def save(path: Path) -> None:
            session.check_target(path)
            write_table(path, self._rows.columns, map(self._rows.cells, range(self._rows.count)))
            session.say(f"Saved {path}.")

        def ask() -> None:
            proposal = session.beside(f"_{self.accessibleName().lower()}-list.tsv")
            ask_to_save(
                self,
                "Save table",
                proposal,
                {".tsv": "Table"},
                lambda p: session.attempt(lambda: save(p)),
            )

        action = QAction("Save table as…", self)
        action.triggered.connect(ask)
        self.addAction(action)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def event(self, event: QEvent) -> bool:
        """Up and down move through the rows while the table has the focus."""
        return claims_keys(event, Qt.Key.Key_Up, Qt.Key.Key_Down) or super().event(event)
