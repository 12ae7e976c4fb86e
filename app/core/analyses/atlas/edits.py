"""The edits of an atlas.

The log only grows, and an undo is an edit too. So undoing never loses a decomposition.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

from ...arrays import Ints
from ...explore.clustering import Clustering
from ...ica.runs import Decision, Origin
from ...storage.codec import stored
from .member import Member
from .state import Arrangement, AtlasState, Cohort, CohortFile, Entry, UndoPoint


class AtlasEdit(ABC):
    @abstractmethod
    def applied_to(self, state: AtlasState) -> AtlasState: ...


@stored("atlas.add")
@dataclass(frozen=True)
class AddSources(AtlasEdit):
    sources: tuple[CohortFile, ...]

    def applied_to(self, state: AtlasState) -> AtlasState:
        return _with_entries(state, *map(Entry, self.sources))


@stored("atlas.remove")
@dataclass(frozen=True)
class RemoveSources(AtlasEdit):
    names: tuple[str, ...]

    def applied_to(self, state: AtlasState) -> AtlasState:
        kept = {n: entry for n, entry in state.cohort.entries.items() if n not in self.names}
        return replace(state, cohort=Cohort(kept, state.cohort.n_numbers))


@stored("atlas.member")
@dataclass(frozen=True, eq=False)
class AddMember(AtlasEdit):
    name: str
    member: Member

    def applied_to(self, state: AtlasState) -> AtlasState:
        cohort = state.cohort
        entry = Entry(cohort.entries[self.name].source, self.member, cohort.n_numbers)
        grown = Cohort({**cohort.entries, self.name: entry}, cohort.n_numbers + len(self.member))
        return replace(state, cohort=grown, own={**state.own, self.name: ()})


@stored("atlas.problem")
@dataclass(frozen=True)
class NoteProblem(AtlasEdit):
    name: str
    problem: str

    def applied_to(self, state: AtlasState) -> AtlasState:
        return _with_entries(
            state, Entry(state.cohort.entries[self.name].source, problem=self.problem)
        )


@stored("atlas.own")
@dataclass(frozen=True)
class NoteOwnDecisions(AtlasEdit):
    name: str
    decisions: tuple[tuple[int, Decision], ...]

    def applied_to(self, state: AtlasState) -> AtlasState:
        return replace(state, own={**state.own, self.name: self.decisions})


@stored("atlas.arrange")
@dataclass(frozen=True, eq=False)
class Arrange(AtlasEdit):
    """Earlier clusters belong to another map, so they leave the history; decisions stay."""

    arrangement: Arrangement

    def applied_to(self, state: AtlasState) -> AtlasState:
        steps = tuple(step for step in state.steps if step.clusters is None)
        cursor = sum(step.clusters is None for step in state.steps[: state.cursor])
        return replace(state, arrangement=self.arrangement, steps=steps, cursor=cursor)


@stored("atlas.regroup")
@dataclass(frozen=True, eq=False)
class Regroup(AtlasEdit):
    title: str
    numbers: Ints
    clusters: Ints
    clustering: Clustering | None = None
    """None for a split or a merge."""

    def applied_to(self, state: AtlasState) -> AtlasState:
        # A slider's way to its value is one step.
        if self.clustering and state.cursor and state.steps[state.cursor - 1].clustering:
            state = replace(state, cursor=state.cursor - 1)
        step = UndoPoint(
            self.title, self.numbers, clusters=self.clusters, clustering=self.clustering
        )
        return _with_step(state, step)


@stored("atlas.decide")
@dataclass(frozen=True, eq=False)
class Decide(AtlasEdit):
    """``labels`` and ``rejected`` hold one value for each number, or one for all."""

    title: str
    numbers: Ints
    origin: Origin
    labels: Ints | None = None
    rejected: Ints | None = None

    def applied_to(self, state: AtlasState) -> AtlasState:
        step = UndoPoint(self.title, self.numbers, self.origin, self.labels, self.rejected)
        return replace(_with_step(state, step), touched=(*state.touched, self.numbers))


@stored("atlas.cursor")
@dataclass(frozen=True)
class MoveCursor(AtlasEdit):
    by: int

    def applied_to(self, state: AtlasState) -> AtlasState:
        return replace(state, cursor=min(max(state.cursor + self.by, 0), len(state.steps)))


def _with_entries(state: AtlasState, *entries: Entry) -> AtlasState:
    changed = {**state.cohort.entries, **{entry.source.name: entry for entry in entries}}
    return replace(state, cohort=Cohort(changed, state.cohort.n_numbers))


def _with_step(state: AtlasState, step: UndoPoint) -> AtlasState:
    return replace(state, steps=(*state.steps[: state.cursor], step), cursor=state.cursor + 1)
