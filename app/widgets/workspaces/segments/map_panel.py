"""The segments on their map, with the choice of how it is made."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from ....core.wording import counted
from ...shell.actions import Actions
from ...shell.controls import (
    PanelChoice,
    column,
    having,
    label,
    row,
    styled,
)
from ...shell.theme import font
from ...views.map_clusters import Badge
from ...views.notice_button import NoticeButton
from .looks import EMBEDDINGS, map_looks
from .sampled_map import SampledMap
from .study import SegmentsStudy


class MapPanel(QWidget):
    def __init__(self, study: SegmentsStudy, actions: Actions) -> None:
        super().__init__()
        self._study, self.map = study, SampledMap(study)
        self.embedding, self.colouring = (
            PanelChoice("How the map is laid out"),
            PanelChoice("Colour by (L)"),
        )
        self.embedding.addItems(list(EMBEDDINGS.values()))
        self.colouring.addItems(["By cluster", "By class"])
        self.embedding.activated.connect(self._on_embedding)
        self.colouring.activated.connect(self._on_colouring)
        self.about = having(label(role="muted"), font=font(11), minimumWidth=1)
        choices = row(self.embedding, self.colouring, self.about, margin=4, spacing=4)
        choices.setStretch(2, 1)
        self.legend = having(label(role="muted", wrap=True), font=font(11), margin=3)
        self.notices = NoticeButton()
        self._close = actions.button("segments_close", "Close table", "chip")
        below = row(self.legend, None, self.notices, self._close, margin=2)
        below.setStretch(0, 100)
        layout = column(choices, self.map, below, spacing=0)
        layout.setStretch(1, 1)
        styled(self, "panel").setLayout(layout)
        for signal in (study.labels_changed, study.looks_changed):
            signal.connect(self._refresh)
        study.session.jobs.changed.connect(self._show_embedding)
        study.selection_changed.connect(self.map.follow_selection)
        study.current_changed.connect(self.map.follow_current)
        self._refresh()

    def _on_embedding(self, index: int) -> None:
        if settings := self._study.settings:
            wanted = replace(settings, embedding=list(EMBEDDINGS)[index])
            self._study.session.attempt(lambda: self._study.start(wanted))

    def _on_colouring(self, index: int) -> None:
        self._study.by_class = bool(index)
        self._study.looks_changed.emit()

    def _show_embedding(self) -> None:
        if settings := self._study.settings:
            self.embedding.setCurrentText(EMBEDDINGS[settings.embedding])

    def _refresh(self) -> None:
        study, explored = self._study, self._study.result
        self._show_embedding()
        self.colouring.setCurrentIndex(int(study.by_class))
        if self.map.space_map is not (explored and explored.map):
            self.map.show_map(explored.map if explored else None)
        notes = []
        if explored:
            badges = {each.cluster: Badge(str(each.cluster)) for each in explored.map.facts}
            self.map.show_looks(map_looks(explored, study.by_class), badges)
            if (drawn := len(explored.map.shown)) < len(explored):
                notes.append(f"{drawn:,} are drawn; a click or a lasso takes all.")
            if study.table:
                notes.append(f"{study.table.name}: labels are kept only by Save results.")
            if study.by_class:
                notes.append("Pale points are suggestions.")
        noun = "row" if study.table else "segment"
        self.about.setText(counted(len(explored), noun) if explored else "")
        self.notices.offer(explored.notices if explored else ())
        self.legend.setText(" ".join(notes))
        self.legend.setVisible(bool(notes))
        self._close.setVisible(study.table is not None)
