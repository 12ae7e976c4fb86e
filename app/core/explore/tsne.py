"""t-SNE by openTSNE, with a quicker repulsion for large maps."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Floats
from ..jobs import Progress
from ..tricks import tricks_allowed
from .neighbours import nearest

PERPLEXITY = 40.0
_PHASES = ((125, 12), (375, 1))
"""Iterations, and their exaggeration."""
_LARGE_PHASES = ((75, 12), (375, 1))
_FEWEST_FOR_MESH = 2000
_STEP_ITERATIONS = 15
_WIDEST_SPACING = 0.35
_NODES = (48, 1024)


def tsne(
    rows: Floats,
    start: Floats,
    *,
    signed: int,
    seed: int,
    perplexity: float,
    progress: Progress,
    on_step: Callable[[Floats], object] | None,
) -> Floats:
    from openTSNE import TSNEEmbedding
    from openTSNE.affinity import PerplexityBasedNN
    from openTSNE.nearest_neighbors import PrecomputedNeighbors

    is_large = len(rows) >= _FEWEST_FOR_MESH
    perplexity = min(perplexity, max((len(rows) - 1) / 9, 1.5))
    count = int((2 if is_large else 3) * perplexity)
    neighbours = nearest(rows, None, count, signed=signed, progress=progress.part(0.0, 0.2))
    affinities = PerplexityBasedNN(
        knn_index=PrecomputedNeighbors(*neighbours), perplexity=perplexity
    )
    jitter = np.random.default_rng(seed).normal(0, 1e-6, start.shape)
    initial = np.ascontiguousarray(1e-4 * start / max(float(start[:, 0].std()), 1e-300) + jitter)
    method = _large_gradient() if is_large else "bh"
    embedding = TSNEEmbedding(initial, affinities, negative_gradient_method=method)
    phases, steps, optimizing = _LARGE_PHASES if is_large else _PHASES, 0, progress.part(0.2, 1)

    def report(_iteration: int, _error: float, positions: Floats) -> None:
        nonlocal steps
        steps += 1
        optimizing.report(steps * _STEP_ITERATIONS / sum(length for length, _ in phases))
        if on_step:
            on_step(np.array(positions))

    for iterations, exaggeration in phases:
        embedding.optimize(
            iterations,
            exaggeration=exaggeration,
            momentum=0.8,
            inplace=True,
            callbacks=report,
            callbacks_every_iters=_STEP_ITERATIONS,
        )
    return np.array(embedding)


def _large_gradient() -> Callable[..., tuple[float, Floats]] | str:
    """Return our repulsion with openTSNE's private attraction, or else the name of its own."""
    try:
        from openTSNE._tsne import estimate_positive_gradient_nn as attract
    except ImportError:
        return "fft"

    def gradient(points: Floats, affinities: Any, **_: object) -> tuple[float, Floats]:
        forces = -repulsion(np.asarray(points))
        attract(affinities.indices, affinities.indptr, affinities.data, points, points, forces)
        return 1.0, forces  # The divergence itself is not needed.

    return gradient if tricks_allowed() else "fft"


def repulsion(points: Floats) -> Floats:
    """Return Σⱼ qᵢⱼ² (yᵢ − yⱼ) / Σ q for each point, where q = 1 / (1 + distance²).

    The points are spread on a mesh and convolved once, in single precision. openTSNE's own
    interpolation is finer than a map needs, and takes ten times as long.
    """
    from scipy import fft

    x, y = (points[:, n] - points[:, n].min() for n in (0, 1))
    extent = max(float(x.max()), float(y.max()), 1e-12)
    # Few distinct meshes, so that their kernels can be kept.
    spacing = min(2 ** np.floor(np.log2(extent / _NODES[0])), _WIDEST_SPACING)
    spacing = float(max(spacing, 2 ** np.ceil(np.log2(extent / _NODES[1]))))
    size = fft.next_fast_len(32 * int(extent / spacing / 16 + 1.2), real=True)
    (across, row), (up, column) = np.modf(x / spacing), np.modf(y / spacing)
    nodes = (row * size + column).astype(int) + np.array([0, 1, size, size + 1])[:, None]
    shares = np.array([a * b for a in (1 - across, across) for b in (1 - up, up)])
    density = np.bincount(nodes.ravel(), shares.ravel(), size * size).astype(np.float32)
    spectrum = fft.rfft2(density.reshape(size, size))
    nearness, *pushes = _kernels(size, spacing)
    total = float((np.abs(spectrum) ** 2 * nearness).sum(dtype=float)) / size**2 - len(points)
    fields = (fft.irfft2(spectrum * push, (size, size)).ravel() for push in pushes)
    return np.column_stack([(field[nodes] * shares).sum(axis=0) / total for field in fields])


@lru_cache(maxsize=1)
def _kernels(size: int, spacing: float) -> tuple[np.ndarray, ...]:
    from scipy import fft

    offsets = np.fft.fftfreq(size, 1 / (size * spacing))
    x, y = offsets[:, None], offsets[None, :]
    nearness = 1 / (1 + x**2 + y**2)
    # Spreading a point and reading it back each blur by a triangle, which is undone here.
    blur = np.outer(np.sinc(np.fft.fftfreq(size)), np.sinc(np.fft.rfftfreq(size))) ** 4
    plain, *pushes = (fft.rfft2(k) / blur for k in (nearness, nearness**2 * x, nearness**2 * y))
    mirrored = np.where(np.arange(size // 2 + 1) % (size / 2) == 0, 1, 2)
    return (plain.real * mirrored).astype(np.float32), *(p.astype(np.complex64) for p in pushes)
