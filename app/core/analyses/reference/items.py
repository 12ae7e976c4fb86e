"""The estimates of a reference as rows."""

import numpy as np

from ...explore.items import ItemSet
from ...review.snapshot import Snapshot
from .doubts import is_trusted
from .estimates import Estimates
from .weights import mean_correlation


def estimate_items(snapshot: Snapshot, estimates: Estimates) -> ItemSet:
    """The features are the weights. The nearer the origin, the more it is like a pure reference."""
    chosen, settings = snapshot.state.reference, estimates.settings
    rows = [(group, *scored) for group in estimates.groups for scored in group.scores.items()]
    removed = chosen.method if chosen and chosen.settings == settings else None
    return ItemSet(
        (snapshot.recording.name,) * len(rows),
        np.zeros(len(rows)),
        np.full(len(rows), snapshot.recording.duration),
        np.vstack([group.matrix(len(snapshot.channels)) for group in estimates.groups]),
        np.array([(score.bipolar, score.correlation) for *_, score in rows]),
        np.array([estimates.groups.index(group) for group, *_ in rows]),
        tuple("removed" if method == removed else None for _, method, _ in rows),
        {
            "shaft": [group.contacts.name for group, *_ in rows],
            "method": [method for _, method, _ in rows],
            "rms": [score.rms for *_, score in rows],
            "bipolar_r": [score.bipolar for *_, score in rows],
            "accepted": [
                is_trusted(group.contacts, group.search, settings) if method == "r1" else None
                for group, method, _ in rows
            ],
            "correlation_before": [mean_correlation(g.contacts.covariance) for g, *_ in rows],
            "correlation_after": [score.correlation for *_, score in rows],
        },
        estimates.notices,
    )
