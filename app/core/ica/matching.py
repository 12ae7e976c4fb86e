"""Which components of several decompositions are the same, and how reliably each comes back."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, unit_rows
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.model import blocks
from .decomposition import Decomposition
from .fit_data import FitData
from .unmix import unmix

BASES = {"time": "Time series", "maps": "Scalp maps", "spectra": "Spectra"}
STRONG = 0.8
MODERATE = 0.5
_FREQUENCIES = np.arange(0.5, 30.25, 0.5)
_BLOCK_SECONDS = 2.0


class Counts(NamedTuple):
    """Of both sides' components."""

    paired: int
    """In one-to-one pairs: the published count."""
    strong: int
    """By its best partner, even if that has a better one. The next two make up the rest."""
    moderate: int
    unpaired: int
    multiple: int
    """With more than one partner above ``MODERATE``."""


def correlations(first: Decomposition, second: Decomposition, basis: str) -> Floats:
    """Return first × second. Time series are correlated on the signal that ``second`` had."""
    if basis == "spectra":
        return _row_correlations(_spectra(first), _spectra(second))
    shared = [pick for pick in first.picks if pick in second.picks]
    if basis == "maps" and len(shared) >= 2:
        rows = [[each.picks.index(pick) for pick in shared] for each in (first, second)]
        return _row_correlations(first.mixing[rows[0]].T, second.mixing[rows[1]].T)
    widest = second if len(second.picks) >= len(first.picks) else first
    if widest.covariance is None or len(shared) < min(len(first.picks), len(second.picks)):
        raise LoupeError(
            "Each of these decompositions has channels that the other lacks, so their time series "
            "cannot be matched; decompose again with the same good channels."
        )
    weights = [each.unmixing @ np.equal.outer(each.picks, widest.picks) for each in (first, second)]
    return source_correlations(weights[0], weights[1], widest.covariance)


def source_correlations(first: Floats, second: Floats, covariance: Floats) -> Floats:
    sizes = [np.sqrt(np.abs((each @ covariance * each).sum(axis=1))) for each in (first, second)]
    return (first @ covariance @ second.T / np.maximum(np.outer(sizes[0], sizes[1]), 1e-300)).clip(
        -1, 1
    )


def count_matches(matrix: Floats) -> Counts:
    sizes = np.abs(matrix)
    best = np.r_[sizes.max(axis=1), sizes.max(axis=0)]
    partners = np.r_[(sizes > MODERATE).sum(axis=1), (sizes > MODERATE).sum(axis=0)]
    strong, matched = int((best > STRONG).sum()), int((best > MODERATE).sum())
    paired, multiple = 2 * len(one_to_one(matrix)), int((partners > 1).sum())
    return Counts(paired, strong, matched - strong, len(best) - matched, multiple)


def one_to_one(matrix: Floats) -> dict[int, int]:
    """Each row proposes its best column, which takes its strongest proposer above ``MODERATE``."""
    sizes, proposer = np.abs(matrix), dict[int, int]()
    for row in np.argsort(-sizes.max(axis=1), kind="stable").tolist():
        if sizes[row].max() > MODERATE:
            proposer.setdefault(int(sizes[row].argmax()), row)
    return {row: column for column, row in proposer.items()}


def paired_three_way(ab: Floats, ac: Floats, bc: Floats) -> list[tuple[int, int, int]]:
    """Return the triangles that three one-to-one pairs close."""
    to_b, to_c, across = map(one_to_one, (ab, ac, bc))
    return [(a, b, to_c[a]) for a, b in to_b.items() if a in to_c and across.get(b) == to_c[a]]


def assignment(matrix: Floats) -> list[tuple[int, int]]:
    """Return the one-to-one pairs with the largest sum of |r|."""
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(np.abs(matrix), maximize=True)
    return list(zip(rows.tolist(), columns.tolist(), strict=True))


def three_way(ab: Floats, ac: Floats, bc: Floats) -> list[tuple[int, int, int]]:
    """Return triples that are strong on every side, the best first, each component in one only."""
    weakest = np.minimum(np.minimum(np.abs(ab)[:, :, None], np.abs(ac)[:, None]), np.abs(bc))
    triples = []
    while weakest.max() > STRONG:
        a, b, c = map(int, np.unravel_index(weakest.argmax(), weakest.shape))
        triples.append((a, b, c))
        weakest[a] = weakest[:, b] = weakest[:, :, c] = 0
    return triples


def _spectra(decomposition: Decomposition) -> Floats:
    frequencies, spectra = decomposition.measures.frequencies, decomposition.measures.spectra
    return np.array([np.interp(_FREQUENCIES, frequencies, row, right=0) for row in spectra])


def _row_correlations(first: Floats, second: Floats) -> Floats:
    a, b = (unit_rows(rows - rows.mean(axis=1, keepdims=True)) for rows in (first, second))
    return (a @ b.T).clip(-1, 1)


def stability(
    decomposition: Decomposition, fit: FitData, scales: Floats, repeats: int, progress: Progress
) -> Floats:
    """Run the method again from other seeds. SOBI has none, so it gets resampled data instead."""
    data, estimates = fit.data / scales[:, None].astype(fit.data.dtype), [decomposition.unmixing]
    for repeat in range(1, repeats):
        seed = (decomposition.seed or 0) + repeat
        signal, breaks = (
            _resampled(data, fit, seed) if decomposition.method == "sobi" else (data, fit.breaks)
        )
        result = unmix(
            signal,
            method=decomposition.method,
            seed=seed,
            rank=lambda *_: decomposition.n_components,
            sfreq=fit.sfreq,
            breaks=breaks,
            progress=progress.part((repeat - 1) / (repeats - 1), repeat / (repeats - 1)),
        )
        estimates.append(result.unmixing / scales)
    assert decomposition.covariance is not None
    return stability_index(estimates, decomposition.covariance)


def stability_index(estimates: list[Floats], covariance: Floats) -> Floats:
    """Cluster all runs' components, and score the cluster of each one of the first run.

    The score is the mean |r| within it, less that to the rest, times the share of the other runs
    that are in it.
    """
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import squareform

    pooled, count = np.vstack(estimates), len(estimates[0])
    run_of = np.repeat(np.arange(len(estimates)), [len(each) for each in estimates])
    likeness = np.abs(source_correlations(pooled, pooled, covariance))
    tree = linkage(squareform((1 - likeness).clip(0), checks=False), "average")
    clusters, scores = fcluster(tree, count, "maxclust"), np.zeros(count)
    for index in range(count):
        inside = clusters == clusters[index]
        if (size := int(inside.sum())) > 1:
            within = (likeness[np.ix_(inside, inside)].sum() - size) / (size * (size - 1))
            beyond = likeness[np.ix_(inside, ~inside)].mean() if size < len(pooled) else 0
            scores[index] = (
                (within - beyond) * (len(set(run_of[inside])) - 1) / (len(estimates) - 1)
            )
    return scores.clip(0, 1)


def _resampled(data: Floats, fit: FitData, seed: int) -> tuple[Floats, list[int]]:
    """Draw blocks with replacement, as single samples would lose the lags."""
    edges = [0, *fit.breaks, data.shape[1]]
    pool = [
        b
        for stretch in pairwise(edges)
        for b in blocks(*stretch, round(_BLOCK_SECONDS * fit.sfreq))
    ]
    drawn = [
        pool[index] for index in np.random.default_rng(seed).integers(len(pool), size=len(pool))
    ]
    joins = np.cumsum([last - first for first, last in drawn[:-1]], dtype=int).tolist()
    return np.hstack([data[:, first:last] for first, last in drawn]), joins
