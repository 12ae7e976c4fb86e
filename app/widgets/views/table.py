"""A read-only table whose rows are worked out as they are shown."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QAction, QColor, QPainter
from PySide6.QtWidgets import (
    QAbstractItemView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from ...core.output.tables import Table, write_table
from ..base.controls import claims_keys, plain_tip
from ..base.saving import TABLE, ask_to_save_file
from ..base.session import Session

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
_SWATCH = 5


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


class _Swatches(QStyledItemDelegate):
    colour_of: Callable[[int], str]

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        cell, inset = option.rect, QStyleOptionViewItem(option)
        swatch = cell.adjusted(0, 2, _SWATCH - cell.width(), -2)
        painter.fillRect(swatch, QColor(self.colour_of(index.row())))
        inset.rect = cell.adjusted(_SWATCH, 0, 0, 0)
        super().paint(painter, inset, index)


class TableView(QTableView):
    rows_chosen = Signal()
    """By a person, and not by ``choose_rows``."""

    def __init__(self, name: str, columns: Sequence[str], widths: Sequence[int] = ()) -> None:
        super().__init__()
        self._rows = _Rows(columns)
        self._swatches, self._is_choosing = _Swatches(self), False
        self.setModel(self._rows)
        self.selectionModel().selectionChanged.connect(self._on_selection)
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

    def show_swatches(self, colours: Sequence[str] | Callable[[int], str]) -> None:
        """Begin each row with its colour."""
        self._swatches.colour_of = colours if callable(colours) else colours.__getitem__
        self.setItemDelegateForColumn(0, self._swatches)

    def choose_rows(self, rows: Sequence[int]) -> None:
        """The last becomes the current row."""
        if sorted(rows) == self.chosen_rows():
            return
        cells = [self._rows.index(row, 0) for row in rows]
        chosen, flags = QItemSelection(), QItemSelectionModel.SelectionFlag
        for cell in cells:
            chosen.select(cell, cell)
        self._is_choosing = True
        self.selectionModel().select(chosen, flags.ClearAndSelect | flags.Rows)
        if cells:
            self.selectionModel().setCurrentIndex(cells[-1], flags.NoUpdate)
        self._is_choosing = False

    def chosen_rows(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedRows())

    def offer_saving(self, session: Session) -> None:
        def save(path: Path) -> None:
            write_table(path, self._rows.columns, map(self._rows.cells, range(self._rows.count)))
            session.say(f"Saved {path}.")

        def ask() -> None:
            ending = f"_{self.accessibleName().lower()}-list.tsv"
            ask_to_save_file(session, "Save table", ending, TABLE, save, self)

        action = QAction("Save table as…", self)
        action.triggered.connect(ask)
        self.addAction(action)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def event(self, event: QEvent) -> bool:
        """Up and down move through the rows while the table has the focus."""
        return claims_keys(event, Qt.Key.Key_Up, Qt.Key.Key_Down) or super().event(event)

    def _on_selection(self) -> None:
        if not self._is_choosing:
            self.rows_chosen.emit()


class RowsView(TableView):
    """A table of the core as it would be written, which can be saved from here."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(name, ("",))
        self.offer_saving(session)

    def show_table(self, table: Table) -> None:
        rows = [[_shown(cell) for cell in cells] for cells in table.rows]
        titles = [title[:1].upper() + title[1:].replace("_", " ") for title in table.columns]
        self.show_rows(len(rows), rows.__getitem__, titles)
        self.resizeColumnsToContents()


def _shown(cell: object) -> str:
    if cell is None or cell != cell:
        return ""
    return f"{cell:.4g}" if isinstance(cell, float) else str(cell)
