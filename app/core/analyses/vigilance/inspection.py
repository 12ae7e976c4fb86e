"""A close look at one span: its spectra, its AR models and its dynamics."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...dsp.autoregression import CRITERIA, Model, burg, least_squares, order_criteria, yule_walker
from ...dsp.dynamics import HIGHEST_DIMENSION, RADII, Dynamics, dynamics_of
from ...dsp.filter_design import Design
from ...dsp.spectra import BANDS, WINDOWS, Estimate, Spectrum, periodogram, welch_estimate
from ...errors import LoupeError
from ...jobs import Progress
from ...recording.model import Span
from ...recording.units import Unit, display_unit
from ...review.snapshot import Snapshot
from ...wording import listed
from .edits import vigilance_of
from .epochs import usable_filter
from .span_signal import Inspected, samples_of, slowed, unbroken_part

HIGHEST_ORDER = 40
_FEWEST_AR_SAMPLES = 64
_DYNAMICS_RATE = 128.0
_MOST_DYNAMICS_SAMPLES = 5000


@dataclass(frozen=True)
class Options:
    """None is chosen from the data."""

    window: str = "hann"
    window_seconds: float = 1.0
    criterion: str = "AIC"
    order: int | None = None
    by_autocorrelation: bool = False
    """Whether its first zero gives the delay, rather than the mutual information's minimum."""
    delay: int | None = None
    dimension: int | None = None

    def __post_init__(self) -> None:
        for value, known in ((self.window, WINDOWS), (self.criterion, CRITERIA)):
            if value not in known:
                raise LoupeError(f"{value!r} is not known; use {listed(known, last='or')}.")
        for name, number, most in (
            ("window's length", self.window_seconds, 60),
            ("AR order", self.order, HIGHEST_ORDER),
            ("delay", self.delay, 1000),
            ("embedding dimension", self.dimension, HIGHEST_DIMENSION),
        ):
            if number is not None and not 0 < number <= most:
                raise LoupeError(f"The {name} cannot be {number:g}; keep it above 0 and to {most}.")


class Models(NamedTuple):
    sfreq: float
    burg: Model
    yule_walker: Model
    least_squares: Model
    criteria: dict[str, Floats]
    """Of Burg's models, from order 1."""

    @property
    def order(self) -> int:
        return len(self.burg.coefficients)

    @property
    def best_orders(self) -> dict[str, int]:
        return {name: int(values.argmin()) + 1 for name, values in self.criteria.items()}

    @property
    def frequencies(self) -> Floats:
        return np.linspace(0, self.sfreq / 2, 701)


@dataclass(frozen=True, eq=False)
class Inspection:
    """The signal and its powers are in ``unit``, and in its square per hertz."""

    name: str
    span: Span
    unit: Unit
    options: Options
    design: Design | None
    signal: Floats
    sfreq: float
    periodogram: Estimate
    welch: Estimate
    models: Models
    dynamics_design: Design | None
    dynamics: Dynamics | None
    dynamics_sfreq: float
    no_dynamics: str
    """Why there are none."""
    notices: list[str]


def inspect_span(
    snapshot: Snapshot,
    what: Inspected,
    span: Span,
    options: Options | None = None,
    progress: Progress | None = None,
) -> Inspection:
    options, sfreq = options or Options(), snapshot.recording.sfreq
    filters, unit = vigilance_of(snapshot.state).filters, display_unit(what.unit)
    span, notices = unbroken_part(snapshot, what, span)
    (design, unused), (smoothing, also_unused) = (
        usable_filter(each, sfreq) for each in (filters.spectra, filters.dynamics)
    )
    signal = samples_of(snapshot, what, span, design) / unit.factor
    # A model of a band that the filter has emptied would spend its poles on the filter.
    rate = 2 * design.lowpass if design and design.lowpass else sfreq
    rate = max(rate, _FEWEST_AR_SAMPLES * sfreq / len(signal))
    models = _models(*slowed(signal, sfreq, rate), options)

    rate = max(_DYNAMICS_RATE, 4 * smoothing.lowpass) if smoothing and smoothing.lowpass else sfreq
    smooth, rate = slowed(samples_of(snapshot, what, span, smoothing) / unit.factor, sfreq, rate)
    if (excess := len(smooth) - _MOST_DYNAMICS_SAMPLES) > 0:
        smooth = smooth[excess // 2 :][:_MOST_DYNAMICS_SAMPLES]
        notices.append(f"The dynamics are those of the middle {len(smooth) / rate:.3g} s.")
    dynamics, problem = None, ""
    try:
        dynamics = dynamics_of(
            smooth,
            delay=options.delay,
            by_autocorrelation=options.by_autocorrelation,
            dimension=options.dimension,
            progress=progress,
        )
    except LoupeError as error:
        problem = str(error)
    return Inspection(
        what.name,
        span,
        unit,
        options,
        design,
        signal,
        sfreq,
        periodogram(signal, sfreq),
        welch_estimate(signal, sfreq, seconds=options.window_seconds, window=options.window),
        models,
        smoothing,
        dynamics,
        rate,
        problem,
        [*notices, *unused, *also_unused],
    )


def _models(signal: Floats, sfreq: float, options: Options) -> Models:
    highest = min(HIGHEST_ORDER, len(signal) // 3)
    if options.order and options.order > highest:
        raise LoupeError(
            f"{len(signal)} samples are too few for an AR order of {options.order}; use {highest} "
            "or less, or a longer span."
        )
    fit = burg(signal, highest)
    criteria = order_criteria(fit, len(signal))
    order = options.order or int(criteria[options.criterion].argmin()) + 1
    others = yule_walker(signal, order).model(order), least_squares(signal, order)
    return Models(sfreq, fit.model(order), *others, criteria)


class Number(NamedTuple):
    key: str
    """Its name in ``span.tsv``."""
    title: str
    value: float | str | None
    unit: str = ""


def numbers_of(found: Inspection) -> list[Number]:
    """Every inspection gives the same rows, with None for what it could not measure."""
    welch, models = Spectrum(found.welch.frequencies, found.welch.power), found.models
    powers = {
        name: float(welch.band_power(low, high))
        if welch.frequencies[1] <= high - low and low < welch.frequencies[-1]
        else None
        for name, (low, high) in BANDS.items()
    }
    alpha, delta = powers["Alpha"], powers["Delta"]
    pole = models.burg.leading_pole(models.sfreq, below=0.45 * models.sfreq)
    roots = sorted((root for root in models.burg.roots() if root.imag >= 0), key=np.angle)
    poles = [f"{np.angle(z) * models.sfreq / (2 * np.pi):.1f} Hz ({abs(z):.3f})" for z in roots]
    peak = float(welch.frequencies[1:][welch.power[1:].argmax()])
    dynamics = _dynamics_numbers(found.dynamics, found.dynamics_sfreq) if found.dynamics else {}
    return [
        Number("onset", "Onset", found.span.start, "s"),
        Number("duration", "Duration", found.span.stop - found.span.start, "s"),
        Number("filter", "Filter", str(found.design or "none")),
        *(Number(n.lower(), f"{n} power", p, f"{found.unit.symbol}²") for n, p in powers.items()),
        Number("alpha_delta", "Alpha / delta", alpha / delta if alpha and delta else None),
        Number("peak_frequency", "Peak frequency", peak, "Hz"),
        Number("degrees_of_freedom", "Welch's degrees of freedom", found.welch.degrees),
        Number("ar_sfreq", "Rate of the AR models", models.sfreq, "Hz"),
        *(Number(f"order_{n.lower()}", f"Order by {n}", o) for n, o in models.best_orders.items()),
        Number("order", "Order used", models.order),
        Number("pole_frequency", "Leading pole's frequency", float(pole.frequencies), "Hz"),
        Number("pole_radius", "Leading pole's radius", float(pole.radii)),
        Number("poles", "All poles, with their radii", ", ".join(poles)),
        Number("dynamics_filter", "Filter for dynamics", str(found.dynamics_design or "none")),
        Number("dynamics_sfreq", "Rate of the dynamics", found.dynamics_sfreq, "Hz"),
        *(Number(key, title, dynamics.get(key), unit) for key, title, unit in _DYNAMICS),
    ]


_DYNAMICS = (
    ("first_zero", "Autocorrelation's first zero", "s"),
    ("first_minimum", "Mutual information's first minimum", "s"),
    ("delay", "Delay used", "s"),
    ("theiler", "Theiler window", "s"),
    ("cao_dimension", "Cao's dimension", ""),
    ("dimension", "Embedding dimension used", ""),
    ("scaling_from", "Scaling region from", "SD"),
    ("scaling_to", "Scaling region to", "SD"),
    ("d2", "D2", ""),
    ("surrogate_d2", "Lowest D2 of the surrogates", ""),
    ("low_dimensional", "Low-dimensional", ""),
)


def _dynamics_numbers(dynamics: Dynamics, sfreq: float) -> dict[str, float | str | None]:
    lags = {
        "first_zero": dynamics.delays.first_zero,
        "first_minimum": dynamics.delays.first_minimum,
        "delay": dynamics.delay,
        "theiler": dynamics.theiler,
    }
    numbers: dict[str, float | str | None] = {
        **{key: lag / sfreq for key, lag in lags.items() if lag},
        "cao_dimension": dynamics.cao.dimension,
        "dimension": dynamics.dimension,
        "low_dimensional": f"no: {dynamics.doubt}" if dynamics.doubt else "yes",
    }
    if dynamics.scaling:
        numbers["scaling_from"], numbers["scaling_to"] = dynamics.scaling.radii
        numbers |= {"d2": dynamics.d2, "surrogate_d2": float(dynamics.surrogate_d2.min())}
    return numbers


def curves_of(found: Inspection) -> dict[str, tuple[Floats, Floats]]:
    """Return x and y of each curve: against hertz, orders, seconds, dimensions or radii."""
    welch, models, dynamics = found.welch, found.models, found.dynamics
    curves = {
        "periodogram": (found.periodogram.frequencies, found.periodogram.power),
        "welch": (welch.frequencies, welch.power),
        "welch_lower": (welch.frequencies, welch.lower),
        "welch_upper": (welch.frequencies, welch.upper),
    }
    for name in ("burg", "yule_walker", "least_squares"):
        model: Model = getattr(models, name)
        roots = model.roots()
        curves[name] = models.frequencies, model.spectrum(models.frequencies, models.sfreq)
        curves[f"{name}_coefficients"] = _from_one(model.coefficients)
        curves[f"{name}_poles"] = roots.real, roots.imag
    curves |= {name.lower(): _from_one(values) for name, values in models.criteria.items()}
    if dynamics:
        lags = np.arange(len(dynamics.delays.information)) / found.dynamics_sfreq
        curves["autocorrelation"] = lags, dynamics.delays.autocorrelation
        curves["mutual_information"] = lags, dynamics.delays.information
        curves |= {"cao_e1": _from_one(dynamics.cao.e1), "cao_e2": _from_one(dynamics.cao.e2)}
        for dimension, each in enumerate(dynamics.sums, 1):
            known = each.shares < 1
            curves[f"correlation_sum_{dimension}"] = RADII[known], each.shares[known]
    return curves


def _from_one(values: Floats) -> tuple[Floats, Floats]:
    return np.arange(1.0, len(values) + 1), values
