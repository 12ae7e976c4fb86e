"""All that a worker does for one recording. It may be killed at any moment without harm."""

import hashlib
from dataclasses import replace
from pathlib import Path

from ...atomic import together
from ...cleaning.repairing import RepairStep
from ...errors import LoupeError, first_line, os_reason
from ...jobs import Progress
from ...output.bids import bids_files, bids_target, write_bids
from ...output.cleaning_files import table_beside, write_components, write_repairs
from ...output.export import check_targets, export, export_targets
from ...output.export_source import ExportOptions
from ...recording.load import load_path
from ...recording.recording import Recording
from ...review.component_edits import AcceptSuggestions
from ...review.log import Log
from ...review.repairs import offers_notice
from ...review.snapshot import Snapshot
from ...review.store import SUFFIX, OtherRecording, remembered_options, review_path
from ...threads import one_thread
from .plan import Task
from .quality import measure_quality
from .records import Record, load_record, save_record, stamps
from .reviews import update_review


def open_task(task: Task) -> Recording:
    options = task.plan.options
    return load_path(task.path, options if options.is_given else remembered_options(task.path))


def process(task: Task) -> Record:
    try:
        # Workers run side by side, and one thread gives the same sums on each.
        with one_thread():
            record = _process(task, Progress())
    except LoupeError as error:
        record = load_record(task).failed(str(error))
    except Exception as error:  # A fault in one file must not stop the rest.
        cause = f"{type(error).__name__}: {first_line(error)}"
        record = load_record(task).failed(f"Something unexpected went wrong ({cause}).")
    save_record(task, record)
    return record


def _process(task: Task, progress: Progress) -> Record:
    plan, earlier, recording = task.plan, load_record(task), open_task(task)
    inputs = stamps([task.path, *recording.header.files, *recording.header.sidecars], Path())
    log, notices = _review(recording, earlier)
    assert log.path is not None
    is_own = not log.path.exists() or _digest(log.path) == earlier.own_review
    plan.pipeline.check_against(log.snapshot.signal())
    outputs = [path.relative_to(plan.folder) for path in _targets(task, log.snapshot)]
    others = [plan.folder / path for path in outputs if path.as_posix() not in earlier.outputs]
    check_targets(recording, others, overwrite=plan.overwrite)

    notices += update_review(log, plan.pipeline.steps(log.state.channels), progress)
    inputs |= stamps([log.path, task.path.with_name(task.path.name + SUFFIX)], Path())
    begun = Record(
        outputs=earlier.outputs | dict.fromkeys(path.as_posix() for path in outputs),
        own_review=_digest(log.path) if is_own else "",
    )
    save_record(task, begun)
    snapshot = log.snapshot
    notices += [*_review_notices(log), *_write(task, snapshot, progress)]
    sentences = (step.describe_in_general(snapshot.signal(step.kind)) for step in snapshot.steps)
    return replace(
        begun,
        key=task.key,
        inputs=inputs,
        outputs=stamps(map(Path, begun.outputs), plan.folder),
        quality=measure_quality(snapshot, progress),
        methods=[*filter(None, sentences)],
        notices=[*dict.fromkeys(notices)],
        is_judged=bool(log.state.run and log.state.run.is_judged),
    )


def _review(recording: Recording, earlier: Record) -> tuple[Log, list[str]]:
    """If the file was replaced, a review is set aside that no person has worked in."""
    path = review_path(recording)
    assert path is not None
    try:
        return Log(recording, path), []
    except OtherRecording:
        if _digest(path) != earlier.own_review:
            raise
    aside = path.with_name(f"{path.name}.old")
    try:
        path.replace(aside)
    except OSError as error:
        raise LoupeError(f"{path.name} cannot be set aside ({os_reason(error)}).") from error
    return Log(recording, path), [f"It has changed, so its earlier review is now {aside.name}."]


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _tables(task: Task) -> dict[str, Path]:
    if (target := task.target) is None:
        return {}
    repairs = target.with_name(f"{target.stem}_repairs.tsv")
    return {"components": table_beside(target), "repairs": repairs}


def _targets(task: Task, snapshot: Snapshot) -> list[Path]:
    paths = [*export_targets(task.target), *_tables(task).values()] if task.target else []
    if task.plan.bids:
        root, entities = task.plan.folder, task.entities
        paths += bids_files(bids_target(snapshot, root, entities, anonymize=False, overwrite=True))
    return paths


def _write(task: Task, snapshot: Snapshot, progress: Progress) -> list[str]:
    """Returns notices."""
    notices: list[str] = []
    if task.target:
        run, tables = snapshot.state.run, _tables(task)
        with together():
            notices += export(
                snapshot, task.target, ExportOptions(), progress, overwrite=True
            ).notices
            write_components(run.pieces if run else (), tables["components"])
            write_repairs(snapshot, tables["repairs"])
    if task.plan.bids:
        root, entities = task.plan.folder, task.entities
        notices += write_bids(snapshot, root, entities, progress, overwrite=True).notices
    return notices


def _review_notices(log: Log) -> list[str]:
    """Also of the steps that were fitted in an earlier run."""
    state, run = log.state, log.state.run
    accepted = [edit for edit in log.edits if isinstance(edit, AcceptSuggestions)]
    has_repairs = any(isinstance(step, RepairStep) for step in state.steps)
    return [
        *log.recording.notices,
        *(text for step in state.steps for text in step.fit_notices),
        *(offers_notice(log.snapshot) if has_repairs else ()),
        *(run.notices if run else ()),
        *(accepted[-1].notices if accepted and run and not run.is_judged else ()),
    ]
