"""A curve plot with room for labels such as −0.25 and −120 on its upright axis."""

from .curve_plot import CurvePlot


class WideAxisPlot(CurvePlot):
    def _restyle(self) -> None:
        super()._restyle()
        self._plot.getAxis("left").setWidth(46)
