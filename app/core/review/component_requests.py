"""Edits and rows of components that must be worked out from a review."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..cleaning.components import ComponentRemoval, fit_digest, fit_source, fitted_runs
from ..errors import LoupeError
from ..explore.items import ItemSet
from ..ica.at_stake import AtStake, all_at_stake
from ..ica.component_map import component_items
from ..ica.decomposition import ARTIFACTS, Decomposition, moments_text
from ..ica.inspection import ComponentEvidence, inspect
from ..ica.matching import STRONG, assignment, correlations
from ..ica.recipe import USUAL_REPEATS, Recipe
from ..ica.runs import (
    IMPORT,
    MATCH,
    SUGGESTION,
    Decision,
    IcaRun,
    LabelledDecomposition,
    Origin,
    Spared,
)
from ..ica.thresholds import confident
from ..ica.unmix import METHODS
from ..jobs import Progress
from ..recording.channels import unique
from ..recording.events import occurrences
from ..settings import configured
from .component_edits import (
    AcceptSuggestions,
    AddRuns,
    CarryDecisions,
    SetRejected,
    SetStability,
    SetThresholds,
    UseRun,
    active_run,
)
from .edits import Edit
from .log import this_person
from .snapshot import Snapshot
from .state import State

# From here on, a person would wonder why an artifact stays.
_LIKELY = 0.75


def decomposed(
    snapshot: Snapshot, recipe: Recipe, progress: Progress, *, suggesting: bool = True
) -> AddRuns:
    signal = snapshot.signal(ComponentRemoval.kind)
    return AddRuns(fitted_runs(signal, recipe, progress, suggesting=suggesting))


def held_run(state: State, wanted: Mapping[str, Any]) -> int | None:
    """Return the active run, or else the latest, that has the ``wanted`` fields of a recipe."""

    def fits(run: IcaRun) -> bool:
        first, is_measured = run.first, run.pieces[0].stability is not None
        held = {
            "methods": (first.method,),
            "seed": first.seed,
            "n_components": first.n_components,
            "scope": run.scope,
            "protocol": run.protocol,
            "highpass": run.band.highpass,
            "lowpass": run.band.lowpass,
        }
        return all(
            held[name] == value if name in held else is_measured or value == 1
            for name, value in wanted.items()
        )

    order = [state.active, *reversed(range(len(state.runs)))] if state.runs else []
    return next((index for index in order if fits(state.runs[index])), None)


def run_in_use(
    snapshot: Snapshot, step: ComponentRemoval, progress: Progress, *, afresh: bool = False
) -> list[Edit]:
    """Return the edits that make a run with the step's settings the active one.

    It is fitted if none is held; with ``afresh`` also if the held one is of another signal, and
    nobody has judged it.
    """
    state, signal = snapshot.state, snapshot.signal(step.kind)
    held = held_run(state, step.wanted)
    if held is not None:
        run = state.runs[held]
        if not afresh or run.is_judged or run.fitted_on in ("", fit_digest(signal)):
            return [] if held == state.active else [UseRun(held)]
    fitted = step.fit(signal, progress).run
    assert fitted is not None
    return [AddRuns((fitted,))]


def at_stake_in(snapshot: Snapshot, run: IcaRun, progress: Progress) -> list[AtStake]:
    """Return, piece by piece, what rejecting each component would take."""
    source, shares = (
        fit_source(snapshot.signal(ComponentRemoval.kind)),
        progress.split(len(run.pieces)),
    )
    pairs = zip(run.pieces, shares, strict=True)
    return [all_at_stake(source, piece.decomposition, share) for piece, share in pairs]


def inspected(
    snapshot: Snapshot, fit: Decomposition, event: str | None, progress: Progress
) -> ComponentEvidence:
    """``event`` is what the trials of the ERP image are cut around."""
    notes = None if event is None else occurrences(snapshot.annotations(), event)
    onsets = None if notes is None else [note.onset for note in notes]
    return inspect(fit_source(snapshot.signal(ComponentRemoval.kind)), fit, onsets, progress)


def accepted_suggestions(snapshot: Snapshot, progress: Progress) -> AcceptSuggestions:
    run, thresholds, spared = active_run(snapshot.state), snapshot.state.thresholds, []
    chosen = []
    for number, at_stake in enumerate(at_stake_in(snapshot, run, progress)):
        piece = run.pieces[number]
        suggestions = piece.decomposition.measures.suggestions
        chosen.append(tuple(confident(suggestions, thresholds)))
        for index, suggestion in enumerate(suggestions):
            is_likely = suggestion.label in ARTIFACTS and suggestion.probability >= _LIKELY
            is_open = piece.decisions[index].rejection_origin in (None, Origin(SUGGESTION))
            if (is_likely or index in chosen[-1]) and at_stake[index] and is_open:
                spared.append(Spared(number, index, moments_text(at_stake[index])))
    return AcceptSuggestions(tuple(spared), tuple(chosen))


def new_thresholds(state: State, given: Mapping[str, Any]) -> list[Edit]:
    thresholds = configured(state.thresholds, given)
    return [] if thresholds == state.thresholds else [SetThresholds(thresholds)]


def imported_ica(snapshot: Snapshot, ica: object, progress: Progress) -> AddRuns:
    from ..ica.importing import adopt, read_ica

    foreign = read_ica(ica)
    signal = snapshot.signal(ComponentRemoval.kind)
    decomposition = adopt(fit_source(signal), foreign, progress)
    origin, decisions = Origin(IMPORT), []
    for index in range(decomposition.n_components):
        label, rejected = foreign.labels.get(index), index in foreign.rejected
        decisions.append(
            Decision(label, rejected, origin if label else None, origin if rejected else None)
        )
    piece = LabelledDecomposition(decomposition, tuple(decisions))
    return AddRuns((IcaRun((piece,), notices=decomposition.notices, fitted_in=signal.conditions),))


def measured_stability(snapshot: Snapshot, progress: Progress) -> SetStability:
    from ..ica.decompose import fit_data_of
    from ..ica.matching import stability
    from ..ica.measuring import unit_scales

    run = active_run(snapshot.state)
    whole = fit_source(snapshot.signal(ComponentRemoval.kind))._replace(band=run.band)
    indices = []
    if run.first.method not in METHODS:
        raise LoupeError(
            "An imported ICA cannot be run again; decompose here to measure stability."
        )
    for piece, share in zip(run.pieces, progress.split(len(run.pieces)), strict=True):
        decomposition = piece.decomposition
        source = whole._replace(within=decomposition.spans)
        fit = fit_data_of(source, decomposition.picks, run.protocol, share.part(0, 0))
        indices.append(
            stability(decomposition, fit, unit_scales(source, fit), USUAL_REPEATS, share)
        )
    return SetStability(snapshot.state.active, tuple(indices), USUAL_REPEATS)


def toggled_rejection(snapshot: Snapshot, piece: int, components: Sequence[int]) -> SetRejected:
    """Reject them all, unless all are rejected already."""
    keep = set(components) <= set(active_run(snapshot.state).pieces[piece].rejected)
    return SetRejected(tuple(sorted(components)), not keep, this_person(), piece)


def carried_labels(snapshot: Snapshot, source: IcaRun, progress: Progress) -> CarryDecisions:
    """Give each undecided component the decision of its one-to-one partner, if that is strong.

    Each piece is matched with the piece of ``source`` at the same time, or else the nearest.
    """
    carried, origin = [], Origin(MATCH)
    for index, target in enumerate(progress.each(active_run(snapshot.state).pieces)):
        giver = source.pieces[
            source.piece_at(_middle(target.decomposition, snapshot.recording.duration))
        ]
        matrix = correlations(giver.decomposition, target.decomposition, "time")
        for theirs, ours in assignment(matrix):
            given, own = giver.decisions[theirs], target.decisions[ours]
            if abs(matrix[theirs, ours]) <= STRONG or (own.label and own.label != given.label):
                continue
            decision = own
            if given.label and not own.label:
                decision = replace(decision, label=given.label, label_origin=origin)
            if given.rejected and not own.rejection_origin:
                decision = replace(decision, rejected=True, rejection_origin=origin)
            if decision != own:
                carried.append((index, ours, decision))
    return CarryDecisions(tuple(carried))


def _middle(decomposition: Decomposition, duration: float) -> float:
    start, stop = max(
        decomposition.spans, key=lambda span: span.stop - span.start, default=(0, duration)
    )
    return (start + stop) / 2


def comparable_runs(state: State) -> dict[str, IcaRun]:
    """Return, by a name, the runs that have the active one's pieces."""
    return named_runs([run for run in state.runs if state.run and _cuts(run) == _cuts(state.run)])


def named_runs(runs: Sequence[IcaRun]) -> dict[str, IcaRun]:
    return dict(zip(unique(run.first.method for run in runs), runs, strict=True))


def beside_active(state: State, edit: AddRuns) -> AddRuns:
    """Let runs join the active one if they can: none is added twice, and the cleaning stays."""
    if state.run is None or _cuts(edit.runs[0]) != _cuts(state.run):
        return edit

    def is_held(new: IcaRun) -> bool:
        return any(
            (run.pieces[0].stability is not None or new.pieces[0].stability is None)
            and all(
                np.array_equal(a.decomposition.unmixing, b.decomposition.unmixing)
                for a, b in zip(run.pieces, new.pieces, strict=True)
            )
            for run in comparable_runs(state).values()
        )

    return AddRuns(tuple(run for run in edit.runs if not is_held(run)), activate=False)


def _cuts(run: IcaRun) -> list[object]:
    return [piece.decomposition.spans for piece in run.pieces]


def labelled_items(
    snapshot: Snapshot, labelled: LabelledDecomposition, progress: Progress
) -> ItemSet:
    """The map of the Components workspace, with the decisions as labels."""
    fit, measures = labelled.decomposition, labelled.decomposition.measures
    items = component_items(snapshot.recording, snapshot.channels, fit, progress)
    onset, duration = fit.extent(snapshot.recording.duration)
    return replace(
        items,
        onsets=np.full(len(items), onset),
        durations=np.full(len(items), duration),
        labels=tuple(decision.label for decision in labelled.decisions),
        columns={
            "component": np.arange(len(items)),
            "rejected": [decision.rejected for decision in labelled.decisions],
            "suggestion": [suggestion.label for suggestion in measures.suggestions],
            "probability": [suggestion.probability for suggestion in measures.suggestions],
            "variance_share": measures.variance_shares.copy(),
        },
    )
