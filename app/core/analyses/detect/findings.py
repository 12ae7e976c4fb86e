"""The candidates as a ranked ItemSet, with a person's decisions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, unit_rows
from ...errors import LoupeError
from ...explore.clustering import by_size
from ...explore.embedding import embed
from ...explore.items import ItemSet
from ...explore.learning import sample_of
from ...jobs import Progress
from ...recording.model import Span
from ...review.snapshot import Snapshot
from .candidate import Candidate
from .decisions import CANDIDATE, CONFIRMED, DISMISSED, statuses_of
from .edits import KINDS, NO_DIAGNOSIS, NOT_NORMAL, SPIKE, USUAL_SENSITIVITY, DetectSettings, Event
from .examples import families_of
from .families import Family, FamilyCounts, counts_of
from .leads import SearchLeads, choose_leads
from .search import search

# The highest score of each kind, so that a thousand spikes do not bury a seizure.
_HIGHEST = dict(zip(KINDS, (1.0, 0.8, 0.7, 0.6), strict=True))
_SAME_SPIKE = 0.15
# Squared distances between features: within a cluster, and up to which a decision tells.
_ONE_CLUSTER, _TELLS = 0.4, 0.3
_MOST_CLUSTERS, _MOST_DECIDED = 200, 300
_MOST_SHIFT = 3.0


@dataclass(frozen=True, eq=False)
class SearchResult:
    """All that no decision changes."""

    leads: SearchLeads
    searched: tuple[Candidate, ...]
    families: tuple[Family, ...]
    key: object
    until: float | None = None
    """The second up to which the search has come, while it runs."""

    @cached_property
    def candidates(self) -> list[Candidate]:
        """A spike that is found several times counts once, and by example if it can."""
        kept = [each for each in self.searched if each.kind != SPIKE]
        spikes = [each for each in self.searched if each.kind == SPIKE]
        for family in self.families:
            rows = [family.leads.picks.index(pick) for pick in self.leads.picks]
            spikes += [each._replace(field=each.field[rows]) for each in family.spikes]
        for each in sorted(spikes, key=lambda spike: spike.span):
            last = kept[-1] if kept and kept[-1].kind == SPIKE else None
            if last and each.span.start - last.span.start < _SAME_SPIKE:
                kept[-1] = max(last, each, key=lambda c: (c.example is not None, c.odds))
            else:
                kept.append(each)
        return kept

    @cached_property
    def features(self) -> Floats:
        """Its kind, its field and its rate."""
        own, count = self.candidates, len(self.leads.picks)
        kinds = np.eye(len(KINDS))[[KINDS.index(each.kind) for each in own]]
        fields = unit_rows(np.reshape([each.field for each in own], (-1, count)).astype(float))
        return np.column_stack([kinds, fields, [0.4 * np.log2(each.hertz or 3) for each in own]])

    @cached_property
    def positions(self) -> Floats:
        if len(self.features) < 3:
            return np.eye(len(self.features), 2)
        return embed(self.features, method="pca")

    @cached_property
    def clusters(self) -> Ints:
        """Those of one example are one. Others gather round the likeliest that is near them."""
        own = self.candidates
        examples = [family.example for family in self.families]
        clusters = np.array(
            [-1 if c.example is None else examples.index(c.example) for c in own], int
        )
        odds = np.array([each.odds for each in own])
        for number in range(len(examples), len(examples) + _MOST_CLUSTERS):
            if not len(left := np.flatnonzero(clusters < 0)):
                break
            distances = (self.features[left] - self.features[left[odds[left].argmax()]]) ** 2
            clusters[left[distances.sum(axis=1) < _ONE_CLUSTER]] = number
        return by_size(clusters)


@dataclass(frozen=True, eq=False, repr=False)
class Ranking:
    found: SearchResult
    order: Ints
    """For each row, its place among ``found.candidates``."""
    items: ItemSet
    counts: tuple[FamilyCounts, ...]
    """For each family."""
    settings: DetectSettings

    def __len__(self) -> int:
        return len(self.order)

    def candidate(self, row: int) -> Candidate:
        return self.found.candidates[self.order[row]]

    def events(self, rows: Iterable[int]) -> list[Event]:
        return [Event(each.kind, each.span) for each in map(self.candidate, rows)]

    @property
    def statuses(self) -> np.ndarray:
        return np.asarray(self.items.columns["status"])


def search_key(snapshot: Snapshot, settings: DetectSettings) -> object:
    """Equal where a search would give the same."""
    signal = snapshot.recording, snapshot.state.gains, snapshot.channels, snapshot.state.shafts
    return signal, settings.sensitivity


def find(
    snapshot: Snapshot,
    settings: DetectSettings,
    progress: Progress,
    earlier: Ranking | None = None,
    on_part: Callable[[SearchResult], object] | None = None,
) -> Ranking:
    """``on_part`` is given what has been found so far, now and then."""
    key = search_key(snapshot, settings)
    found = earlier.found if earlier and earlier.found.key == key else None
    if found is None or found.until is not None:
        leads = choose_leads(snapshot)

        def pass_on(part: list[Candidate], until: float) -> None:
            assert on_part is not None
            on_part(SearchResult(leads, tuple(part), (), key, until))

        share = progress.part(0, 0.6 if settings.like else 1, "Searching")
        searched = search(snapshot, leads, settings.sensitivity, share, on_part and pass_on)
        found = SearchResult(leads, tuple(searched), (), key)
        progress = progress.part(0.6 if settings.like else 1, 1)
    known = {family.example: family for family in found.families}
    if list(known) != (wanted := list(dict.fromkeys(settings.like))):
        if new := [time for time in wanted if time not in known]:
            leads, more = (
                choose_leads(snapshot, thinned=False),
                settings.sensitivity - USUAL_SENSITIVITY,
            )
            share = progress.part(0, 1, "Matching the example")
            known |= zip(new, families_of(snapshot, leads, new, more, share), strict=True)
        found = replace(found, families=tuple(known[time] for time in wanted))
    return decided(snapshot, found, settings)


def decided(snapshot: Snapshot, found: SearchResult, settings: DetectSettings) -> Ranking:
    own = found.candidates
    statuses = statuses_of(snapshot, [Event(each.kind, each.span) for each in own])
    odds = np.array([each.odds for each in own]) + _learnt(found.features, statuses)
    scores = np.array([_HIGHEST[each.kind] for each in own]) / (1 + np.exp(-odds))
    order = np.lexsort(([each.span.start for each in own], -scores.round(3)))
    ranked = [own[place] for place in order.tolist()]
    notices = [NO_DIAGNOSIS if own else NOT_NORMAL, *found.leads.notices]
    notices += (text for family in found.families for text in family.notices)
    items = ItemSet(
        (snapshot.recording.name,) * len(own),
        np.array([each.span.start for each in ranked]).round(3),
        np.array([each.seconds for each in ranked]).round(3),
        found.features[order],
        found.positions[order],
        found.clusters[order],
        tuple(each.kind for each in ranked),
        {
            "score": scores[order].round(3),
            "channels": [",".join(each.channels) for each in ranked],
            "reason": [each.reason for each in ranked],
            "status": statuses[order],
            "hertz": [each.hertz and round(each.hertz, 2) for each in ranked],
            "microvolts": np.round([each.microvolts for each in ranked], 1),
            "example": [each.example for each in ranked],
        },
        tuple(dict.fromkeys(notices)),
    )
    kept = [each for each, status in zip(own, statuses, strict=True) if status != DISMISSED]
    counts = tuple(
        counts_of(snapshot, [each for each in kept if each.example == family.example])
        for family in found.families
    )
    return Ranking(found, order, items, counts, settings)


def events_of(items: ItemSet, rows: Sequence[int]) -> list[Event]:
    """Return rows of an ItemSet that a script holds."""
    if not set(items.labels) <= set(KINDS):
        raise LoupeError("These are no findings; pass what detect() returned.")
    if wrong := [row for row in rows if not 0 <= row < len(items)]:
        raise LoupeError(f"There is no row {wrong[0]}; the {len(items)} findings count from 0.")
    starts, stops = items.onsets.tolist(), (items.onsets + items.durations).tolist()
    return [Event(str(items.labels[row]), Span(starts[row], stops[row])) for row in rows]


def _learnt(features: Floats, statuses: np.ndarray) -> Floats:
    """Return how the odds shift: up near what was confirmed, down near what was dismissed."""
    near = {}
    for status in (CONFIRMED, DISMISSED):
        others = features[statuses == status]
        others = others[sample_of(len(others), _MOST_DECIDED)].astype("f4")
        distances = (features**2).sum(axis=1, dtype="f4")[:, None] + (others**2).sum(axis=1)
        distances -= 2 * features.astype("f4") @ others.T
        near[status] = np.exp(-distances.clip(0) / _TELLS).sum(axis=1, dtype=float)
    shift = _MOST_SHIFT * (near[CONFIRMED] - near[DISMISSED]) / (1 + sum(near.values()))
    return np.where(
        statuses == CANDIDATE, shift, np.where(statuses == CONFIRMED, 1, -1) * _MOST_SHIFT
    )
