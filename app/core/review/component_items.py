"""A review's components as rows."""

from dataclasses import replace

import numpy as np

from ..explore.items import ItemSet
from ..ica.component_map import component_items
from ..jobs import Progress
from .snapshot import Snapshot
from .state import Judged


def judged_items(snapshot: Snapshot, judged: Judged, progress: Progress) -> ItemSet:
    """The map of the Components workspace, with the decisions as labels."""
    fit, measures = judged.decomposition, judged.decomposition.measures
    items = component_items(snapshot.recording, snapshot.channels, fit, progress)
    onset, duration = fit.extent(snapshot.recording.duration)
    return replace(
        items,
        onsets=np.full(len(items), onset),
        durations=np.full(len(items), duration),
        labels=tuple(decision.label for decision in judged.decisions),
        columns={
            "component": np.arange(len(items)),
            "rejected": [decision.rejected for decision in judged.decisions],
            "suggestion": [suggestion.label for suggestion in measures.suggestions],
            "probability": [suggestion.probability for suggestion in measures.suggestions],
            "variance_share": measures.variance_shares.copy(),
        },
    )
