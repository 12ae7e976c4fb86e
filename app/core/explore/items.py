"""The rows that are explored on a map."""

from dataclasses import dataclass

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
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

    def __len__(self) -> int:
        return len(self.positions)
