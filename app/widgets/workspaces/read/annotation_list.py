"""The searchable list of annotations."""

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QLineEdit, QWidget

from ....core.display.clock import time_text
from ....core.recording.model import Annotation
from ....core.wording import counted, length_text
from ...shell.controls import column, having, label, styled
from ...shell.session import Session
from ...views.table import Table


class AnnotationList(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.found: list[Annotation] = []
        self._listed_for: object = None
        self.search = having(
            QLineEdit(placeholderText="Search", clearButtonEnabled=True),
            accessibleName="Search annotations",
        )
        self.table = Table("Annotations", ("Time", "Length", "Text"), (84, 62))
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.table.offer_saving(session)
        self._count = label(role="muted")
        top = column(self.search, margin=6)
        bottom = column(self._count, margin=4)
        styled(self, "panel").setLayout(column(top, self.table, bottom, spacing=0))

        self.search.textChanged.connect(self._refresh)
        self.search.returnPressed.connect(self._go_to_first)
        self.table.selectionModel().currentRowChanged.connect(self._go_to)
        self.table.clicked.connect(self._go_to)
        session.review_changed.connect(self._refresh)
        session.view_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        session, needle = self._session, self.search.text().strip()
        key = (session.annotations, needle, session.view.clock_time)
        if key != self._listed_for:
            self._listed_for = key
            self.found = session.annotations.matching(needle)
            self.table.show_rows(len(self.found), self._cells)
            total = counted(len(session.annotations), "annotation")
            text = f"{len(self.found):,} of {total}" if needle else total
            self._count.setText(text if session.annotations_ready else "Reading…")
        self._follow_choice()

    def _follow_choice(self) -> None:
        chosen, row = self._session.view.annotation, self.table.currentIndex().row()
        if chosen is None:
            self.table.clearSelection()
        elif not self.table.chosen_rows() or self.found[row] != chosen:
            place = self._session.annotations.position_of(chosen, self.found)
            if place is not None:
                self.table.selectRow(place)

    def _cells(self, row: int) -> tuple[str, str, str]:
        note, session = self.found[row], self._session
        when = time_text(session.recording, note.onset, clock=session.view.clock_time, decimals=1)
        text = f"{note.text} · {note.channel}" if note.channel else note.text
        return when, length_text(note.duration) if note.duration else "", text

    def _go_to(self, index: QModelIndex) -> None:
        session = self._session
        if index.isValid() and self.table.hasFocus():
            note = self.found[index.row()]
            session.look(
                session.view.showing(note.onset, session.recording.duration), annotation=note
            )

    def _go_to_first(self) -> None:
        if self.found:
            self.table.setFocus()
            self.table.selectRow(0)
            self._go_to(self.table.currentIndex())
