"""The inspector's plots: a column of them for each span, on the same scales."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import QLayout, QWidget

from ....core.analyses.vigilance.inspection import Inspection, curves_of
from ....core.arrays import Floats
from ....core.dsp.dynamics import RADII
from ....core.dsp.spectra import decibels
from ....core.recording.model import Span
from ...base.controls import Grow, column, label, row
from ...base.session import Session
from ...base.theme import Theme, series_colour
from ...views.curve_plot import Curve, CurvePlot, root_marks, unit_circle

_DEPTH = 60.0
_HIGHEST_SHOWN = 100.0
_MOST_POINTS = 4000


class Figure(NamedTuple):
    title: str
    curves: Sequence[Curve]
    unit: str = ""
    x_rules: Sequence[float] = ()
    y_rules: Sequence[float] = ()
    marked: Span | None = None
    square: bool = False
    shares_x: bool = True
    """With the same figure of the other span."""


class Page(NamedTuple):
    verdict: str
    figures: Sequence[Figure] = ()


def _spectra(found: Inspection, theme: Theme) -> Page:
    edge = found.design and found.design.lowpass
    top = 1.15 * edge if edge else _HIGHEST_SHOWN
    welch, plain, unit = found.welch, found.periodogram, found.unit.symbol
    floor = float(decibels(welch.power.max())) - _DEPTH

    def levels(frequencies: Floats, power: Floats) -> tuple[Floats, Floats]:
        shown = (frequencies > 0) & (frequencies <= max(top, frequencies[2]))
        return frequencies[shown], np.maximum(decibels(power[shown]), floor)

    # Each bin's extremes, so that a long span keeps its peaks.
    size = -(-len(found.signal) // _MOST_POINTS)
    bins = found.signal[: len(found.signal) // size * size].reshape(-1, size)
    values = found.signal if size == 1 else np.column_stack([bins.min(1), bins.max(1)]).ravel()
    times = np.linspace(*found.span, len(values), endpoint=False)
    band = Curve(*levels(welch.frequencies, welch.upper), theme.accent)
    curves = [
        band._replace(lower=levels(welch.frequencies, welch.lower)[1]),
        Curve(*levels(welch.frequencies, welch.power), theme.accent, name="with its 95 % band"),
    ]
    single = Curve(*levels(plain.frequencies, plain.power), theme.ink, style="thin")
    signal = [Curve(times, values, theme.ink, style="thin")]
    figures = [
        Figure(f"Signal ({unit})", signal, "s", shares_x=False),
        Figure(f"Periodogram (dB {unit}²/Hz)", [single], "Hz"),
        Figure(f"Welch (dB {unit}²/Hz)", curves, "Hz"),
    ]
    design = found.design or "No designed filter"
    return Page(f"{design}; {welch.degrees:.0f} degrees of freedom.", figures)


def _models(found: Inspection, theme: Theme) -> Page:
    models, curves = found.models, curves_of(found)
    pole = models.burg.leading_pole(models.sfreq, below=0.45 * models.sfreq)
    burg, walker, squares = (
        (curves[key][0], decibels(curves[key][1]))
        for key in ("burg", "yule_walker", "least_squares")
    )
    spectra = [
        Curve(*squares, theme.aux, name="least squares", style="thin"),
        Curve(*burg, theme.accent, name="Burg"),
        Curve(*walker, theme.right, name="Yule–Walker", style="dashed"),
    ]
    plain = Curve(*curves["aic"], theme.accent)
    looks = (
        plain,
        plain._replace(colour=theme.right, style="dashed"),
        plain._replace(colour=theme.aux, style="dots"),
    )
    criteria = []
    for (name, values), look in zip(models.criteria.items(), looks, strict=True):
        # Their units differ, so only their shapes and minima can be compared.
        shape = (values - values.min()) / max(float(np.ptp(values)), 1e-300)
        title = f"{name} {models.best_orders[name]}"
        criteria.append(look._replace(y=shape, name=title))
    roots = [
        unit_circle(theme.faint),
        root_marks(models.yule_walker.roots(), theme.right, rings=True),
        root_marks(models.burg.roots(), theme.accent),
    ]
    return Page(
        f"Order {models.order} at {models.sfreq:.4g} Hz. The leading pole is at "
        f"{float(pole.frequencies):.1f} Hz, with a radius of {float(pole.radii):.3f}.",
        [
            Figure(f"Spectra (dB {found.unit.symbol}²/Hz)", spectra, "Hz"),
            Figure("Criteria (scaled) by order", criteria, x_rules=[models.order]),
            Figure(
                f"Poles: × Burg, ○ Yule–Walker; half a turn is {models.sfreq / 2:.3g} Hz",
                roots,
                square=True,
            ),
        ],
    )


def _embedding(found: Inspection, theme: Theme) -> Page:
    if (dynamics := found.dynamics) is None:
        return Page(found.no_dynamics)
    curves, milliseconds = curves_of(found), 1000 / found.dynamics_sfreq
    delay, dimension = dynamics.delay * milliseconds, dynamics.cao.dimension
    correlation, information = (
        [Curve(1000 * curves[key][0], curves[key][1], theme.accent)]
        for key in ("autocorrelation", "mutual_information")
    )
    cao = [
        Curve(*curves["cao_e1"], theme.accent, name="E1"),
        Curve(*curves["cao_e2"], theme.right, name="E2", style="dashed"),
    ]
    return Page(
        f"A delay of {delay:.3g} ms ({dynamics.delay} at {found.dynamics_sfreq:.4g} Hz). "
        + (f"Cao's dimension is {dimension}." if dimension else "Cao's E1 does not level off."),
        [
            Figure("Autocorrelation", correlation, "ms", [delay], [0]),
            Figure("Mutual information (bits)", information, "ms", [delay]),
            Figure("Cao's curves by dimension", cao, "", [dimension] if dimension else [], [1]),
        ],
    )


def _dimension(found: Inspection, theme: Theme) -> Page:
    if (dynamics := found.dynamics) is None:
        return Page(found.no_dynamics)
    radii, own = np.log10(RADII), dynamics.sums[dynamics.dimension - 1]
    shown = (own.shares < 0.999) & (own.pairs > 0)
    if not shown.any():
        return Page("The span has too few points for a correlation sum; mark a longer one.")
    around = (radii >= radii[shown][0] - 0.3) & (radii <= radii[shown][-1])
    sums = [
        Curve(radii[around], np.log10(each.shares[around]), theme.faint, style="thin")
        for each in dynamics.sums
    ]
    name = f"dimension {dynamics.dimension}, of 1 to {len(sums)}"
    sums.append(Curve(radii[shown], np.log10(own.shares[shown]), theme.accent, name=name))
    slopes: list[Curve] = []
    for each in dynamics.surrogates:
        name, y = "" if slopes else "surrogates", each.slopes[around]
        slopes.append(Curve(radii[around], y, series_colour(1), name=name, style="thin"))
    slopes.append(Curve(radii[shown], own.slopes[shown], theme.accent, name="signal"))
    now, later = dynamics.signal[: -dynamics.delay], dynamics.signal[dynamics.delay :]
    region = Span(*np.log10(dynamics.scaling.radii)) if dynamics.scaling else None
    verdict = f"D2 is {dynamics.d2:.2f}, below that of all {len(dynamics.surrogates)} surrogates."
    if dynamics.doubt:
        slope = f" The shaded slope is {dynamics.d2:.2f}." if region else ""
        verdict = f"No low dimension is shown: {dynamics.doubt}.{slope}"
    return Page(
        verdict,
        [
            Figure("log₁₀ C(r) by log₁₀ r, in SD", sums, marked=region),
            Figure("Its slope", slopes, y_rules=[dynamics.d2] if region else [], marked=region),
            Figure(
                f"Attractor: x(t + delay) by x(t), in {found.unit.symbol}",
                [Curve(now, later, theme.accent, style="thin")],
                square=True,
            ),
        ],
    )


PAGES: dict[str, tuple[Callable[[Inspection, Theme], Page], tuple[str, ...]]] = {
    "Spectra": (_spectra, ("Signal", "Periodogram", "Welch spectrum")),
    "AR models": (_models, ("AR spectra", "Order criteria", "Poles")),
    "Embedding": (_embedding, ("Autocorrelation", "Mutual information", "Cao curves")),
    "Dimension": (_dimension, ("Correlation sums", "Local slopes", "Attractor")),
}
"""Each tab's maker, and the names of its plots."""


class _Column(QWidget):
    def __init__(self, session: Session, names: Sequence[str]) -> None:
        super().__init__()
        self.verdict = label(wrap=True, size=12, lines=2)
        self.plots = [CurvePlot(session, name, wide_axis=True) for name in names]
        self.setLayout(column(self.verdict, *map(Grow, self.plots, (4, 4, 5)), None, spacing=2))


class SpanColumns(QWidget):
    def __init__(self, session: Session, title: str, settings: QLayout) -> None:
        super().__init__()
        self._session, (self._make, self._names) = session, PAGES[title]
        self.columns: list[_Column] = []
        self._row = row(spacing=14)
        layout = column(settings, Grow(self._row), margin=4)
        self.setLayout(layout)

    def show_inspections(self, inspections: Sequence[Inspection]) -> None:
        pages = [self._make(each, self._session.theme) for each in inspections]
        while len(self.columns) < len(pages):
            self.columns.append(_Column(self._session, self._names))
            self._row.addWidget(self.columns[-1], 1)
        for place, each in enumerate(self.columns):
            each.setVisible(place < len(pages))
        for each, page in zip(self.columns, pages, strict=False):
            each.verdict.setText(page.verdict)
            for place, plot in enumerate(each.plots):
                plot.setVisible(bool(page.figures))
                if page.figures:
                    figure = page.figures[place]
                    alike = [f for p in pages for f in p.figures if f.title == figure.title]
                    _show(plot, figure, alike)


def _show(plot: CurvePlot, figure: Figure, alike: Sequence[Figure]) -> None:
    curves = [curve for each in alike for curve in each.curves]
    across = _limits([curve.x for curve in curves]) if figure.shares_x and len(alike) > 1 else None
    upward = _limits([y for curve in curves for y in (curve.y, curve.lower) if y is not None])
    plot.show_curves(
        figure.curves,
        figure.title,
        figure.unit,
        x_range=across,
        y_range=upward,
        square=figure.square,
    )
    plot.show_rules(x=figure.x_rules, y=figure.y_rules)
    plot.mark(figure.marked)


def _limits(parts: Sequence[Floats]) -> tuple[float, float] | None:
    values = np.concatenate(parts)
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else None
