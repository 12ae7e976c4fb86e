"""The quality table. It sorts by any column, and a click opens a row's recording."""

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QPlainTextEdit, QWidget

from ....core.analyses.batch.report import HOW_MEASURED, TITLES
from ....core.analyses.batch.table import DONE, FAILED
from ...base.controls import Grow, fill_panel, having, label, plain_tip
from ...views.table import TableView
from .controller import BatchController

# Before and after share a column, which sorts by what is left.
_COLUMNS = {
    "recording": 124,
    "status": 76,
    "bad_channels": 66,
    "components_removed": 66,
    "seconds_repaired": 66,
    "seconds_lost": 42,
    "eye_after_uv": 78,
    "muscle_after_uv": 78,
    "mains_after_uv": 78,
    "alpha_kept": 52,
    "outlier": 120,
}
_HEADS = TITLES | {
    "bad_channels": "Bad\nchannels",
    "components_removed": "ICs\nremoved",
    "seconds_repaired": "Repaired\n(s)",
    "seconds_lost": "Lost\n(s)",
    "alpha_kept": "Alpha\nkept",
    **{f"{name}_after_uv": f"{name.capitalize()}\n(µV)" for name in ("eye", "muscle", "mains")},
}
_HINT = "Click a row to open its recording, and a heading to sort. Point at a row for its notices."


class QualityPanel(QWidget):
    chosen = Signal(object)
    """With the task of a row."""

    def __init__(self, controller: BatchController) -> None:
        super().__init__()
        self._controller, self._order = controller, list[int]()
        self.summary = label(role="heading")
        self.table = TableView("Quality", [_HEADS[name] for name in _COLUMNS], [*_COLUMNS.values()])
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setMouseTracking(True)
        self.table.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        header = self.table.horizontalHeader()
        header.setToolTip(plain_tip(HOW_MEASURED))
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.sortIndicatorChanged.connect(self._sort)
        self.about = having(QPlainTextEdit(_HINT, readOnly=True), accessibleName="Notices")
        self.about.setFixedHeight(6 * self.fontMetrics().lineSpacing() + 16)
        fill_panel(self, self.summary, Grow(self.table), self.about, margin=12)
        self.table.clicked.connect(self._open)
        self.table.activated.connect(self._open)
        self.table.entered.connect(self._explain)
        self.table.selectionModel().currentChanged.connect(self._explain)
        controller.changed.connect(self._refresh)
        controller.session.jobs.changed.connect(self._refresh)
        controller.session.theme_changed.connect(self._refresh)
        self._refresh()

    def cells(self, place: int) -> list[str]:
        assert self._controller.table is not None
        row = {
            name: own[self._order[place]] for name, own in self._controller.table.columns.items()
        }

        def text(name: str) -> str:
            value = row[name]
            if name == "status":
                return "⚠ outlier" if row["outlier"] else "✕ failed" if value == FAILED else value
            if name == "outlier":
                return value or row["problem"]
            if value is None:
                return "–" if row["status"] == DONE else ""
            if name.endswith("_after_uv"):
                return f"{_level(row[name.replace('after', 'before')])} → {_level(value)}"
            if isinstance(value, float):
                return f"{value:.0%}" if name == "alpha_kept" else f"{value:.0f}"
            return str(value)

        return [*map(text, _COLUMNS)]

    def _sort(self) -> None:
        self.table.clearSelection()
        self._refresh()

    def _refresh(self) -> None:
        table, theme = self._controller.table, self._controller.session.theme
        if table is None:
            self.table.show_rows(0, self.cells)
            return
        header = self.table.horizontalHeader()
        is_falling = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        self._order = table.order_by([*_COLUMNS][header.sortIndicatorSection()], is_falling)
        marks = zip(table.columns["problem"], table.columns["outlier"], strict=True)
        colours = [theme.warning if any(each) else "transparent" for each in marks]
        self.table.show_swatches([colours[row] for row in self._order])
        self.table.show_rows(len(self._order), self.cells)
        self.summary.setText(table.summary())

    def _explain(self, index: QModelIndex) -> None:
        table = self._controller.table
        if table is None or not index.isValid():
            return
        row = self._order[index.row()]
        own = {name: values[row] for name, values in table.columns.items()}
        record = table.records[row]
        lines = (
            own["path"],
            own["problem"],
            own["outlier"] and f"Outlier: {own['outlier']}.",
            own["bad_channel_names"] and f"Bad channels: {own['bad_channel_names']}.",
            *(record.notices if record else ()),
        )
        self.about.setPlainText("\n".join(filter(None, lines)))

    def _open(self, index: QModelIndex) -> None:
        if self._controller.table is not None:
            self.chosen.emit(self._controller.table.tasks[self._order[index.row()]])


def _level(microvolts: float) -> str:
    return f"{microvolts:.0f}" if microvolts >= 10 else f"{microvolts:.1f}"
