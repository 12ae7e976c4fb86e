"""The estimates that follow from the contacts' covariance alone."""

import numpy as np

from ...arrays import Floats
from ...ica.matching import source_correlations

# Against the strongest direction, a weaker one is rounding noise.
NEGLIGIBLE = 1e-11
_ROUNDING = 1e-5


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
