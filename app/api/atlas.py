"""An atlas, as scripts see it."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..core.analyses.cohort import arranging, deciding
from ..core.analyses.cohort.batch import decompose_waiting, waiting
from ..core.analyses.cohort.edits import AtlasEdit
from ..core.analyses.cohort.files import add_files
from ..core.analyses.cohort.flow import consult, flow_all
from ..core.analyses.cohort.journal import Journal
from ..core.analyses.cohort.learning import learn
from ..core.analyses.cohort.member import Plan
from ..core.analyses.cohort.state import AtlasState
from ..core.analyses.cohort.summaries import atlas_items, mixed_methods
from ..core.arrays import Ints
from ..core.executors import workers
from ..core.explore.items import ItemSet
from ..core.jobs import Progress
from ..core.output.cohort import export_cohort
from ..core.recording.import_options import ImportOptions
from .arguments import PathLike, indices, scoped
from .review import Review, log_of


class Atlas:
    """The components of many recordings on one map. Each change is saved to ``path``."""

    def __init__(self, path: PathLike) -> None:
        self._journal = Journal(Path(path))
        self._notices: list[str] = []

    @property
    def items(self) -> ItemSet:
        return atlas_items(self._state, learn(self._state, Progress()).suggested)

    @property
    def notices(self) -> list[str]:
        """Files that could not be used, and what the last call has to say."""
        cohort = self._journal.state.cohort
        failures = [f"{name}: {e.problem}" for name, e in cohort.entries.items() if e.problem]
        return [*failures, *mixed_methods(cohort), *self._notices]

    def add(
        self,
        files: PathLike | Iterable[PathLike],
        *,
        method: str | None = None,
        scope: str = "whole",
        jobs: int = 1,
        scheduler: str | None = None,
    ) -> ItemSet:
        """Decompose the files or folders that are new, and give them a place on the map."""
        journal = self._journal
        paths = [files] if isinstance(files, str | os.PathLike) else files
        plan = Plan(method, **scoped(scope))
        self._notices = add_files(journal, map(Path, paths), ImportOptions(), plan)
        if waiting(journal):
            with workers(jobs, scheduler) as executor:
                decompose_waiting(journal, executor, Progress())
        if not journal.state.is_arranged:
            journal.apply(arranging.arranged(journal.state, Progress()))
        return self.items

    def label(self, clusters: Iterable[int], label: str | None) -> None:
        """An artifact's label also rejects."""
        self._decide(deciding.labelled(self._state, self._rows(clusters), label))

    def reject(self, clusters: Iterable[int], rejected: bool = True) -> None:
        self._decide(deciding.rejected(self._state, self._rows(clusters), bool(rejected)))

    def undo(self) -> bool:
        is_undone = self._journal.undo()
        self._flow()
        return is_undone

    def suggest(self, review: Review) -> ItemSet:
        """Place a decomposed recording on the map, and fill in its undecided components."""
        edit, items = consult(self._state, log_of(review), Progress())
        if edit.decisions:
            log_of(review).apply(edit)
        return items

    def export(
        self, folder: PathLike, suffix: str = ".edf", *, overwrite: bool = False
    ) -> list[Path]:
        """Write the cleaned cohort and ``labels.tsv``."""
        written, self._notices = export_cohort(
            self._journal, Path(folder), suffix, Progress(), overwrite=overwrite
        )
        return written

    @property
    def _state(self) -> AtlasState:
        return self._journal.state.finished()

    def _rows(self, clusters: Iterable[int]) -> Ints:
        return arranging.rows_in(self._state, indices(clusters, "clusters"))

    def _decide(self, edit: AtlasEdit) -> None:
        self._journal.apply(edit)
        self._flow()

    def _flow(self) -> None:
        outcomes = flow_all(self._journal, self._journal.state.cohort.members, Progress())
        self._notices = [f"{name}: {problem}" for name, problem in outcomes.items() if problem]
