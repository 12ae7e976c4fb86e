"""Scalp maps of current dipoles in a layered spherical head."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import legder, legval

from ..arrays import Floats
from ..dsp.dipole_fields import ECCENTRICITIES, STRENGTHS

_TERMS = 60


def dipole_map(directions: Floats, place: Sequence[float], moment: Sequence[float]) -> Floats:
    """Return the potentials on the unit sphere, up to one factor that all dipoles share."""
    depth = float(np.linalg.norm(place))
    outward = np.asarray(place) / depth
    cosines = directions @ outward
    radial = outward @ moment
    tangential = directions @ moment - radial * cosines
    degrees = np.arange(1, _TERMS + 1)
    shells = sum(
        strength * (eccentricity * depth) ** (degrees - 1)
        for eccentricity, strength in zip(ECCENTRICITIES, STRENGTHS, strict=True)
    )
    series = np.r_[0, (2 * degrees + 1) * shells]
    across = legval(cosines, legder(series / np.r_[1, degrees]))
    return radial * legval(cosines, series) + tangential * across
