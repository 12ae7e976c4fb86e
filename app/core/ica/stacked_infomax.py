"""Infomax for many small problems at once, such as one for each trial.

One of them alone would spend its time in the interpreter. The likelihood is Bell and Sejnowski's,
for super-Gaussian sources; each problem takes its own Newton steps and stops on its own.
"""

import numpy as np

from ..arrays import Floats, Mask
from ..jobs import Progress

_TOLERANCE = 1e-3
_MOST_ITERATIONS = 500
_SMALLEST_CURVATURE = 0.02
_LARGEST_STEP = 0.5


def stacked_infomax(whitened: Floats, progress: Progress) -> tuple[Floats, Mask]:
    """Unmix problems × signals × samples. Return the matrices, and which of them converged."""
    count, size, length = whitened.shape
    identity = np.eye(size)
    unmixing, converged = np.tile(identity, (count, 1, 1)), np.zeros(count, bool)
    active, sources, reach = np.arange(count), whitened.astype(float), np.ones(count)
    cost = _cost(sources)
    for _ in range(_MOST_ITERATIONS):
        progress.check()
        scores = np.tanh(sources / 2)
        gradient = scores @ sources.mT / length - identity
        going = np.abs(gradient).max(axis=(1, 2)) >= _TOLERANCE
        if not going.all():
            converged[active[~going]] = True
            active, sources, scores, gradient, cost, reach = (
                each[going] for each in (active, sources, scores, gradient, cost, reach)
            )
            if not len(active):
                break
        step = _newton_steps((1 - scores**2) @ (sources**2).mT / (2 * length), gradient)
        step *= (reach / np.maximum(np.abs(step).max(axis=(1, 2)) / _LARGEST_STEP, 1))[
            :, None, None
        ]
        move = identity - step
        moved = move @ sources
        moved_cost = _cost(moved)
        better = moved_cost - np.linalg.slogdet(move)[1] < cost
        sources[better], cost[better] = moved[better], moved_cost[better]
        unmixing[active[better]] = move[better] @ unmixing[active[better]]
        reach = np.where(better, np.minimum(1.5 * reach, 1), reach / 2)
    return unmixing, converged


def _cost(sources: Floats) -> Floats:
    """The negative logarithm of the logistic density, summed over sources."""
    sizes = np.abs(sources)
    return (sizes + 2 * np.log1p(np.exp(-sizes))).sum(axis=(1, 2)) / sources.shape[2]


def _newton_steps(curvature: Floats, gradient: Floats) -> Floats:
    """Solve each pair's 2 × 2 block, raised until it is positive definite."""
    least = (curvature + curvature.mT - np.hypot(curvature - curvature.mT, 2)) / 2
    raised = curvature + np.maximum(_SMALLEST_CURVATURE - least, 0)
    paired = (raised.mT * gradient - gradient.mT) / (raised * raised.mT - 1)
    return np.where(np.eye(gradient.shape[1], dtype=bool), gradient / (curvature + 1), paired)
