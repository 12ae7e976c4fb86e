"""A small plot of curves with labelled axes."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any, Literal, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QPointF, Qt, QTimer, Signal
from PySide6.QtWidgets import QLabel, QWidget

from ...core.arrays import Floats
from ...core.dsp.spectra import decibels
from ...core.recording.model import Span
from ...core.recording.units import Unit
from ..base.controls import Grow, column, having, label, plain_tip, row
from ..base.session import Session
from ..base.theme import faded, font
from .plot_saving import offer_saving

_HIGHEST_SHOWN = 100.0
_SAMPLES = {"line": "—", "thin": "—", "dashed": "- -", "dots": "•"}
_MARK = 0.045
_RING = np.exp(2j * np.pi * np.linspace(0, 1, 17))
_CROSS = np.array([-1 - 1j, 1 + 1j, np.nan, -1 + 1j, 1 - 1j]) * 0.8
_SPARE = "spare plot"


class Curve(NamedTuple):
    x: Floats
    y: Floats
    colour: str
    filled: bool = False
    name: str = ""
    """For the legend."""
    style: Literal["line", "thin", "dashed", "dots"] = "line"
    lower: Floats | None = None
    """With it, the curve is the band from here to ``y``."""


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


def _new_plot(parent: QWidget | None = None) -> Any:
    axes = {side: _Axis(side) for side in ("left", "bottom")}
    return pg.PlotWidget(parent, background=None, enableMenu=False, axisItems=axes)


def prepare_plots(session: Session, count: int, then: Callable[[], object]) -> None:
    """Make some ahead, one between events: each takes 10 ms, so a page of them would stall."""
    if not count:
        then()
        return
    holder = having(QWidget(session.window), objectName=_SPARE, visible=False)
    _new_plot(holder)
    QTimer.singleShot(1, session, partial(prepare_plots, session, count - 1, then))


def _spare_plot(session: Session) -> Any:
    directly = Qt.FindChildOption.FindDirectChildrenOnly
    if (holder := session.window.findChild(QWidget, _SPARE, directly)) is None:
        return None
    plot: Any = holder.findChild(pg.PlotWidget)
    plot.setParent(None)
    holder.setParent(None)
    return plot


class CurvePlot(QWidget):
    clicked = Signal(float)
    span_dragged = Signal(object)

    def __init__(self, session: Session, name: str, *, wide_axis: bool = False) -> None:
        """A wide upright axis has room for labels such as −0.25 and −120."""
        super().__init__()
        self._session = session
        self.curves: Sequence[Curve] = ()
        self.title = label(name, "muted", size=11)
        self.title.setMinimumWidth(1)
        self._legend: list[QLabel] = []
        self._heading = row(self.title, None)
        self._plot = _spare_plot(session) or _new_plot()
        self._plot.setStyleSheet("background: transparent")
        self._plot.setMouseEnabled(False, False)
        self._plot.hideButtons()
        self._plot.getAxis("left").setWidth(46 if wide_axis else 32)
        self._plot.getPlotItem().layout.setContentsMargins(1, 4, 1, 1)  # For the top label.
        self._plot.setMinimumSize(120, 50)
        self._plot.scene().sigMouseClicked.connect(self._on_click)
        self._items: list[Any] = []
        self._rules: list[Any] = []
        self._region = pg.LinearRegionItem(movable=False, pen=pg.mkPen(None))
        self._plot.addItem(self._region, ignoreBounds=True)
        self._region.hide()
        self._region.sigRegionChangeFinished.connect(
            lambda region: self.span_dragged.emit(Span(*region.getRegion()))
        )
        self.setAccessibleName(name)
        layout = column(self._heading, Grow(self._plot), spacing=0)
        self.setLayout(layout)
        offer_saving(self, session)
        session.theme_changed.connect(self._restyle)
        self._restyle()

    def show_curves(
        self,
        curves: Sequence[Curve],
        title: str,
        x_unit: str,
        *,
        x_range: tuple[float, float] | None = None,
        y_range: tuple[float, float] | None = None,
        square: bool = False,
    ) -> None:
        """The title names the upright axis. With ``square``, a circle stays round."""
        self.curves = curves = [curve for curve in curves if np.isfinite(curve.y).any()]
        self.title.setText(title)
        self.title.setToolTip(plain_tip(title))
        self._plot.getAxis("bottom").unit = x_unit
        self._plot.setAspectLocked(square)
        heights = [each for c in curves for each in (c.y, c.lower) if each is not None]
        lowest = min((float(np.nanmin(each)) for each in heights), default=0.0)
        for item in self._items[len(curves) :]:
            item.hide()
        while len(self._items) < len(curves):
            self._items.append(self._plot.plot(antialias=True, connect="finite"))
        for item, curve in zip(self._items, curves, strict=False):
            _fill(item, curve, lowest)
        self._show_legend([curve for curve in curves if curve.name])
        if curves:
            highest = max(float(np.nanmax(each)) for each in heights)
            first = min(float(np.nanmin(curve.x)) for curve in curves)
            last = max(float(np.nanmax(curve.x)) for curve in curves)
            across = x_range or (0 if 0 < first <= last / 20 else first, last)
            has_dots = any(curve.style == "dots" for curve in curves)
            self._plot.setXRange(*across, padding=0.04 if has_dots else 0.01)
            self._plot.setYRange(*(y_range or (lowest, highest)), padding=0.1)

    def show_rules(self, *, x: Sequence[float] = (), y: Sequence[float] = ()) -> None:
        """Draw dashed lines across the plot, such as a threshold or the cursor."""
        for rule in self._rules:
            self._plot.removeItem(rule)
        pen = pg.mkPen(self._session.theme.muted, style=Qt.PenStyle.DashLine)
        self._rules = [
            pg.InfiniteLine(value, angle, pen)
            for values, angle in ((x, 90), (y, 0))
            for value in values
        ]
        for rule in self._rules:
            self._plot.addItem(rule, ignoreBounds=True)

    def show_spectra(self, curves: Sequence[Curve], title: str, shown: Unit) -> None:
        """Plot powers in SI units as decibels of the display unit, up to 100 Hz."""
        levels = []
        for curve in curves:
            inside = (curve.x > 0) & (curve.x <= _HIGHEST_SHOWN)
            level = decibels(curve.y[inside] / shown.factor**2)
            floor = np.nanmax(level, initial=-np.inf) - 80
            levels.append(curve._replace(x=curve.x[inside], y=np.maximum(level, floor)))
        self.show_curves(levels, f"{title} (dB {shown.symbol}²/Hz)", "Hz")

    def mark(self, span: Span | None, *, movable: bool = False) -> None:
        self._region.setVisible(span is not None)
        self._region.setMovable(movable)
        self._region.blockSignals(True)
        self._region.setRegion(span or (0, 0))
        self._region.blockSignals(False)

    def pixel_of(self, x: float, y: float) -> tuple[QWidget, QPoint]:
        """Return the widget that takes the mouse, and where a point of the plot is in it."""
        place = self._plot.getViewBox().mapViewToScene(QPointF(x, y))
        return self._plot.viewport(), self._plot.mapFromScene(place)

    def _show_legend(self, curves: Sequence[Curve]) -> None:
        while len(self._legend) < len(curves):
            self._legend.append(having(label(size=11), minimumWidth=1))
            self._heading.addWidget(self._legend[-1])
        for legend, curve in zip_longest(self._legend, curves):
            legend.setVisible(curve is not None)
            if curve:
                legend.setText(f"{_SAMPLES[curve.style]} {curve.name}")
                if curve.colour not in legend.styleSheet():
                    legend.setStyleSheet(f"color: {curve.colour}")

    def _restyle(self) -> None:
        theme = self._session.theme
        self._region.setBrush(faded(theme.accent, 0.2))
        self._region.setHoverBrush(faded(theme.accent, 0.28))
        for side in ("left", "bottom"):
            axis = self._plot.getAxis(side)
            axis.setPen(theme.faint)
            axis.setTextPen(theme.muted)
            axis.setStyle(tickFont=font(10), tickLength=3, maxTickLevel=0, maxTextLevel=0)

    def _on_click(self, event: Any) -> None:
        self.clicked.emit(self._plot.getViewBox().mapSceneToView(event.scenePos()).x())


def _fill(item: Any, curve: Curve, floor: float) -> None:
    x, y, colour = curve.x, curve.y, curve.colour
    dashes = Qt.PenStyle.DashLine if curve.style == "dashed" else Qt.PenStyle.SolidLine
    pen = pg.mkPen(colour, width=1 if curve.style == "thin" else 1.4, style=dashes)
    level: float | str | None = floor if curve.filled else None
    if curve.lower is not None:
        x = np.concatenate([x, x[::-1]])
        y = np.concatenate([y, curve.lower[::-1]])
        level = "enclosed"
    item.setData(
        x,
        y,
        pen=None if curve.style == "dots" else pg.mkPen(None) if curve.lower is not None else pen,
        fillLevel=level,
        brush=faded(colour, 0.18),
        symbol="o" if curve.style == "dots" else None,
        symbolSize=5,
        symbolPen=None,
        symbolBrush=colour,
    )
    item.show()


def unit_circle(colour: str) -> Curve:
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 181))
    return Curve(circle.real, circle.imag, colour, style="thin")


def root_marks(roots: np.ndarray, colour: str, *, rings: bool = False) -> Curve:
    """Crosses, or rings."""
    points = (roots[:, None] + _MARK * np.append(_RING if rings else _CROSS, np.nan)).ravel()
    return Curve(points.real, np.where(np.isnan(points), np.nan, points.imag), colour)
