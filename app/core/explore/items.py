"""The rows that are explored on a map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Floats, Ints

Column: TypeAlias = Sequence[Any] | np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class ItemSet:
    """Anything with features, a place on a 2D map, a cluster and a place in a recording."""

    recordings: tuple[str, ...]
    onsets: Floats
    durations: Floats
    features: Floats
    positions: Floats
    """Items × 2."""
    clusters: Ints
    """Counted from 0, the largest first; -1 for an item in none."""
    labels: tuple[str | None, ...]
    columns: Mapping[str, Column] = field(default_factory=dict)
    """What else ``items.tsv`` says about each item."""
    notices: tuple[str, ...] = ()
    """What the analysis left out, repaired or assumed."""

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        return (
            f"<ItemSet of {len(self)} items in {len(set(self.clusters.tolist()) - {-1})} clusters>"
        )

    def members(self, cluster: int) -> Ints:
        return np.flatnonzero(self.clusters == cluster)

    def table(self) -> dict[str, list[Any]]:
        """Return the columns of ``items.tsv``, which ``pandas.DataFrame`` accepts."""
        columns: dict[str, Column] = {
            "recording": self.recordings,
            "onset": self.onsets,
            "duration": self.durations,
            "x": self.positions[:, 0],
            "y": self.positions[:, 1],
            "cluster": self.clusters,
            "label": self.labels,
            **self.columns,
        }
        return {
            name: values.tolist() if isinstance(values, np.ndarray) else list(values)
            for name, values in columns.items()
        }
