"""How reliably each component comes back in repeated runs, after Icasso (Himberg, 2004)."""

from itertools import pairwise

import numpy as np

from ..arrays import Floats
from ..jobs import Progress
from ..recording.spans import blocks
from .decomposition import Decomposition
from .fit_data import FitData
from .matching import source_correlations
from .unmix import unmix

_BLOCK_SECONDS = 2.0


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
            n_components=decomposition.n_components,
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
