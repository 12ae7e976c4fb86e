"""Running a decomposition from any workspace, and stepping through its pieces."""

from collections.abc import Callable
from functools import partial

from ...core.analyses.comparison.matches import beside_active
from ...core.errors import LoupeError
from ...core.ica.recipe import Recipe
from ...core.jobs import Progress
from ...core.review.component_edits import AddRuns, UseRun
from ...core.review.component_requests import decomposed
from ...core.review.state import Run
from ...core.wording import counted
from ..views.component_looks import scalp_maps
from .actions import Action, Choice, Entry, Option
from .session import Message, Session

FIT_JOB = "decompose"


def is_idle(session: Session) -> bool:
    return not session.jobs.is_running(FIT_JOB)


def fit_recipe(session: Session, recipe: Recipe) -> None:
    start_fit(session, partial(decomposed, session.snapshot, recipe), "Decomposing")


def start_fit(session: Session, work: Callable[[Progress], AddRuns], title: str) -> None:
    channels = session.snapshot.channels

    def fit_and_draw(progress: Progress) -> AddRuns:
        edit = work(progress)
        for scalp in scalp_maps(edit.runs[0].first, channels)[0]:
            scalp.prepare()
        return edit

    session.jobs.start(FIT_JOB, fit_and_draw, partial(_add, session), title=title)


def run_entries(session: Session) -> list[Entry]:
    def options() -> list[Option | None]:
        state = session.snapshot.state
        return [
            Option(
                f"{index + 1}. {_outcome(run)}",
                partial(_use, session, index),
                index == state.active,
            )
            for index, run in enumerate(state.runs)
        ] or [Option("None yet", str, obstacle="")]

    def has_pieces() -> bool:
        return session.run is not None and len(session.run.pieces) > 1

    return [
        Choice("run", "Decomposition that cleans", options, partial(_run_text, session)),
        Action(
            "previous_piece",
            "Previous segment or stage",
            partial(_step, session, -1),
            (",",),
            has_pieces,
            icon="skip-back",
        ),
        Action(
            "next_piece",
            "Next segment or stage",
            partial(_step, session, 1),
            (".",),
            has_pieces,
            icon="skip-forward",
        ),
    ]


def piece_text(session: Session) -> str:
    run, judged = session.run, session.judged
    if run is None or judged is None or run.is_whole:
        return ""
    return ", ".join(
        filter(None, (f"{session.piece + 1} of {len(run.pieces)}", judged.decomposition.stage))
    )


def _run_text(session: Session) -> str:
    if session.run is None or session.judged is None:
        return "No decomposition"
    unsettled = "" if session.judged.decomposition.converged else "not converged"
    return " · ".join(filter(None, (session.run.title, piece_text(session), unsettled)))


def _outcome(run: Run) -> str:
    settled = sum(piece.decomposition.converged for piece in run.pieces)
    if not run.is_whole:
        return f"{run.title}: {settled} of {counted(len(run.pieces), 'piece')} converged"
    if not run.first.iterations:
        return run.title
    verb = "converged" if settled else "did not converge"
    return f"{run.title} {verb} in {counted(run.first.iterations, 'iteration')}"


def _use(session: Session, index: int) -> None:
    if index != session.snapshot.state.active:
        session.log.apply(UseRun(index))


def _step(session: Session, step: int) -> None:
    assert session.run is not None
    pieces = session.run.pieces
    start, stop = pieces[min(max(session.piece + step, 0), len(pieces) - 1)].decomposition.spans[0]
    session.look(start=max(min(start, (start + stop - session.view.seconds) / 2), 0.0))


def _add(session: Session, edit: AddRuns) -> None:
    if len(edit.runs) > 1:
        edit = beside_active(session.snapshot.state, edit)
    if not edit.runs:
        session.say("The review already holds these decompositions.")
        return
    had_rejections = bool(session.snapshot.cleaning.removed)
    try:
        session.log.apply(edit)
    except LoupeError as error:
        # The long work is not lost to a full disk.
        session.said.emit(Message(str(error), True, ("Try again", partial(_add, session, edit))))
        return
    notices = [*(f"{_outcome(run)}." for run in edit.runs), *edit.runs[0].notices]
    if had_rejections and edit.activate:
        notices.insert(
            0,
            "The earlier rejections no longer apply: pick their decomposition in the "
            "toolbar, or carry its labels over.",
        )
    session.say(" ".join(notices))
