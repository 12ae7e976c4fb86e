"""Adding recordings to an atlas, and decomposing them."""

import hashlib
import os
from collections.abc import Callable, Iterable, MutableMapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from ...arrays import Floats
from ...atomic import is_writable, make_folder
from ...errors import LoupeError, first_line
from ...folders import data_folder
from ...jobs import Progress
from ...recording.finding import is_plain_folder, recordings_among
from ...recording.import_options import ImportOptions
from .arranging import arranged
from .edits import AddMember, AddSources, AtlasEdit, NoteProblem
from .journal import FILE_NAME, Journal
from .member import FitPlan, Member, examine
from .state import CohortFile, MapLayout

_POLL_SECONDS = 0.1


def atlas_for(paths: Sequence[Path]) -> Path:
    """Return where the atlas of these files is kept unless the user says: in their folder."""
    first = paths[0].absolute()
    folder = first if is_plain_folder(first) else first.parent
    if (folder / "dataset_description.json").exists() and is_writable(folder):
        folder = folder / "derivatives" / "eegloupe"
    elif not is_writable(folder):
        folder = data_folder() / "atlases" / hashlib.sha256(bytes(folder)).hexdigest()[:12]
    make_folder(folder)
    return folder / FILE_NAME


def add_files(
    journal: Journal, paths: Iterable[Path], options: ImportOptions, plan: FitPlan
) -> list[str]:
    """Add files and folders to the waiting recordings. Returns notices."""
    plan.recipe()
    entries, notices = journal.state.cohort.entries, []
    known = {journal.path_of(entry.source): entry for entry in entries.values()}
    names, sources = set(entries), {}
    for path in recordings_among(paths):
        entry = known.get(path)
        if entry and entry.member:
            if entry.source.plan != plan:
                notices.append(f"{entry.source.name} stays as it was decomposed before.")
        elif path not in sources:
            name = entry.source.name if entry else _free_name(path, names)
            names.add(name)
            sources[path] = CohortFile(
                name, str(path), _relative(path, journal.path.parent), options, plan
            )
    if sources:
        journal.apply(AddSources(tuple(sources.values())))
    return notices


def _free_name(path: Path, taken: set[str]) -> str:
    """Files of one name are told apart by their folders."""
    longer = ("/".join(path.parts[-depth:]) for depth in range(1, len(path.parts)))
    return next((name for name in longer if name not in taken), str(path))


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return str(path)


def waiting(journal: Journal) -> list[str]:
    entries = journal.state.cohort.entries
    return [name for name, entry in entries.items() if not entry.member and not entry.problem]


def decompose_waiting(
    journal: Journal,
    executor: Executor,
    progress: Progress,
    fractions: MutableMapping[str, float] | None = None,
) -> None:
    """Each is saved as soon as it is done. ``fractions`` is kept up to date for those under way."""
    fractions = {} if fractions is None else fractions
    own = Progress()  # Stops the threads whatever ends the batch.
    pending: dict[Future[Member], str] = {}
    for name in waiting(journal):
        source = journal.state.cohort.entries[name].source
        line = (
            own.to(partial(_note, fractions, name))
            if isinstance(executor, ThreadPoolExecutor)
            else None
        )
        pending[
            executor.submit(examine, journal.path_of(source), source.options, source.plan, line)
        ] = name
    total = len(pending)
    try:
        while pending:
            done = total - len(pending)
            share = (done + sum(fractions.get(name, 0.0) for name in pending.values())) / total
            progress.part(share, share, f"Decomposed {done} of {total}")
            finished = wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done
            for future in [each for each in pending if each in finished]:
                name = pending.pop(future)
                if name in journal.state.cohort.entries:
                    journal.apply(_outcome(journal, name, future))
    finally:
        own.cancel()
        for future in pending:
            future.cancel()
        fractions.clear()


def _note(fractions: MutableMapping[str, float], name: str, fraction: float, _: str) -> None:
    fractions[name] = fraction


def _outcome(journal: Journal, name: str, future: Future[Member]) -> AtlasEdit:
    try:
        member = future.result()
    except LoupeError as error:
        return NoteProblem(name, str(error))
    except Exception as error:  # A crash in one file, or of its worker, must not stop the rest.
        return NoteProblem(
            name, f"Its worker failed ({type(error).__name__}: {first_line(error)})."
        )
    for other, held in journal.state.cohort.members.items():
        if held.fingerprint == member.fingerprint:
            return NoteProblem(name, f"It is the same recording as {other}.")
    return AddMember(name, member)


def complete(
    journal: Journal,
    workers: Callable[[int], AbstractContextManager[Executor]],
    progress: Progress,
    *,
    afresh: MapLayout | None = None,
    before_map: Callable[[], None] | None = None,
    on_step: Callable[[Floats], object] | None = None,
    fractions: MutableMapping[str, float] | None = None,
) -> None:
    """Decompose all that wait, and give them a place on the map.

    ``workers`` is told how many wait. ``before_map`` may refuse a map that renumbers the clusters.
    """
    if names := waiting(journal):
        with workers(len(names)) as executor:
            decompose_waiting(journal, executor, progress, fractions)
    state = journal.state
    if len(state.cohort) and (afresh or not state.is_arranged):
        if before_map:
            before_map()
        journal.apply(arranged(state, progress, afresh=afresh, on_step=on_step))
