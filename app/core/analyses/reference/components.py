"""R1: the unipolar component that is least like any bipolar component."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...ica.unmix import unmix
from ...jobs import Progress
from ...review.reference_choice import ReferenceSettings
from .weights import NEGLIGIBLE, cross_correlations, r2_weights

_FEWEST_STARTS = 3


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
