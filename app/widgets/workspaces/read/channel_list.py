"""The list of traces, hidden ones too, for changing many at once or by keyboard."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QWidget

from ....core.display.page import arranged
from ....core.dsp.montages import Trace
from ...shell.actions import Actions
from ...shell.channel_commands import move_trace
from ...shell.controls import column, push_button, row, styled
from ...shell.session import Session
from ...shell.trace_menu import channel_menu
from ...views.table import Table


class ChannelList(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session, self._actions = session, actions
        self._traces: tuple[Trace, ...] = ()
        self._listed_for: object = None
        self.table = Table("Channels", ("Trace", "Type", "Rate", "State"), (84, 48, 66))
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(
            lambda at: self._show_menu(self.table.viewport().mapToGlobal(at))
        )
        self.change = push_button(
            "Change ▾",
            lambda: self._show_menu(self.change.mapToGlobal(QPoint(0, self.change.height()))),
        )
        self.up, self.down = (
            push_button("Up", lambda: self._move(-1)),
            push_button("Down", lambda: self._move(1)),
        )
        styled(self, "panel").setLayout(
            column(self.table, row(self.change, None, self.up, self.down, margin=6), spacing=0)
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
