"""The searchable list of annotations, and the list of traces, hidden ones too."""

from PySide6.QtCore import QModelIndex, QPoint, Qt
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from ....core.display.mark_kinds import kinds_in, of_kind
from ....core.display.page import arranged
from ....core.dsp.montages import Trace
from ....core.output.anonymize import anonymous
from ....core.recording.model import Annotation
from ....core.wording import counted, length_text
from ...base.actions import Actions
from ...base.controls import Grow, PanelChoice, column, fill_panel, having, label, push_button, row
from ...base.session import Session
from ...shell.trace_menu import channel_menu
from ...views.annotation_flags import mark_colour
from ...views.gestures import move_trace
from ...views.table import TableView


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
        self.table = TableView("Annotations", ("Time", "Length", "Text"), (88, 62))
        self.table.setSelectionMode(TableView.SelectionMode.SingleSelection)
        self.table.offer_saving(session)
        self._count = label(role="muted")
        self.kind = PanelChoice("Kind of annotation")
        self.kind.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.kind.setMinimumContentsLength(12)
        self._kinds_for: object = None
        self._followed: Annotation | None = None
        top = row(Grow(self.search), self.kind, margin=6)
        bottom = column(self._count, margin=4)
        fill_panel(self, top, self.table, bottom, spacing=0)

        self.search.textChanged.connect(self._refresh)
        self.kind.activated.connect(self._refresh)
        session.opened.connect(self._show_all)
        session.theme_changed.connect(self._refresh)
        self.search.returnPressed.connect(self._go_to_first)
        self.table.selectionModel().currentRowChanged.connect(self._go_to)
        self.table.clicked.connect(self._go_to)
        session.review_changed.connect(self._refresh)
        session.view_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        session, needle, view = self._session, self.search.text().strip(), self._session.view
        notes = session.annotations
        if notes is not self._kinds_for:
            self._kinds_for = notes
            self._offer_kinds()
        kind = self.kind.currentData()
        key = (
            notes,
            needle,
            kind,
            view.shows_clock,
            view.hides_patient,
            view.quick_marks,
            session.theme,
        )
        if key != self._listed_for:
            self._listed_for = key
            own = session.snapshot.state.added_annotations
            self.found = of_kind(notes.matching(needle), kind, own)
            self.table.show_swatches(lambda row: mark_colour(self.found[row], view, session.theme))
            self.table.show_rows(len(self.found), self._cells)
            total = counted(len(notes), "annotation")
            text = total if len(self.found) == len(notes) else f"{len(self.found):,} of {total}"
            self._count.setText(text if session.annotations_ready else "Reading…")
        self._follow_choice()

    def _offer_kinds(self) -> None:
        current = self.kind.currentData()
        self.kind.clear()
        for kind, title in kinds_in(self._session.annotations).items():
            self.kind.addItem(self._session.told(title), kind)
        self.kind.setCurrentIndex(max(self.kind.findData(current), 0))

    def _show_all(self) -> None:
        self.kind.setCurrentIndex(0)
        self.search.clear()
        self._refresh()

    def _follow_choice(self) -> None:
        chosen, row = self._session.view.annotation, self.table.currentIndex().row()
        is_new, self._followed = chosen != self._followed, chosen
        notes = self._session.annotations
        is_filtered = self.search.text() or self.kind.currentIndex()
        if chosen is None:
            self.table.clearSelection()
        elif is_new and is_filtered and notes.position_of(chosen, self.found) is None:
            self._show_all()  # Or the mark that was just made would seem to be lost.
        elif not self.table.chosen_rows() or self.found[row] != chosen:
            place = self._session.annotations.position_of(chosen, self.found)
            if place is not None:
                self.table.selectRow(place)

    def _cells(self, row: int) -> tuple[str, str, str]:
        note, session = self.found[row], self._session
        when = session.time_text(note.onset, decimals=1)
        text = (anonymous(note, session.told) if session.view.hides_patient else note).in_full()
        return when, length_text(note.duration) if note.duration else "", text

    def _go_to(self, index: QModelIndex) -> None:
        session = self._session
        if index.isValid() and self.table.hasFocus():
            note = self.found[index.row()]
            session.show_time(note.onset, annotation=note)

    def _go_to_first(self) -> None:
        if self.found:
            self.table.setFocus()
            self.table.selectRow(0)
            self._go_to(self.table.currentIndex())


class ChannelList(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session, self._actions = session, actions
        self._traces: tuple[Trace, ...] = ()
        self._listed_for: object = None
        self.table = TableView("Channels", ("Trace", "Type", "Rate", "State"), (84, 48, 66))
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(
            lambda at: self._show_menu(self.table.viewport().mapToGlobal(at))
        )
        self.change = push_button(
            "Change ▾",
            lambda: self._show_menu(self.change.mapToGlobal(QPoint(0, self.change.height()))),
        )
        self.up = push_button("Up", lambda: self._move(-1))
        self.down = push_button("Down", lambda: self._move(1))
        fill_panel(
            self, self.table, row(self.change, None, self.up, self.down, margin=6), spacing=0
        )
        session.review_changed.connect(self._refresh)
        session.view_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        session = self._session
        state = session.snapshot.state
        arrangement = (state.hidden, state.orders, state.shafts)
        key = (state.channels, state.interpolated, session.view.montage, arrangement)
        if key != self._listed_for:
            self._listed_for = key
            self._traces = arranged(session.snapshot, session.view.montage, hidden_too=True).traces
            self.table.show_rows(len(self._traces), self._cells)

    def _cells(self, place: int) -> tuple[str, ...]:
        trace, state = self._traces[place], self._session.snapshot.state
        channel = state.channels[trace.channel]
        repaired = trace.channel in state.interpolated
        facts = {
            "hidden": trace.name in state.hidden,
            "bad": channel.bad and not repaired,
            "interpolated": repaired,
        }
        return (
            trace.name,
            trace.type.upper(),
            f"{channel.sfreq:g} Hz",
            ", ".join(fact for fact, holds in facts.items() if holds),
        )

    def _show_menu(self, place: QPoint) -> None:
        chosen = [self._traces[index] for index in self.table.chosen_rows()]
        channel_menu(self, self._session, self._actions, chosen).popup(place)

    def _move(self, step: int) -> None:
        place = self.table.currentIndex().row()
        if place >= 0 and 0 <= place + step < len(self._traces):
            move_trace(self._session, self._traces[place].name, self._traces[place + step].name)
            self.table.selectRow(place + step)
