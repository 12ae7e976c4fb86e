"""What a batch is to do, and what it calls each recording and its files."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...atomic import is_writable
from ...cleaning.pipeline_file import STANDARD_NAME, PipelineFile
from ...errors import LoupeError
from ...output.bids import entities_of, usual_root
from ...output.export import FORMATS
from ...recording.finding import RECORDS_FOLDER, is_plain_folder
from ...recording.import_options import ImportOptions
from ...version import VERSION
from ...wording import listed


@dataclass(frozen=True)
class BatchPlan:
    pipeline: PipelineFile
    folder: Path
    export: str | None = None
    """A suffix without its dot. None is FIF, or with ``bids`` no file beside the dataset's."""
    bids: bool = False
    options: ImportOptions = field(default_factory=ImportOptions)
    overwrite: bool = False
    """Whether files may be replaced that no batch wrote."""

    def __post_init__(self) -> None:
        if self.export is not None and f".{self.export}" not in FORMATS:
            allowed = listed([suffix[1:] for suffix in FORMATS], last="or")
            raise LoupeError(f"{self.export!r} is no format that can be written; use {allowed}.")
        # A worker may have another working folder.
        object.__setattr__(self, "folder", self.folder.absolute())

    @property
    def records(self) -> Path:
        return self.folder / RECORDS_FOLDER


@dataclass(frozen=True)
class Task:
    """One recording of a batch."""

    plan: BatchPlan
    path: Path
    name: str
    """Its file's name, with as many of its folders as tell it from the others."""
    stem: str
    """Of the files that are written for it."""

    @property
    def target(self) -> Path | None:
        plan = self.plan
        if plan.bids and plan.export is None:
            return None
        return plan.folder / f"{self.stem}_clean.{plan.export or 'fif'}"

    @property
    def entities(self) -> dict[str, str]:
        """Its name in BIDS. One that has none is a subject of its own."""
        named = entities_of(self.path.name)
        return {"subject": re.sub("[^A-Za-z0-9]", "", self.stem) or "01"} | named

    @property
    def key(self) -> str:
        """The same for two tasks that would write the same from the same files."""
        plan = self.plan
        steps = [(entry.kind, sorted(entry.settings.items())) for entry in plan.pipeline.entries]
        target = self.target and self.target.name
        facts = VERSION, steps, target, plan.bids and self.entities, plan.options.given()
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def proposed_plan(paths: Sequence[Path]) -> BatchPlan:
    """Return the standard pipeline, with a folder for its results beside the first recording."""
    folder = paths[0] if is_plain_folder(paths[0]) else paths[0].parent
    root = usual_root(folder / "any")
    is_bids = (root.parents[1] / "dataset_description.json").exists()
    results = root if is_bids else folder / "preprocessed"
    if not is_writable(root.parents[1]):
        results = Path.home() / f"{folder.name}_preprocessed"
    return BatchPlan(PipelineFile.read(Path(STANDARD_NAME)), results, bids=is_bids)


def tasks_for(paths: Sequence[Path], plan: BatchPlan) -> list[Task]:
    stems = _distinct([[*path.parts[1:-1], _stem(path)] for path in paths], "_")
    # Files that differ in their suffix alone, or in case, which some drives do not tell apart.
    counts, numbers = Counter(stem.lower() for stem in stems), Counter[str]()
    for index, (path, stem) in enumerate(zip(paths, stems, strict=True)):
        if counts[stem.lower()] > 1:
            stems[index] = f"{_stem(path)}_{path.suffix[1:]}"
        numbers[taken := stems[index].lower()] += 1
        if numbers[taken] > 1:
            stems[index] += f"_{numbers[taken]}"
    names = _distinct([[*path.parts[1:]] for path in paths], "/")
    return [Task(plan, *each) for each in zip(paths, names, stems, strict=True)]


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def _distinct(paths: list[list[str]], joint: str) -> list[str]:
    """Return each one's shortest end that no other has, or else all of it."""
    found: dict[int, str] = {}
    for depth in range(1, max(map(len, paths), default=0) + 1):
        ends = [joint.join(parts[-depth:]) for parts in paths]
        counts = Counter(end.lower() for end in ends)
        found = {n: end for n, end in enumerate(ends) if counts[end.lower()] == 1} | found
    return [found.get(index, joint.join(parts)) for index, parts in enumerate(paths)]
