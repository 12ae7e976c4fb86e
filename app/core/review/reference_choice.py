"""What a review stores about the reference of intracranial contacts."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..dsp.filters import Band
from ..errors import LoupeError
from ..wording import listed

METHODS = {"average": "Average", "r1": "R1", "r2": "R2"}
ALL_CONTACTS = "All contacts"


@dataclass(frozen=True)
class ReferenceSettings:
    per_shaft: bool = False
    highpass: float | None = None
    """For the copy that the weights are fitted on; None for the unfiltered signal."""
    threshold: float = 0.25
    """R1 is accepted if its u is below this."""
    starts: int = 20
    components: int | None = 24
    """The most that a group of contacts is decomposed into; None for one a contact."""
    seed: int = 0

    def __post_init__(self) -> None:
        Band(self.highpass)
        if not 0 < self.threshold <= 1 or self.starts < 1 or self.seed < 0:
            raise LoupeError(
                f"R1 cannot run with the threshold {self.threshold:g}, {self.starts} starts and "
                f"the seed {self.seed}; use a threshold above 0 and up to 1, 1 start or more, and "
                "a seed of 0 or more."
            )
        if self.components is not None and self.components < 2:
            raise LoupeError(f"{self.components} components are too few; ask for 2 or more.")


@dataclass(frozen=True)
class GroupReference:
    """The weighted sum of some contacts, which is subtracted from each of them."""

    name: str
    contacts: tuple[int, ...]
    weights: tuple[float, ...]
    u: float | None = None
    """Of R1: its largest |r| with a bipolar component."""


@dataclass(frozen=True)
class ChosenReference:
    method: str
    settings: ReferenceSettings
    groups: tuple[GroupReference, ...]
    offered: tuple[tuple[int, ...], ...]
    """The good contacts at the time, group by group, before any were screened out."""
    gains: tuple[float, ...]
    """The unit corrections at the time, of every channel."""
    doubts: tuple[str, ...] = ()
    """What spoke against it, which every export repeats."""

    def __post_init__(self) -> None:
        checked_method(self.method)
        for group in self.groups:
            if len(group.contacts) != len(group.weights) or not math.isfinite(sum(group.weights)):
                raise LoupeError(f"{group.name} needs one finite weight for each contact.")

    @property
    def title(self) -> str:
        scope = "each shaft" if self.settings.per_shaft else "all contacts"
        return f"{METHODS[self.method]} of {scope}"

    def weights(self) -> Floats:
        """Groups × channels."""
        weights = np.zeros((len(self.groups), len(self.gains)))
        for row, group in zip(weights, self.groups, strict=True):
            row[list(group.contacts)] = group.weights
        return weights

    def subtracts_as(self, other: "ChosenReference") -> bool:
        """Whether both do the same to the same contacts, but for another machine's rounding."""
        return (
            (self.method, self.settings, self.offered, self.gains)
            == (other.method, other.settings, other.offered, other.gains)
            and [each.contacts for each in self.groups] == [each.contacts for each in other.groups]
            and np.allclose(self.weights(), other.weights(), atol=1e-6)
        )

    def removal(self) -> Floats:
        """Return the matrix, channels × channels, that takes each group's reference out."""
        matrix = np.eye(len(self.gains))
        for row, group in zip(self.weights(), self.groups, strict=True):
            matrix[list(group.contacts)] -= row
        return matrix


def checked_method(method: str) -> str:
    if method not in METHODS:
        raise LoupeError(f"There is no reference {method!r}; use {listed(METHODS, last='or')}.")
    return method
