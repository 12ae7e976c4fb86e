"""Interpolation by spherical splines (Perrin and others, 1989)."""

import numpy as np
from numpy.polynomial.legendre import legval

from ..arrays import Floats

_STIFFNESS = 4
_TERMS = 50
_SMOOTHING = 1e-5


def interpolation_matrix(known: Floats, wanted: Floats) -> Floats:
    """Return the matrix that gives the values at ``wanted`` from those at ``known``.

    Both are unit vectors, one a row.
    """
    inverse = _inverse_system(known)
    return np.column_stack([_kernel(wanted @ known.T), np.ones(len(wanted))]) @ inverse


def _inverse_system(known: Floats) -> Floats:
    count = len(known)
    system = np.ones((count + 1, count + 1))
    system[:count, :count] = _kernel(known @ known.T) + _SMOOTHING * np.eye(count)
    system[count, count] = 0
    return np.linalg.pinv(system)[:, :count]


def _kernel(cosines: Floats) -> Floats:
    degrees = np.arange(1.0, _TERMS + 1)
    weights = (2 * degrees + 1) / (degrees * (degrees + 1)) ** _STIFFNESS / (4 * np.pi)
    return legval(np.clip(cosines, -1, 1), [0, *weights])
