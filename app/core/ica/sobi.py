"""SOBI (Belouchrani and others, 1997): the rotation that makes lagged covariances most diagonal.

The criterion is the usual one. Jacobi's method would turn one pair at a time, which is slow in
NumPy, so all pairs turn at once, by L-BFGS with each pair's own curvature as the preconditioner.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from ..jobs import Progress
from .solver import Memory, Solution

LONGEST_LAG_SECONDS = 0.4
MOST_LAGS = 100
_TOLERANCE = 1e-4
"""Radians: the largest turn that any pair still asks for."""
_MOST_ITERATIONS = 3000
_LARGEST_TURN = 0.5
_HALVINGS = 12
_BLOCK = 2048


def sobi(samples: Floats, lags: int, breaks: Sequence[int], progress: Progress) -> Solution:
    """Unmix whitened samples × signals. No lag reaches across a break."""
    stack = lagged_covariances(samples, lags, breaks, progress.part(0.0, 0.3))
    rotation = np.linalg.eigh(np.einsum("kij,kjl->il", stack, stack, optimize=True))[1].T
    turning, memory = progress.part(0.3, 1.0), Memory()
    loss, gradient, curvature = _evaluate(stack, rotation)
    for iteration in range(_MOST_ITERATIONS):
        if np.abs(gradient / curvature).max() < _TOLERANCE:
            return Solution(rotation, iteration, converged=True)
        turning.report(iteration / (iteration + 200))
        step = memory.direction(gradient, partial(np.multiply, 1 / curvature))
        step *= min(1, _LARGEST_TURN / np.abs(step).max())
        for _ in range(_HALVINGS):
            turned = _cayley(step) @ rotation
            found = _evaluate(stack, turned)
            if found[0] < loss:
                memory.add(step, found[1] - gradient)
                rotation, (loss, gradient, curvature) = turned, found
                break
            step /= 2
        else:
            if not memory.clear():
                return Solution(rotation, iteration, converged=False)
    return Solution(rotation, _MOST_ITERATIONS, converged=False)


def lagged_covariances(
    samples: Floats, lags: int, breaks: Sequence[int], progress: Progress
) -> Floats:
    """Return lags × signals × signals, symmetrized, from a lag of one sample."""
    size = samples.shape[1]
    stack, pairs = np.zeros((lags, size, size)), np.zeros(lags)
    starts = [
        (at, end)
        for begin, end in pairwise([0, *breaks, len(samples)])
        for at in range(begin, end, _BLOCK)
    ]
    for first, end in progress.each(starts):
        for lag in range(1, min(lags + 1, end - first)):
            count = min(_BLOCK, end - first - lag)
            stack[lag - 1] += (
                samples[first : first + count].T @ samples[first + lag : first + lag + count]
            )
            pairs[lag - 1] += count
    return (stack + stack.swapaxes(1, 2)) / (2 * np.maximum(pairs, 1))[:, None, None]


def _evaluate(stack: Floats, rotation: Floats) -> tuple[float, Floats, Floats]:
    """Return the loss, and its slope and curvature by the angle of each pair."""
    turned = rotation @ stack @ rotation.T
    diagonals = np.einsum("kii->ki", turned)
    pull = np.einsum("ki,kij->ij", diagonals, turned)
    products = diagonals.T @ diagonals
    squares = np.diag(products)
    curvature = squares[:, None] + squares - 2 * products
    return -0.5 * float(squares.sum()), pull.T - pull, curvature + 1e-6 * squares.mean() + 1e-300


def _cayley(angles: Floats) -> Floats:
    identity = np.eye(len(angles))
    return np.linalg.solve(identity - angles / 2, identity + angles / 2)
