"""Running a batch: what is checked before any work, who does that work, and what ends it."""

import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from importlib import import_module
from pathlib import Path

from ...atomic import PARTIAL_FOLDERS, check_target, make_folder, together
from ...errors import LoupeError, first_line
from ...executors import check_jobs, each_outcome
from ...jobs import Progress
from ...output.bids import begin_dataset, list_participants
from ...recording.finding import recordings_among
from ...review.log import Log
from ...review.store import review_path
from .plan import BatchPlan, Task, tasks_for
from .records import Record, all_outputs, is_study, load_record, save_record, save_study
from .report import STUDY_FILES, write_study_files
from .table import QualityTable
from .worker import open_task, process


def planned(paths: Sequence[Path], plan: BatchPlan) -> QualityTable:
    """Return a row for each recording, with the results that earlier runs left and still hold."""
    written = all_outputs(plan.folder)
    found = [path for path in recordings_among(paths) if path not in written]
    if not found:
        raise LoupeError("There is no recording to run on; name files, or a folder with some.")
    tasks = tasks_for([*dict.fromkeys(found)], plan)
    records = ((task, load_record(task)) for task in tasks)
    return QualityTable(
        tasks, [each if each.problem or each.is_current(task) else None for task, each in records]
    )


def run_batch(
    paths: Sequence[Path],
    plan: BatchPlan,
    progress: Progress,
    *,
    jobs: int,
    scheduler: str | None = None,
    on_change: Callable[[QualityTable], object] = lambda _: None,
) -> QualityTable:
    """Each recording is saved as soon as it is done. Those that failed before are tried again."""
    check_jobs(jobs)
    table = planned(paths, plan).without_failures()
    if plan.bids:
        table = _without_namesakes(table)
    # The largest first, so that no worker is left alone with one at the end.
    waiting = sorted(table.waiting(), key=_size, reverse=True)
    make_folder(plan.folder)
    for name in STUDY_FILES:
        check_target(plan.folder / name, overwrite=plan.overwrite or is_study(plan.folder))
    if not any(record and not record.problem for record in table.records):
        _check_pipeline(waiting, plan)
    with _only_batch_in(plan):
        if plan.bids:
            begin_dataset(plan.folder, ignored=[*STUDY_FILES, "*_clean.*", "*_clean_*"])
        save_study(paths, plan)
        _remove_leftovers(plan)
        on_change(table)
        total = len(table.tasks)
        with closing(each_outcome(process, waiting, jobs, scheduler, progress)) as outcomes:
            progress.part(0, 0, f"Done {total - len(waiting)} of {total}")
            for done, (task, outcome) in enumerate(outcomes, 1):
                if isinstance(outcome, BaseException):
                    outcome = load_record(task).failed(_worker_problem(outcome))
                    save_record(task, outcome)
                on_change(table := table.with_record(task, outcome))
                if done == len(waiting) - 1:  # For the report, while a core is idle.
                    import_module("matplotlib.figure")
                share = done / len(waiting)
                progress.part(share, share, f"Done {total - len(waiting) + done} of {total}")
        _remove_leftovers(plan)
        if plan.bids:  # Two workers may have added their rows at the same moment.
            list_participants(plan.folder)
        with together():
            write_study_files(table, plan)
    return table


def _size(task: Task) -> int:
    return task.path.stat().st_size if os.access(task.path, os.R_OK) else 0


def _worker_problem(error: BaseException) -> str:
    return (
        f"Its worker stopped ({type(error).__name__}: {first_line(error)}). If memory ran out, "
        "use fewer workers."
    )


def _without_namesakes(table: QualityTable) -> QualityTable:
    """Two recordings of one name in BIDS would be written over each other."""
    first: dict[str, Task] = {}
    for task in table.tasks:
        other = first.setdefault(repr(sorted(task.entities.items())).lower(), task)
        if other is not task:
            problem = f"In BIDS it would have the same name as {other.name}; rename one of them."
            table = table.with_record(task, Record(problem=problem))
    return table


def _check_pipeline(tasks: Sequence[Task], plan: BatchPlan) -> None:
    """What suits none of the recordings is the pipeline's mistake, and not theirs."""
    mistake = None
    for task in tasks:
        try:
            recording = open_task(task)
            signal = Log(recording, review_path(recording)).snapshot.signal()
        except Exception:  # Its worker will say what is wrong with it.
            continue
        try:
            plan.pipeline.check_against(signal)
        except LoupeError as error:
            mistake = mistake or error
        else:
            return
    if mistake:
        raise mistake


@contextmanager
def _only_batch_in(plan: BatchPlan) -> Iterator[None]:
    """SQLite's lock works on every system, and ends with the process that holds it."""
    make_folder(plan.records)
    with closing(sqlite3.connect(plan.records / "lock", timeout=2, isolation_level=None)) as lock:
        try:
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            raise LoupeError(
                f"Another batch is writing into {plan.folder}; wait for it, or choose another "
                "folder."
            ) from error
        yield


def _remove_leftovers(plan: BatchPlan) -> None:
    """Half-written files of a worker that was killed."""
    folders = {plan.folder, plan.records, *(path.parent for path in all_outputs(plan.folder))}
    for leftover in [found for each in folders for found in each.glob(PARTIAL_FOLDERS)]:
        shutil.rmtree(leftover, ignore_errors=True)
