"""The list of an atlas's recordings, with how far each has come."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from ....core.analyses.cohort.state import Entry
from ....core.ica.unmix import METHOD_TITLES
from ....core.wording import counted
from ...shell.actions import Actions
from ...shell.controls import column, label, row, styled
from ...views.table import Table
from .flowing import Flowing
from .session import AtlasSession

_POLL_MS = 200


class Recordings(QWidget):
    def __init__(self, atlas: AtlasSession, flowing: Flowing, actions: Actions) -> None:
        super().__init__()
        self._atlas, self._flowing = atlas, flowing
        self._entries: list[Entry] = []
        self.table = Table("Recordings", ("Recording", "State"), (170,))
        self.table.offer_saving(atlas.session)
        self.about = label(role="muted", wrap=True)
        buttons = (actions.button(f"atlas_{key}", key.capitalize()) for key in ("resume", "remove"))
        bottom = row(self.about, *buttons, margin=6)
        bottom.setStretch(0, 1)
        styled(self, "panel").setLayout(column(self.table, bottom, spacing=0))
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._refresh)
        atlas.changed.connect(self._refresh)
        flowing.changed.connect(self._refresh)
        self.table.selectionModel().selectionChanged.connect(actions.refresh)
        self.table.selectionModel().selectionChanged.connect(self._refresh)
        self._refresh()

    def chosen(self) -> list[str]:
        return [self._entries[row].source.name for row in self.table.chosen_rows()]

    def cells(self, row: int) -> tuple[str, str]:
        entry = self._entries[row]
        name, member, fraction = (
            entry.source.name,
            entry.member,
            self._atlas.fractions.get(entry.source.name),
        )
        if problem := entry.problem or self._flowing.problems.get(name):
            return name, f"⚠ {problem}"
        if member is None:
            return name, "Waiting" if fraction is None else f"Decomposing {fraction:.0%}"
        done = f"{counted(len(member), 'component')}, {METHOD_TITLES[member.method]}."
        return name, " ".join([done, *member.notices])

    def _refresh(self) -> None:
        self._entries = [*self._atlas.state.cohort.entries.values()]
        self.table.show_rows(len(self._entries), self.cells)
        chosen = self.table.chosen_rows()
        self.about.setText(self.cells(chosen[0])[1][:240] if chosen else "")
        if self._atlas.is_building != self._timer.isActive():
            self._timer.start() if self._atlas.is_building else self._timer.stop()
