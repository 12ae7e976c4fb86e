"""The quality table: a row for each recording of a batch."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from .plan import Task
from .quality import Quality, outliers
from .records import Record

DONE, FAILED, WAITING = "done", "failed", "waiting"
_STALE = " What an earlier run wrote for it is still there."


@dataclass(frozen=True, eq=False)
class QualityTable:
    tasks: Sequence[Task]
    records: Sequence[Record | None]
    """None for one that waits."""

    def waiting(self) -> list[Task]:
        return [task for task, record in zip(self.tasks, self.records, strict=True) if not record]

    def done(self) -> list[tuple[Task, Record]]:
        pairs = zip(self.tasks, self.records, strict=True)
        return [(task, record) for task, record in pairs if record and not record.problem]

    def with_record(self, task: Task, record: Record) -> "QualityTable":
        pairs = zip(self.tasks, self.records, strict=True)
        return replace(self, records=[record if each is task else held for each, held in pairs])

    def without_failures(self) -> "QualityTable":
        return replace(self, records=[None if r and r.problem else r for r in self.records])

    @cached_property
    def columns(self) -> dict[str, list[Any]]:
        """As in ``quality.tsv``. None is a value that is missing."""
        qualities = [record and record.quality for record in self.records]
        flags = iter(outliers([quality for quality in qualities if quality]))
        return {
            "recording": [task.name for task in self.tasks],
            "status": [(FAILED if r.problem else DONE) if r else WAITING for r in self.records],
            "outlier": [", ".join(next(flags)) if quality else "" for quality in qualities],
            **{
                field.name: [quality and getattr(quality, field.name) for quality in qualities]
                for field in fields(Quality)
            },
            "problem": [*map(_problem, self.tasks, self.records)],
            "notices": [" ".join(record.notices) if record else "" for record in self.records],
            "path": [str(task.path) for task in self.tasks],
        }

    def order_by(self, column: str, descending: bool) -> list[int]:
        """Return the rows' numbers. Those without a value come last either way."""
        values = self.columns[column]
        known = [row for row, value in enumerate(values) if value not in (None, "")]
        known.sort(key=values.__getitem__, reverse=descending)
        return known + [row for row, value in enumerate(values) if value in (None, "")]

    def notices(self) -> dict[str, list[str]]:
        """Return the recordings' names by the text of each notice."""
        names: dict[str, list[str]] = {}
        for task, record in self.done():
            for text in record.notices:
                names.setdefault(text, []).append(task.name)
        return names

    def summary(self) -> str:
        statuses = self.columns["status"]
        parts = [f"{statuses.count(DONE)} of {len(statuses)} done"]
        if failed := statuses.count(FAILED):
            parts.append(f"{failed} failed")
        if flagged := sum(map(bool, self.columns["outlier"])):
            parts.append(f"{flagged} flagged as {'an outlier' if flagged == 1 else 'outliers'}")
        return f"{', '.join(parts)}."


def _problem(task: Task, record: Record | None) -> str:
    if not record or not record.problem:
        return ""
    is_stale = any((task.plan.folder / name).exists() for name in record.outputs)
    return record.problem + (_STALE if is_stale else "")
