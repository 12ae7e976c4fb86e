"""The Vigilance workspace's panels, once there is a timeline."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from ....core.display.clock import time_text
from ....core.recording.model import Span
from ....core.review.vigilance_edits import LABELS
from ....core.wording import counted, listed
from ...shell.actions import Actions
from ...shell.controls import column, having, label, plain_tip, row, styled
from ...shell.session import Session
from ...shell.theme import class_colour, font
from ...shell.workspace import DockPage
from ...views.class_buttons import class_button
from ...views.item_map import ItemMap
from ...views.map_points import Looks
from ...views.notice_button import NoticeButton
from ...views.table import Table
from .study import VigilanceStudy
from .timeline_view import TimelineView, described


class EpochPanel(QWidget):
    def __init__(self, session: Session, actions: Actions, study: VigilanceStudy) -> None:
        super().__init__()
        self._session, self._study = session, study
        self.map = ItemMap(session, "Epoch map", study, legend=True)
        self.text = having(label(wrap=True), font=font(12), alignment=Qt.AlignmentFlag.AlignTop)
        self.text.setFixedHeight(4 * self.text.fontMetrics().lineSpacing() + 2)
        chips = [
            class_button(
                actions, f"vigilance_{name}", f"{key} {name.capitalize()}", class_colour(name)
            )
            for key, name in enumerate(LABELS, 1)
        ]
        self.notices = NoticeButton()
        about = row(self.text, column(self.notices, None))
        about.setStretch(0, 1)
        below = column(about, row(*chips, spacing=3), margin=6, spacing=2)
        layout = column(self.map, below, spacing=0)
        layout.setStretch(0, 1)
        styled(self, "panel").setLayout(layout)
        study.changed.connect(self.refresh)
        for signal in (study.selection_changed, study.hover_changed):
            signal.connect(self._describe)

    def refresh(self) -> None:
        result = self._study.result
        self.map.show_items(result.items if result else None)
        self.notices.offer(result.notices if result else ())
        if result:
            decided = np.asarray(result.items.columns["labelled_by"]) == "person"
            names = [name or "" for name in result.items.labels]
            self.map.show_looks(Looks.of(names, class_colour, decided))
        self._describe()

    def _describe(self) -> None:
        study, result = self._study, self._study.result
        if result is None:
            return
        chosen = study.selection.items if study.hovered is None else (study.hovered,)
        if len(chosen) == 1:
            text = described(self._session, result, chosen[0])
        else:
            labels = [result.items.labels[i] for i in chosen] or result.items.labels
            shares = (f"{labels.count(n) / len(labels):.0%} {n}" for n in LABELS if n in labels)
            text = f"{counted(len(labels), 'epoch')}{' selected' * bool(chosen)}: {listed(shares)}."
            examples = [counted(result.n_labelled, "label")] * bool(result.n_labelled)
            examples += [counted(result.n_reactions, "reaction time")] * bool(result.n_reactions)
            taught = (
                f"Learnt from {listed(examples)}."
                if examples
                else "Your labels will teach the classifier."
            )
            text += f"\nFrom {listed(result.channel_names)}. {taught}"
        self.text.setText(text)
        self.text.setToolTip(plain_tip(text))


class MicrosleepPanel(QWidget):
    def __init__(self, session: Session, actions: Actions, study: VigilanceStudy) -> None:
        super().__init__()
        self._session, self._study = session, study
        self.table = Table("Microsleeps", ("Time", "Length", "Theta", "Status"), (64, 58, 62))
        self.table.setSelectionMode(Table.SelectionMode.ContiguousSelection)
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
        styled(self, "panel").setLayout(
            column(self.table, row(None, self._none, None), tools, spacing=0)
        )
        self.table.rows_chosen.connect(self._go_to_rows)
        study.changed.connect(self.refresh)
        session.view_changed.connect(self._select_marked)

    def refresh(self) -> None:
        session, result = self._session, self._study.result
        found = result.microsleeps if result else ()

        def cells(index: int) -> list[str]:
            (start, stop), status, _, rise = found[index]
            when = time_text(session.recording, start, clock=session.view.clock_time)
            return [when, f"{stop - start:.1f} s", f"{rise:+.0f} dB", status]

        self.table.show_rows(len(found), cells)
        self._none.setVisible(not found)
        self._select_marked()

    def _go_to_rows(self) -> None:
        rows, result = self.table.chosen_rows(), self._study.result
        if rows and result:
            first, last = (result.microsleeps[rows[end]].span for end in (0, -1))
            self._study.show_span(Span(first.start, last.stop))

    def _select_marked(self) -> None:
        found = self._study.result.microsleeps if self._study.result else ()
        self.table.choose_rows([*map(found.index, self._study.microsleeps())])


class VigilancePage(DockPage):
    def __init__(self, session: Session, actions: Actions, study: VigilanceStudy) -> None:
        timeline = TimelineView(session, study)
        super().__init__(session, "Vigilance", below=timeline, share=0.37)
        self.timeline = timeline
        self.epochs = EpochPanel(session, actions, study)
        self.microsleeps = MicrosleepPanel(session, actions, study)
        self.dock("Epochs", self.epochs)
        self.dock("Microsleeps", self.microsleeps)
        self.epochs.refresh()
        self.microsleeps.refresh()

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks[:1], [max(350, width // 5)], Qt.Orientation.Horizontal)
        self.resizeDocks(self.docks, [3 * height // 5, 2 * height // 5], Qt.Orientation.Vertical)
