"""The Vigilance workspace's panels, once there is a timeline."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from ....core.analyses.vigilance.by_state import (
    INSPECTED_EPOCHS,
    StateMeasure,
    measures_by_state,
    states_side_by_side,
)
from ....core.analyses.vigilance.edits import LABELS
from ....core.analyses.vigilance.timeline import Vigilance
from ....core.recording.model import Span
from ....core.wording import counted, listed
from ...base.actions import Actions
from ...base.controls import Grow, column, fill_panel, having, label, plain_tip, row
from ...base.dialogs import show_dialog
from ...base.session import Session
from ...base.theme import class_colour
from ...shell.workspace import ACROSS, DOWN, DockPage
from ...views.buttons import NoticeButton, class_button
from ...views.item_map import ItemMap
from ...views.map_points import Looks
from ...views.table import RowsView, TableView
from .controller import VigilanceController
from .timeline_view import TimelineView, described


class EpochPanel(QWidget):
    def __init__(self, session: Session, actions: Actions, controller: VigilanceController) -> None:
        super().__init__()
        self._session, self._controller = session, controller
        self.map = ItemMap(session, "Epoch map", controller, legend=True)
        self.text = label(wrap=True, size=12, lines=4)
        chips = [
            class_button(
                actions, f"vigilance_{name}", f"{key} {name.capitalize()}", class_colour(name)
            )
            for key, name in enumerate(LABELS, 1)
        ]
        self.notices = NoticeButton()
        about = row(Grow(self.text), column(self.notices, None))
        below = column(about, row(*chips, spacing=3), margin=6, spacing=2)
        fill_panel(self, Grow(self.map), below, spacing=0)
        controller.changed.connect(self.refresh)
        for signal in (controller.selection_changed, controller.hover_changed):
            signal.connect(self._describe)

    def refresh(self) -> None:
        result = self._controller.result
        self.map.show_items(result.items if result else None)
        self.notices.offer(result.notices if result else ())
        if result:
            decided = np.asarray(result.items.columns["labelled_by"]) == "person"
            names = [name or "" for name in result.items.labels]
            self.map.show_looks(Looks.of(names, class_colour, decided))
        self._describe()

    def _describe(self) -> None:
        controller, result = self._controller, self._controller.result
        if result is None:
            return
        chosen = controller.selection.items if controller.hovered is None else (controller.hovered,)
        if len(chosen) == 1:
            text = described(self._session, result, chosen[0])
        else:
            labels = [result.items.labels[i] for i in chosen] or result.items.labels
            shares = (f"{labels.count(n) / len(labels):.0%} {n}" for n in LABELS if n in labels)
            text = (
                f"{counted(len(labels), 'epoch')}{' selected' if chosen else ''}: {listed(shares)}."
            )
            taught = "Your labels will teach the classifier."
            if result.examples:
                taught = f"Learnt from {result.examples}."
            text += f"\nFrom {listed(result.channel_names)}. {taught}"
        self.text.setText(text)
        self.text.setToolTip(plain_tip(text))


class MicrosleepPanel(QWidget):
    def __init__(self, session: Session, actions: Actions, controller: VigilanceController) -> None:
        super().__init__()
        self._session, self._controller = session, controller
        self.table = TableView("Microsleeps", ("Time", "Length", "Theta", "Status"), (64, 58, 62))
        self.table.setSelectionMode(TableView.SelectionMode.ContiguousSelection)
        self.table.horizontalHeader().setToolTip("Theta: its rise over the waking baseline")
        self.table.offer_saving(session)
        self._none = label("No candidates were found.", "muted")
        buttons = (
            actions.button(f"vigilance_{name}", text, "chip")
            for name, text in (
                ("accept", "Accept"),
                ("dismiss", "Dismiss"),
                ("accept_all", "Accept all"),
            )
        )
        tools = row(*(having(b, minimumWidth=66) for b in buttons), None, margin=6, spacing=3)
        fill_panel(self, self.table, row(None, self._none, None), tools, spacing=0)
        self.table.rows_chosen.connect(self._go_to_rows)
        controller.changed.connect(self.refresh)
        session.view_changed.connect(self._select_marked)

    def refresh(self) -> None:
        session, result = self._session, self._controller.result
        found = result.microsleeps if result else ()

        def cells(index: int) -> list[str]:
            (start, stop), status, _, rise = found[index]
            when = session.time_text(start)
            return [when, f"{stop - start:.1f} s", f"{rise:+.0f} dB", status]

        self.table.show_rows(len(found), cells)
        self._none.setVisible(not found)
        self._select_marked()

    def _go_to_rows(self) -> None:
        rows, result = self.table.chosen_rows(), self._controller.result
        if rows and result:
            first, last = (result.microsleeps[rows[end]].span for end in (0, -1))
            self._controller.show_span(Span(first.start, last.stop))

    def _select_marked(self) -> None:
        found = self._controller.result.microsleeps if self._controller.result else ()
        self.table.choose_rows([*map(found.index, self._controller.microsleeps())])


def show_states(session: Session, result: Vigilance) -> None:
    def show(rows: list[StateMeasure]) -> None:
        table = RowsView(session, "States")
        table.show_table(states_side_by_side(rows))
        about = (
            "The median (quartiles) of n epochs. AR orders, delay, Cao's dimension and D2 are of "
            f"up to {INSPECTED_EPOCHS} epochs of each state, at {result.channel_names[0]}."
        )
        note = label(about, "muted", wrap=True)
        show_dialog(session.window, "Measures by state", (820, 500), table, note)

    work = partial(measures_by_state, result)
    session.jobs.start("vigilance states", work, show, title="Measuring each state")


class VigilancePage(DockPage):
    def __init__(self, session: Session, actions: Actions, controller: VigilanceController) -> None:
        timeline = TimelineView(session, controller)
        super().__init__(session, "Vigilance", below=timeline, share=0.37)
        self.timeline = timeline
        self.epochs = EpochPanel(session, actions, controller)
        self.microsleeps = MicrosleepPanel(session, actions, controller)
        self.dock("Epochs", self.epochs)
        self.dock("Microsleeps", self.microsleeps)
        self.epochs.refresh()
        self.microsleeps.refresh()

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks[:1], [max(350, width // 5)], ACROSS)
        self.resizeDocks(self.docks, [3 * height // 5, 2 * height // 5], DOWN)
