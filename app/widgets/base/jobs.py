"""The one bridge between long core functions and the window's thread."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from ...core.jobs import Cancelled, Progress

Result = TypeVar("Result")
REVIEW_WRITER = "label propagation"
"""The job that writes reviews which are not open. None is opened while it runs."""


@dataclass(eq=False)
class Job:
    key: str
    title: str | None
    """Shown in the status bar, with a Cancel button; None for quiet background work."""
    work: Callable[[Progress], Any]
    on_done: Callable[[Any], None]
    on_error: Callable[[Exception], object]
    delay: float
    on_cancel: Callable[[], object] | None
    fraction: float = 0.0
    activity: str = ""
    progress: Progress = field(init=False)
    thread: threading.Thread | None = None

    def __post_init__(self) -> None:
        self.progress = Progress(self._note)

    def _note(self, fraction: float, activity: str) -> None:
        self.fraction, self.activity = fraction, activity


class Jobs(QObject):
    """One job runs for each key. A new one cancels it, and starts once it has stopped."""

    changed = Signal()
    failed = Signal(Exception)
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: dict[str, Job] = {}
        self._waiting: dict[str, Job] = {}
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        key: str,
        work: Callable[[Progress], Result],
        on_done: Callable[[Result], None],
        *,
        title: str | None = None,
        on_error: Callable[[Exception], object] | None = None,
        delay: float = 0.0,
        on_cancel: Callable[[], object] | None = None,
    ) -> None:
        """``on_cancel`` is not called if another job has taken this one's place."""
        self.cancel(key)
        self._waiting[key] = Job(
            key, title, work, on_done, on_error or self.failed.emit, delay, on_cancel
        )
        self._start_waiting(key)

    def cancel(self, key: str) -> None:
        self._waiting.pop(key, None)
        if key in self._running:
            self._running[key].progress.cancel()
            if self._running[key].title:
                self.changed.emit()

    def halt(self, key: str) -> Callable[[], None]:
        """Cancel a job, and return the way for another thread to wait until it has stopped."""
        self.cancel(key)
        thread = self._running[key].thread if key in self._running else None
        return thread.join if thread else lambda: None

    def cancel_all(self, *, sparing: tuple[str, ...] = ()) -> None:
        """``sparing`` are the beginnings of keys."""
        for key in [key for key in self._running if not key.startswith(sparing)]:
            self.cancel(key)

    def is_running(self, key: str) -> bool:
        return any(job.key == key for job in self.live())

    def live(self) -> list[Job]:
        jobs = [*self._running.values(), *self._waiting.values()]
        return [job for job in jobs if not job.progress.cancelled]

    def shown(self) -> Job | None:
        return next((job for job in reversed(self.live()) if job.title), None)

    def shut_down(self) -> None:
        """Cancel everything and wait, so that an export can remove its temporary files."""
        self.cancel_all()
        for job in list(self._running.values()):
            assert job.thread is not None
            job.thread.join()

    def _start_waiting(self, key: str) -> None:
        if key in self._waiting and key not in self._running:
            job = self._running[key] = self._waiting.pop(key)
            job.thread = threading.Thread(target=self._run, args=[job], name=key, daemon=True)
            job.thread.start()
            if job.title:
                self.changed.emit()

    def _run(self, job: Job) -> None:
        try:
            time.sleep(job.delay)
            self._ended.emit(job, [job.work(job.progress)], None)
        except Exception as error:  # Whatever it is, the window's thread reports it.
            self._ended.emit(job, [], error)

    def _deliver(self, job: Job, results: list[Any], error: Exception | None) -> None:
        del self._running[job.key]
        self._start_waiting(job.key)
        if job.title:
            self.changed.emit()
        if job.progress.cancelled or isinstance(error, Cancelled):
            if job.on_cancel and not self.is_running(job.key):
                job.on_cancel()
            return
        try:
            if error is not None:
                job.on_error(error)
            else:
                job.on_done(results[0])
        except Exception as later:
            self.failed.emit(later)
