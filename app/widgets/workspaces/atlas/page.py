"""The Atlas workspace's panels, once there is an atlas."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from ....core.analyses.atlas.state import Entry
from ....core.ica.unmix import METHOD_TITLES
from ....core.wording import counted
from ...base.actions import Actions
from ...base.controls import Grow, fill_panel, label, row
from ...shell.workspace import ACROSS, DOWN, DockPage, stack_as_tabs
from ...views.table import TableView
from .details import Details
from .gallery import MapGallery
from .map_panel import AtlasMap
from .propagation import LabelPropagation
from .session import AtlasSession

_POLL_MS = 200


class Recordings(QWidget):
    def __init__(
        self, atlas: AtlasSession, propagation: LabelPropagation, actions: Actions
    ) -> None:
        super().__init__()
        self._atlas, self._propagation = atlas, propagation
        self._entries: list[Entry] = []
        self.table = TableView("Recordings", ("Recording", "State"), (170,))
        self.table.offer_saving(atlas.session)
        self.about = label(role="muted", wrap=True)
        buttons = (actions.button(f"atlas_{key}", key.capitalize()) for key in ("resume", "remove"))
        bottom = row(Grow(self.about), *buttons, margin=6)
        fill_panel(self, self.table, bottom, spacing=0)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._refresh)
        atlas.changed.connect(self._refresh)
        propagation.changed.connect(self._refresh)
        self.table.selectionModel().selectionChanged.connect(actions.refresh)
        self.table.selectionModel().selectionChanged.connect(self._refresh)
        self._refresh()

    def chosen(self) -> list[str]:
        return [self._entries[row].source.name for row in self.table.chosen_rows()]

    def cells(self, row: int) -> tuple[str, str]:
        entry = self._entries[row]
        name = entry.source.name
        member = entry.member
        fraction = self._atlas.fractions.get(entry.source.name)
        if problem := entry.problem or self._propagation.problems.get(name):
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


class AtlasPage(DockPage):
    def __init__(
        self, atlas: AtlasSession, propagation: LabelPropagation, actions: Actions
    ) -> None:
        map_panel = AtlasMap(atlas)
        super().__init__(atlas.session, "Atlas", below=map_panel)
        self.map_panel, self.gallery = map_panel, MapGallery(atlas)
        self.details = Details(atlas, actions, self.gallery)
        self.recordings = Recordings(atlas, propagation, actions)
        self.dock("Selection", self.details)
        gallery = self.dock("From typical to odd", self.gallery)
        recordings = self.dock("Recordings", self.recordings)
        stack_as_tabs(self, gallery, recordings)
        recordings.raise_()
        atlas.selection_changed.connect(
            lambda: (gallery if atlas.selection.items else recordings).raise_()
        )

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks[:1], [max(round(0.36 * width), 540)], ACROSS)
        self.resizeDocks(self.docks[:2], [320, height - 220], DOWN)
