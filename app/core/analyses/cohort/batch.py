"""Decomposing the recordings that an atlas is waiting for."""

from collections.abc import MutableMapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from functools import partial

from ...errors import LoupeError, first_line
from ...jobs import Progress
from .edits import AddMember, AtlasEdit, NoteProblem
from .journal import Journal
from .member import Member, examine

_POLL_SECONDS = 0.1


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
