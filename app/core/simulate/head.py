"""Scalp maps of current dipoles in a layered spherical head."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import legder, legval

from ..arrays import Floats

# Berg and Scherg's three dipoles for brain, fluid, skull and scalp of relative radii 0.90, 0.92,
# 0.97 and 1 and conductivities 0.33, 1, 0.004 and 0.33 S/m, as MNE-Python fits them.
_ECCENTRICITIES = (0.944837, 0.667745, -0.292012)
_STRENGTHS = (0.414742, 2.071801, -0.030877)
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
        for eccentricity, strength in zip(_ECCENTRICITIES, _STRENGTHS, strict=True)
    )
    series = np.r_[0, (2 * degrees + 1) * shells]
    across = legval(cosines, legder(series / np.r_[1, degrees]))
    return radial * legval(cosines, series) + tangential * across
