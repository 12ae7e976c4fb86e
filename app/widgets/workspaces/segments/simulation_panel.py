"""A simulated feature space beside the real one, on the same principal plane."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import QCheckBox, QLineEdit, QSpinBox

from ....core.analyses.segments.analysis import write_synthetic
from ....core.analyses.segments.labels import NONE
from ....core.analyses.segments.mapping import principal_plane
from ....core.analyses.segments.result import Explored
from ....core.analyses.segments.synthetic import (
    MOST_SIMULATED,
    Synthetic,
    parse_ratios,
    simulate_space,
    usual_ratios,
)
from ....core.arrays import Floats, Ints
from ....core.explore.learning import sample_of
from ....core.jobs import Progress
from ...base.controls import having, label, push_button, row
from ...base.saving import TABLE, ask_to_save_file
from ...views.curve_plot import Curve, CurvePlot
from .controller import SegmentsController
from .looks import colour_of_class
from .tab_panel import TabPanel

_MOST_DRAWN = 1500


class _Cloud(NamedTuple):
    points: Floats
    codes: Ints


class SimulationPanel(TabPanel):
    def __init__(self, controller: SegmentsController) -> None:
        super().__init__(controller, "simulation")
        self.synthetic: Synthetic | None = None
        self.count = QSpinBox(minimum=1, maximum=MOST_SIMULATED, singleStep=1000)
        having(
            self.count, value=5000, keyboardTracking=False, accessibleName="Segments to simulate"
        )
        self.count.setToolTip("Segments to simulate")
        self.ratios = having(
            QLineEdit(), accessibleName="Class ratio", toolTip="How common each class is"
        )
        self.copula = having(QCheckBox("Copula"), toolTip="Keep the correlations between features")
        self.save = push_button("Save…", self._ask)
        self.real = CurvePlot(controller.session, "Real space")
        self.simulated = CurvePlot(controller.session, "Simulated space")
        for signal in (self.count.valueChanged, self.ratios.editingFinished, self.copula.toggled):
            signal.connect(lambda *_: self.refresh())
        controls = row(
            label("Segments"), self.count, label("Ratio"), self.ratios, self.copula, self.save
        )
        self.lay_out(controls, row(self.real, self.simulated))

    def inputs(self) -> object:
        return self.count.value(), self.ratios.text(), self.copula.isChecked()

    def clear(self) -> None:
        self.synthetic = None
        self.save.setEnabled(False)
        for plot in (self.real, self.simulated):
            plot.show_curves((), "", "")

    def fill(self, explored: Explored) -> None:
        space, labelling, axes = explored.map.space, explored.labelling, explored.map.axes
        usual, text, count = usual_ratios(labelling), self.ratios.text(), self.count.value()
        simulate: Callable[..., Synthetic] = partial(
            simulate_space, copula=self.copula.isChecked(), seed=explored.map.settings.seed
        )
        self.ratios.setPlaceholderText(" : ".join(f"{ratio:g}" for ratio in usual.values()))
        self.save.setEnabled(False)

        def cloud(values: Floats, codes: Ints, among: Ints) -> _Cloud:
            items = among[sample_of(len(among), _MOST_DRAWN)]
            return _Cloud(principal_plane(space.scale.of(values[items]), axes), codes[items])

        def work(progress: Progress) -> tuple[Synthetic, _Cloud, _Cloud]:
            ratios = parse_ratios(text, list(usual)) if text.strip() and usual else None
            made = simulate(space, labelling, count, ratios, progress=progress)
            codes = np.array([*map(labelling.classes.index, made.classes)])[made.codes]
            real = cloud(space.values, labelling.shown, np.flatnonzero(labelling.shown != NONE))
            return made, real, cloud(made.values, codes, np.arange(len(codes)))

        self.start(work, self._show)

    def _show(self, found: tuple[Synthetic, _Cloud, _Cloud]) -> None:
        self.synthetic, *clouds = found
        both = np.vstack([cloud.points for cloud in clouds])
        across, up = ((float(each.min()), float(each.max())) for each in both.T)
        plots = {"Real": self.real, "Simulated": self.simulated}
        for (name, plot), (points, codes) in zip(plots.items(), clouds, strict=True):
            curves = [
                Curve(
                    points[codes == c, 0], points[codes == c, 1], colour_of_class(c), style="dots"
                )
                for c in np.unique(codes).tolist()
            ]
            plot.show_curves(curves, f"{name}: PC 2 over PC 1", "", x_range=across, y_range=up)
        self.save.setEnabled(True)
        classes = " : ".join(self.synthetic.classes)
        self.note.setText(f"The ratio is {classes}. Up to {_MOST_DRAWN:,} are drawn.")

    def _ask(self) -> None:
        title, ending = "Save the simulated space", "_simulated-features.tsv"
        ask_to_save_file(self.controller.session, title, ending, TABLE, self._write)

    def _write(self, path: Path) -> None:
        if self.synthetic:
            self.controller.session.save(path, partial(write_synthetic, path, self.synthetic))
