"""The settings of the segment analysis."""

from collections.abc import Callable

from PySide6.QtWidgets import QDoubleSpinBox, QSpinBox, QWidget

from ....core.explore.clustering import Clustering
from ....core.review.segments_edits import MOST_CLUSTERS, SENSITIVITIES, SegmentSettings
from ...shell.controls import having, keyed_choice
from ...shell.dialogs import Form, fields
from .looks import EMBEDDINGS

_PROPOSED = "From the data"


class SettingsDialog(Form):
    def __init__(
        self,
        window: QWidget,
        settings: SegmentSettings,
        start: Callable[[SegmentSettings], object],
        for_table: bool,
    ) -> None:
        verb = "Map the table" if for_table else "Cut into segments"
        super().__init__(window, "Settings of the segments", verb)
        self._start, clustering = start, settings.clustering
        self.sensitivity = QSpinBox(minimum=SENSITIVITIES[0], maximum=SENSITIVITIES[-1])
        self.average = keyed_choice(
            {True: "Average of the scalp", False: "As recorded"}, settings.average
        )
        notches = {
            each: f"{each:g} Hz" if each else "Off" for each in (None, 50, 60, settings.notch)
        }
        self.notch = keyed_choice(notches, settings.notch)
        self.embedding = keyed_choice(EMBEDDINGS, settings.embedding)
        methods = {"kmeans": "k-means, on all features", "dbscan": "DBSCAN, on the map"}
        self.method = keyed_choice(methods, clustering.method)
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
        self._form = fields(
            ("Se&nsitivity", self.sensitivity, "Higher gives more borders"),
            ("Re&ference", self.average, "The average needs four scalp channels"),
            ("No&tch", self.notch, "Strong mains hum hides changes"),
            ("&Map", self.embedding, "t-SNE parts the kinds more clearly, and is slower"),
            ("Cluster &by", self.method, "DBSCAN finds the number of clusters itself"),
            ("&Clusters", self.count, "With more, rare kinds get their own"),
            ("&Radius", self.radius, "In the map's units; a larger one joins clusters"),
            ("&Points within it", self.points, "The fewest that make a cluster"),
            ("&Seed", self.seed, "Of t-SNE, k-means and the simulator"),
        )
        for field in (self.sensitivity, self.average, self.notch):
            self._form.setRowVisible(field, not for_table)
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
        signal = self.sensitivity.value(), self.average.currentData(), self.notch.currentData()
        self._start(
            SegmentSettings(*signal, self.embedding.currentData(), clustering, self.seed.value())
        )

    def _unfold(self) -> None:
        is_kmeans = self.method.currentData() == "kmeans"
        for field in (self.count, self.radius, self.points):
            self._form.setRowVisible(field, is_kmeans == (field is self.count))
