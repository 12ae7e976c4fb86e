"""The trends of the open recording, worked out in the background and pooled for a strip."""

from functools import partial

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ....core.display.quantitative import Pooled, Trends, compute_trends
from ....core.errors import LoupeError
from ....core.jobs import Progress
from ....core.recording.model import Span
from ...base.session import Session

_JOB, _GROWTH_MS = "trends", 700


class TrendsModel(QObject):
    """They are of the cleaned signal while the traces show that."""

    changed = Signal()
    _started = Signal(object, object)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.pooled: Pooled | None = None
        self.problem = ""
        self.is_cleaned = False
        """Of ``pooled``."""
        self._trends: dict[bool, tuple[object, Trends]] = {}
        """Those that are finished, with what they were made of, by whether they are cleaned."""
        self._shown: tuple[bool, Trends] | None = None
        self._wanted: object = None
        self._asked: tuple[Span, int] | None = None
        self._growth = QTimer(self, interval=_GROWTH_MS)
        self._growth.timeout.connect(self._grow)
        self._started.connect(self._on_started, Qt.ConnectionType.QueuedConnection)
        session.opened.connect(self._forget)

    @property
    def notices(self) -> tuple[str, ...]:
        return self._shown[1].notices if self._shown else ()

    def follow(self) -> None:
        session, snapshot = self._session, self._session.snapshot
        cleaned = snapshot.is_cleaned and session.view.mode in ("both", "cleaned")
        signal = snapshot.cleaning if cleaned else snapshot.state.gains
        if (key := (snapshot.recording, signal, snapshot.channels)) == self._wanted:
            return
        self._wanted, self.problem = key, ""
        if (known := self._trends.get(cleaned)) and known[0] == key:
            session.jobs.cancel(_JOB)
            self._show(cleaned, known[1])
            return

        def work(progress: Progress) -> Trends:
            on_start = partial(self._started.emit, (key, cleaned))
            return compute_trends(snapshot, progress, cleaned=cleaned, on_start=on_start)

        def keep(trends: Trends) -> None:
            self._trends[cleaned] = key, trends
            self._show(cleaned, trends)

        session.jobs.start(_JOB, work, keep, on_error=self._fail)

    def ask(self, span: Span, columns: int) -> None:
        if (span, columns) != self._asked:
            self._asked = span, columns
            self._pool()

    def _pool(self) -> None:
        if not (self._shown and self._asked):
            return
        (cleaned, trends), (span, columns) = self._shown, self._asked

        def take(pooled: Pooled) -> None:
            self.pooled, self.is_cleaned = pooled, cleaned
            self.changed.emit()

        seconds = (span.stop - span.start) / max(columns, 1)
        self._session.jobs.start("trend columns", lambda _: trends.pooled(span, seconds), take)

    def _show(self, cleaned: bool, trends: Trends) -> None:
        self._shown = cleaned, trends
        self._pool()

    def _on_started(self, about: tuple[object, bool], trends: Trends) -> None:
        """Earlier ones of the same signal stay in sight until the new ones are whole."""
        key, cleaned = about
        if key == self._wanted and (self._shown is None or self._shown[0] != cleaned):
            self._show(cleaned, trends)
            self._growth.start()

    def _grow(self) -> None:
        if self._session.jobs.is_running(_JOB):
            self._pool()
        else:
            self._growth.stop()

    def _fail(self, error: Exception) -> None:
        self.problem = str(error) if isinstance(error, LoupeError) else self._session.quietly(error)
        self._shown = self.pooled = None
        self.changed.emit()

    def _forget(self) -> None:
        self._trends.clear()
        self._shown = self.pooled = self._wanted = self._asked = None
        self.problem = ""
