"""The rows that are explored on a map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Floats, Ints

Column: TypeAlias = Sequence[Any] | np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class ItemSet:
    """Anything with features, a place on a 2D map, a cluster and a place in a recording.

    Attributes
    ----------
    recordings, labels : tuple of str
        For each item: its recording's name, and its label or None.
    onsets, durations : shape (n_items,)
        In seconds.
    features : shape (n_items, n_features)
    positions : shape (n_items, 2)
    clusters : shape (n_items,)
        Counted from 0, the largest first; -1 for an item in none.
    columns : dict
        What else ``items.tsv`` says about each item.
    notices : tuple of str
        What the analysis left out, repaired or assumed.
    """

    recordings: tuple[str, ...]
    onsets: Floats
    durations: Floats
    features: Floats
    positions: Floats
    clusters: Ints
    labels: tuple[str | None, ...]
    columns: Mapping[str, Column] = field(default_factory=dict)
    notices: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        return (
            f"<ItemSet of {len(self)} items in {len(set(self.clusters.tolist()) - {-1})} clusters>"
        )

    def members(self, cluster: int) -> Ints:
        """Return the rows of the items in a cluster.

        Parameters
        ----------
        cluster : int
        """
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
