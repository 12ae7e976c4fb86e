"""The segments on their map, with the choice of how it is made."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from ....core.wording import counted
from ...shell.controls import (
    PanelChoice,
    column,
    having,
    label,
    plain_tip,
    push_button,
    row,
    styled,
)
from ...shell.theme import font
from ...views.map_clusters import Badge
from .looks import map_looks
from .sampled_map import SampledMap
from .study import Study

_EMBEDDINGS = {"pca": "PCA", "tsne": "t-SNE"}


class MapPanel(QWidget):
    def __init__(self, study: Study) -> None:
        super().__init__()
        self._study, self.map = study, SampledMap(study)
        self.embedding, self.colouring = PanelChoice("Map"), PanelChoice("Colour by (L)")
        self.embedding.addItems(list(_EMBEDDINGS.values()))
        self.colouring.addItems(["By cluster", "By class"])
        self.embedding.activated.connect(self._on_embedding)
        self.colouring.activated.connect(self._on_colouring)
        self.again = push_button("Run again", self._run_again, "primary")
        self.about = having(label(role="muted"), font=font(11), minimumWidth=1)
        self.problem = label(role="warning", wrap=True)
        choices = row(self.embedding, self.colouring, self.about, self.again, margin=4, spacing=4)
        choices.setStretch(2, 1)
        self.legend = having(label(role="muted", wrap=True), font=font(11), margin=3)
        layout = column(choices, self.problem, self.map, self.legend, spacing=0)
        layout.setStretch(2, 1)
        styled(self, "panel").setLayout(layout)
        for signal in (study.labels_changed, study.looks_changed):
            signal.connect(self._refresh)
        study.session.jobs.changed.connect(self._show_state)
        study.selection_changed.connect(self.map.follow_selection)
        study.current_changed.connect(self.map.follow_current)
        self._refresh()

    def _on_embedding(self, index: int) -> None:
        self.map.setFocus()  # A focused box would take the number keys for itself.
        settings = replace(self._study.settings, embedding=list(_EMBEDDINGS)[index])
        self._study.session.attempt(lambda: self._study.change(settings))

    def _on_colouring(self, index: int) -> None:
        self.map.setFocus()
        self._study.by_class = bool(index)
        self._study.looks_changed.emit()

    def _run_again(self) -> None:
        self._study.forget()
        self._study.follow_review()

    def _show_state(self) -> None:
        study = self._study
        is_stopped = not (study.result or study.is_running) and study.session.annotations_ready
        self.again.setVisible(is_stopped)
        self.problem.setText(study.problem)
        self.problem.setVisible(is_stopped and bool(study.problem))
        self.map.waiting_text = "Stopped." if is_stopped else "Working…"
        self.embedding.setCurrentText(_EMBEDDINGS[study.settings.embedding])
        self.map.update()

    def _refresh(self) -> None:
        study, explored = self._study, self._study.result
        self._show_state()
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
                notes.append(f"{study.table.name}: labels are kept only by Save tables.")
            if study.by_class:
                notes.append("Pale points are suggestions.")
        noun = "row" if study.table else "segment"
        self.about.setText(counted(len(explored), noun) if explored else "")
        self.about.setToolTip(
            plain_tip("\n".join([self.about.text(), *explored.notices]) if explored else "")
        )
        self.legend.setText(" ".join(notes))
        self.legend.setVisible(bool(notes))
