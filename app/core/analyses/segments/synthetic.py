"""A simulated feature space, drawn from the kernel densities of a labelled one."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...dsp.quartiles import box_of
from ...errors import LoupeError
from ...explore.learning import sample_of
from ...jobs import Progress
from .edits import SEGMENT_CLASSES
from .labels import NONE, Labelling
from .space import FeatureSpace

RATIOS = dict(zip(SEGMENT_CLASSES, (242.0, 14.0, 1.0, 6.0), strict=True))
MOST_SIMULATED = 1_000_000
_MOST_FITTED = 4000
_GRID = 256


class Synthetic(NamedTuple):
    names: tuple[str, ...]
    values: Floats
    classes: tuple[str, ...]
    codes: Ints


def usual_ratios(labelling: Labelling) -> dict[str, float]:
    """Of the classes that occur: the published ones, or for the user's own their real share."""
    counts = np.bincount(labelling.shown[labelling.shown != NONE]).tolist()
    return {
        name: RATIOS.get(name, max(round(sum(RATIOS.values()) * count / sum(counts)), 1))
        for name, count in zip(labelling.classes, counts, strict=False)
        if count
    }


def parse_ratios(text: str, classes: Sequence[str]) -> dict[str, float]:
    """Read "242 : 14 : 1 : 6"."""
    parts = [part.strip() for part in text.split(":")]
    if len(parts) != len(classes) or not all(re.fullmatch(r"\d+(\.\d+)?", p) for p in parts):
        raise LoupeError(
            f"{text!r} is no ratio here; type a number for each of {' : '.join(classes)}."
        )
    return dict(zip(classes, map(float, parts), strict=True))


def simulate_space(
    space: FeatureSpace,
    labelling: Labelling,
    count: int,
    ratios: Mapping[str, float] | None = None,
    *,
    copula: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
) -> Synthetic:
    """Classes are the labels, or else the suggestions. A copula keeps the correlations."""
    present = usual_ratios(labelling)
    ratios = present if ratios is None else ratios
    lacking = [name for name in ratios if ratios[name] and name not in present]
    if lacking or not present:
        what = f"as {lacking[0]}" if lacking else "yet"
        raise LoupeError(f"Nothing is labelled {what} to simulate from; label some segments first.")
    weights = np.array(list(ratios.values()), float)
    if not (
        1 <= count <= MOST_SIMULATED and weights.min(initial=0) >= 0 < weights.sum() < math.inf
    ):
        raise LoupeError(
            f"Simulate 1 to {MOST_SIMULATED:,} segments, in ratios of 0 or more that are not all 0."
        )
    sizes = np.diff(np.rint(np.cumsum(weights) / weights.sum() * count), prepend=0).astype(int)
    random, parts = np.random.default_rng(seed), []
    for name, size in (progress or Progress()).each(list(zip(ratios, sizes, strict=True))):
        if size:
            members = np.flatnonzero(labelling.shown == labelling.classes.index(name))
            real = space.values[members[sample_of(len(members), _MOST_FITTED)]].astype(float)
            levels = _levels(real, size, random, copula)
            parts.append(np.array([*map(_drawn, real.T, levels.T)], np.float32).T)
    codes = np.repeat(np.arange(len(sizes)), sizes)
    return Synthetic(space.names, np.vstack(parts), tuple(ratios), codes)


def density(values: Floats, grid: Floats) -> Floats:
    """Return the Gaussian kernel density by Scott's rule. Equal values have all of it."""
    from scipy.stats import gaussian_kde

    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        return 1.0 * (np.arange(len(grid)) == np.abs(grid - values[0]).argmin())
    return gaussian_kde(values)(grid)


def _levels(real: Floats, count: int, random: np.random.Generator, copula: bool) -> Floats:
    """Return quantiles, each uniform from 0 to 1."""
    from scipy.special import ndtr, ndtri
    from scipy.stats import rankdata

    normal = random.standard_normal((count, real.shape[1]))
    if copula and len(real) > 2:
        scores = ndtri(rankdata(real, axis=0) / (len(real) + 1))
        scores -= scores.mean(axis=0)
        scores /= np.maximum(np.linalg.norm(scores, axis=0), 1e-9)
        # Cholesky's factor would fail: SIGM and act have the very same ranks.
        sizes, axes = np.linalg.eigh(scores.T @ scores)
        normal = normal @ (axes * np.sqrt(sizes.clip(0))).T
    return ndtr(normal)


def _drawn(values: Floats, levels: Floats) -> Floats:
    box = box_of(values)
    grid = np.linspace(box.low, box.high, _GRID + 1)
    inside = values[(values >= box.low) & (values <= box.high)]
    shares = np.concatenate([[0], np.cumsum(density(inside, (grid[1:] + grid[:-1]) / 2))])
    return np.interp(levels * shares[-1], shares, grid)
