"""What every ICA algorithm returns."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats


class Solution(NamedTuple):
    unmixing: Floats
    """Square, for whitened signals."""
    iterations: int
    converged: bool
    unsettled: int = 0
    """Of a method that finds components one by one: how many of them did not converge."""


def random_rotation(size: int, seed: int) -> Floats:
    return np.linalg.qr(np.random.default_rng(seed).standard_normal((size, size)))[0]
