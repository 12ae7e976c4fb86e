"""FastICA (Hyvärinen, 1999): all components at once with log cosh, or one by one with kurtosis."""

import numpy as np

from ..arrays import Floats
from ..jobs import Progress
from .solver import Solution, random_rotation

_TOLERANCE = 1e-4
_MOST_ITERATIONS = 1000
# Near-Gaussian components can swap back and forth for ever. Shorter steps settle them.
_FULL_STEPS = 200
_SHORT_STEP = 0.5
_BLOCK = 1024


def symmetric(samples: Floats, seed: int, progress: Progress) -> Solution:
    """Unmix whitened samples × signals."""
    unmixing = random_rotation(samples.shape[1], seed)
    for iteration in range(1, _MOST_ITERATIONS + 1):
        progress.report(iteration / (iteration + 100))
        target = _orthogonal(_fixed_point(samples, unmixing))
        cosines = (target * unmixing).sum(axis=1)
        if 1 - np.abs(cosines).min() < _TOLERANCE:
            return Solution(target, iteration, converged=True)
        if iteration > _FULL_STEPS:
            target = _orthogonal(
                unmixing + _SHORT_STEP * (target * np.sign(cosines)[:, None] - unmixing)
            )
        unmixing = target
    return Solution(unmixing, _MOST_ITERATIONS, converged=False)


def deflation(samples: Floats, seed: int, progress: Progress) -> Solution:
    signals = np.ascontiguousarray(samples.T)
    unmixing = random_rotation(len(signals), seed)
    iterations = n_unconverged = 0
    for index in progress.each(range(len(signals))):
        found = unmixing[:index]
        vector = _unit_beside(unmixing[index], found)
        for _ in range(_MOST_ITERATIONS):
            progress.check()
            source = vector.astype(np.float32) @ signals
            moved = signals @ (source * source * source) / len(source) - 3 * vector
            earlier, vector = vector, _unit_beside(moved, found)
            iterations += 1
            if 1 - abs(vector @ earlier) < _TOLERANCE:
                break
        else:
            n_unconverged += 1
        unmixing[index] = vector
    return Solution(unmixing, iterations, not n_unconverged, n_unconverged)


def _fixed_point(samples: Floats, unmixing: Floats) -> Floats:
    """Return E[g(y) x] − E[g'(y)] w for g = tanh, over blocks that stay in the cache."""
    count, size = samples.shape
    weights = np.ascontiguousarray(unmixing.T, np.float32)
    products, squares, ones = np.zeros((size, size)), np.zeros(size), np.ones(_BLOCK, np.float32)
    scratch = np.empty((_BLOCK, size), np.float32)
    for first in range(0, count, _BLOCK):
        block = samples[first : first + _BLOCK]
        scores = np.matmul(block, weights, out=scratch[: len(block)])
        np.tanh(scores, out=scores)
        products += scores.T @ block
        squares += ones[: len(block)] @ np.square(scores, out=scores)
    return products / count - (1 - squares / count)[:, None] * unmixing


def _orthogonal(matrix: Floats) -> Floats:
    left, _, right = np.linalg.svd(matrix)
    return left @ right


def _unit_beside(vector: Floats, found: Floats) -> Floats:
    for _ in range(2):  # Once leaves too much rounding error when little of it remains.
        vector = vector - found.T @ (found @ vector)
        vector = vector / max(float(np.linalg.norm(vector)), 1e-300)
    return vector
