"""Edits about components that must be worked out from a review before they can be applied."""

from collections.abc import Sequence
from dataclasses import replace

from ..errors import LoupeError
from ..ica.decomposition import Decomposition
from ..ica.matching import STRONG, assignment, correlations
from ..ica.recipe import USUAL_REPEATS, Recipe
from ..ica.unmix import METHODS
from ..jobs import Progress
from .component_edits import AddRuns, CarryDecisions, SetRejected, SetStability, active_run
from .log import this_person
from .snapshot import Snapshot
from .state import IMPORT, MATCH, Decision, Judged, Origin, Run


def decomposed(
    snapshot: Snapshot, recipe: Recipe, progress: Progress, *, suggesting: bool = True
) -> AddRuns:
    from ..ica.decompose import decompose, summary_notices

    source, hypnogram = snapshot.fit_source(), snapshot.annotations().hypnogram
    scores = list(zip(hypnogram.spans, hypnogram.stages, strict=True))
    outcome = decompose(source, recipe, scores, progress, suggesting=suggesting)
    runs = []
    for fits in outcome.by_method.values():
        pieces = tuple(Judged(d, (Decision(),) * d.n_components, index) for d, index in fits)
        notices = summary_notices(source, [fit.decomposition for fit in fits], outcome.dropped)
        if not scores and (recipe.scope == "stage" or recipe.protocol):
            notices.append("There is no hypnogram, so the recording counts as one stage.")
        scope = "segment" if recipe.protocol else recipe.scope
        runs.append(Run(pieces, scope, recipe.protocol, tuple(outcome.dropped), tuple(notices)))
    return AddRuns(tuple(runs))


def imported_ica(snapshot: Snapshot, ica: object, progress: Progress) -> AddRuns:
    from ..ica.importing import adopt, read_ica

    foreign = read_ica(ica)
    decomposition = adopt(snapshot.fit_source(), foreign, progress)
    origin, decisions = Origin(IMPORT), []
    for index in range(decomposition.n_components):
        label, rejected = foreign.labels.get(index), index in foreign.rejected
        decisions.append(
            Decision(label, rejected, origin if label else None, origin if rejected else None)
        )
    return AddRuns(
        (Run((Judged(decomposition, tuple(decisions)),), notices=decomposition.notices),)
    )


def measured_stability(snapshot: Snapshot, progress: Progress) -> SetStability:
    from ..ica.decompose import fit_data_of
    from ..ica.measuring import unit_scales
    from ..ica.stability import stability

    run, whole, indices = active_run(snapshot.state), snapshot.fit_source(), []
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
    return SetStability(snapshot.state.active, tuple(indices))


def toggled_rejection(snapshot: Snapshot, piece: int, components: Sequence[int]) -> SetRejected:
    """Reject them all, unless all are rejected already."""
    keep = set(components) <= set(active_run(snapshot.state).pieces[piece].rejected)
    return SetRejected(tuple(sorted(components)), not keep, this_person(), piece)


def carried_labels(snapshot: Snapshot, source: Run, progress: Progress) -> CarryDecisions:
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
            carried += [(index, ours, decision)] if decision != own else []
    return CarryDecisions(tuple(carried))


def _middle(decomposition: Decomposition, duration: float) -> float:
    start, stop = max(
        decomposition.spans, key=lambda span: span.stop - span.start, default=(0, duration)
    )
    return (start + stop) / 2
