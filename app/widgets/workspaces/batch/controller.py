"""The recordings of a study, its quality table, and the job that runs its batch."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ....core.analyses.batch.plan import BatchPlan, proposed_plan
from ....core.analyses.batch.records import is_study, load_study
from ....core.analyses.batch.running import planned, run_batch
from ....core.analyses.batch.table import QualityTable
from ....core.errors import LoupeError
from ....core.jobs import Progress
from ...base.session import Session

# Named as an export, so that opening a recording does not cancel them.
RUNNING, _LISTING = "export batch", "export batch listing"
_Listing = tuple[list[Path], BatchPlan, QualityTable]


class BatchController(QObject):
    changed = Signal()
    plan_loaded = Signal(object)
    _progressed = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.paths: list[Path] = []
        self.plan: BatchPlan | None = None
        """The one that the table is of."""
        self.table: QualityTable | None = None
        self._progressed.connect(self._show)

    @property
    def is_running(self) -> bool:
        return self.session.jobs.is_running(RUNNING)

    def add(self, paths: Sequence[Path]) -> None:
        """The first ones bring a plan: that of an earlier batch on them, or else a proposal."""
        if self.is_running:
            raise LoupeError("The batch is still running; add these once it is done.")
        wanted, held = [*dict.fromkeys([*self.paths, *paths])], self.plan

        def work(_: Progress) -> _Listing:
            plan = held or proposed_plan(wanted)
            if not held and is_study(plan.folder):
                plan = load_study(plan.folder)[1]
            return wanted, plan, planned(wanted, plan)

        self.session.jobs.start(_LISTING, work, self._take, title="Looking for recordings")

    def open(self, folder: Path) -> None:
        def work(_: Progress) -> _Listing:
            paths, plan = load_study(folder)
            return paths, plan, planned(paths, plan)

        self.session.jobs.start(_LISTING, work, self._take, title="Opening the results")

    def clear(self) -> None:
        self.paths, self.plan, self.table = [], None, None
        self.changed.emit()

    def run(self, plan: BatchPlan, jobs: int, scheduler: str | None) -> None:
        self.session.jobs.cancel(_LISTING)
        self.plan = plan
        work = partial(
            run_batch,
            self.paths,
            plan,
            jobs=jobs,
            scheduler=scheduler,
            on_change=self._progressed.emit,
        )
        self.session.jobs.start(
            RUNNING, work, self._on_done, title="Preprocessing", on_cancel=self._on_cancel
        )

    def _take(self, listing: _Listing) -> None:
        earlier = self.plan
        self.paths, self.plan, self.table = listing
        self.changed.emit()
        if self.plan is not earlier:
            self.plan_loaded.emit(self.plan)

    def _show(self, table: QualityTable) -> None:
        if self.plan is not None:
            self.table = table
            self._follow_review()
            self.changed.emit()

    def _on_done(self, table: QualityTable) -> None:
        self._show(table)
        self.session.say(f"{table.summary()} The results are in {table.tasks[0].plan.folder}.")

    def _on_cancel(self) -> None:
        self._follow_review()
        self.changed.emit()
        self.session.say("Stopped. What is done is kept, and Run goes on from there.")

    def _follow_review(self) -> None:
        """A worker may have written the review that the window has open."""
        if self.session.is_open:
            self.session.attempt(self.session.log.reload)
