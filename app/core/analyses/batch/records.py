"""What a batch keeps in its folder, by which it resumes and redoes only what changed."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ...atomic import staged
from ...cleaning.pipeline_file import PipelineFile
from ...errors import LoupeError
from ...recording.finding import RECORDS_FOLDER
from ...recording.import_options import ImportOptions
from .plan import BatchPlan, Task
from .quality import Quality

Stamps = dict[str, list[int] | None]
"""Size and time of change by path; None for a file that is not there."""
_STUDY = "study.json"


@dataclass(frozen=True)
class Record:
    """Of one recording. It can always be made again, so one that cannot be read counts as none."""

    key: str = ""
    """That of the task, once it is done."""
    problem: str = ""
    inputs: Stamps = field(default_factory=dict)
    outputs: Stamps = field(default_factory=dict)
    """Relative to the batch's folder. They are noted before they are written."""
    quality: Quality | None = None
    methods: Sequence[str] = ()
    notices: Sequence[str] = ()
    is_judged: bool = False
    """Whether a person has decided on its components."""
    own_review: str = ""
    """The digest of a review that holds nothing but the work of batches."""

    def is_current(self, task: Task) -> bool:
        return self.key == task.key and all(
            stamps(map(Path, known), task.plan.folder) == known
            for known in (self.inputs, self.outputs)
        )

    def failed(self, problem: str) -> "Record":
        return Record(problem=problem, outputs=self.outputs, own_review=self.own_review)


def stamps(paths: Iterable[Path], folder: Path) -> Stamps:
    def stamp(path: Path) -> list[int] | None:
        try:
            status = path.stat()
        except OSError:
            return None
        return [status.st_size, status.st_mtime_ns]

    return {path.as_posix(): stamp(folder / path) for path in paths}


def load_record(task: Task) -> Record:
    return _record_in(_file_of(task))


def save_record(task: Task, record: Record) -> None:
    _write(_file_of(task), asdict(record))


def all_outputs(folder: Path) -> set[Path]:
    """Return what batches have written into this folder for any recording."""
    records = map(_record_in, (folder / RECORDS_FOLDER).glob("recording-*.json"))
    return {folder.resolve() / name for record in records for name in record.outputs}


def save_study(paths: Sequence[Path], plan: BatchPlan) -> None:
    content = {
        "paths": [str(path.absolute()) for path in paths],
        "pipeline": plan.pipeline.text,
        "export": plan.export,
        "bids": plan.bids,
        "options": plan.options.given(),
    }
    _write(plan.records / _STUDY, content)


def is_study(folder: Path) -> bool:
    return (folder / RECORDS_FOLDER / _STUDY).exists()


def load_study(folder: Path) -> tuple[list[Path], BatchPlan]:
    """Return the files and folders, and the plan, of the last batch that wrote into a folder."""
    try:
        content = json.loads((folder / RECORDS_FOLDER / _STUDY).read_text("utf-8"))
        options = ImportOptions(**content["options"])
        options = replace(options, names=tuple(options.names) if options.names else None)
        pipeline = PipelineFile.parse(content["pipeline"], "the pipeline")
        plan = BatchPlan(pipeline, folder, content["export"], content["bids"], options)
        return [*map(Path, content["paths"])], plan
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise LoupeError(
            f"{folder} holds no results of a batch; choose the folder with its quality.tsv."
        ) from error


def _file_of(task: Task) -> Path:
    return task.plan.records / f"recording-{hashlib.sha256(bytes(task.path)).hexdigest()[:16]}.json"


def _record_in(path: Path) -> Record:
    try:
        record = Record(**(content := json.loads(path.read_text("utf-8"))))
        return replace(record, quality=content["quality"] and Quality(**content["quality"]))
    except (OSError, ValueError, LookupError, TypeError):
        return Record()


def _write(path: Path, content: dict[str, Any]) -> None:
    with staged(path) as draft:
        draft.write_text(json.dumps(content, indent=1), "utf-8")
