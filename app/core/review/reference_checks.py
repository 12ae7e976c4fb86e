"""Noticing when later edits have spoiled the removal of a reference."""

import numpy as np

from ..recording.model import ELECTRODE_TYPES
from ..wording import listed
from .cleaning import Cleaning
from .reference_choice import ChosenReference
from .reference_groups import contact_groups
from .state import State

_AGAIN = "choose the reference again"
_MOST_RETURNED = 0.1


def reference_notices(state: State, cleaning: Cleaning) -> list[str]:
    chosen = state.reference
    if chosen is None:
        return []
    return [*chosen.doubts, *outdated(state), *_returned(chosen, state, cleaning)]


def outdated(state: State) -> list[str]:
    """Say why the stored weights no longer fit the contacts, if they do not."""
    chosen = state.reference
    if chosen is None:
        return []
    groups = contact_groups(state, per_shaft=chosen.settings.per_shaft)
    now = {index for group in groups for index in group.contacts}
    then = {index for contacts in chosen.offered for index in contacts}
    weighted = set(np.flatnonzero(chosen.weights().any(axis=0)).tolist())
    rescaled: set[int] = set()
    for group in chosen.groups:
        # One factor on all of a group's contacts leaves its weights right.
        factors = np.array([state.gains[i] / chosen.gains[i] for i in group.contacts])
        if not np.allclose(factors, factors[0], atol=0):
            rescaled |= {i for i in group.contacts if state.gains[i] != chosen.gains[i]}
    notices = [
        template.format(listed(state.channels[index].name for index in sorted(found)), _AGAIN)
        for found, template in (
            (
                weighted - now,
                "Part of the removed reference, but now bad or left out: {}. Such faults reach "
                "the other contacts; {}.",
            ),
            (
                now - then,
                "The reference is still in {}, which did not count when it was found; {}.",
            ),
            (rescaled, "The unit of {} changed after the reference was found, so it is wrong; {}."),
        )
        if found
    ]
    both = now & then
    partitions = [
        {frozenset(both.intersection(contacts)) for contacts in each} - {frozenset()}
        for each in (chosen.offered, [group.contacts for group in groups])
    ]
    if partitions[0] != partitions[1]:
        notices.append(f"The shafts changed after the reference was found; {_AGAIN}.")
    return notices


def _returned(chosen: ChosenReference, state: State, cleaning: Cleaning) -> list[str]:
    """A component that is part reference spreads that part unevenly when it is taken out.

    No common signal can then make up for it. Its size follows from the matrices alone.
    """
    if not cleaning.removed:
        return []
    contacts = [index for group in chosen.groups for index in group.contacts]
    picks = list(cleaning.removed[0][0].picks)
    removal = chosen.removal()[np.ix_(contacts, picks)]
    common = np.array([state.channels[index].type in ELECTRODE_TYPES for index in picks])
    worst, culprit = 0.0, 0
    for decomposition, rejected in cleaning.removed:
        parts = removal @ decomposition.mixing[:, rejected]
        parts = parts * (decomposition.unmixing[rejected] @ common)
        share = float(np.sqrt(np.mean(parts.sum(axis=1) ** 2)))
        if share > worst:
            worst, culprit = share, rejected[int((parts**2).sum(axis=0).argmax())]
    if worst < _MOST_RETURNED:
        return []
    where = "in some pieces" if cleaning.piecewise else f"above all IC {culprit}"
    return [
        f"Rejected components ({where}) hold part of the reference, and leave {worst:.0%} of its "
        "amplitude in the contacts; keep those components, or remove only them."
    ]
