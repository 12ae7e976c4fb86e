"""The numbers of a box plot."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats


class Box(NamedTuple):
    low: float
    lower: float
    median: float
    upper: float
    high: float
    beyond: list[float]


def box_of(values: Floats) -> Box:
    """Whiskers reach the last value within 1.5 interquartile ranges of the box."""
    lower, median, upper = np.quantile(values, [0.25, 0.5, 0.75]).tolist()
    reach = 1.5 * (upper - lower)
    within = (values >= lower - reach) & (values <= upper + reach)
    low, high = min(float(values[within].min()), lower), max(float(values[within].max()), upper)
    return Box(low, lower, median, upper, high, np.unique(values[~within]).tolist())
