"""An atlas, as scripts see it."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..core.analyses.atlas import arranging, deciding
from ..core.analyses.atlas.adding import add_files, complete
from ..core.analyses.atlas.edits import AtlasEdit
from ..core.analyses.atlas.journal import Journal
from ..core.analyses.atlas.learning import learn
from ..core.analyses.atlas.member import FitPlan
from ..core.analyses.atlas.methods import (
    METHODS_TABLE,
    atlases_by_method,
    method_notices,
    methods_table,
)
from ..core.analyses.atlas.propagation import consult, propagate_all
from ..core.analyses.atlas.state import AtlasState, MapLayout
from ..core.analyses.atlas.summaries import atlas_items, mixed_methods
from ..core.analyses.atlas.tables import export_cohort
from ..core.arrays import Ints
from ..core.executors import workers
from ..core.explore.items import ItemSet
from ..core.ica.decomposition import ARTIFACTS, known_class
from ..core.ica.recipe import COMPARED, scoped
from ..core.jobs import Progress
from ..core.output.tables import write_table
from ..core.recording.import_options import ImportOptions
from ..core.settings import configured
from .arguments import PathLike, indices
from .review import Review, log_of


class Atlas:
    """The components of many recordings on one map.

    Parameters
    ----------
    path : path
        The file that is opened or begun, and saved with every change.
    """

    def __init__(self, path: PathLike) -> None:
        self._journal = Journal(Path(path))
        self._notices: list[str] = []

    @property
    def items(self) -> ItemSet:
        """The components, with their clusters and labels."""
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
        """Decompose the recordings that are new, place them on the map, and return ``items``.

        Parameters
        ----------
        files : path or list of paths
            Recordings, or folders of them.
        method, scope
            As for ``Review.decompose``. Without a method, a review's own decomposition is used.
        jobs : int
            How many processes work at once.
        scheduler : str, optional
            The address of a Dask cluster to work on.
        """
        journal = self._journal
        paths = [files] if isinstance(files, str | os.PathLike) else files
        plan = FitPlan(method, **scoped(scope))
        self._notices = add_files(journal, map(Path, paths), ImportOptions(), plan)
        complete(journal, lambda _: workers(jobs, scheduler), Progress())
        self._notices += deciding.undecided_notices(journal.state).values()
        return self.items

    def label(self, clusters: Iterable[int], label: str | None) -> None:
        """Label whole clusters, in each recording's review. An artifact's label also rejects.

        Components that look like brain or carry pathology stay.

        Parameters
        ----------
        clusters : list of int
        label : str or None
            As for ``Review.label``.
        """
        self._decide(deciding.labelled(self._state, rows := self._rows(clusters), label))
        if label and known_class(label) in ARTIFACTS:
            self._notices += deciding.at_stake_notices(self._state, rows)

    def reject(self, clusters: Iterable[int], rejected: bool = True) -> None:
        """Remove whole clusters from each recording's cleaned signal.

        Components that carry pathology stay; ``Review.reject`` removes such a one.

        Parameters
        ----------
        clusters : list of int
        rejected : bool
            False keeps them.
        """
        self._decide(deciding.rejected(self._state, rows := self._rows(clusters), bool(rejected)))
        if rejected:
            self._notices += deciding.at_stake_notices(self._state, rows)

    def accept(self) -> None:
        """Give every undecided component, in a cluster or not, the label of its neighbours.

        Only a certain one is rejected. One without a labelled neighbour gets the program's own
        suggestion, and stays.
        """
        state = self._state
        suggested = learn(state, Progress()).suggested
        self._decide(deciding.accepted(state, suggested, np.arange(len(state.cohort))))

    def lay_out(
        self, basis: str = "both", *, perplexity: float | None = None, sign_sensitive: bool = False
    ) -> ItemSet:
        """Lay the map out anew, and return ``items``. Decisions stay; clusters get new numbers.

        Parameters
        ----------
        basis : {"both", "map"}
            By scalp map and spectrum, or by the map alone.
        perplexity : float, optional
            Of t-SNE; by default 40, or less in a small cohort.
        sign_sensitive : bool
            Count a map and its negative as unlike, as the published study did.
        """
        given = {"basis": basis, "perplexity": perplexity, "sign_sensitive": sign_sensitive}
        layout = configured(MapLayout(), given)
        self._journal.apply(arranging.arranged(self._state, Progress(), afresh=layout))
        self._notices = arranging.layout_notices(self._state)
        return self.items

    def compare_methods(
        self, methods: Iterable[str] = COMPARED, *, jobs: int = 1, scheduler: str | None = None
    ) -> dict[str, ItemSet]:
        """Map the same recordings by each ICA method, and return the items of each.

        ``methods.tsv`` and a folder with each other method's atlas are written beside this one.

        Parameters
        ----------
        methods : list of str
        jobs, scheduler
            As for ``add``.
        """
        names = [methods] if isinstance(methods, str) else list(methods)
        found = atlases_by_method(
            self._journal, names, lambda _: workers(jobs, scheduler), Progress()
        )
        states = {name: each.state for name, each in found.items()}
        write_table(self._journal.path.with_name(METHODS_TABLE), *methods_table(states))
        self._notices = method_notices(found)
        return {name: atlas_items(state) for name, state in states.items()}

    def undo(self) -> bool:
        """Take back the last change; False if there is none."""
        is_undone = self._journal.undo()
        self._propagate()
        return is_undone

    def suggest(self, review: Review) -> ItemSet:
        """Fill in a recording's undecided components, and return their places on the map.

        Parameters
        ----------
        review : Review
            One with a decomposition. It does not join the atlas.
        """
        edit, items = consult(self._state, log_of(review), Progress())
        if edit.decisions:
            log_of(review).apply(edit)
        return items

    def export(
        self, folder: PathLike, suffix: str = ".edf", *, overwrite: bool = False
    ) -> list[Path]:
        """Write the cleaned cohort and ``labels.tsv``, and return the paths.

        Parameters
        ----------
        folder : path
        suffix, overwrite
            As for ``Review.export``.
        """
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
        self._propagate()

    def _propagate(self) -> None:
        outcomes = propagate_all(self._journal, self._journal.state.cohort.members, Progress())
        self._notices = [f"{name}: {problem}" for name, problem in outcomes.items() if problem]
