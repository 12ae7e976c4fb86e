"""A close look at one span: its spectra, its AR models and its dynamics."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...dsp.autoregression import CRITERIA, Model, burg, least_squares, order_criteria, yule_walker
from ...dsp.dynamics import HIGHEST_DIMENSION, Dynamics, dynamics_of
from ...dsp.filter_design import Design
from ...dsp.periodograms import WINDOWS, Estimate, periodogram, welch_estimate
from ...errors import LoupeError
from ...jobs import Progress
from ...recording.model import Span
from ...recording.units import Unit, display_unit
from ...review.snapshot import Snapshot
from ...review.vigilance_edits import vigilance_of
from ...wording import listed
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
