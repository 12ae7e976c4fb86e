"""Edits of channels, annotations and steps that must be worked out before they are applied."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from ..cleaning.by_hand import ByHand
from ..cleaning.components import ComponentRemoval
from ..cleaning.interpolation import Interpolation
from ..cleaning.step import Step, running_order
from ..cleaning.units import UnitCorrection, volts_in
from ..errors import LoupeError
from ..ica.recipe import Recipe
from ..ica.unmix import METHODS
from ..jobs import Progress
from ..recording.hypnogram import EPOCH_SECONDS, hypnogram_from, making_room, stage_annotation
from ..recording.model import Annotation, Span
from ..recording.positions import matched_positions, oriented
from ..recording.sites import find_site
from ..registry import STANDARD
from ..settings import changed_settings
from .component_edits import AcceptSuggestions, AddRuns, active_run
from .component_requests import accepted_suggestions, new_thresholds, run_in_use
from .edits import (
    ChangeAnnotations,
    Edit,
    RemoveStep,
    SetBad,
    SetPositions,
    SetStep,
    SetStepOrder,
    SetSteps,
    SetUnit,
)
from .log import Log
from .repair_edits import AddRepair
from .repairs import offers_notice
from .snapshot import Snapshot
from .state import State


def corrected_unit(snapshot: Snapshot, channels: Sequence[int], unit: str) -> SetUnit:
    """Say what unit the file's numbers are really in."""
    read_as = tuple(snapshot.recording.stored_gains[index] for index in channels)
    return SetUnit(tuple(channels), volts_in(unit), read_as)


def added_annotations(snapshot: Snapshot, new: Sequence[Annotation]) -> ChangeAnnotations:
    """New sleep stages take the place of those that they overlap."""
    stages = hypnogram_from(new).spans
    if not stages:
        return ChangeAnnotations((), tuple(new))
    # A stage without a duration lasts an epoch.
    reach = Span(min(s.start for s in stages) - EPOCH_SECONDS, max(s.stop for s in stages))
    removed, remains = making_room(snapshot.annotations().overlapping(reach), stages)
    return ChangeAnnotations(tuple(removed), (*remains, *new))


def scored(snapshot: Snapshot, epoch: Span, stage: str | None) -> ChangeAnnotations:
    edit = added_annotations(snapshot, [stage_annotation(epoch, stage or "W")])
    return edit if stage else replace(edit, added=edit.added[:-1])


def annotated(snapshot: Snapshot, note: Annotation) -> ChangeAnnotations:
    recording = snapshot.recording
    if note.onset > recording.duration or note.onset < 0:
        raise LoupeError(
            f"{note.onset:g} s lies outside {recording.name}; give a time from 0 to "
            f"{recording.duration:g} s."
        )
    return added_annotations(snapshot, [note])


def without_annotation(
    snapshot: Snapshot, note: Annotation, scrub: Callable[[str], str] = str
) -> ChangeAnnotations:
    """Times may be a microsecond off, as after a table, and the text may have been scrubbed."""
    for held in snapshot.annotations().overlapping(Span(note.onset - 1e-6, note.onset + 1e-6)):
        is_near = max(abs(held.onset - note.onset), abs(held.duration - note.duration)) <= 1e-6
        if is_near and held.channel == note.channel and note.text in (held.text, scrub(held.text)):
            return ChangeAnnotations(removed=(held,))
    raise LoupeError(
        f"There is no annotation {note.text!r} at {note.onset:g} s for {note.duration:g} s; take "
        "one from the review's annotations."
    )


def loaded_positions(snapshot: Snapshot, path: Path) -> tuple[SetPositions, list[str]]:
    """Return the edit, and notices about it."""
    channels = snapshot.channels
    found, unused = matched_positions(path, [channel.label for channel in channels])
    sites = {
        c.name: site for c in channels if c.type == "eeg" and (site := find_site(c.site or ""))
    }
    positions, notices = oriented({channels[i].name: point for i, point in found.items()}, sites)
    if not positions:
        raise LoupeError(
            f"The positions in {path.name} contradict the channels' names, such as a left one on "
            "the right; check its axes."
        )
    return SetPositions(tuple(found), tuple(positions.values())), [*notices, *unused]


def step_edits(snapshot: Snapshot, step: Step, progress: Progress) -> list[Edit]:
    """Fit a step on the output of those before it, and return the edits that put it in force.

    Units, components and interpolation follow from decisions that a review has its own edits for.
    """
    if isinstance(step, ComponentRemoval):
        return _component_edits(snapshot, step, progress)
    if isinstance(step, ByHand):  # It sees the earlier repairs by hand, or would take twice.
        order = running_order(snapshot.state.order)
        signal = snapshot.signal(next(iter(order[order.index(step.kind) + 1 :]), None))
        return [AddRepair(replace(step.fit(signal, progress), fitted_in=signal.conditions))]
    signal = snapshot.signal(step.kind)
    fitted = step.fit(signal, progress)
    match fitted:
        case UnitCorrection():
            return [corrected_unit(snapshot, fitted.channels, fitted.unit)]
        case Interpolation():
            return [SetBad(fitted.channels, bad=True, interpolated=True)]
    fitted = replace(fitted, fitted_on=signal.digest(), fitted_in=signal.conditions)
    return [SetStep(fitted.after(next((s for s in snapshot.steps if s.kind == step.kind), None)))]


def _component_edits(snapshot: Snapshot, step: ComponentRemoval, progress: Progress) -> list[Edit]:
    thresholds = new_thresholds(snapshot.state, changed_settings(step.thresholds))
    edits = [*thresholds, *run_in_use(snapshot, step, progress.part(0, 0.95), afresh=True)]
    tried = snapshot.after(edits)
    if active_run(tried.state).is_decided and not thresholds:
        return edits
    return [*edits, accepted_suggestions(tried, progress.part(0.95, 1))]


def add_steps(
    log: Log, steps: Sequence[Step], progress: Progress, first: Sequence[Edit] = ()
) -> list[str]:
    """Make the edits ``first``, and add all of the steps; or do nothing.

    Returns notices, also of the cleaning as it then is.
    """
    draft, edits = log.copy(), [*first]
    draft.apply(*first)
    for step, share in zip(steps, progress.split(len(steps)), strict=True):
        draft.apply(*(own := step_edits(draft.snapshot, step, share.part(0, 1, step.title))))
        edits += own
    progress.check()
    log.apply(*_joined(edits))
    offers = offers_notice(log.snapshot) if any(step.kind in STANDARD for step in steps) else []
    return [*fit_notices(edits), *offers, *log.snapshot.cleaning_notices()]


def run_pipeline(log: Log, steps: Sequence[Step], progress: Progress) -> list[str]:
    """As ``add_steps``, but they run in the order in which they are given."""
    edits, steps, notices = in_order(log.state, steps)
    return [*notices, *add_steps(log, steps, progress, edits)]


def in_order(state: State, steps: Sequence[Step]) -> tuple[list[Edit], list[Step], list[str]]:
    """Return the edits that give a review a pipeline's order, its steps, and notices."""
    steps, notices = list(steps), []
    kinds, run = [step.kind for step in steps], state.run
    # Components that a person has judged are only right in the reference that they were fitted in.
    is_fixed = run and run.is_judged and run.fitted_in.reference is None
    if is_fixed and "components" in kinds and "rereference" in kinds[: kinds.index("components")]:
        steps.insert(kinds.index("components"), steps.pop(kinds.index("rereference")))
        kinds = [step.kind for step in steps]
        notices.append("It is re-referenced after its own components, which were fitted before.")
    if kinds == [kind for kind in running_order(state.order) if kind in kinds]:
        return [], steps, notices
    return [SetStepOrder(tuple(kinds))], steps, notices


def shared_steps(snapshot: Snapshot) -> list[Step]:
    """Return the review's steps that would suit other recordings too."""
    steps: list[Step] = []
    stored = {step.kind for step in snapshot.state.steps} - {ByHand.kind}
    for step in snapshot.steps:
        if isinstance(step, ComponentRemoval) and step.run and step.run.first.method in METHODS:
            first, band = step.run.first, step.run.band
            own = {
                **{"method": first.method, "scope": step.run.scope, "seed": first.seed},
                **{"highpass": band.highpass, "lowpass": band.lowpass},
            }
            usual = {"method": "infomax", **vars(Recipe())}
            changed = {name: value for name, value in own.items() if value != usual[name]}
            steps.append(ComponentRemoval(**changed, thresholds=snapshot.state.thresholds))  # type: ignore[arg-type]
        elif step.kind in stored and getattr(step, "is_on", True):
            steps.append(step)
    if not steps:
        raise LoupeError("This review has no step that others could share; add some first.")
    return steps


def _joined(edits: Sequence[Edit]) -> Iterator[Edit]:
    for _, run in groupby(edits, type):
        group = [*run]
        steps = tuple(edit.step for edit in group if isinstance(edit, SetStep))
        yield from [SetSteps(steps)] if len(steps) > 1 else group


def fit_notices(edits: Sequence[Edit]) -> Iterator[str]:
    for edit in edits:
        if isinstance(edit, SetStep):
            yield from edit.step.fit_notices
        elif isinstance(edit, AddRuns):
            yield from edit.runs[0].notices
        elif isinstance(edit, AcceptSuggestions):
            yield from edit.notices


def without_step(snapshot: Snapshot, kind: str) -> RemoveStep:
    if any(step.kind == kind for step in snapshot.state.steps):
        return RemoveStep(kind)
    if any(step.kind == kind for step in snapshot.steps):
        raise LoupeError(
            f"The step {kind} follows from the decisions about channels and components; change "
            "those, or undo them."
        )
    raise LoupeError(f"The review has no step {kind!r}; there is nothing to take out.")
