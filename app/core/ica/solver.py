"""What the ICA algorithms share: their result, and the memory of L-BFGS."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats

_STEPS_KEPT = 10


class Solution(NamedTuple):
    unmixing: Floats
    """Square, for whitened signals."""
    iterations: int
    converged: bool
    n_unconverged: int = 0
    """Of a method that finds components one by one: how many of them did not converge."""


def random_rotation(size: int, seed: int) -> Floats:
    return np.linalg.qr(np.random.default_rng(seed).standard_normal((size, size)))[0]


class Memory:
    def __init__(self) -> None:
        self._history: deque[tuple[Floats, Floats, float]] = deque(maxlen=_STEPS_KEPT)

    def add(self, step: Floats, gradient_change: Floats) -> None:
        if (agreement := float(np.vdot(step, gradient_change))) > 0:
            self._history.append((step, gradient_change, 1 / agreement))

    def clear(self) -> bool:
        """Return whether there was anything to forget."""
        had_steps = bool(self._history)
        self._history.clear()
        return had_steps

    def direction(self, gradient: Floats, precondition: Callable[[Floats], Floats]) -> Floats:
        rest, shares = gradient.copy(), []
        for step, change, weight in reversed(self._history):
            shares.append(weight * np.vdot(step, rest))
            rest -= shares[-1] * change
        result = precondition(rest)
        for (step, change, weight), share in zip(self._history, reversed(shares), strict=True):
            result += (share - weight * np.vdot(change, result)) * step
        return -result
