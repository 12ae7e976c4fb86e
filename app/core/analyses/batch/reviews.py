"""Bringing one review up to a pipeline, without overruling what a person decided in it."""

from collections.abc import Sequence
from dataclasses import replace

from ...cleaning.components import ComponentRemoval
from ...cleaning.pipeline_file import pipeline_text
from ...cleaning.repairing import RepairStep
from ...cleaning.step import Step
from ...ica.thresholds import Thresholds
from ...jobs import Progress
from ...review.component_edits import AcceptSuggestions, AddRuns, SetThresholds, active_run
from ...review.component_requests import accepted_suggestions, held_run, run_in_use
from ...review.edits import Edit, RemoveStep, SetStep
from ...review.log import Log
from ...review.requests import in_order, step_edits
from ...settings import changed_settings
from ...wording import listed
from .edits import BatchNote


def update_review(log: Log, steps: Sequence[Step], progress: Progress) -> list[str]:
    """Fit only what is missing or stale. The review gets all of it or nothing. Returns notices."""
    with log.draft() as draft:
        update = _Update(draft)
        ordering, steps, notices = in_order(draft.state, steps)
        draft.apply(*ordering)
        update.take_out_all_but({step.kind for step in steps})
        for step, share in zip(steps, progress.split(len(steps)), strict=True):
            update.bring(step, share)
        update.finish(steps)
    return [*notices, *update.notices]


class _Update:
    def __init__(self, log: Log) -> None:
        self._log = log
        self._earlier = (log.state.notes_of(BatchNote) or [BatchNote(())])[-1]
        self._brought = dict(self._earlier.steps)
        self._bringing: dict[str, str] = {}
        self._thresholds = ""
        self.notices: list[str] = []

    def take_out_all_but(self, kinds: set[str]) -> None:
        """Only what an earlier batch brought, and nobody has changed."""
        state = self._log.state
        for step in state.steps:
            if step.kind not in kinds and self._brought.get(step.kind) == self._text(step):
                self._log.apply(RemoveStep(step.kind))
        is_dropped = ComponentRemoval.kind in self._brought.keys() - kinds
        if is_dropped and state.run and not state.run.is_judged:
            self._log.apply(AcceptSuggestions(chosen=((),) * len(state.run.pieces)))

    def bring(self, step: Step, progress: Progress) -> None:
        if isinstance(step, ComponentRemoval):
            self._bring_components(step, progress)
            return
        held = next((each for each in self._log.state.steps if each.kind == step.kind), None)
        wanted = self._bringing[step.kind] = self._text(step)
        if held and self._text(held) not in (wanted, self._brought.get(step.kind)):
            # A strength is chosen for one recording; band, reference and rate are the study's.
            if isinstance(held, RepairStep) and changed_settings(held):
                step, wanted = replace(step, **changed_settings(held)), self._text(held)
                self.notices.append(f"The step {step.kind} keeps the settings of its review.")
            elif changed_settings(held):
                self.notices.append(f"The pipeline's {step.kind} took the place of its review's.")
        snapshot = self._log.snapshot
        if (
            held
            and self._text(held) == wanted
            and held.fitted_on == snapshot.signal(step.kind).digest()
        ):
            return
        if held is None and self._brought.get(step.kind) == wanted:
            return  # A person took it out, or it became decisions about channels.
        edits = step_edits(snapshot, step, progress)
        if isinstance(held, RepairStep) and not held.is_on:
            edits = [_switched_off(edit) for edit in edits]
        self._log.apply(*edits)

    def finish(self, steps: Sequence[Step]) -> None:
        snapshot, kinds = self._log.snapshot, [step.kind for step in steps]
        held = {step.kind: step for step in snapshot.steps}
        if own := [
            step.summary(snapshot.signal(kind))
            for kind, step in held.items()
            if kind not in kinds and step.is_active
        ]:
            self.notices.append(f"Beyond the pipeline, its review also has: {'; '.join(own)}.")
        if off := [k for k in kinds if k not in held or not getattr(held[k], "is_on", True)]:
            self.notices.append(f"Its review has taken out or switched off {listed(off)}.")
        note = BatchNote(tuple(self._bringing.items()), self._thresholds)
        if note != self._earlier:
            self._log.apply(note)

    def _bring_components(self, step: ComponentRemoval, progress: Progress) -> None:
        log, count = self._log, len(self._log.edits)
        wanted = self._bringing[step.kind] = self._text(replace(step, thresholds=Thresholds()))
        earlier, run = self._brought.get(step.kind), log.state.run
        if run and run.is_judged:
            is_other = held_run(log.state, step.wanted) != log.state.active
            other = ", though the pipeline would decompose otherwise" if is_other else ""
            self.notices.append(f"The components are removed as decided in its review{other}.")
            return
        fitting = progress.part(0, 0.95)
        if earlier in (None, wanted):
            log.apply(*run_in_use(log.snapshot, step, fitting, afresh=True))
        else:  # The held run would also pass for settings that the pipeline no longer gives.
            fitted = step.fit(log.snapshot.signal(step.kind), fitting).run
            assert fitted is not None
            log.apply(AddRuns((fitted,)))
        thresholds = log.state.thresholds
        if str(changed_settings(thresholds)) in ("{}", self._earlier.thresholds):
            self._thresholds = str(changed_settings(step.thresholds))
            if thresholds != step.thresholds:
                log.apply(SetThresholds(step.thresholds))
        elif thresholds != step.thresholds:
            self.notices.append("The thresholds of the suggestions are those of its review.")
        if len(log.edits) > count or earlier is None or not active_run(log.state).is_decided:
            log.apply(accepted_suggestions(log.snapshot, progress.part(0.95, 1)))

    def _text(self, step: Step) -> str:
        return pipeline_text([step], self._log.state.channels)


def _switched_off(edit: Edit) -> Edit:
    if isinstance(edit, SetStep) and isinstance(edit.step, RepairStep):
        return SetStep(replace(edit.step, is_on=False))
    return edit
