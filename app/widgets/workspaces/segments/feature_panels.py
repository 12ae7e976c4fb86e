"""The features: how each is spread in the classes, and how they make the principal components."""

import numpy as np

from ....core.analyses.segments.analysis import Explored
from ....core.analyses.segments.labels import NONE
from ....core.analyses.segments.portrait import spread_of
from ....core.jobs import Progress
from ...shell.controls import PanelChoice, having, row
from ...shell.theme import font
from ...views.curve_plot import Curve, CurvePlot
from ...views.table import Table
from .looks import cluster_name, colour_of_class, colour_of_cluster
from .spread_plot import Group, SpreadPlot
from .study import SegmentsStudy
from .tab_panel import TabPanel

_MOST_GROUPS = 12
_LISTED_AXES = 3


class FeaturePanel(TabPanel):
    def __init__(self, study: SegmentsStudy) -> None:
        super().__init__(study, "features")
        self.feature, self.grouping = PanelChoice("Feature"), PanelChoice("Group by")
        self.feature.setMinimumWidth(290)
        self.grouping.addItems(["By class", "By cluster"])
        self.plot = SpreadPlot(study.session, "Feature by class")
        self._titles: list[str] = []
        for box in (self.feature, self.grouping):
            box.activated.connect(self.refresh)
        self.lay_out(row(self.feature, self.grouping, None), self.plot)

    def inputs(self) -> object:
        return max(self.feature.currentIndex(), 0), self.grouping.currentIndex()

    def clear(self) -> None:
        self.plot.show_groups((), "", 1)

    def fill(self, explored: Explored) -> None:
        space, labelling = explored.map.space, explored.labelling
        if (titles := [*map(space.title, range(len(space.names)))]) != self._titles:
            self._titles = titles
            self.feature.clear()
            self.feature.addItems(titles)
        column, wants_classes = self.feature.currentIndex(), not self.grouping.currentIndex()
        by_class = wants_classes and bool((labelling.shown != NONE).any())
        codes = labelling.shown if by_class else explored.map.clusters
        note = "Nothing is labelled yet, so these are the clusters." if wants_classes else ""
        if by_class:
            note = "Classes include the suggestions." * bool((labelling.suggested != NONE).any())

        def work(progress: Progress) -> list[Group]:
            present = [c for c in np.unique(codes).tolist() if c >= 0][:_MOST_GROUPS]
            return [
                Group(
                    labelling.classes[code] if by_class else cluster_name(code),
                    (colour_of_class if by_class else colour_of_cluster)(code),
                    spread_of(space, np.flatnonzero(codes == code), column),
                )
                for code in progress.each(present)
            ]

        def show(groups: list[Group]) -> None:
            self.plot.show_groups(groups, titles[column], space.scale.typical[column])
            is_cut = codes.max() >= _MOST_GROUPS and len(groups) == _MOST_GROUPS
            self.note.setText(note + f" The first {_MOST_GROUPS} are shown." * bool(is_cut))

        self.start(work, show)


class LoadingsPanel(TabPanel):
    def __init__(self, study: SegmentsStudy) -> None:
        super().__init__(study, "loadings")
        self.variance = CurvePlot(study.session, "Explained variance")
        self.table = having(
            Table("Loadings", ("Feature", "PC 1", "PC 2", "PC 3"), (70, 56, 56, 56)), font=font(11)
        )
        self.table.setMinimumWidth(260)
        self.table.offer_saving(study.session)
        self.lay_out(row(), row(self.variance, self.table))

    def clear(self) -> None:
        self.variance.show_curves((), "", "")
        self.table.show_rows(0, lambda _: ())

    def fill(self, explored: Explored) -> None:
        (loadings, shares), names = explored.map.axes, explored.map.space.names
        counts, total = np.arange(1.0, len(shares) + 1), 100 * np.cumsum(shares)
        curves = [Curve(counts, total, colour_of_cluster(0), style=s) for s in ("line", "dots")]
        self.variance.show_curves(
            curves, "Explained variance (%) by number of PCs", "", y_range=(0, 100)
        )
        listed = loadings[:, :_LISTED_AXES]
        rows = [
            (name, *(f"{value:+.2f}".replace("-", "−") for value in values))
            for name, values in zip(names, listed, strict=True)
        ]
        titles = [f"PC {number + 1}" for number in range(listed.shape[1])]
        self.table.show_rows(len(rows), rows.__getitem__, ("Feature", *titles))
        needed = min(int(np.searchsorted(total, 95)) + 1, len(total))
        self.note.setText(
            f"Two components hold {total[1]:.0f} % of the variance, and {needed} hold 95 %."
        )
