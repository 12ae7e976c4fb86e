"""Extended Infomax, maximized by preconditioned L-BFGS (Ablin, Cardoso and Gramfort, 2018).

Each source has the density exp(-y²/2 ∓ log cosh y) of Lee, Girolami and Sejnowski (1999); the
sign makes it super- or sub-Gaussian.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..jobs import Progress
from .solver import Memory, Solution, random_rotation

# Of the gradient. Beyond this, steps mostly follow the sampling noise. Release 0.1 went on.
_TOLERANCE, _FIRST_TOLERANCE = 2.5e-3, 1e-3
# A long signal is first fitted on every 16th and every 4th sample, as neighbours are much alike.
_STRIDES, _FEWEST_THINNED = (16, 4), 15_000
# Each of its fits also ends when so many steps gain less than this, in nats a component.
_RECENT_STEPS, _LEAST_GAIN = 8, 8e-4
_PARTS = 4
_MOST_ITERATIONS = 1000
_HALVINGS = 8
# Near-Gaussian pairs ask for huge steps. These two bounds halve the passes over the data.
_SMALLEST_CURVATURE = 0.05
_LARGEST_STEP = 0.15
_BLOCK = 1024
_CURVATURE_SAMPLES = 10_000
# So many factors between 1 and 2 can be multiplied in float32 before one logarithm is taken.
_FACTORS = 32


class _Point(NamedTuple):
    """An unmixing matrix with the averages over its sources y, where t = tanh y."""

    unmixing: Floats
    log_cosh: Floats
    t_y: Floats
    """E[tᵢ yⱼ]"""
    t2: Floats
    t2_y2: Floats
    """E[tᵢ² yⱼ²]"""

    def loss(self, signs: Floats) -> float:
        quadratic = 0.5 * np.vdot(self.unmixing, self.unmixing)
        return float(quadratic + signs @ self.log_cosh - np.linalg.slogdet(self.unmixing)[1])

    def variances(self) -> Floats:
        return (self.unmixing**2).sum(axis=1)

    def signs(self) -> Floats:
        return np.where((1 - self.t2) * self.variances() >= np.diag(self.t_y), 1.0, -1.0)

    def gradient(self, signs: Floats) -> Floats:
        return signs[:, None] * self.t_y + self.unmixing @ self.unmixing.T - np.eye(len(signs))

    def curvature(self, signs: Floats) -> Floats:
        """Return E[ψ'(yᵢ) yⱼ²], raised until each pair's 2 × 2 block is positive definite."""
        variances = self.variances()
        terms = variances + signs[:, None] * (variances - self.t2_y2)
        smallest = 0.5 * (terms + terms.T - np.sqrt((terms - terms.T) ** 2 + 4))
        raised = terms + np.maximum(_SMALLEST_CURVATURE - smallest, 0)
        np.fill_diagonal(raised, np.diag(terms) + 1)
        return raised


_Evaluate = Callable[[Floats], _Point]


def infomax(samples: Floats, seed: int, progress: Progress, threads: int = 1) -> Solution:
    """Unmix whitened samples × signals. The result does not depend on the number of threads."""
    unmixing, iterations = random_rotation(samples.shape[1], seed), 0
    strides = [*(stride for stride in _STRIDES if len(samples) >= stride * _FEWEST_THINNED), 1]
    least_gain = _LEAST_GAIN if len(strides) > 1 else -math.inf
    with ThreadPoolExecutor(max(threads - 1, 1), "infomax") as pool:
        for stride, share in zip(strides, progress.split(len(strides)), strict=True):
            evaluate = _shared(np.ascontiguousarray(samples[::stride]), pool, threads)
            found = _descend(evaluate, unmixing, _TOLERANCE, least_gain, share)
            unmixing, iterations = found.unmixing, iterations + found.iterations
    return found._replace(iterations=iterations)


def infomax_of_first_release(samples: Floats, seed: int, progress: Progress) -> Solution:
    """Step for step as release 0.1, whose replay scripts name components by their number."""

    def evaluate(unmixing: Floats) -> _Point:
        return _point(
            unmixing, len(samples), [_sums(samples, unmixing, range(0, len(samples), _BLOCK))]
        )

    start = random_rotation(samples.shape[1], seed)
    return _descend(evaluate, start, _FIRST_TOLERANCE, -math.inf, progress)


def _descend(
    evaluate: _Evaluate, start: Floats, tolerance: float, least_gain: float, progress: Progress
) -> Solution:
    point = evaluate(start)
    signs = point.signs()
    history = Memory()
    gains: deque[float] = deque([math.inf], _RECENT_STEPS)
    done = 0.0
    for iteration in range(_MOST_ITERATIONS):
        gradient = point.gradient(signs)
        largest = float(np.abs(gradient).max())
        if largest < tolerance or sum(gains) < least_gain * len(signs):
            return Solution(point.unmixing, iteration, converged=True)
        closeness = math.log(min(largest, 0.1) / 0.1) / math.log(tolerance / 0.1)
        done = max(done, 0.5 * closeness + 0.5 * iteration / (iteration + 50))
        progress.report(done)

        step = history.direction(gradient, partial(_newton_step, point.curvature(signs)))
        found = _line_search(evaluate, point, signs, step)
        if found is None:
            history.clear()
            found = _line_search(evaluate, point, signs, -gradient)
        if found is None:
            return Solution(point.unmixing, iteration, converged=False)
        gains.append(point.loss(signs) - found[0].loss(signs))
        point, step = found
        history.add(step, point.gradient(signs) - gradient)
        if (point.signs() != signs).any():
            signs = point.signs()
            history.clear()
    return Solution(point.unmixing, _MOST_ITERATIONS, converged=False)


def _shared(samples: Floats, pool: Executor, threads: int) -> _Evaluate:
    """The samples are cut into the same parts however many threads there are."""
    firsts = range(0, len(samples), _BLOCK)
    parts = [
        firsts[n * len(firsts) // _PARTS : (n + 1) * len(firsts) // _PARTS] for n in range(_PARTS)
    ]
    own = math.ceil(_PARTS / threads)

    def evaluate(unmixing: Floats) -> _Point:
        later = [pool.submit(_sums, samples, unmixing, part) for part in parts[own:]]
        sums = [_sums(samples, unmixing, part) for part in parts[:own]]
        return _point(unmixing, len(samples), sums + [each.result() for each in later])

    return evaluate


def _point(unmixing: Floats, count: int, parts: Sequence[tuple[Any, ...]]) -> _Point:
    totals: list[Any] = [sum(each) for each in zip(*parts, strict=True)]
    log_cosh, t_y, t2, t2_y2, sampled = totals
    return _Point(unmixing, log_cosh / count, t_y / count, t2 / count, t2_y2 / sampled)


def _sums(samples: Floats, unmixing: Floats, firsts: range) -> tuple[Any, ...]:
    """Take all sums in one pass, over blocks that stay in the processor's cache."""
    count, size = samples.shape
    weights = np.ascontiguousarray(unmixing.T, np.float32)
    log_cosh, t2 = np.zeros(size), np.zeros(size)
    t_y, t2_y2 = np.zeros((size, size)), np.zeros((size, size))
    ones = np.ones(_BLOCK, np.float32)
    sources, scores, scratch = np.empty((3, _BLOCK, size), np.float32)
    # The curvature only shapes the steps, so a part of the blocks is enough for it.
    every, sampled = max(count // _CURVATURE_SAMPLES, 1), 0
    for first in firsts:
        block = samples[first : first + _BLOCK]
        length = len(block)
        if length < _BLOCK:
            sources[length:] = 0
        np.matmul(block, weights, out=sources[:length])
        np.tanh(sources, out=scores)
        t_y += scores.T @ sources
        # log cosh y = |y| - log(1 + |tanh y|)
        np.abs(sources, out=sources)
        np.abs(scores, out=scores)
        np.add(scores, 1, out=scratch)
        products = scratch.reshape(_FACTORS, -1, size).prod(axis=0)
        log_cosh += ones @ sources - np.log(products).sum(axis=0)
        np.square(scores, out=scores)
        t2 += ones @ scores
        if first // _BLOCK % every == 0:
            t2_y2 += scores.T @ np.square(sources, out=sources)
            sampled += length
    return log_cosh, t_y, t2, t2_y2, sampled


def _newton_step(curvature: Floats, gradient: Floats) -> Floats:
    """Solve each pair's 2 × 2 block."""
    determinant = curvature * curvature.T - 1
    np.fill_diagonal(determinant, 1)
    result = (curvature.T * gradient - gradient.T) / determinant
    np.fill_diagonal(result, np.diag(gradient) / np.diag(curvature))
    return result


def _line_search(
    evaluate: _Evaluate, start: _Point, signs: Floats, step: Floats
) -> tuple[_Point, Floats] | None:
    loss, step = start.loss(signs), step * min(1, _LARGEST_STEP / np.abs(step).max())
    for _ in range(_HALVINGS):
        point = evaluate(start.unmixing + step @ start.unmixing)
        if point.loss(signs) < loss:
            return point, step
        step = step / 2
    return None
