"""The step that subtracts the reference from intracranial contacts."""

import math
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import numpy as np

from ...arrays import Floats
from ...cleaning.components import ComponentRemoval
from ...cleaning.step import Signal, Step, step_among
from ...dsp.conditions import Conditions
from ...errors import LoupeError
from ...jobs import Progress
from ...recording.model import ELECTRODE_TYPES
from ...review.state import State
from ...settings import declared, setting
from ...wording import counted, listed
from .contacts import GroupReference, Reference, contact_groups
from .edits import METHODS, ReferenceSettings

_AGAIN = "choose the reference again"
_MOST_RETURNED = 0.1
_SOURCE = "Hu, Stead and Worrell, 2007; Uher, 2018"


@dataclass(frozen=True)
class ReferenceRemoval(Step, ReferenceSettings):
    """It is found in the signal as recorded, and summed from what the steps before it leave.

    So the order in which a person chose it and the components does not matter: nothing that was
    rejected returns through it, and nothing is subtracted twice.
    """

    kind = "reference"
    title = "Remove the intracranial reference"

    method: str = setting("r2", "&Estimate", "R2 suits most recordings", choices=METHODS)

    groups: tuple[GroupReference, ...] = ()
    offered: tuple[tuple[int, ...], ...] = ()
    """The good contacts at the time, group by group, before any were screened out."""
    gains: tuple[float, ...] = ()
    """The unit corrections at the time, of every channel."""
    doubts: tuple[str, ...] = ()
    """What spoke against it, which every export repeats."""

    def check(self) -> None:
        super().check()
        for group in self.groups:
            if len(group.contacts) != len(group.weights) or not math.isfinite(sum(group.weights)):
                raise LoupeError(f"{group.name} needs one finite weight for each contact.")

    @property
    def settings(self) -> ReferenceSettings:
        return ReferenceSettings(
            **{name: getattr(self, name) for name in declared(ReferenceSettings)}
        )

    @property
    def name(self) -> str:
        return f"{METHODS[self.method]} of {'each shaft' if self.per_shaft else 'all contacts'}"

    def fit(self, signal: Signal, progress: Progress) -> Self:
        # Not at the top: a review that holds this step should open without the solvers.
        from .estimates import fitted_reference

        return self.having(signal, fitted_reference(signal, self.settings, self.method, progress))

    def having(self, signal: Signal, found: Reference) -> Self:
        return replace(
            self,
            groups=found.groups,
            offered=found.offered,
            gains=tuple(signal.gains.tolist()),
            doubts=found.doubts,
            fit_notices=found.notices,
            picks=tuple(sorted(index for group in found.groups for index in group.contacts)),
        )

    def weights(self) -> Floats:
        """Groups × channels."""
        weights = np.zeros((len(self.groups), len(self.gains)))
        for row, group in zip(weights, self.groups, strict=True):
            row[list(group.contacts)] = group.weights
        return weights

    def removal(self) -> Floats:
        """Return the matrix over all channels."""
        matrix = np.eye(len(self.gains))
        for row, group in zip(self.weights(), self.groups, strict=True):
            matrix[list(group.contacts)] -= row
        return matrix

    def matrix(self) -> Floats:
        return self.removal()[np.ix_(self.picks, self.picks)]

    def subtracts_as(self, other: "ReferenceRemoval") -> bool:
        """Whether both do the same to the same contacts, but for another machine's rounding."""
        return (
            (self.method, self.settings, self.offered, self.gains)
            == (other.method, other.settings, other.offered, other.gains)
            and [each.contacts for each in self.groups] == [each.contacts for each in other.groups]
            and np.allclose(self.weights(), other.weights(), atol=1e-6)
        )

    def removed_signals(self) -> dict[str, Floats]:
        if len(self.groups) == 1 and not self.per_shaft:
            return {"REF": self.weights()[0]}
        return {f"REF {g.name}": row for g, row in zip(self.groups, self.weights(), strict=True)}

    def leaves(self, conditions: Conditions) -> Conditions:
        return conditions._replace(reference=self.name)

    def describe_in_general(self, signal: Signal) -> str:
        source = "" if self.method == "average" else f" ({_SOURCE})"
        return f"The reference signal was estimated as {self.name}{source}, and subtracted."

    def summary(self, signal: Signal) -> str:
        return f"removed the reference ({self.name})"

    def describe(self, signal: Signal) -> str:
        count = sum(weight != 0 for group in self.groups for weight in group.weights)
        scope = f"from {counted(count, 'contact')}"
        if self.per_shaft:
            scope += f", separately for each of {counted(len(self.groups), 'shaft')},"
        limit = f"at most {self.components} components, " if self.components else ""
        u = max(group.u or 0 for group in self.groups)
        found = f"u {'of up to' if len(self.groups) > 1 else '='} {u:.3f}"
        how = {
            "average": "their average",
            "r1": (
                f"the independent component least correlated with any bipolar component (R1; "
                f"{_SOURCE}; FastICA, {limit}up to {counted(self.starts, 'start')} from seed "
                f"{self.seed}; {found}, against a threshold of {self.threshold:g})"
            ),
            "r2": (
                "the weighted sum that is uncorrelated with all their bipolar differences "
                f"(R2; {_SOURCE})"
            ),
        }[self.method]
        if self.highpass and self.method != "average":
            how += f", fitted above {self.highpass:g} Hz"
        return f"The reference signal was estimated {scope} as {how}, and subtracted from them."

    def notices(self, signal: Signal) -> list[str]:
        return [*self.doubts, *self.outdated(signal), *self._returned(signal)]

    def outdated(self, signal: Signal) -> list[str]:
        """Say why the stored weights no longer fit the contacts, if they do not."""
        groups = [group.contacts for group in contact_groups(signal, per_shaft=self.per_shaft)]
        now, then, notices = set(chain(*groups)), set(chain(*self.offered)), []

        def named(contacts: set[int]) -> str:
            return listed(signal.names(sorted(contacts)))

        if unfit := set(np.flatnonzero(self.weights().any(axis=0)).tolist()) - now:
            notices.append(
                f"Part of the removed reference, but now bad or left out: {named(unfit)}. Such "
                f"faults reach the other contacts; {_AGAIN}."
            )
        if now - then:
            notices.append(
                f"The reference is still in {named(now - then)}, which did not count when it was "
                f"found; {_AGAIN}."
            )
        if rescaled := self._rescaled(signal.gains):
            notices.append(
                f"The unit of {named(rescaled)} changed after the reference was found, so it is "
                f"wrong; {_AGAIN}."
            )
        before, after = (
            {frozenset(now & then & set(contacts)) for contacts in each} - {frozenset()}
            for each in (self.offered, groups)
        )
        if before != after:
            notices.append(f"The shafts changed after the reference was found; {_AGAIN}.")
        return notices

    def _rescaled(self, gains: Floats) -> set[int]:
        """One factor on all of a group's contacts leaves its weights right."""
        rescaled: set[int] = set()
        for group in self.groups:
            factors = np.array([gains[i] / self.gains[i] for i in group.contacts])
            if not np.allclose(factors, factors[0], atol=0):
                rescaled |= {i for i in group.contacts if gains[i] != self.gains[i]}
        return rescaled

    def _returned(self, signal: Signal) -> list[str]:
        """A component that is part reference spreads that part unevenly when it is taken out.

        No common signal can then make up for it. Its size follows from the matrices alone.
        """
        components = step_among(signal.steps, ComponentRemoval)
        if components is None or not components.picks:
            return []
        removal = self.removal()[np.ix_(self.picks, components.picks)]
        common = np.array([signal.channels[i].type in ELECTRODE_TYPES for i in components.picks])
        worst, culprit = 0.0, 0
        for decomposition, rejected in components.removed:
            parts = removal @ decomposition.mixing[:, rejected]
            parts = parts * (decomposition.unmixing[rejected] @ common)
            share = float(np.sqrt(np.mean(parts.sum(axis=1) ** 2)))
            if share > worst:
                worst, culprit = share, rejected[int((parts**2).sum(axis=0).argmax())]
        if worst < _MOST_RETURNED:
            return []
        where = "in some pieces" if components.removed[0][0].spans else f"above all IC {culprit}"
        return [
            f"Rejected components ({where}) hold part of the reference, and leave {worst:.0%} of "
            "its amplitude in the contacts; keep those components, or remove only them."
        ]


def removal_in(state: State) -> ReferenceRemoval | None:
    return step_among(state.steps, ReferenceRemoval)
