"""Rows of features, and the scale on which they are compared."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...explore.learning import sample_of
from ...recording.model import blocks
from .features import FEATURES

_MOST_FITTED = 100_000
_BLOCK = 1 << 16


class Scale(NamedTuple):
    """Standardized logarithms, so that one artifact does not squeeze the rest into a corner.

    The median is added first: a plain logarithm would stretch the chance differences between
    values near 0. The sign is kept.
    """

    typical: Floats
    mean: Floats
    spread: Floats
    is_linear: bool = False
    """For the study's min–max scaling, in which ``mean`` is the minimum."""

    def of(self, values: Floats) -> Floats:
        compared = values if self.is_linear else compressed(values, self.typical)
        return (compared - self.mean) / self.spread


@dataclass(frozen=True, eq=False)
class FeatureSpace:
    names: tuple[str, ...]
    values: Floats
    """Items × features."""
    sfreq: float | None = None
    unit: str | None = None
    """Of the signal. Like the rate, it is None for a table."""
    scaling: str = "log"

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def scale(self) -> Scale:
        values = self.values[sample_of(len(self), _MOST_FITTED)].astype(float)
        typical = np.median(np.abs(values), axis=0)
        typical = np.where(typical > 0, typical, np.abs(values).mean(axis=0))
        typical = np.where(typical > 0, typical, 1.0)
        if self.scaling == "minmax":
            low, high = self.values.min(axis=0).astype(float), self.values.max(axis=0)
            return Scale(typical, low, np.where(high > low, high - low, 1.0), is_linear=True)
        logs = compressed(values, typical)
        spread = logs.std(axis=0)
        return Scale(typical, logs.mean(axis=0), np.where(spread > 1e-9, spread, 1.0))

    def scaled(self, items: Ints | slice) -> Floats:
        return self.scale.of(self.values[items])

    def blocks(self) -> list[slice]:
        """A million rows are scaled part by part, as each copy would take 200 MB."""
        return [slice(*span) for span in blocks(0, len(self), _BLOCK)]

    def title(self, column: int) -> str:
        name = self.names[column]
        if name not in FEATURES or self.unit is None:
            return name
        unit = FEATURES[name].unit.format(self.unit)
        return f"{name}, {FEATURES[name].meaning}" + (f" ({unit})" if unit else "")


def compressed(values: Floats, typical: Floats | float) -> Floats:
    return np.copysign(np.log1p(np.abs(values) / typical), values)


def fair_sample(groups: Ints, most: int, seed: int = 0) -> Ints:
    """Like ``sample_of``, but a third is dealt out evenly, so that small groups are not lost."""
    if len(groups) <= most:
        return np.arange(len(groups))
    order = np.argsort(groups, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    even = max(most // 3 // len(members), 1)
    rate = max(most - even * len(members), 0) / len(groups)
    parts = [each[sample_of(len(each), even + int(rate * len(each)), seed)] for each in members]
    return np.sort(np.concatenate(parts))
