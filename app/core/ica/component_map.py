"""A decomposition's components as items on a map."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, unit_rows
from ..dsp.scalp import scalp_layout
from ..dsp.spectra import decibels
from ..explore.clustering import ward_clusters
from ..explore.embedding import embed
from ..explore.items import ItemSet
from ..jobs import Progress
from ..recording.model import Channel
from ..recording.recording import Recording
from .decomposition import Decomposition

BASES = ("both", "map", "spectrum")


def component_items(
    recording: Recording,
    channels: Sequence[Channel],
    decomposition: Decomposition,
    progress: Progress,
    *,
    method: str = "tsne",
    basis: str = "both",
) -> ItemSet:
    layout = scalp_layout([channels[pick] for pick in decomposition.picks])
    maps = (layout.weights(decomposition.mixing) if layout else decomposition.mixing).T
    maps = unit_rows(maps)
    parts = {"map": [maps], "spectrum": [_spectral_shapes(decomposition)]}
    features = np.hstack(parts.get(basis, [*parts["map"], *parts["spectrum"]]))
    signed = 0 if basis == "spectrum" else maps.shape[1]
    positions = embed(features, method=method, signed_columns=signed, progress=progress)
    count = len(features)
    return ItemSet(
        recordings=(recording.name,) * count,
        onsets=np.zeros(count),
        durations=np.full(count, recording.duration),
        features=features,
        positions=positions,
        clusters=ward_clusters(positions),
        labels=tuple(suggestion.label for suggestion in decomposition.measures.suggestions),
    )


def _spectral_shapes(decomposition: Decomposition) -> Floats:
    """Return levels from 1 to 100 Hz, scaled to differ about as much as unit maps do."""
    frequencies = decomposition.measures.frequencies
    inside = (frequencies >= min(1, frequencies[-1] / 4)) & (frequencies <= 100)
    # Each octave counts alike, or the many bins above 30 Hz would outvote the rhythms.
    levels = decibels(decomposition.measures.spectra[:, inside].astype(float))
    shapes = (levels - levels.mean(axis=0)) / np.sqrt(frequencies[inside])
    return shapes / max(float(np.sqrt((shapes**2).sum(axis=1).mean())), 1e-300)
