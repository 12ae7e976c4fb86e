"""Scalp maps of different caps, brought to common sites so that they can be compared."""

from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from ...arrays import Floats, unit_rows
from ...dsp.scalp import ScalpLayout, flattened, interpolation_matrix
from ...errors import LoupeError
from ...recording.sites import standard_sites

_ROWS = (("F", "F"), ("FC", "FT"), ("C", "T"), ("CP", "TP"), ("P", "P"))
SITES = (
    *("Fp1", "Fpz", "Fp2", "AF7", "AF3", "AFz", "AF4", "AF8"),
    *((outer if n in "78" else inner) + n for inner, outer in _ROWS for n in "7531z2468"),
    *("PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2"),
)
"""The 10-10 sites within the 10-20 system's outer ring. Atlases store maps in this order."""
_FEWEST_ELECTRODES = 12
_WIDEST_HOLE_DEGREES = 55
_SMOOTH_DEGREE = 3
_ROUGHNESS_WEIGHT = 2.0


@cache
def directions() -> Floats:
    return np.array([standard_sites()[name.lower()].direction for name in SITES])


@cache
def common_layout() -> ScalpLayout:
    points = flattened(directions())
    return ScalpLayout(
        list(range(len(SITES))), 0.94 * points / np.linalg.norm(points, axis=1).max(), True
    )


def to_common_sites(electrodes: Floats) -> Floats:
    """Return the matrix from electrodes, given as unit vectors, to the common sites."""
    if len(electrodes) < _FEWEST_ELECTRODES:
        raise LoupeError(
            f"It has {len(electrodes)} good scalp channels with a position, and the atlas needs "
            f"{_FEWEST_ELECTRODES}; load positions in its review, or leave it out."
        )
    nearness = (directions() @ electrodes.T).max(axis=1)
    if nearness.min() < np.cos(np.radians(_WIDEST_HOLE_DEGREES)):
        raise LoupeError(
            f"It has no electrode near {SITES[int(nearness.argmin())]}, and the atlas needs maps "
            "of the whole scalp; leave it out."
        )
    return interpolation_matrix(electrodes, directions())


def unit_maps(maps: Floats) -> Floats:
    """Give components × sites the average reference and the length 1."""
    centred = maps - maps.mean(axis=1, keepdims=True)
    return unit_rows(centred)


def roughness_of(maps: Floats, electrodes: Floats) -> Floats:
    """Return what the smoothest spherical harmonics leave of components × electrodes, from 0 to 1.

    It keeps muscle and bad electrodes apart from a deeper source under the same spot. It is
    measured at the cap's own electrodes, as interpolation would smooth it away.
    """
    degree = min(int((len(electrodes) / 2) ** 0.5) - 1, _SMOOTH_DEGREE)
    terms = [
        electrodes[:, list(axes)].prod(axis=1)
        for power in (degree - 1, degree)
        for axes in combinations_with_replacement(range(3), power)
    ]
    smooth, unit = np.linalg.qr(np.column_stack(terms))[0], unit_maps(maps)
    return np.linalg.norm(unit - unit @ smooth @ smooth.T, axis=1)


def features_of(maps: Floats, electrodes: Floats) -> Floats:
    """Return unit maps at the common sites, whose sign means nothing, and then their roughness."""
    common = unit_maps(maps @ to_common_sites(electrodes).T)
    roughness = _ROUGHNESS_WEIGHT * roughness_of(maps, electrodes)
    return np.column_stack([common, roughness]).astype(np.float32)


def aligned(maps: Floats) -> Floats:
    """Flip each map toward the pattern that they share, whose largest weight is made positive."""
    shared = np.linalg.eigh(maps.T @ maps)[1][:, -1]
    shared *= np.sign(shared[np.abs(shared).argmax()])
    return np.where((maps @ shared < 0)[:, None], -maps, maps)
