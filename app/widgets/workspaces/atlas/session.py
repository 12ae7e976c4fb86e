"""The open atlas, and the background work that keeps its map and its suggestions up to date."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Signal

from ....core.analyses.atlas import arranging
from ....core.analyses.atlas.adding import add_files, complete, waiting
from ....core.analyses.atlas.deciding import undecided_notices
from ....core.analyses.atlas.journal import Journal
from ....core.analyses.atlas.learning import Learnt, learn
from ....core.analyses.atlas.maps import common_layout
from ....core.analyses.atlas.member import FitPlan
from ....core.analyses.atlas.state import AtlasState, MapLayout
from ....core.analyses.atlas.summaries import atlas_items, mixed_methods, summary
from ....core.arrays import Floats
from ....core.executors import spare_cores, threads
from ....core.explore.clustering import Clustering
from ....core.explore.items import ItemSet
from ....core.explore.selection import Selection
from ....core.jobs import Progress
from ....core.recording.import_options import ImportOptions
from ....core.wording import counted
from ...base.session import Message, SelectionModel, Session
from ...views.map_clusters import shapes_of
from ...views.topomap import ScalpMap

BUILDING, CLUSTERING = "atlas building", "atlas clustering"


class AtlasScene(NamedTuple):
    """What changes only with the map or its clusters."""

    state: AtlasState
    items: ItemSet
    means: dict[int, ScalpMap]


class AtlasSession(SelectionModel):
    """Its picks are rows of ``scene``."""

    changed = Signal()
    formed = Signal(object)
    """Positions, while the map is being laid out."""
    _edited = Signal()

    def __init__(self, session: Session, journal: Journal) -> None:
        super().__init__(session)
        self.session, self.journal = session, journal
        self.state = journal.state
        """As the window's thread last saw it."""
        self.scene: AtlasScene | None = None
        self.learnt: Learnt | None = None
        self.fractions: dict[str, float] = {}
        self._drawn_for: object = None
        self._learnt_for: object = None
        self._edited.connect(self._follow)
        self._edited.connect(self.changed)
        journal.listeners.append(self._edited.emit)

    @property
    def is_building(self) -> bool:
        return self.session.jobs.is_running(BUILDING)

    @property
    def is_unfinished(self) -> bool:
        return bool(
            waiting(self.journal) or (len(self.state.cohort) and not self.state.is_arranged)
        )

    def select_cluster(self, cluster: int) -> None:
        self.select(Selection.of(np.flatnonzero(self.state.clusters == cluster)))

    def build(
        self,
        paths: Sequence[Path] = (),
        plan: FitPlan | None = None,
        *,
        afresh: MapLayout | None = None,
    ) -> None:
        """Add the files, decompose all that wait, and give them a place on the map."""
        journal = self.journal

        def work(progress: Progress) -> list[str]:
            notices = add_files(journal, paths, ImportOptions(), plan or FitPlan())
            complete(
                journal,
                lambda _: threads(spare_cores()),
                progress,
                afresh=afresh,
                on_step=self.formed.emit,
                fractions=self.fractions,
            )
            notices += arranging.layout_notices(journal.state) if afresh else []
            return [*notices, *undecided_notices(journal.state).values()]

        self.session.jobs.cancel(CLUSTERING)
        self.session.jobs.start(
            BUILDING, work, self._on_built, title="Building the atlas", on_cancel=self.changed.emit
        )
        self._follow()
        self.changed.emit()

    def cluster(self, settings: Clustering) -> None:
        state = self.state
        self.session.jobs.start(
            CLUSTERING,
            lambda _: arranging.clustered(state, settings),
            self.journal.apply,
            title="Clustering",
        )

    def close(self) -> None:
        self.journal.listeners.clear()
        self.blockSignals(True)
        for key in (BUILDING, CLUSTERING, "atlas scene", "atlas learning"):
            self.session.jobs.cancel(key)

    def _on_built(self, notices: list[str]) -> None:
        cohort = self.journal.state.cohort
        if failed := sum(bool(entry.problem) for entry in cohort.entries.values()):
            notices.append(f"{counted(failed, 'file')} could not be used; Recordings says why.")
        if text := " ".join([*notices[-3:], *mixed_methods(cohort)]):
            self.session.said.emit(Message(text, bool(failed)))
        self.changed.emit()

    def _follow(self) -> None:
        self.state = state = self.journal.state
        if self.scene and not np.array_equal(self.scene.state.cohort.numbers, state.cohort.numbers):
            self.scene = self.learnt = self._drawn_for = self._learnt_for = None
            self.select(Selection())
        if not state.is_arranged:
            return
        drawing = state.cohort, state.arrangement, id(state.grouping)
        if drawing != self._drawn_for:
            self._drawn_for = drawing
            self._start("atlas scene", partial(scene_of, state), "scene")
        if state is not self._learnt_for:
            self._learnt_for = state
            self._start("atlas learning", partial(learn, state), "learnt")

    def _start(self, key: str, work: Callable[[Progress], object], attribute: str) -> None:
        cohort = self.state.cohort

        def keep(result: object) -> None:
            if np.array_equal(cohort.numbers, self.state.cohort.numbers):
                setattr(self, attribute, result)
                self.changed.emit()

        self.session.jobs.start(key, work, keep)


def scalp_of(values: Floats, *, signed: bool = True) -> ScalpMap:
    scalp = ScalpMap(common_layout(), values, signed)
    scalp.prepare()
    return scalp


def scene_of(state: AtlasState, progress: Progress) -> AtlasScene:
    items = atlas_items(state)
    shapes = progress.each([*shapes_of(items).items()])
    return AtlasScene(
        state, items, {c: scalp_of(summary(state.cohort, s.members).mean) for c, s in shapes}
    )
