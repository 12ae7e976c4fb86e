"""Placing items on a 2D map, so that similar ones lie together."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import LoupeError
from ..jobs import Progress
from ..threads import library_threads
from ..tricks import tricks_allowed
from .neighbours import nearest

PERPLEXITY = 40.0
_PHASES = ((125, 12), (375, 1))
"""Iterations, and their exaggeration."""
# Easing the attraction gives dense clusters room for their inner order. It also breaks them into
# clumps, which the last phase joins again.
_LARGE_PHASES = ((60, 12), (80, 1), (120, 0.5), (110, 1))
_FEWEST_FOR_MESH = 2000
_STEP_ITERATIONS = 15
_WIDEST_SPACING = 0.35
_NODES = (48, 1024)


def usable_perplexity(wanted: float, n_items: int) -> float:
    """With more, each item would have most others for neighbours, and no cluster would form."""
    return min(wanted, max((n_items - 1) / 9, 1.5))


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
    perplexity = usable_perplexity(perplexity, len(rows))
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
    threads = library_threads()

    def gradient(points: Floats, affinities: Any, **_: object) -> tuple[float, Floats]:
        forces = -repulsion(np.asarray(points))
        pairs = affinities.indices, affinities.indptr, affinities.data
        attract(*pairs, points, points, forces, num_threads=threads)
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


METHODS = {"pca": "PCA", "tsne": "t-SNE"}
_FEWEST_FOR_TSNE = 6
_MOST_SIGNED_AXES = 12
_PLACING_NEIGHBOURS = 5


def embed(
    features: ArrayLike,
    *,
    method: str = "tsne",
    signed_columns: int = 0,
    seed: int = 0,
    perplexity: float = PERPLEXITY,
    progress: Progress | None = None,
    on_step: Callable[[Floats], object] | None = None,
) -> Floats:
    """Return n × 2 positions. The sign of each row's first ``signed_columns`` is ignored.

    ``on_step`` is given the positions as they form.
    """
    rows = np.asarray(features, float)
    if method not in METHODS:
        raise LoupeError(f"There is no embedding {method!r}; use tsne or pca.")
    if rows.ndim != 2 or not rows.size:
        raise LoupeError(f"The features have the shape {rows.shape}; give items × features.")
    if not np.isfinite(rows).all():
        raise LoupeError("The features hold NaN or infinity; leave those items out first.")
    if method == "pca" and not signed_columns:
        return _principal_plane(rows, 0)
    # Twins would be pushed apart by t-SNE, so each is placed once.
    distinct, twin_of = np.unique(_oriented(rows, signed_columns), axis=0, return_inverse=True)
    distinct = distinct / max(float(np.abs(distinct).max()), 1e-300)
    positions = _principal_plane(distinct, signed_columns)
    if method == "tsne" and len(distinct) >= _FEWEST_FOR_TSNE:
        positions = tsne(
            distinct,
            positions,
            signed=signed_columns,
            seed=seed,
            perplexity=perplexity,
            progress=progress or Progress(),
            on_step=on_step and (lambda forming: on_step(forming[twin_of.ravel()])),
        )
    return positions[twin_of.ravel()]


def placed(
    features: Floats,
    known: Floats,
    positions: Floats,
    *,
    signed_columns: int = 0,
    progress: Progress | None = None,
) -> Floats:
    """Put new items on the map of the ``known`` ones, which stays as it is."""
    indices, distances = nearest(
        features, known, _PLACING_NEIGHBOURS, signed=signed_columns, progress=progress
    )
    around = positions[indices]
    # Neighbours may lie in two clusters, and their mean would then fall into the void between.
    apart = np.linalg.norm(around[:, :, None] - around[:, None], axis=-1)
    weights = 1 / np.maximum(distances, 1e-9)
    rows = np.arange(len(features))
    from_central = apart[rows, (apart * weights[:, None]).sum(axis=2).argmin(axis=1)]
    weights *= from_central <= np.median(from_central, axis=1, keepdims=True)
    return (around * weights[..., None]).sum(axis=1) / weights.sum(axis=1, keepdims=True)


class PrincipalAxes(NamedTuple):
    loadings: Floats
    """Features × axes. The first two span the PCA map."""
    shares: Floats
    """Of the variance, on each axis."""


def principal_axes(rows: Floats) -> PrincipalAxes:
    centred = rows - rows.mean(axis=0)
    variances, axes = (each[..., ::-1] for each in np.linalg.eigh(centred.T @ centred))
    signs = np.sign(axes[np.abs(axes).argmax(axis=0), range(len(axes))])
    return PrincipalAxes(axes * signs, variances.clip(0) / max(variances.sum(), 1e-300))


def _oriented(rows: Floats, signed: int) -> Floats:
    """Give a row and its negative one form. Similar rows may still get opposite signs."""
    if not signed:
        return rows
    part = rows[:, :signed]
    signs = np.where(part[np.arange(len(part)), np.abs(part).argmax(axis=1)] < 0, -1.0, 1.0)
    return np.hstack([part * signs[:, None] + 0.0, rows[:, signed:]])


def _principal_plane(rows: Floats, signed: int) -> Floats:
    if signed:
        rows = np.hstack([_sign_free(rows[:, :signed]), rows[:, signed:]])
    plane = (rows - rows.mean(axis=0)) @ principal_axes(rows).loadings[:, :2]
    return np.pad(plane, ((0, 0), (0, 2 - plane.shape[1])))


def _sign_free(rows: Floats) -> Floats:
    """Replace each row a by the distinct entries of aaᵀ / ‖a‖, which -a shares."""
    axes = np.linalg.eigh(rows.T @ rows)[1][:, ::-1][:, :_MOST_SIGNED_AXES]
    reduced = rows @ axes / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300) ** 0.5
    left, right = np.triu_indices(reduced.shape[1])
    return reduced[:, left] * reduced[:, right] * np.where(left == right, 0.5**0.5, 1)
