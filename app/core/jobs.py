"""How long work reports its progress and learns that it was cancelled."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

Item = TypeVar("Item")


class Cancelled(Exception):
    """Raised inside a job once its user has cancelled it."""


@dataclass(frozen=True)
class Progress:
    """A job's line to whoever started it. ``Progress()`` reports to no one."""

    listener: Callable[[float, str], None] | None = None
    _cancel: threading.Event = field(default_factory=threading.Event)
    _start: float = 0.0
    _width: float = 1.0
    _activity: str = ""

    def report(self, fraction: float) -> None:
        """Say how much of this part is done; raises ``Cancelled`` if the job should stop."""
        self.check()
        if self.listener is not None:
            self.listener(self._start + self._width * min(max(fraction, 0.0), 1.0), self._activity)

    def check(self) -> None:
        if self._cancel.is_set():
            raise Cancelled

    def cancel(self) -> None:
        self._cancel.set()

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def part(self, start: float, stop: float, activity: str | None = None) -> "Progress":
        """Begin the step that fills this job's progress from ``start`` to ``stop``."""
        step = replace(
            self,
            _start=self._start + self._width * start,
            _width=self._width * (stop - start),
            _activity=activity or self._activity,
        )
        step.report(0.0)
        return step

    def to(self, listener: Callable[[float, str], None]) -> "Progress":
        """Begin work that reports to a listener of its own, and is cancelled with this job."""
        return Progress(listener, self._cancel)

    def split(self, count: int) -> Iterator["Progress"]:
        """Begin equal steps, one after another."""
        return (self.part(index / count, (index + 1) / count) for index in range(count))

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        """Yield the items, reporting before each one."""
        for index, item in enumerate(items):
            self.report(index / len(items))
            yield item
        self.report(1.0)
