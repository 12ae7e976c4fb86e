"""A result that is worked out again whenever its inputs change."""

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
        self.session, self._key, self._title = session, key, title
        self._inputs: object = None
        self.result: Result | None = None
        self.problem = ""
        """Why there is no result, if the work failed."""
        session.opened.connect(self.forget)

    @property
    def is_running(self) -> bool:
        return self.session.jobs.is_running(self._key)

    @property
    def is_current(self) -> bool:
        """False while an earlier result stands in for the one being worked out."""
        return self.result is not None and not self.is_running

    def selection_after(self, earlier: Result | None) -> Selection:
        """Return what is selected now that the result has taken the place of ``earlier``."""
        return Selection()

    def follow(self, inputs: object, work: Callable[[Progress], Result]) -> None:
        """Run ``work``, unless it has been started for equal ``inputs`` already."""
        if inputs != self._inputs:
            self._inputs = inputs
            self.session.jobs.start(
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
            self.session.jobs.cancel(self._key)
            self._show(None)

    def _fail(self, error: Exception) -> None:
        self.session.report(error)
        self._show(None, str(error))

    def _show(self, result: Result | None, problem: str = "") -> None:
        earlier, self.result, self.problem = self.result, result, problem
        self.selection, self.hovered = self.selection_after(earlier), None
        self.changed.emit()
        self.selection_changed.emit()
