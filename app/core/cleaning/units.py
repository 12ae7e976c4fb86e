"""The step that corrects units which a file states wrongly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.units import parse_unit
from ..settings import setting
from ..wording import listed
from .step import Signal, Step


@dataclass(frozen=True, eq=False)
class UnitCorrection(Step):
    kind = "units"
    title = "Correct units"
    reads_signal = False

    channels: tuple[int, ...] = setting(
        (), "&Channels", "Those whose unit is wrong", refers_to="channels"
    )
    unit: str = setting("uV", "&Unit", "What the file's numbers really are: V, mV, uV or nV")

    factors: tuple[float, ...] = ()
    """One for each pick."""

    @classmethod
    def of(cls, gains: Sequence[float]) -> Self:
        picks = tuple(index for index, gain in enumerate(gains) if gain != 1)
        return cls(picks, factors=tuple(gains[index] for index in picks), picks=picks)

    def fit(self, signal: Signal, progress: Progress) -> Self:
        if not self.channels:
            raise LoupeError("No channel is chosen; name those whose unit is wrong.")
        factors = (volts_in(self.unit) / signal.recording.stored_gains[i] for i in self.channels)
        return replace(self, picks=self.channels, factors=tuple(factors))

    def matrix(self) -> Floats:
        return np.diag(self.factors)

    def describe(self, signal: Signal) -> str:
        return f"The unit of {listed(signal.names(self.picks), limit=99)} was corrected."

    def summary(self, signal: Signal) -> str:
        return "corrected units"


def volts_in(unit: str) -> float:
    parsed = parse_unit(unit)
    if parsed is None or parsed.symbol != "V":
        raise LoupeError(f"{unit!r} is no unit of voltage; use V, mV, uV or nV.")
    return parsed.factor
