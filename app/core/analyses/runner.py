"""The one way in which an analysis is run, whether by the command, by Python or by the window.

A request is checked, then worked out on a snapshot, and only then kept by the review.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple

from ..atomic import discard, staged, together
from ..errors import LoupeError
from ..jobs import Progress
from ..output.export import Exported, Written, check_folder
from ..output.report.markup import Section, paragraph
from ..output.report.page import write_page
from ..output.report.subject import Reported
from ..output.tables import write_rows
from ..registry import ANALYSES
from ..review.edits import Edit
from ..review.log import Log
from ..review.snapshot import Snapshot
from ..settings import configured
from .contract import Analysis, Chosen, Result, analysis_named

_ROWS_A_CHECK = 10_000


class Request(NamedTuple, Generic[Chosen]):
    settings: Chosen
    edits: list[Edit]
    """What the review is to keep, if the work succeeds."""
    notices: list[str]


class Outcome(NamedTuple, Generic[Result]):
    result: Result
    paths: Sequence[Path]
    notices: Sequence[str]


def request(
    snapshot: Snapshot, analysis: Analysis[Chosen, Any], given: Mapping[str, Any] | Chosen
) -> Request[Chosen]:
    """``given`` are whole settings, or else inputs and changes to the review's settings."""
    inputs = {}
    if isinstance(given, Mapping):
        inputs = {name: value for name, value in given.items() if name in analysis.inputs}
        changes = {name: value for name, value in given.items() if name not in inputs}
        held = analysis.settings_in(snapshot.state) or analysis.settings_type()
        given = configured(held, changes, snapshot.channels)
    analysis.check(snapshot, given)
    edits, notices = analysis.keeping(snapshot.state, given), list[str]()
    for name, value in inputs.items():
        more, remarks = analysis.inputs[name].edits(snapshot.after(edits), value)
        edits += more
        notices += remarks
    return Request(given, edits, notices)


def run_analysis(
    log: Log,
    analysis: Analysis[Chosen, Result],
    given: Mapping[str, Any] | Chosen,
    progress: Progress,
    folder: Path | None = None,
    *,
    overwrite: bool = False,
    decide: Callable[[Log, Result], None] | None = None,
) -> Outcome[Result]:
    """With a ``folder``, the files are written there. ``decide`` makes edits about the result."""
    asked, written = request(log.snapshot, analysis, given), Written(())
    if folder:
        check_folder(log.recording, folder, analysis.files, overwrite=overwrite)
    working = progress.part(0, 0.85 if folder else 1, analysis.title)
    result = analysis.run(log.snapshot.after(asked.edits), asked.settings, working)
    edits = asked.edits
    if decide:
        draft = log.copy()
        draft.apply(*edits)
        decide(draft, result)
        edits = draft.edits[len(log.edits) :]
        result = analysis.run(draft.snapshot, asked.settings, Progress(), result)
    if folder:
        written = write_results(analysis, result, folder, progress.part(0.85, 1, "Writing"))
    progress.check()
    log.apply(*edits)
    notices = dict.fromkeys([*asked.notices, *analysis.notices(result), *written.notices])
    return Outcome(result, written.paths, list(notices))


def write_results(
    analysis: Analysis[Any, Result], result: Result, folder: Path, progress: Progress
) -> Written:
    """The files replace an earlier run's together, or not at all."""
    with together(), staged(folder / analysis.files[0]) as draft:
        tables = analysis.tables(result)
        for name in progress.each(list(tables)):
            rows = _cancellable(tables[name].rows, progress)
            write_rows(draft.with_name(name), tables[name].columns, rows)
        notices = analysis.write_other_files(result, draft.parent)
        names = [name for name in analysis.files if draft.with_name(name).exists()]
        for name in set(analysis.files) - set(names):
            discard(folder / name)  # An earlier run's would contradict these.
    return Written([folder / name for name in names], notices)


def write_report(
    snapshot: Snapshot,
    path: Path,
    progress: Progress,
    *,
    anonymize: bool = False,
    overwrite: bool = False,
) -> Exported:
    """Write the review's report, with a section for each analysis that it holds."""
    return write_page(snapshot, path, progress, _sections, anonymize=anonymize, overwrite=overwrite)


def _sections(about: Reported, progress: Progress) -> list[Section]:
    """Each analysis is run again from its settings. One that no longer can says why."""
    analyses = (analysis_named(name) for name, each in ANALYSES.items() if each.of_one_review)
    held, sections = [each for each in analyses if each.settings_in(about.snapshot.state)], []
    for analysis, share in zip(held, progress.split(len(held)), strict=True):
        try:
            result = analysis.result_in(about.snapshot, share.part(0, 1, analysis.title))
            sections.append(analysis.report(result, about))
        except LoupeError as error:
            why = paragraph("It cannot be run on the review as it is now.", about.told(str(error)))
            sections.append(Section(analysis.title, [why]))
    return sections


def _cancellable(
    rows: Iterable[Sequence[object]], progress: Progress
) -> Iterator[Sequence[object]]:
    for number, row in enumerate(rows):
        if number % _ROWS_A_CHECK == 0:
            progress.check()
        yield row
