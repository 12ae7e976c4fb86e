"""The atlas's map, with the controls of its colours and clusters."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSlider, QWidget

from ....core.analyses.atlas.learning import accuracy_text
from ....core.analyses.atlas.state import BASES, NONE
from ....core.analyses.atlas.summaries import mixed_methods, size_text
from ....core.arrays import Floats
from ....core.explore.clustering import METHODS, Clustering
from ....core.explore.items import ItemSet
from ....core.wording import counted
from ...base.controls import (
    Grow,
    PanelChoice,
    claims_keys,
    fill_panel,
    label,
    plain_tip,
    push_button,
    row,
)
from ...base.theme import faded, font
from ...views.item_map import ItemMap
from ...views.map_points import Looks
from ...views.topomap import draw_map
from .looks import ASPECTS, badges_of, describe, looks_of
from .session import CLUSTERING, AtlasSession, scalp_of

_STEPS_A_DECADE = 60
_SLIDERS = {
    "radius": ("Radius", 0.2, 20.0, ("dbscan",)),
    "min_points": ("Points", 2, 1000, ("dbscan", "hdbscan")),
    "count": ("Clusters", 2, 100, ("kmeans",)),
}


class _Slider(QSlider):
    """Logarithmic."""

    def __init__(self, name: str, low: float, high: float) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setRange(self.step_of(low), self.step_of(high))
        self.setAccessibleName(name)
        self.setMaximumWidth(130)
        self.caption = label(role="muted")
        self.caption.setMinimumWidth(self.fontMetrics().horizontalAdvance(f"{name} 0.00"))

    @staticmethod
    def step_of(number: float) -> int:
        return round(_STEPS_A_DECADE * math.log10(number))

    def number(self) -> float:
        return 10 ** (self.value() / _STEPS_A_DECADE)

    def event(self, event: QEvent) -> bool:
        return claims_keys(event, Qt.Key.Key_Left, Qt.Key.Key_Right) or super().event(event)


class _Preview(QWidget):
    """The component under the pointer, in a corner of the map."""

    def __init__(self, atlas: AtlasSession, over: QWidget) -> None:
        super().__init__(over)
        self._atlas = atlas
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setGeometry(6, 22, 280, 64)
        atlas.hover_changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        atlas, theme = self._atlas, self._atlas.session.theme
        if atlas.scene is None or atlas.hovered is None:
            return
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(theme.border))
            painter.setBrush(faded(theme.raised, 0.94))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
            scalp = scalp_of(atlas.state.cohort.maps[atlas.hovered])
            draw_map(painter, QRectF(4, 3, 58, 58), scalp, theme)
            painter.setFont(font(12))
            for y, text, colour in zip(
                (28, 46), describe(atlas, atlas.hovered), (theme.text, theme.muted), strict=True
            ):
                painter.setPen(QColor(colour))
                elided = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, 206)
                painter.drawText(68, y, elided)


class AtlasMap(QWidget):
    def __init__(self, atlas: AtlasSession) -> None:
        super().__init__()
        self._atlas = atlas
        self.map = ItemMap(atlas.session, "Atlas", atlas, clusters_first=True, legend=True)
        _Preview(atlas, self.map)
        self.aspect, self.method = (
            PanelChoice("Colour by", ASPECTS),
            PanelChoice("Clustering", METHODS),
        )
        self.basis = PanelChoice("Lay out by", BASES)
        self.basis.activated.connect(self._lay_out)
        for box in (self.aspect, self.method, self.basis):
            box.activated.connect(lambda: self.map.setFocus())
        self.aspect.activated.connect(self._refresh)
        self.method.activated.connect(self._propose)
        self.propose = push_button("Propose", self._propose, "flat")
        self.propose.setToolTip("Choose the settings from the map")
        controls = row(label("Colour by", "muted"), self.aspect, None, self.method, margin=6)
        self.sliders = {key: _Slider(*about[:3]) for key, about in _SLIDERS.items()}
        for key, slider in self.sliders.items():
            controls.addWidget(slider.caption)
            controls.addWidget(slider)
            slider.valueChanged.connect(lambda _, key=key: self._slide(key))
        controls.addWidget(self.propose)
        self.summary = label(role="muted", wrap=True, lines=2, size=12)
        self.summary.setAlignment(Qt.AlignmentFlag.AlignBottom)
        bottom = row(Grow(self.summary), self.basis, margin=6)
        fill_panel(self, controls, Grow(self.map), bottom, spacing=0)
        self._settings = atlas.state.clustering
        atlas.changed.connect(self._refresh)
        atlas.session.theme_changed.connect(self._refresh)
        atlas.formed.connect(self._show_forming)
        self._refresh()

    def _lay_out(self) -> None:
        if self.basis.currentData() != self._atlas.state.layout.basis:
            self._atlas.build(
                afresh=replace(self._atlas.state.layout, basis=self.basis.currentData())
            )

    def _propose(self) -> None:
        self._atlas.cluster(Clustering(self.method.currentData()))

    def _slide(self, key: str) -> None:
        number = self.sliders[key].number()
        value: Any = round(number, 2) if key == "radius" else round(number)
        self._settings = replace(self._settings, **{key: value})
        self._caption_sliders()
        self._atlas.cluster(self._settings)

    def _caption_sliders(self) -> None:
        for key, slider in self.sliders.items():
            title, *_, methods = _SLIDERS[key]
            value = getattr(self._settings, key)
            is_used = self._settings.method in methods and value is not None
            slider.setVisible(is_used)
            slider.caption.setVisible(is_used)
            if is_used:
                slider.caption.setText(
                    f"{title} {value:.3g}" if value < 100 else f"{title} {value}"
                )

    def _refresh(self) -> None:
        atlas, scene = self._atlas, self._atlas.scene
        if not atlas.session.jobs.is_running(CLUSTERING):
            self._settings = atlas.state.clustering
            self.method.setCurrentIndex(self.method.findData(self._settings.method))
            for key, slider in self.sliders.items():
                if (value := getattr(self._settings, key)) and not slider.isSliderDown():
                    slider.blockSignals(True)
                    slider.setValue(slider.step_of(value))
                    slider.blockSignals(False)
            self._caption_sliders()
        if not atlas.is_building:
            self.basis.setCurrentIndex(self.basis.findData(atlas.state.layout.basis))
        for control in (self.basis, self.method, self.propose, *self.sliders.values()):
            control.setEnabled(scene is not None and not atlas.is_building)
        self.map.setEnabled(scene is not None)
        self.summary.setText(self._summary())
        self.summary.setToolTip(plain_tip(self._summary()))
        if scene is None:
            self.map.waiting_text = (
                "The map appears once the recordings are decomposed."
                if atlas.is_building or atlas.state.is_arranged
                else "The atlas is not finished; choose Resume."
                if atlas.is_unfinished
                else "No recording could be used; Recordings says why."
            )
            if not atlas.state.is_arranged:
                self.map.show_items(None)
            return
        if self.map.items is not scene.items:
            self.map.show_items(scene.items)
        self.map.show_looks(
            looks_of(atlas, scene, self.aspect.currentData()), badges_of(atlas, scene)
        )

    def _summary(self) -> str:
        atlas, cohort = self._atlas, self._atlas.state.cohort
        size = size_text(cohort)
        if atlas.scene is None:
            return size
        marks, clusters = atlas.state.marks, atlas.scene.items.clusters
        count = counted(int(np.count_nonzero(np.bincount(clusters + 1)[1:])), "cluster")
        done = (
            f"{(marks.labels != NONE).sum():,} labelled, {(marks.rejected == 1).sum():,} rejected."
        )
        learnt = accuracy_text(atlas.learnt) if atlas.learnt else ""
        return " ".join([f"{size} in {count}; {done}", learnt, *mixed_methods(cohort)])

    def _show_forming(self, positions: Floats) -> None:
        count = len(positions)
        nothing, none = np.zeros(count), np.zeros(count, bool)
        places = ("",) * count, nothing, nothing
        forming = ItemSet(*places, positions, positions, np.full(count, NONE), (None,) * count)
        self.map.show_items(forming)
        self.map.show_looks(
            Looks((), [self._atlas.session.theme.accent], nothing.astype(int), none, none)
        )
