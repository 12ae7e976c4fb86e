"""The study's experiment: four maps, their scores, and the real and simulated densities."""

import numpy as np
from PySide6.QtWidgets import QDialog

from ....core.analyses.segments.experiment import CLUSTERS, Experiment
from ....core.analyses.segments.result import Explored
from ....core.explore.embedding import METHODS
from ...base.controls import Grow, PanelChoice, column, label, push_button, row
from ...base.session import Session
from ...views.curve_plot import Curve, CurvePlot
from ...views.table import RowsView
from .looks import colour_of_class

_ABOUT = (
    f"k-means with {CLUSTERS} clusters runs on each map, and a cluster stands for the class "
    "that it overlaps best. Simulated densities are dashed. Points "
    "have the colour of their true class."
)


class ExperimentView(QDialog):
    def __init__(self, session: Session, experiment: Experiment) -> None:
        super().__init__(session.window)
        self.setWindowTitle("PCA against t-SNE, real against simulated")
        self._experiment, self.maps = experiment, list[CurvePlot]()
        for arm in experiment.arms:
            title = f"{arm.space.capitalize()}, {METHODS[arm.embedding]}"
            x, y = arm.positions.T
            clouds = [
                Curve(
                    x[arm.codes == code], y[arm.codes == code], colour_of_class(code), style="dots"
                )
                for code in np.unique(arm.codes).tolist()
            ]
            self.maps.append(plot := CurvePlot(session, title))
            plot.show_curves(clouds, title, "")
        self.scores = RowsView(session, "Experiment")
        titles = "space", "map", "class", "TP", "FP", "FN", "TN", "sens.", "spec.", "PPV"
        self.scores.show_table(experiment.scores()._replace(columns=titles))
        self.feature, self.densities = PanelChoice("Feature"), CurvePlot(session, "Densities")
        space = experiment.real.space
        self.feature.addItems([space.title(column) for column in range(len(space.names))])
        self.feature.activated.connect(self._show_densities)
        self._show_densities()
        below = row(Grow(self.scores), Grow(column(self.feature, Grow(self.densities))))
        closing = row(Grow(label(_ABOUT, "muted", wrap=True)), push_button("Close", self.close))
        self.setLayout(column(Grow(row(*self.maps)), Grow(below), closing, margin=14))
        self.resize(session.window.size() * 0.92)
        self.finished.connect(self.deleteLater)
        self.show()

    def _show_densities(self) -> None:
        experiment, index, curves = self._experiment, self.feature.currentIndex(), []
        for code in np.unique(experiment.real.codes).tolist():
            grid, real, simulated = experiment.densities(index, code)
            colour = colour_of_class(code)
            curves.append(Curve(grid, real, colour, name=experiment.classes[code]))
            curves.append(Curve(grid, simulated, colour, style="dashed"))
        self.densities.show_curves(curves, "Density", "")


def show_experiment(session: Session, explored: Explored) -> None:
    def show(experiment: Experiment) -> None:
        ExperimentView(session, experiment)

    session.jobs.start("segment experiment", explored.experiment, show, title="The experiment")
