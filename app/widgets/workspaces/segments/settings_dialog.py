"""The settings of the segment analysis."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QSpinBox, QWidget

from ....core.explore.clustering import Clustering
from ....core.review.segments_edits import MOST_CLUSTERS, SENSITIVITIES, SegmentSettings
from ...shell.controls import having
from ...shell.dialogs import Form

_PROPOSED = "From the data"


class SettingsDialog(Form):
    def __init__(
        self, window: QWidget, settings: SegmentSettings, start: Callable[[SegmentSettings], object]
    ) -> None:
        super().__init__(window, "Segments", "Run")
        self._start, clustering = start, settings.clustering
        self.sensitivity = QSpinBox(minimum=SENSITIVITIES[0], maximum=SENSITIVITIES[-1])
        self.average = having(
            QCheckBox("&Average reference on the scalp"), checked=settings.average
        )
        notches = {
            each: f"{each:g} Hz" if each else "Off" for each in (None, 50, 60, settings.notch)
        }
        self.notch = _choice(notches, settings.notch)
        self.embedding = _choice({"pca": "PCA", "tsne": "t-SNE"}, settings.embedding)
        methods = {"kmeans": "k-means, on all features", "dbscan": "DBSCAN, on the map"}
        self.method = _choice(methods, clustering.method)
        self.count = QSpinBox(minimum=1, maximum=MOST_CLUSTERS)
        self.radius = having(QDoubleSpinBox(decimals=3, singleStep=0.1), specialValueText=_PROPOSED)
        self.points = having(QSpinBox(maximum=100_000), specialValueText=_PROPOSED)
        self.seed = QSpinBox(maximum=2**31 - 1)
        self.radius.setValue(clustering.radius or 0)
        for box, value in (
            (self.sensitivity, settings.sensitivity),
            (self.count, clustering.count or SegmentSettings().clustering.count),
            (self.points, clustering.min_points),
            (self.seed, min(settings.seed, self.seed.maximum())),
        ):
            box.setValue(value or 0)
        self._form = QFormLayout()
        for title, field in (
            ("Se&nsitivity", self.sensitivity),
            ("", self.average),
            ("No&tch", self.notch),
            ("&Map", self.embedding),
            ("Cluster &by", self.method),
            ("&Clusters", self.count),
            ("&Radius", self.radius),
            ("&Points within it", self.points),
            ("&Seed", self.seed),
        ):
            self._form.addRow(title, field)
        self.lay_out(self._form)
        self.method.currentIndexChanged.connect(self._unfold)
        self._unfold()
        self.open()

    def submit(self) -> None:
        clustering = Clustering("kmeans", self.count.value())
        if self.method.currentData() == "dbscan":
            clustering = Clustering(
                "dbscan", None, self.radius.value() or None, self.points.value() or None
            )
        signal = self.sensitivity.value(), self.average.isChecked(), self.notch.currentData()
        self._start(
            SegmentSettings(*signal, self.embedding.currentData(), clustering, self.seed.value())
        )

    def _unfold(self) -> None:
        is_kmeans = self.method.currentData() == "kmeans"
        for field in (self.count, self.radius, self.points):
            self._form.setRowVisible(field, is_kmeans == (field is self.count))


def _choice(options: Mapping[Any, str], current: object) -> QComboBox:
    box = QComboBox()
    for value, title in options.items():
        box.addItem(title, value)
    box.setCurrentText(options.get(current, ""))
    return box
