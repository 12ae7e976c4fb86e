"""Placing items on a 2D map, so that similar ones lie together."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import LoupeError
from ..jobs import Progress
from .neighbours import nearest
from .tsne import PERPLEXITY, tsne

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
