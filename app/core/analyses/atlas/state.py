"""What an atlas's edits add up to.

Every component gets a number when its recording joins, and keeps it. Edits name components by
that number; all else counts the rows of the recordings that are in the atlas now.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...errors import LoupeError
from ...explore.clustering import Clustering
from ...ica.decomposition import CLASSES
from ...ica.runs import Decision, Origin
from ...recording.import_options import ImportOptions
from ...settings import Settings, setting
from .maps import SITES
from .member import FREQUENCIES, N_FEATURES, FitPlan, Member, MemberPiece

NONE = -1
BASES = {"both": "Map and spectrum", "map": "Scalp map alone"}


@dataclass(frozen=True)
class MapLayout(Settings):
    basis: str = setting("both", "&Lay out by", "what makes components alike", choices=BASES)
    perplexity: float | None = setting(
        None,
        "&Perplexity",
        "about how many neighbours t-SNE keeps together; the study took 40",
        low=2,
        high=500,
        unset="From the cohort's size",
    )
    sign_sensitive: bool = setting(
        False, "&Sign-sensitive", "count a map and its negative as unlike, as the study did"
    )


@dataclass(frozen=True)
class CohortFile:
    """A file that was added."""

    name: str
    """Unique in the atlas."""
    path: str
    relative: str
    """From the atlas's folder, so that both can be moved together."""
    options: ImportOptions
    plan: FitPlan


@dataclass(frozen=True, eq=False)
class Entry:
    source: CohortFile
    member: Member | None = None
    first: int = 0
    """The number of its first component."""
    problem: str = ""


class UndoPoint(NamedTuple):
    """What can be undone: decisions about some components, or new clusters for all."""

    title: str
    numbers: Ints
    origin: Origin | None = None
    labels: Ints | None = None
    rejected: Ints | None = None
    clusters: Ints | None = None
    clustering: Clustering | None = None


@dataclass(frozen=True, eq=False)
class Cohort:
    """The recordings, and their components as rows."""

    entries: Mapping[str, Entry] = field(default_factory=dict)
    n_numbers: int = 0

    @cached_property
    def members(self) -> dict[str, Member]:
        return {name: e.member for name, e in self.entries.items() if e.member is not None}

    @cached_property
    def rows_of(self) -> dict[str, slice]:
        stops = np.cumsum([len(member) for member in self.members.values()]).tolist()
        return {
            name: slice(stop - len(m), stop)
            for (name, m), stop in zip(self.members.items(), stops, strict=True)
        }

    @cached_property
    def numbers(self) -> Ints:
        ranges = (self.entries[n].first + np.arange(len(m)) for n, m in self.members.items())
        return np.concatenate([np.zeros(0, int), *ranges])

    @cached_property
    def recording_of(self) -> Ints:
        """By its place among ``members``."""
        return np.repeat(np.arange(len(self.members)), [len(m) for m in self.members.values()])

    @cached_property
    def parts(self) -> list[MemberPiece]:
        return [part for member in self.members.values() for part in member.parts]

    @cached_property
    def part_of(self) -> Ints:
        return np.repeat(np.arange(len(self.parts)), [part.n_components for part in self.parts])

    @cached_property
    def features(self) -> Floats:
        none = np.zeros((0, N_FEATURES), np.float32)
        return np.vstack([none, *(member.features for member in self.members.values())])

    @property
    def maps(self) -> Floats:
        return self.features[:, : len(SITES)]

    @cached_property
    def spectra(self) -> Floats:
        none = np.zeros((0, len(FREQUENCIES)), np.float16)
        return np.vstack([none, *(member.spectra for member in self.members.values())])

    @cached_property
    def suggested(self) -> Ints:
        return np.concatenate([np.zeros(0, int), *(m.suggested for m in self.members.values())])

    @cached_property
    def is_at_stake(self) -> Mask:
        return np.concatenate([np.zeros(0, bool), *(m.is_at_stake for m in self.members.values())])

    @cached_property
    def is_brain(self) -> Mask:
        return np.concatenate([np.zeros(0, bool), *(m.is_brain for m in self.members.values())])

    def __len__(self) -> int:
        return len(self.numbers)

    def locate(self, row: int) -> tuple[str, int, int]:
        """Return a row's recording, piece and component."""
        name = list(self.members)[self.recording_of[row]]
        return name, *self.members[name].places()[row - self.rows_of[name].start]

    def trace_of(self, row: int) -> Floats | None:
        """From −1 to 1."""
        name = self.locate(row)[0]
        traces = self.members[name].traces
        return None if traces is None else traces[row - self.rows_of[name].start] / 127

    def by_row(self, numbers: Ints, values: np.ndarray, missing: float) -> np.ndarray:
        spread = np.full((self.n_numbers, *values.shape[1:]), missing, values.dtype)
        spread[numbers] = values
        return spread[self.numbers]


@dataclass(frozen=True, eq=False)
class Arrangement:
    numbers: Ints
    positions: Floats
    clusters: Ints
    clustering: Clustering
    n_embedded: int
    """How many components shaped the map; the others were placed on it."""
    basis: str = "both"
    perplexity: float | None = None
    sign_sensitive: bool = False


class Marks(NamedTuple):
    """One value a row; ``NONE`` where nothing is decided."""

    labels: Ints
    """By their place in ``CLASSES``."""
    rejected: Ints
    label_origins: Ints
    rejection_origins: Ints
    origins: list[Origin]

    def decision(self, row: int) -> Decision:
        label, rejected = self.labels[row], self.rejected[row]
        return Decision(
            None if label == NONE else CLASSES[label],
            bool(rejected == 1),
            None if label == NONE else self.origins[self.label_origins[row]],
            None if rejected == NONE else self.origins[self.rejection_origins[row]],
        )


@dataclass(frozen=True, eq=False)
class AtlasState:
    cohort: Cohort = field(default_factory=Cohort)
    arrangement: Arrangement | None = None
    steps: tuple[UndoPoint, ...] = ()
    cursor: int = 0
    touched: tuple[Ints, ...] = ()
    """The numbers of all that was ever decided here, undone or not."""
    own: Mapping[str, tuple[tuple[int, Decision], ...]] = field(default_factory=dict)
    """What a person decided in each recording's review, by its row there."""

    @property
    def is_arranged(self) -> bool:
        """Whether every component has a place on the map."""
        numbers = self.cohort.numbers
        known = self.arrangement.numbers if self.arrangement else numbers[:0]
        return bool(len(numbers) and len(known) and numbers.max() <= known.max())

    @property
    def layout(self) -> MapLayout:
        held = self.arrangement
        return MapLayout(held.basis, held.perplexity, held.sign_sensitive) if held else MapLayout()

    def finished(self) -> "AtlasState":
        if not self.is_arranged:
            raise LoupeError("The atlas has no finished map; add recordings to it, or resume it.")
        return self

    @property
    def grouping(self) -> UndoPoint | None:
        """The last change of the clusters."""
        return next((s for s in self.steps[: self.cursor][::-1] if s.clusters is not None), None)

    @property
    def clustering(self) -> Clustering:
        chosen = (step.clustering for step in self.steps[: self.cursor][::-1] if step.clustering)
        return next(chosen, self.arrangement.clustering if self.arrangement else Clustering())

    @cached_property
    def positions(self) -> Floats:
        """NaN for a component that is not on the map yet."""
        assert self.arrangement is not None
        return self.cohort.by_row(self.arrangement.numbers, self.arrangement.positions, np.nan)

    @cached_property
    def clusters(self) -> Ints:
        latest = self.grouping or self.arrangement
        assert latest is not None
        assert latest.clusters is not None
        return self.cohort.by_row(latest.numbers, latest.clusters, NONE).astype(int)

    @cached_property
    def given(self) -> Marks:
        """The decisions that were made in the atlas."""
        values, origins = np.full((4, self.cohort.n_numbers), NONE, np.int16), list[Origin]()
        for step in self.steps[: self.cursor]:
            for place, decided in enumerate((step.labels, step.rejected)):
                if decided is not None and step.origin:
                    values[place, step.numbers] = decided
                    values[place + 2, step.numbers] = _place_of(step.origin, origins)
        labels, rejected, label_origins, rejection_origins = values[:, self.cohort.numbers]
        return Marks(labels, rejected, label_origins, rejection_origins, origins)

    @cached_property
    def marks(self) -> Marks:
        """The decisions in force: those of the reviews stand above the atlas's."""
        given = self.given
        marks = Marks(*np.array(given[:4]), [*given.origins])  # type: ignore[call-arg]
        for name, rows in self.cohort.rows_of.items():
            for row, own in self.own.get(name, ()):
                row += rows.start
                decision = overruled(given.decision(row), own)
                if decision.label and decision.label_origin:
                    marks.labels[row] = CLASSES.index(decision.label)
                    marks.label_origins[row] = _place_of(decision.label_origin, marks.origins)
                marks.rejected[row] = decision.rejected if decision.rejection_origin else NONE
                if decision.rejection_origin:
                    place = _place_of(decision.rejection_origin, marks.origins)
                    marks.rejection_origins[row] = place
        return marks

    @cached_property
    def was_decided(self) -> Mask:
        numbers = np.concatenate([np.zeros(0, int), *self.touched])
        return self.cohort.by_row(numbers, np.ones(len(numbers), bool), False)


def overruled(given: Decision, own: Decision) -> Decision:
    """Lay a person's decision over the atlas's. Another label also voids its rejection."""
    labelling = own if own.label else given
    is_contradicted = own.label and own.label != given.label
    rejecting = own if own.rejection_origin or is_contradicted else given
    return Decision(
        labelling.label, rejecting.rejected, labelling.label_origin, rejecting.rejection_origin
    )


def _place_of(origin: Origin, origins: list[Origin]) -> int:
    if origin not in origins:
        origins.append(origin)
    return origins.index(origin)
