"""The edits by which a person labels and rejects components of an atlas."""

import numpy as np

from ...arrays import Ints, Mask
from ...errors import LoupeError
from ...ica.decomposition import ARTIFACTS, CLASSES, checked_class
from ...ica.runs import ATLAS, LEARNED, Origin
from ...review.log import this_person
from ...wording import counted, listed
from .edits import Decide
from .learning import Suggested
from .state import NONE, AtlasState
from .summaries import shown_suggestions


def labelled(state: AtlasState, rows: Ints, label: str | None, *, only: bool = False) -> Decide:
    """Unless ``only`` the label is set, an artifact's also rejects, and "brain" keeps."""
    label = label and checked_class(label)
    code = CLASSES.index(label) if label else NONE
    rejections = np.full(len(rows), 0 if label == "brain" else NONE, np.int8)
    if label in ARTIFACTS:
        rejections[~spared(state, rows)] = 1
    title, numbers = f"label of {counted(len(rows), 'component')}", state.cohort.numbers[rows]
    return Decide(title, numbers, _origin(ATLAS), np.array([code]), None if only else rejections)


def spared(state: AtlasState, rows: Ints) -> Mask:
    """A label for many does not reject those that look like brain: that is the worse error."""
    return (state.cohort.is_brain[rows] & (len(rows) > 1)) | state.cohort.is_at_stake[rows]


def rejected(state: AtlasState, rows: Ints, rejecting: bool) -> Decide:
    """One that carries pathology is rejected only by itself."""
    if rejecting and len(rows) > 1:
        rows = rows[~state.cohort.is_at_stake[rows]]
    title = f"{'rejecting' if rejecting else 'keeping'} {counted(len(rows), 'component')}"
    values = np.array([int(rejecting)])
    return Decide(title, state.cohort.numbers[rows], _origin(ATLAS), rejected=values)


def safely_rejected(state: AtlasState, rows: Ints) -> Ints:
    """Leave out what looks like brain, unless a person has chosen nothing else."""
    others = rows[~spared(state, rows)]
    return others if len(others) else rows[~state.cohort.is_at_stake[rows] | (len(rows) == 1)]


def undecided_notices(state: AtlasState) -> dict[str, str]:
    """Name the recordings that joined a cluster after it was rejected."""
    if not state.is_arranged:
        return {}
    marks, clusters, notices = state.marks, state.clusters, {}
    is_open = undecided(state) & ~state.was_decided
    for name, rows in state.cohort.rows_of.items():
        earlier, found = slice(rows.start), []
        for cluster in np.unique(clusters[rows][is_open[rows] & (clusters[rows] != NONE)]).tolist():
            before = (clusters[earlier] == cluster) & state.was_decided[earlier]
            if before.any() and (marks.rejected[earlier][before] == 1).mean() > 0.5:
                found.append(cluster)
        if found:
            count = int((is_open[rows] & np.isin(clusters[rows], found)).sum())
            notices[name] = (
                f"{name} has {counted(count, 'undecided component')} in the rejected "
                f"{'cluster' if len(found) == 1 else 'clusters'} {listed(found)}, still in its "
                "signal; reject once more, or accept the atlas's suggestions."
            )
    return notices


def at_stake_notices(state: AtlasState, rows: Ints) -> list[str]:
    """Say which of these carry pathology, and whether they are rejected."""
    cohort, notices = state.cohort, []
    for name, member in cohort.members.items():
        own = cohort.rows_of[name]
        for row in rows[(rows >= own.start) & (rows < own.stop) & cohort.is_at_stake[rows]]:
            (_, index), carries = member.places()[row - own.start], member.carries[row - own.start]
            fate = "is rejected, but" if state.marks.rejected[row] == 1 else "stays, as it"
            notices.append(f"IC {index} of {name} {fate} also carries {carries}.")
    return notices


def undecided(state: AtlasState) -> Mask:
    return (state.marks.labels == NONE) & (state.marks.rejected == NONE)


def accepted(state: AtlasState, suggested: Suggested, rows: Ints) -> Decide:
    """Give those of the rows that are undecided their neighbours' label.

    One that is like no labelled component gets the program's own suggestion, and stays.
    """
    if not len(rows := rows[undecided(state)[rows]]):
        raise LoupeError("These components are all decided, so there is no suggestion to accept.")
    if (suggested.labels == NONE).all():
        raise LoupeError(
            "The atlas has no suggestion for these components; label a cluster near them first."
        )
    return Decide(
        f"accepting {counted(len(rows), 'suggestion')}",
        state.cohort.numbers[rows],
        _origin(LEARNED),
        shown_suggestions(state.cohort, suggested)[rows],
        np.where(suggested.rejects[rows], 1, NONE),
    )


def _origin(method: str) -> Origin:
    return Origin(method, this_person().author)
