"""Noticing an EEG whose size shows that its file states the wrong unit."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .units import parse_unit

# Of the median channel, in volts. Brain death and intracranial seizures both lie well inside.
_POSSIBLE = (1e-7, 4e-3)
_ROUNDING = 1e-14
_USUAL = 20e-6


class UnitDoubt(NamedTuple):
    channels: tuple[int, ...]
    size: float
    """In volts, as the file has it."""
    likely_unit: str | None

    def notice(self) -> str:
        unit, factor = (
            ("V", 1) if self.size >= 1 else ("mV", 1e3) if self.size > 1e-4 else ("µV", 1e6)
        )
        remedy = "check the file's unit and gain"
        if self.likely_unit:
            remedy = f"its numbers are likely in {self.likely_unit}, so correct the unit"
        return f"The EEG is about {self.size * factor:.2g} {unit}, which no brain makes; {remedy}."


def doubted_unit(
    windows: Iterable[Floats], picks: Sequence[int], gains: Sequence[float]
) -> UnitDoubt | None:
    """``windows`` are of the picks, in volts. Each is short, so that drift does not count."""
    sizes = np.array([window.std(axis=1) for window in windows])
    sizes = sizes[sizes > _ROUNDING]
    if not len(sizes) or _POSSIBLE[0] <= (size := float(np.median(sizes))) <= _POSSIBLE[1]:
        return None
    stored = size / float(np.median([gains[pick] for pick in picks]))
    sized = {
        name: stored * unit.factor for name in ("V", "mV", "uV", "nV") if (unit := parse_unit(name))
    }
    likely = min(sized, key=lambda name: abs(np.log(sized[name] / _USUAL)))
    return UnitDoubt(
        tuple(picks), size, likely if _POSSIBLE[0] <= sized[likely] <= _POSSIBLE[1] else None
    )
