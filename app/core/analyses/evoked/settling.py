"""Moving clusters to where components are densest, by mean shift in map and latency.

Real maps shade into each other, and where k-means cuts them changes with a single trial. The
densest places stay.
"""

import numpy as np

from ...arrays import Floats, Ints, unit_rows

MEMBER_MAP = 0.7
# With a map so alike, a component may lie twice as far from the group's latency.
_UNMISTAKABLE = 0.9
_DELAY_COST = 0.2
_SHIFTS = 15


def settled_groups(
    means: Floats, times: Floats, maps: Floats, latencies: Floats, reach: float, smallest: float
) -> list[Ints]:
    """Start from clusters' unit maps and latencies; give each component to what it fits best."""
    means, times = _modes(means, times / reach, maps, latencies / reach, smallest)
    if not len(means):
        return []
    likeness, delays = means @ maps.T, np.abs(latencies / reach - times[:, None])
    fits = (likeness >= MEMBER_MAP) & (delays <= 1 + (likeness >= _UNMISTAKABLE))
    best = np.where(fits, likeness - _DELAY_COST * delays, -np.inf).argmax(axis=0)
    return [np.flatnonzero((best == row) & fits[row]) for row in range(len(means))]


def _modes(
    means: Floats, times: Floats, maps: Floats, latencies: Floats, smallest: float
) -> tuple[Floats, Floats]:
    """The densest takes the components around it, and the others go on without those."""

    def weights() -> Floats:
        near = np.maximum(1 - (latencies - times[:, None]) ** 2, 0)
        return np.maximum(means @ maps.T - MEMBER_MAP, 0) * near

    found_means, found_times = [], []
    while len(means) and len(maps) >= smallest:
        for _ in range(_SHIFTS):
            pull = weights()
            means, times = unit_rows(pull @ maps), pull @ latencies / pull.sum(axis=1).clip(1e-300)
        pull = weights()
        best = int(pull.sum(axis=1).argmax())
        if (taken := pull[best] > 0).sum() >= smallest:
            found_means.append(means[best])
            found_times.append(times[best])
            maps, latencies = maps[~taken], latencies[~taken]
        means, times = np.delete(means, best, axis=0), np.delete(times, best)
    return np.array(found_means), np.array(found_times)
