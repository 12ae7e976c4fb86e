"""An analysis in the window: its result, kept in step with the review, and its selection."""

from collections.abc import Callable, Sequence
from typing import Any, Generic

from PySide6.QtCore import Signal

from ...core.analyses.contract import Chosen, Result, analysis_named
from ...core.analyses.runner import Request, request
from ...core.errors import LoupeError
from ...core.explore.selection import Selection
from ...core.jobs import Progress
from ...core.review.snapshot import Snapshot
from ...core.storage.codec import owner_of
from ..base.session import SelectionModel, Session


class AnalysisController(SelectionModel, Generic[Result, Chosen]):
    """Undo, redo and reopening all come down to ``follow_review`` finding other inputs.

    New settings are only tried at first; the review keeps them once they have given a result.
    """

    changed = Signal()

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(session)
        self.session, self.name, self.analysis = session, name, analysis_named(name)
        self.result: Result | None = None
        self.problem = ""
        """Why there is no result, if the work failed."""
        self.failed_settings: Chosen | None = None
        self._tried: Request[Chosen] | None = None
        self._started_for: object = None
        self._shown_for: object = None
        self._told: set[str] = set()
        session.opened.connect(self._on_opened)

    @property
    def snapshot(self) -> Snapshot:
        """The review, with the settings that are being tried."""
        snapshot = self.session.snapshot
        return snapshot.after(self._tried.edits) if self._tried else snapshot

    @property
    def settings(self) -> Chosen | None:
        """None until the analysis has been asked for."""
        return self.analysis.settings_in(self.snapshot.state)

    @property
    def is_running(self) -> bool:
        return self.session.jobs.is_running(self.name)

    @property
    def is_current(self) -> bool:
        """False while an earlier result stands in for the one being worked out."""
        return self.result is not None and not self.is_running

    def depends_on(self, snapshot: Snapshot, settings: Chosen) -> object:
        """Return what must change for the result to be worked out again."""
        own = [edit for edit in snapshot.state.analysis_edits if owner_of(edit) == self.name]
        return snapshot.signal_key(), snapshot.annotations, settings, own

    def work(self, snapshot: Snapshot, settings: Chosen) -> Callable[[Progress], Result]:
        """Return the job. It also prepares what would take the window's thread too long."""
        earlier = self.result

        def run(progress: Progress) -> Result:
            result = self.analysis.run(snapshot, settings, progress, earlier)
            self.prepare(result)
            return result

        return run

    def prepare(self, result: Result) -> None:
        """Runs on the job's thread."""

    def job_title(self, snapshot: Snapshot, settings: Chosen) -> str | None:
        """None for work that is too quick for a progress bar."""
        return self.analysis.title

    def is_complete(self, result: Result) -> bool:
        return True

    def result_to_save(self) -> Any:
        return self.result

    def selection_after(self, earlier: Result | None) -> Selection:
        """Return what is selected now that the result has taken the place of ``earlier``."""
        return Selection()

    def start(self, settings: Chosen) -> None:
        """Work that failed or was cancelled starts again, even with the same settings."""
        self._tried = request(self.session.snapshot, self.analysis, settings)
        if self.result is None and not self.is_running:
            self._started_for = None
        self.follow_review()
        if self.is_current:
            self._keep(self.result)

    def follow_review(self) -> None:
        snapshot, settings = self.snapshot, self.settings
        if settings is None:
            self.forget()
        elif (
            self.session.annotations_ready
            and (inputs := self.depends_on(snapshot, settings)) != self._started_for
        ):
            self._started_for = inputs
            self.session.jobs.start(
                self.name,
                self.work(snapshot, settings),
                self._succeed,
                title=self.job_title(snapshot, settings),
                on_error=self._fail,
                on_cancel=self._fail,
            )

    def forget(self) -> None:
        """Drop the result, so that the work runs again even for the same inputs."""
        if self._started_for is not None:
            self._started_for = None
            self.session.jobs.cancel(self.name)
            self._show(None)

    def tell(self, notices: Sequence[str]) -> None:
        """Say each once for a recording. After that, the panels' button has them."""
        if new := [text for text in notices if text not in self._told]:
            self._told.update(new)
            self.session.say(" ".join(new))

    def _on_opened(self) -> None:
        self._told.clear()
        self._tried = self.failed_settings = None
        self.problem = ""
        self.forget()

    def _keep(self, result: Result | None) -> None:
        if self._tried and result is not None and self.is_complete(result):
            self.session.log.apply(*self._tried.edits)
            self._tried = self.failed_settings = None

    def _succeed(self, result: Result) -> None:
        try:
            self._keep(result)
        except LoupeError as error:
            self._fail(error)
        else:
            self._shown_for = self._started_for
            self._show(result)

    def _fail(self, error: Exception | None = None) -> None:
        """Without an error, it was cancelled. Settings that were only tried leave no trace."""
        if error:
            self.session.report(error)
        tried, self._tried = self._tried, None
        self.failed_settings = tried.settings if tried and error else None
        if tried and tried.edits:
            has_earlier = self.result is not None and self.settings is not None
            self._started_for = self._shown_for if has_earlier else None
            if has_earlier:
                self._show(self.result)
                self.follow_review()
                return
        self._show(None, str(error or ""))

    def _show(self, result: Result | None, problem: str = "") -> None:
        earlier, self.result, self.problem = self.result, result, problem
        self.selection, self.hovered = self.selection_after(earlier), None
        self.changed.emit()
        self.selection_changed.emit()
