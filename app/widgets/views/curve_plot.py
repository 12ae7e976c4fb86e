"""A small plot of curves with labelled axes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ...core.arrays import Floats
from ...core.dsp.spectra import decibels
from ...core.recording.model import Span
from ...core.recording.units import Unit
from ..shell.controls import column, label, row
from ..shell.session import Session
from ..shell.theme import faded, font
from .plot_saving import offer_saving

_HIGHEST_SHOWN = 100.0


class Curve(NamedTuple):
    x: Floats
    y: Floats
    colour: str
    filled: bool = False
    name: str = ""


class _Axis(pg.AxisItem):
    """Ticks stand as far apart as their labels need; pyqtgraph's collide on a small plot."""

    unit = ""

    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        least = (high - low) * (44 if self.orientation == "bottom" else 16) / max(pixels, 1)
        decade = 10.0 ** np.floor(np.log10(least)) if least > 0 else 1.0
        return [(next(decade * step for step in (1, 2, 3, 4, 5, 10) if decade * step >= least), 0)]

    def tickStrings(self, values: Sequence[float], *_: float) -> list[str]:
        texts = (pg.siFormat(v, space=False) if abs(v) >= 1000 else f"{v:g}" for v in values)
        return [f"{text} {self.unit}".strip().replace("-", "−") for text in texts]


class CurvePlot(QWidget):
    clicked = Signal(float)

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self._session = session
        self.curves: Sequence[Curve] = ()
        self.title = label(name, "muted")
        self._legend = [label(), label()]
        for text in (self.title, *self._legend):
            text.setFont(font(11))
            text.setMinimumWidth(1)
        self._plot = pg.PlotWidget(
            background=None,
            enableMenu=False,
            axisItems={side: _Axis(side) for side in ("left", "bottom")},
        )
        self._plot.setStyleSheet("background: transparent")
        self._plot.setMouseEnabled(False, False)
        self._plot.hideButtons()
        self._plot.setMinimumSize(120, 50)
        self._plot.scene().sigMouseClicked.connect(self._on_click)
        self._items = [self._plot.plot(antialias=True, connect="finite") for _ in self._legend]
        self._region = pg.LinearRegionItem(movable=False, pen=pg.mkPen(None))
        self._plot.addItem(self._region, ignoreBounds=True)
        self._region.hide()
        self.setAccessibleName(name)
        self.setLayout(column(row(self.title, None, *self._legend), self._plot, spacing=0))
        self.layout().setStretch(1, 1)  # type: ignore[union-attr]
        offer_saving(self, session)
        session.theme_changed.connect(self._restyle)
        self._restyle()

    def show_curves(self, curves: Sequence[Curve], title: str, x_unit: str) -> None:
        self.curves = curves = [curve for curve in curves if np.isfinite(curve.y).any()]
        self.title.setText(title)
        self._plot.getAxis("bottom").unit = x_unit
        lowest = min((float(np.nanmin(curve.y)) for curve in curves), default=0.0)
        for index, (item, legend) in enumerate(zip(self._items, self._legend, strict=True)):
            item.setVisible(index < len(curves))
            legend.setText("")
            if index < len(curves):
                x, y, colour, filled, name = curves[index]
                fill = {"fillLevel": lowest if filled else None, "brush": faded(colour, 0.18)}
                item.setData(x, y, pen=pg.mkPen(colour, width=1.4), **fill)
                legend.setText(f"— {name}" if name else "")
                if name and colour not in legend.styleSheet():
                    legend.setStyleSheet(f"color: {colour}")
        if curves:
            highest = max(float(np.nanmax(curve.y)) for curve in curves)
            first, last = curves[0].x[[0, -1]].tolist()
            self._plot.setXRange(first if first > last / 20 else 0, last, padding=0.01)
            self._plot.setYRange(lowest, highest, padding=0.1)

    def show_spectra(self, curves: Sequence[Curve], title: str, shown: Unit) -> None:
        """Plot powers in SI units as decibels of the display unit, up to 100 Hz."""
        levels = []
        for curve in curves:
            inside = (curve.x > 0) & (curve.x <= _HIGHEST_SHOWN)
            level = decibels(curve.y[inside] / shown.factor**2)
            floor = np.nanmax(level, initial=-np.inf) - 80
            levels.append(curve._replace(x=curve.x[inside], y=np.maximum(level, floor)))
        self.show_curves(levels, f"{title} (dB {shown.symbol}²/Hz)", "Hz")

    def mark(self, span: Span) -> None:
        self._region.setRegion(span)
        self._region.show()

    def _restyle(self) -> None:
        theme = self._session.theme
        self._region.setBrush(faded(theme.accent, 0.2))
        for side in ("left", "bottom"):
            axis = self._plot.getAxis(side)
            axis.setPen(theme.faint)
            axis.setTextPen(theme.muted)
            axis.setStyle(tickFont=font(10), tickLength=3, maxTickLevel=0, maxTextLevel=0)
        self._plot.getAxis("left").setWidth(32)

    def _on_click(self, event: Any) -> None:
        self.clicked.emit(self._plot.getViewBox().mapSceneToView(event.scenePos()).x())
