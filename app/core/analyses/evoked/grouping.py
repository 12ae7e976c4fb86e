"""Groups of components that share a latency, a map and a polarity."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, unit_rows
from ...jobs import Progress
from .components import Components
from .settling import settled_groups
from .stages import Stage, competitive_network, robust_kmeans
from .trials import Trials, as_field

SAME_MAP = 0.8
_SMALLEST, _SMALLEST_SHARE = 3, 0.05


@dataclass(frozen=True, eq=False)
class Grouping:
    components: Components
    first_stage: Stage
    second_stages: tuple[Stage, ...]
    """One for each cluster of the first."""
    split: int
    """The number of clusters after the split by polarity."""
    groups: tuple[Ints, ...]
    """The components of each, at most one from a trial."""


def group_components(trials: Trials, components: Components, progress: Progress) -> Grouping:
    if not len(components):
        return Grouping(components, Stage(np.zeros(0, int), np.nan), (), 0, ())
    maps = unit_rows(as_field(components.maps, trials.plan.channels))
    first = robust_kmeans(np.column_stack([components.latencies, components.powers]))
    seconds, clusters = [], []
    for label in progress.each(sorted(set(first.labels.tolist()) - {-1})):
        members = np.flatnonzero(first.labels == label)
        seconds.append(competitive_network(maps[members]))
        for neuron in np.unique(seconds[-1].labels):
            clusters += _by_polarity(members[seconds[-1].labels == neuron], maps)
    latencies, reach = components.latencies, latency_reach(trials, components)
    smallest = max(_SMALLEST, _SMALLEST_SHARE * trials.used.sum())
    seeds = _centres(_merged(clusters, maps, latencies, reach), maps, latencies)
    settled = settled_groups(*seeds, maps, latencies, reach, smallest)
    groups = (strongest_of_each_trial(each, components) for each in settled)
    kept = tuple(each for each in groups if len(each) >= smallest)
    return Grouping(components, first, tuple(seconds), len(clusters), kept)


def latency_reach(trials: Trials, components: Components) -> float:
    """Peaks share a latency if they are closer than a usual peak is wide, at half its height."""
    above = components.waves[:, trials.plan.samples_in(trials.window)] >= 0.5
    return float(np.median(above.sum(axis=1))) / trials.plan.sfreq


def strongest_of_each_trial(members: Ints, components: Components) -> Ints:
    ranked = members[np.argsort(-components.powers[members], kind="stable")]
    return ranked[np.unique(components.rows[ranked], return_index=True)[1]]


def _by_polarity(members: Ints, maps: Floats) -> list[Ints]:
    axis = np.linalg.svd(maps[members], full_matrices=False)[2][0]
    positive = maps[members] @ axis > 0
    return [side for side in (members[positive], members[~positive]) if len(side)]


def _centres(clusters: list[Ints], maps: Floats, latencies: Floats) -> tuple[Floats, Floats]:
    means = unit_rows(np.array([maps[each].sum(axis=0) for each in clusters]))
    return means, np.array([np.median(latencies[each]) for each in clusters])


def _merged(clusters: list[Ints], maps: Floats, latencies: Floats, reach: float) -> list[Ints]:
    """Join the two that are most alike, for as long as two share a map and a latency."""
    clusters = list(clusters)
    while len(clusters) > 1:
        means, times = _centres(clusters, maps, latencies)
        likeness = np.triu(means @ means.T * (np.abs(times - times[:, None]) <= reach), 1)
        if likeness.max() < SAME_MAP:
            break
        one, other = divmod(int(likeness.argmax()), len(clusters))
        clusters[one] = np.concatenate([clusters[one], clusters.pop(other)])
    return clusters
