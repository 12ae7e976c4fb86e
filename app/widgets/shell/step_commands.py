"""The commands that add cleaning steps to a review, and take them out."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from ...core.cleaning.pipeline_file import PipelineFile
from ...core.cleaning.step import Step, step_class
from ...core.errors import LoupeError
from ...core.jobs import Progress
from ...core.output.cleaning_files import write_pipeline
from ...core.recording.marks import marked_spans
from ...core.registry import STEPS
from ...core.review.edits import RemoveStep
from ...core.review.log import Log
from ...core.review.requests import add_steps, run_pipeline, shared_steps
from ...core.settings import declared
from ..base.actions import Action, Choice, Entry, Option
from ..base.saving import ask_for_file, ask_to_save_file
from ..base.session import Session
from .fitting import FIT_JOB, is_idle


def can_add_steps(session: Session) -> bool:
    return session.annotations_ready and is_idle(session)


def start_steps(
    session: Session,
    steps: Sequence[Step],
    on_done: Callable[[list[str]], object],
    add: Callable[[Log, Sequence[Step], Progress], list[str]] = add_steps,
) -> None:
    """They are fitted on a copy, so that the review changes only if all of them succeed."""
    draft, earlier = session.log.copy(), session.snapshot
    count = len(draft.edits)

    def keep(notices: list[str]) -> None:
        now = session.snapshot
        if now.steps is not earlier.steps or (
            now.annotations is not earlier.annotations
            and marked_spans(now.annotations()) != marked_spans(earlier.annotations())
        ):
            raise LoupeError("The cleaning or its marks changed meanwhile; start it again.")
        session.log.apply(*draft.edits[count:])
        on_done(notices)

    session.jobs.start(FIT_JOB, partial(add, draft, steps), keep, title="Cleaning")


class StepCommands:
    def __init__(self, session: Session) -> None:
        self._session = session

    def entries(self) -> list[Entry]:
        return [
            Choice("steps", "Cleaning steps", self._options),
            Action("pipeline", "Run a pipeline file…", self._ask_pipeline, "", self._is_ready),
            Action("save_pipeline", "Save the steps as a pipeline file…", self._ask_to_save),
        ]

    def _ask_to_save(self) -> None:
        session = self._session

        def save(path: Path) -> None:
            write_pipeline(session.snapshot, path, overwrite=True)
            session.say(f"Saved {path}. Study runs it on many recordings.")

        shared_steps(session.snapshot)
        ask_to_save_file(session, "Save the pipeline", "_steps.toml", {".toml": "Pipeline"}, save)

    def _is_ready(self) -> bool:
        return can_add_steps(self._session)

    def _options(self) -> list[Option | None]:
        snapshot, apply = self._session.snapshot, self._session.log.apply
        in_force = {step.kind for step in snapshot.steps if step.is_active}
        obstacle = None if self._is_ready() else "Wait for the work that is running."
        adding = [
            Option(
                f"{step_class(kind).title}…", partial(self._ask, kind), kind in in_force, obstacle
            )
            for kind in STEPS
        ]
        removing = [
            Option(f"Take out “{step.title}”", partial(apply, RemoveStep(step.kind)))
            for step in snapshot.state.steps
        ]
        return [*adding, None, *removing]

    def _ask(self, kind: str) -> None:
        from .settings_form import SettingsForm

        session = self._session
        held = next((step for step in session.snapshot.state.steps if step.kind == kind), None)
        step = step_class(kind)(**{n: getattr(held, n) for n in declared(held)} if held else {})
        SettingsForm(session, step.title, "Apply", step, self._add)

    def _ask_pipeline(self) -> None:
        def run(path: Path) -> None:
            pipeline = PipelineFile.read(path)

            def checked(log: Log, steps: Sequence[Step], progress: Progress) -> list[str]:
                pipeline.check_against(log.snapshot.signal())
                return run_pipeline(log, steps, progress)

            steps = pipeline.steps(self._session.snapshot.channels)
            start_steps(self._session, steps, self._say, checked)

        ask_for_file(self._session, "Run a pipeline", "Pipelines (*.toml)", run)

    def _add(self, step: Step) -> None:
        step.check_complete()
        start_steps(self._session, [step], self._say)

    def _say(self, notices: list[str]) -> None:
        summary = "; ".join(self._session.snapshot.cleaning_summary()) or "nothing is changed"
        self._session.say(" ".join([f"The cleaning now: {summary}.", *notices]))
