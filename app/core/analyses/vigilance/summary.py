"""An inspection as numbers and as curves, for the window and for tables alike."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...dsp.autoregression import Model
from ...dsp.correlation_dimension import RADII
from ...dsp.dynamics import Dynamics
from ...dsp.spectra import BANDS, Spectrum
from .inspection import Inspection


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
