"""An analysis's result, kept in step with the review that holds its settings."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import Signal

from ...core.explore.selection import Selection
from ...core.jobs import Progress
from .picks import Picks
from .session import Session

Result = TypeVar("Result")


class Finding(Picks, Generic[Result]):
    """Undo, redo and reopening all come down to ``follow`` being called with other inputs.

    The earlier result stays while the next is worked out, and goes if that fails or is cancelled.
    """

    changed = Signal()

    def __init__(self, session: Session, key: str, title: str | None) -> None:
        super().__init__(session)
        self._session, self._key, self._title = session, key, title
        self._inputs: object = None
        self.result: Result | None = None
        self.problem = ""
        """Why there is no result, if the work failed."""
        session.opened.connect(self.forget)

    @property
    def is_running(self) -> bool:
        return self._session.jobs.is_running(self._key)

    def follow(self, inputs: object, work: Callable[[Progress], Result]) -> None:
        """Run ``work``, unless it has been started for equal ``inputs`` already."""
        if inputs != self._inputs:
            self._inputs = inputs
            self._session.jobs.start(
                self._key,
                work,
                self._show,
                title=self._title,
                on_error=self._fail,
                on_cancel=lambda: self._show(None),
            )

    def forget(self) -> None:
        """Drop the result, so that ``follow`` runs again even for the same inputs."""
        if self._inputs is not None:
            self._inputs = None
            self._session.jobs.cancel(self._key)
            self._show(None)

    def _fail(self, error: Exception) -> None:
        self._session.report(error)
        self._show(None, str(error))

    def _show(self, result: Result | None, problem: str = "") -> None:
        self.result, self.problem = result, problem
        self.selection, self.hovered = Selection(), None
        self.changed.emit()
        self.selection_changed.emit()
