"""Keeping the reviews of an atlas's recordings up to date, in the background."""

from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from ....core.analyses.atlas.propagation import is_review_of, propagate, propagate_all
from ....core.errors import LoupeError
from ....core.jobs import Progress
from ...base.jobs import REVIEW_WRITER
from ...base.session import Message
from .session import AtlasSession

_PAUSE_MS = 700
_AT_ONCE = 8


class LabelPropagation(QObject):
    """The open recording's review is changed through the window's own log, and no other way."""

    changed = Signal()

    def __init__(self, atlas: AtlasSession) -> None:
        super().__init__(atlas)
        self._atlas, self._session = atlas, atlas.session
        self.problems: dict[str, str] = {}
        self._passed: dict[str, object] = {}
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._timer.timeout.connect(self._go_on)
        atlas.changed.connect(self._timer.start)
        self._session.review_changed.connect(self._recheck_open)

    def behind(self) -> dict[str, object]:
        """Return the recordings whose reviews have not heard the latest, with what that is."""
        state = self._atlas.journal.state
        given = state.given
        news = {
            name: (state.cohort.members[name], *(values[rows].tobytes() for values in given[:4]))
            for name, rows in state.cohort.rows_of.items()
        }
        return {name: each for name, each in news.items() if self._passed.get(name) != each}

    def open_name(self) -> str | None:
        if not self._session.is_open:
            return None
        journal, log = self._atlas.journal, self._session.log
        return next(
            (n for n in journal.state.cohort.members if is_review_of(journal, n, log)), None
        )

    def pass_to_open(self, *, activate: bool = False) -> None:
        name, behind = self.open_name(), self.behind()
        if name is None:
            return
        try:
            is_news = name in behind or activate
            journal, log = self._atlas.journal, self._session.log
            problem = propagate(journal, name, log, activate=activate, listening=not is_news)
        except LoupeError as error:
            problem = str(error)
        if is_news:
            self._note(behind, {name: problem})

    def finish(self) -> None:
        """For when the window closes, so that no decision is left out of a review."""
        self._timer.stop()
        self._session.review_changed.disconnect(self._recheck_open)
        self._session.jobs.halt(REVIEW_WRITER)()
        self.pass_to_open()
        state = self._atlas.journal.state
        decided = [n for n in self.behind() if state.was_decided[state.cohort.rows_of[n]].any()]
        propagate_all(self._atlas.journal, decided, Progress())

    def _recheck_open(self) -> None:
        self._timer.start()

    def _go_on(self) -> None:
        jobs = self._session.jobs
        if any(map(jobs.is_running, ("open", "export", REVIEW_WRITER))):
            self._timer.start()
            return
        self.pass_to_open()
        if behind := self.behind():
            work = partial(propagate_all, self._atlas.journal, [*behind][:_AT_ONCE])
            jobs.start(
                REVIEW_WRITER, work, partial(self._on_passed, behind), on_cancel=self._timer.start
            )

    def _on_passed(self, news: dict[str, object], outcomes: dict[str, str]) -> None:
        self._note(news, outcomes)
        self._go_on()

    def _note(self, news: dict[str, object], outcomes: dict[str, str]) -> None:
        for name, problem in outcomes.items():
            if problem and problem != self.problems.get(name):
                self._session.said.emit(Message(f"The atlas did not reach {name}. {problem}", True))
            self.problems[name] = problem
            self._passed[name] = news.get(name, self._passed.get(name))
        self.changed.emit()
