"""How each estimate of the reference weighs the contacts."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...ica.matching import source_correlations
from ...ica.unmix import unmix
from ...jobs import Progress
from .edits import ReferenceSettings

# Against the strongest direction, a weaker one is rounding noise.
NEGLIGIBLE = 1e-11
_ROUNDING = 1e-5
_FEWEST_STARTS = 3


def average_weights(covariance: Floats) -> Floats:
    return np.full(len(covariance), 1 / len(covariance))


def r2_weights(covariance: Floats) -> Floats:
    """Return C⁻¹1 / 1ᵀC⁻¹1: the sum that keeps a common signal whole and has the least else.

    It is uncorrelated with every difference of contacts, so it is what remains of each contact
    once all bipolar components are projected out.
    """
    variances, axes = np.linalg.eigh(covariance)
    floor, shares = NEGLIGIBLE * variances[-1], axes.sum(axis=0)
    # With fewer sources than contacts, the empty directions would get large, arbitrary weights.
    shares[(variances < floor) & (np.abs(shares) < _ROUNDING)] = 0
    weights = axes @ (shares / np.maximum(variances, floor))
    return weights / weights.sum()


def correlations(covariance: Floats) -> Floats:
    sizes = np.sqrt(np.maximum(np.diag(covariance), 1e-150))
    return (covariance / np.outer(sizes, sizes)).clip(-1, 1)


def cross_correlations(first: Floats, second: Floats, covariance: Floats) -> Floats:
    """Return |r| of each signal of one set of weights with each of another."""
    return np.abs(source_correlations(first, second, covariance))


def without_reference(covariance: Floats, weights: Floats) -> Floats:
    removal = np.eye(len(weights)) - weights
    return removal @ covariance @ removal.T


def mean_correlation(covariance: Floats) -> float:
    """Return the mean |r| over all pairs of contacts."""
    return float(np.abs(correlations(covariance))[np.triu_indices(len(covariance), 1)].mean())


@dataclass(frozen=True, eq=False)
class Search:
    """The best of the starts."""

    table: Floats
    """|r| of unipolar × bipolar components."""
    component: int
    weights: Floats
    bipolar: Floats
    """Bipolar components × contacts."""
    starts: int

    @property
    def u(self) -> float:
        return float(self.table[self.component].max())


def search(
    covariance: Floats, sample: Floats, settings: ReferenceSettings, progress: Progress
) -> Search:
    """Decompose the contacts from a few starts, and from more while none meets the threshold."""
    differences = _differences(covariance, settings.components)
    # R2 is the one direction that the differences lack, so together they span the contacts.
    common = r2_weights(covariance)
    unipolar = np.vstack([common / np.sqrt(common @ covariance @ common), differences])
    signals = (unipolar @ sample).astype(np.float32)
    steps = progress.split(settings.starts + 1)
    bipolar = _filters(signals[1:], differences, covariance, settings.seed, next(steps))
    found: list[Search] = []
    for start, step in enumerate(steps):
        filters = _filters(signals, unipolar, covariance, settings.seed + start, step)
        table = cross_correlations(filters, bipolar, covariance)
        component = int(table.max(axis=1).argmin())
        own = filters[component]
        mixing_column = covariance @ own / (own @ covariance @ own)
        found.append(Search(table, component, mixing_column.mean() * own, bipolar, 0))
        if len(found) >= _FEWEST_STARTS and min(each.u for each in found) < settings.threshold:
            break
    return replace(min(found, key=lambda each: each.u), starts=len(found))


def _differences(covariance: Floats, most: int | None) -> Floats:
    """Return the weights of the bipolar channels' principal components, with unit variance."""
    centring = np.eye(len(covariance)) - 1 / len(covariance)
    variances, axes = np.linalg.eigh(centring @ covariance @ centring)
    rank = int((variances > 100 * NEGLIGIBLE * variances[-1]).sum())
    count = min(rank, (most or len(covariance)) - 1)
    return (axes[:, -count:] / np.sqrt(variances[-count:])).T @ centring


def _filters(
    signals: Floats, basis: Floats, covariance: Floats, seed: int, progress: Progress
) -> Floats:
    """Return components × contacts for the signals that ``basis`` made, the strongest first."""
    if len(signals) == 1:
        return basis
    filters = unmix(signals, method="fastica", seed=seed, progress=progress).unmixing @ basis
    return filters[np.argsort(-((filters @ covariance) ** 2).sum(axis=1), kind="stable")]
