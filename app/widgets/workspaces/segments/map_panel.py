"""The segments on their map, with the choice of how it is made."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QWidget

from ....core.analyses.segments.mapping import SpaceMap
from ....core.arrays import Floats, Ints
from ....core.explore.items import ItemSet
from ....core.explore.selection import Selection, inside_polygon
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
from ...shell.picks import Picks
from ...shell.theme import font
from ...views.item_map import ItemMap
from ...views.map_clusters import Badge
from ...views.map_points import RADIUS
from .looks import map_looks
from .study import Study

_EMBEDDINGS = {"pca": "PCA", "tsne": "t-SNE"}
_ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class SampledMap(ItemMap):
    """It draws a sample, while a cluster or a lasso means every item in it."""

    def __init__(self, study: Study) -> None:
        self.drawn = Picks(study)
        super().__init__(study.session, "Map of segments", self.drawn, clusters_first=True)
        self._study = study
        self._path: list[tuple[float, float]] = []
        self.space_map: SpaceMap | None = None

    def show_map(self, space_map: SpaceMap | None) -> None:
        self.space_map = space_map
        self.drawn.select(Selection())
        if space_map is None:
            self.show_items(None)
            return
        shown, nothing = space_map.shown, np.zeros(len(space_map.shown))
        placed = space_map.positions[shown], space_map.clusters[shown]
        axes = space_map.axis_titles() if space_map.settings.embedding == "pca" else None
        self.show_items(ItemSet((), nothing, nothing, nothing, *placed, ()), axes)

    def follow_selection(self) -> None:
        if self.space_map and len(self._study.is_chosen) == len(self.space_map.space):
            self.drawn.select(
                Selection.of(np.flatnonzero(self._study.is_chosen[self.space_map.shown]))
            )

    def follow_current(self) -> None:
        if self.space_map:
            places = np.flatnonzero(self.space_map.shown == self._study.current)
            self.drawn.hover(int(places[0]) if len(places) else None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._path = [(event.position().x(), event.position().y())]
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._path:
            self._path.append((event.position().x(), event.position().y()))
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        path, self._path = np.array(self._path), []
        space_map, before, study = self.space_map, self.drawn.selection, self._study
        super().mouseReleaseEvent(event)
        if space_map is None or not len(path) or event.button() != Qt.MouseButton.LeftButton:
            return
        adding = bool(event.modifiers() & _ADDING)
        now, earlier = (np.array(s.items, int) for s in (self.drawn.selection, before))
        if np.ptp(path, axis=0).max() > RADIUS:
            new = inside_polygon(space_map.positions, self._on_map(path, space_map))
        elif np.array_equal(now, earlier[-1:]) and not self._is_at(now, path[-1]):
            new = now[:0]  # A click on nothing.
        else:
            new = _widened(space_map, now, np.setdiff1d(now, earlier) if adding else now)
        if adding:
            dropped = space_map.shown[np.setdiff1d(earlier, now)]
            study.choose(np.union1d(np.setdiff1d(study.chosen, dropped), new))
        else:
            study.choose(new)
        self.follow_selection()

    def _is_at(self, drawn: Ints, pixel: Floats) -> bool:
        return bool((np.linalg.norm(self.places()[drawn] - pixel, axis=1) < 4 * RADIUS).any())

    def _on_map(self, pixels: Floats, space_map: SpaceMap) -> Floats:
        places, positions = self.places(), space_map.positions[space_map.shown]
        spans = np.ptp(positions, axis=0), np.ptp(places, axis=0)
        scale = np.divide(*spans, out=np.ones(2), where=spans[1] > 0) * [1, -1]
        return positions[0] + (pixels - places[0]) * scale


def _widened(space_map: SpaceMap, selected: Ints, clicked: Ints) -> Ints:
    """Return the item, or the whole cluster, that was clicked in the sample."""
    clusters = space_map.clusters[space_map.shown]
    if len(clicked) > 1 or (len(clicked) and (clusters == clusters[clicked[0]]).sum() == 1):
        members = np.flatnonzero(clusters == clusters[clicked[0]])
        if np.isin(members, selected).all():
            return np.flatnonzero(space_map.clusters == clusters[clicked[0]])
    return space_map.shown[clicked]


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
