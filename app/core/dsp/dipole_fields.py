"""The potentials of current dipoles on a sphere of four shells, in closed form."""

import numpy as np

from ..arrays import Floats

# Berg and Scherg's three dipoles for brain, fluid, skull and scalp of relative radii 0.90, 0.92,
# 0.97 and 1 and conductivities 0.33, 1, 0.004 and 0.33 S/m, as MNE-Python fits them.
# The strengths hold the scalp's resistivity.
ECCENTRICITIES = (0.944837, 0.667745, -0.292012)
STRENGTHS = (0.414742, 2.071801, -0.030877)
BRAIN_RADIUS = 0.9


def scalp_potentials(electrodes: Floats, places: Floats) -> Floats:
    """Return places × electrodes × 3, in volts for 1 A·m along each axis.

    Both are in metres from the centre. As in MNE, each electrode is taken to lie on a sphere of its
    own radius, which follows a real head more closely than moving them all onto one.
    """
    radii = np.linalg.norm(electrodes, axis=1, keepdims=True)
    outward = electrodes / radii
    total = np.zeros((len(places), *outward.shape))
    for eccentricity, strength in zip(ECCENTRICITIES, STRENGTHS, strict=True):
        away = outward - eccentricity / radii * places[:, None]
        distance = np.sqrt(np.einsum("pek,pek->pe", away, away))[..., None]
        along = np.einsum("pek,ek->pe", away, outward)[..., None]
        total += strength * (
            2 * away / distance**3 + (distance * outward + away) / (distance * (distance + along))
        )
    return total / (4 * np.pi * radii**2)
