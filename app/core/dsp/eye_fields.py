"""What the eyes' fields look like on the scalp, as opposed to those of the frontal lobes."""

import numpy as np

from ..arrays import Floats
from .electrodes import Electrodes

# The eyes lie outside the skull, so their field falls off faster than any from the brain.
_STEEPEST_BRAIN = 0.62


def can_see_blinks(electrodes: Electrodes) -> bool:
    return bool(electrodes.forehead.any() and electrodes.behind.any())


def can_see_looks(electrodes: Electrodes) -> bool:
    return all(side.any() for side in (*electrodes.temples, electrodes.behind))


def is_vertical(electrodes: Electrodes, field: Floats, most_behind: float = 0.6) -> bool:
    """Whether values at the electrodes are those of a blink, or of a look up or down."""
    if not can_see_blinks(electrodes):
        return False
    field = electrodes.above_back(field)
    field = field / (field[electrodes.forehead].mean() or np.inf)
    over_eyes, row = field[electrodes.forehead], field[electrodes.frontal_row]
    return bool(
        over_eyes.min() > 0.55 * over_eyes.max()
        and (not len(row) or -0.1 < row.mean() < _STEEPEST_BRAIN)
        and np.abs(field[electrodes.behind]).max() < most_behind
    )


def is_sideways(electrodes: Electrodes, field: Floats) -> bool:
    """Whether they are those of a look to the side: opposite at the temples, and largest there."""
    if not can_see_looks(electrodes):
        return False
    right, front, _ = electrodes.directions.T
    middle = (np.abs(right) < 0.6) & (front < 0.8)
    field = field - np.median(field[middle if middle.any() else electrodes.behind])
    left_side, right_side = (field[side].mean() for side in electrodes.temples)
    weaker, stronger = sorted(map(abs, (left_side, right_side)))
    elsewhere = np.abs(field[front < 0.2]).max()
    return bool(
        left_side * right_side < 0 and weaker > 0.35 * stronger and elsewhere < 0.9 * stronger
    )


def is_near_eyes(electrodes: Electrodes, field: Floats) -> bool:
    """Whether they fall off from around the eyes as steeply as those of any eye movement do."""
    sizes = np.abs(electrodes.above_back(field))
    around = electrodes.forehead | electrodes.temples[0] | electrodes.temples[1]
    further = electrodes.frontal_row | electrodes.behind
    return bool(np.quantile(sizes[further], 0.9) < _STEEPEST_BRAIN * sizes[around].max())


def is_one_temple(electrodes: Electrodes, field: Floats) -> bool:
    """Whether they are largest at one temple and small at the other, as no gaze makes them."""
    if not can_see_looks(electrodes):
        return False
    sizes = np.abs(electrodes.above_back(field))
    weaker, stronger = sorted(sizes[side].max() for side in electrodes.temples)
    return bool(weaker < 0.3 * stronger and sizes[electrodes.forehead].max(initial=0) < stronger)
