"""Passing an atlas's decisions to the reviews, and learning what people decided there."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...errors import LoupeError
from ...explore.items import ItemSet
from ...ica.decomposition import CLASSES
from ...ica.runs import ATLAS, IMPORT, LEARNED, PERSON, Decision, IcaRun, Origin
from ...jobs import Progress
from ...review.component_edits import AddRuns, CarryDecisions, UseRun, active_run
from ...review.log import Log, open_as_reviewed, this_person
from .arranging import place
from .edits import NoteOwnDecisions
from .journal import Journal
from .learning import suggest
from .member import Member, mark_of, member_of
from .state import NONE, AtlasState, overruled

OTHER_DECOMPOSITION = "Its review is cleaned by another decomposition, which stays in force."


def review_of(journal: Journal, name: str) -> Log:
    entry = journal.state.cohort.entries[name]
    log = open_as_reviewed(journal.path_of(entry.source), entry.source.options)
    if entry.member and log.recording.fingerprint != entry.member.fingerprint:
        raise LoupeError(
            f"{name} has changed since it was decomposed; remove it, and add it again."
        )
    return log


def is_review_of(journal: Journal, name: str, log: Log) -> bool:
    entry, recording = journal.state.cohort.entries[name], log.recording
    return bool(
        entry.member
        and entry.member.fingerprint == recording.fingerprint
        and recording.path
        and recording.path.resolve() == journal.path_of(entry.source).resolve()
    )


def propagate_all(journal: Journal, names: Iterable[str], progress: Progress) -> dict[str, str]:
    """Return, for each recording, why its review is not cleaned as the atlas says, or ""."""
    outcomes = {}
    for name in progress.each([*names]):
        if name not in journal.state.cohort.members:
            continue  # It was removed meanwhile.
        try:
            outcomes[name] = propagate(journal, name, review_of(journal, name))
        except LoupeError as error:
            outcomes[name] = str(error)
    return outcomes


def propagate(
    journal: Journal, name: str, log: Log, *, activate: bool = False, listening: bool = False
) -> str:
    """Bring one review up to date. One that the atlas has nothing to say about is left alone.

    ``listening`` only learns the person's decisions, so that an undo in the review stands.
    """
    state = journal.state
    member, rows = state.cohort.members[name], state.cohort.rows_of[name]
    index = run_index(log, member)
    held = _decisions(log.state.runs[index]) if index is not None else [Decision()] * len(member)
    own = tuple((row, mine) for row, each in enumerate(held) if (mine := _own(each)) != Decision())
    if own != state.own.get(name, ()):
        journal.apply(NoteOwnDecisions(name, own))
    if listening:
        return ""
    places, changes = member.places(), []
    for row in np.flatnonzero(state.was_decided[rows]).tolist():
        decision = _updated(held[row], state.given.decision(rows.start + row))
        changes += [(*places[row], decision)] if decision != held[row] else []
    if not activate and not may_clean(log, member):
        return OTHER_DECOMPOSITION if state.was_decided[rows].any() else ""
    if changes or activate:
        if index is None:
            log.apply(AddRuns((member.run(),)))
        elif index != log.state.active:
            log.apply(UseRun(index))
    if changes:
        log.apply(CarryDecisions(tuple(changes)))
    return ""


def may_clean(log: Log, member: Member) -> bool:
    """The atlas's decomposition takes the place only of an older, unjudged one, and only once."""
    run, index = log.state.run, run_index(log, member)
    if run is None or index == log.state.active:
        return True
    was_used = index is not None and log.state.runs[index].is_decided
    is_judged = any(_own(each) != Decision() for each in _decisions(run))
    return mark_of(run) == member.replaces and not (was_used or is_judged)


def run_index(log: Log, member: Member) -> int | None:
    order = (log.state.active, *range(len(log.state.runs))) if log.state.runs else ()
    return next((n for n in order if mark_of(log.state.runs[n]) == member.decomposition), None)


def consult(state: AtlasState, log: Log, progress: Progress) -> tuple[CarryDecisions, ItemSet]:
    """Place a recording that is not in the atlas on its map, and suggest what is undecided."""
    state, run = state.finished(), active_run(log.state)
    member = member_of(log.snapshot, run)
    features = member.features
    suggested = suggest(state, features, member.is_brain, progress.part(0.0, 0.5))
    labels = [None if code == NONE else CLASSES[code] for code in suggested.labels]
    origin, changes = Origin(LEARNED, this_person().author), []
    for at, held, label, rejects in zip(
        member.places(), _decisions(run), labels, suggested.rejects.tolist(), strict=True
    ):
        given = Decision(label, rejects, origin, origin if rejects else None)
        if label and held == Decision():
            changes.append((*at, given))
    positions, clusters = place(state, features, progress.part(0.5, 1.0))
    pieces, components = np.array(member.places()).T
    items = ItemSet(
        (log.recording.name,) * len(member),
        np.array([member.parts[piece].onset for piece in pieces]),
        np.array([member.parts[piece].duration for piece in pieces]),
        features,
        positions,
        clusters,
        tuple(labels),
        {"piece": pieces, "component": components, "certainty": suggested.certainty.round(3)},
    )
    return CarryDecisions(tuple(changes)), items


def _decisions(run: IcaRun) -> list[Decision]:
    return [decision for piece in run.pieces for decision in piece.decisions]


def _only(decision: Decision, *methods: str) -> Decision:
    if not decision.label_origin or decision.label_origin.method not in methods:
        decision = replace(decision, label=None, label_origin=None)
    if not decision.rejection_origin or decision.rejection_origin.method not in methods:
        decision = replace(decision, rejected=False, rejection_origin=None)
    return decision


def _own(decision: Decision) -> Decision:
    """What came with an imported ICA is taken for a person's too."""
    return _only(decision, PERSON, IMPORT)


def _updated(held: Decision, given: Decision) -> Decision:
    """A person stands above the atlas, and the atlas above suggestions and matches."""
    origins = (held.label_origin, held.rejection_origin)
    others = (
        origin.method for origin in origins if origin and origin.method not in (ATLAS, LEARNED)
    )
    return overruled(overruled(_only(held, *others), given), _own(held))
