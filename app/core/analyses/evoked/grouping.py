"""Groups of components that share a latency, a map and a polarity.

They are clustered by latency and size, then by map, and then moved to where they are densest.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, unit_rows
from ...dsp.dipoles import Dipole
from ...jobs import Progress
from .components import TrialComponents
from .trials import Trials, as_field

MOST_CLUSTERS = 5
OUTLIER_SD = 5.0
_ROUNDS, _STARTS, _PASSES = 10, 3, 30
# Below this, a silhouette shows no structure (Kaufman and Rousseeuw).
_LEAST_SILHOUETTE = 0.25
_MOST_COMPARED = 300
# Maps that are closer than this (1 - |r|) are the same.
_SAME = 1e-3

Distances = Callable[[Floats, Floats], Floats]
Centres = Callable[[Floats, Ints, Floats], Floats]
MEMBER_MAP = 0.7
# With a map so alike, a component may lie twice as far from the group's latency.
_UNMISTAKABLE = 0.9
_DELAY_COST = 0.2
_SHIFTS = 15
SAME_MAP = 0.8
_SMALLEST, _SMALLEST_SHARE = 3, 0.05


class Stage(NamedTuple):
    labels: Ints
    """-1 for an outlier."""
    silhouette: float
    """NaN for one cluster."""

    @property
    def size(self) -> int:
        return len(set(self.labels.tolist()) - {-1})


def robust_kmeans(points: Floats, count: int | None = None) -> Stage:
    """Cluster standardized points, set far ones aside, and repeat until none is left."""
    inside = np.arange(len(points))
    labels = np.full(len(points), -1)
    for _ in range(_ROUNDS):
        kept = points[inside] - points[inside].mean(axis=0)
        spread = kept.std(axis=0)
        kept /= np.where(spread > 1e-4 * np.abs(points).max(axis=0), spread, np.inf)
        stage = _best_count(kept, _apart, _means, count)
        centres = _means(kept, stage.labels, np.zeros((stage.labels.max() + 1, kept.shape[1])))
        offsets = np.linalg.norm(kept - centres[stage.labels], axis=1)
        near = offsets <= max(OUTLIER_SD * np.sqrt(np.mean(offsets**2)), 1e-6)
        inside, found = inside[near], stage.labels[near]
        if near.all():
            break
    labels[inside] = found
    return Stage(labels, stage.silhouette)


def competitive_network(maps: Floats, count: int | None = None) -> Stage:
    """Cluster unit maps regardless of sign: each neuron moves to the maps that it wins."""
    return _best_count(maps, _unlike, _axes, count)


def silhouette(distances: Floats, labels: Ints) -> float:
    members = labels[:, None] == np.unique(labels)
    sizes = members.sum(axis=0)
    if len(sizes) < 2:
        return np.nan
    sums, own_size = distances @ members, members @ sizes
    own = sums[members] / np.maximum(own_size - 1, 1)
    other = np.where(members, np.inf, sums / sizes).min(axis=1)
    return float(np.mean((own_size > 1) * (other - own) / np.maximum(own, other).clip(1e-300)))


def _best_count(points: Floats, distances: Distances, moved: Centres, fixed: int | None) -> Stage:
    """A ``fixed`` count is taken whatever its silhouette, if there are that many points."""
    best = Stage(np.zeros(len(points), int), np.nan)
    random = np.random.default_rng(0)
    # A sample keeps the time linear in the number of trials.
    sample = random.permutation(len(points))[:_MOST_COMPARED]
    between = distances(points[sample], points[sample])
    counts = range(2, min(MOST_CLUSTERS, len(points) // _SMALLEST) + 1)
    for count in [fixed] if fixed else counts:
        starts = [_spread_out(between, count, random) for _ in range(_STARTS)]
        if len(starts[0]) < count and not fixed:
            break
        runs = [_learn(points, points[sample[each]], distances, moved) for each in starts]
        labels = min(runs, key=lambda run: run[0])[1]
        score = silhouette(between, labels[sample])
        if fixed or score > np.fmax(best.silhouette, _LEAST_SILHOUETTE):
            best = Stage(labels, score)
    return best


def _spread_out(between: Floats, count: int, random: np.random.Generator) -> list[int]:
    """k-means++. It returns fewer where the points are not that many different ones."""
    chosen = [int(random.integers(len(between)))]
    while len(chosen) < count and (nearest := between[chosen].min(axis=0)).max() > _SAME:
        shares = np.cumsum(nearest**2)
        chosen.append(int(np.searchsorted(shares, random.random() * shares[-1])))
    return chosen


def _learn(
    points: Floats, centres: Floats, distances: Distances, moved: Centres
) -> tuple[float, Ints]:
    labels = np.full(len(points), -1)
    for _ in range(_PASSES):
        apart = distances(points, centres)
        earlier, labels = labels, apart.argmin(axis=1)
        if np.array_equal(earlier, labels):
            break
        centres = moved(points, labels, centres)
    return float((apart.min(axis=1) ** 2).sum()), labels


def _apart(points: Floats, others: Floats) -> Floats:
    return np.sqrt(sum((a[:, None] - b) ** 2 for a, b in zip(points.T, others.T, strict=True)))


def _unlike(maps: Floats, others: Floats) -> Floats:
    return np.maximum(1 - np.abs(maps @ others.T), 0)


def _means(points: Floats, labels: Ints, centres: Floats) -> Floats:
    won = labels == np.arange(len(centres))[:, None]
    return won @ points / np.maximum(won.sum(axis=1, keepdims=True), 1)


def _axes(maps: Floats, labels: Ints, neurons: Floats) -> Floats:
    won = labels == np.arange(len(neurons))[:, None]
    return unit_rows((won * (neurons @ maps.T)) @ maps)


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


@dataclass(frozen=True, eq=False)
class Grouping:
    components: TrialComponents
    first_stage: Stage
    second_stages: tuple[Stage, ...]
    """One for each cluster of the first."""
    split: int
    """The number of clusters after the split by polarity."""
    groups: tuple[Ints, ...]
    """The components of each, at most one from a trial."""


def group_components(
    trials: Trials, components: TrialComponents, dipoles: Sequence[Dipole], progress: Progress
) -> Grouping:
    """``dipoles`` has one for each component, where they are what is clustered."""
    settings = trials.settings
    if not len(components):
        return Grouping(components, Stage(np.zeros(0, int), np.nan), (), 0, ())
    maps = unit_rows(as_field(components.maps, trials.plan.channels))
    first = robust_kmeans(
        np.column_stack([components.latencies, components.powers]), settings.first_clusters
    )
    seconds, clusters, compared = [], [], _compared(trials, components, dipoles)
    for label in progress.each(sorted(set(first.labels.tolist()) - {-1})):
        members = np.flatnonzero(first.labels == label)
        if compared is None:
            seconds.append(competitive_network(maps[members], settings.second_clusters))
        else:
            seconds.append(_best_count(compared[members], _apart, _means, settings.second_clusters))
        for neuron in np.unique(seconds[-1].labels):
            clusters += _by_polarity(members[seconds[-1].labels == neuron], maps)
    latencies, reach = components.latencies, latency_reach(trials, components)
    rarest = np.unique(trials.events[trials.used], return_counts=True)[1].min()
    smallest = max(_SMALLEST, _SMALLEST_SHARE * rarest)
    if settings.refines:
        seeds = _centres(_merged(clusters, maps, latencies, reach), maps, latencies)
        settled = settled_groups(*seeds, maps, latencies, reach, smallest)
    else:
        settled, smallest = clusters, _SMALLEST
    groups = (strongest_of_each_trial(each, components) for each in settled)
    kept = tuple(each for each in groups if len(each) >= smallest)
    return Grouping(components, first, tuple(seconds), len(clusters), kept)


def _compared(
    trials: Trials, components: TrialComponents, dipoles: Sequence[Dipole]
) -> Floats | None:
    """Return places in decimetres, or the shapes of amplitude spectra; None for maps."""
    if trials.settings.cluster_by == "dipole":
        return 10 * np.array([dipole.position for dipole in dipoles])
    if trials.settings.cluster_by == "spectrum":
        frequencies = np.fft.rfftfreq(components.waves.shape[1], 1 / trials.plan.sfreq)
        amplitudes = np.abs(np.fft.rfft(components.waves))
        return unit_rows(amplitudes[:, frequencies <= (trials.settings.lowpass or np.inf)])
    return None


def latency_reach(trials: Trials, components: TrialComponents) -> float:
    """Peaks share a latency if they are closer than a usual peak is wide, at half its height."""
    above = components.waves[:, trials.plan.samples_in(trials.window)] >= 0.5
    return float(np.median(above.sum(axis=1))) / trials.plan.sfreq


def strongest_of_each_trial(members: Ints, components: TrialComponents) -> Ints:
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
