"""The usual statistics of a hypnogram, as the AASM's manual defines them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ...recording.hypnogram import EPOCH_SECONDS

_MINUTES = EPOCH_SECONDS / 60
_ASLEEP = {"N1": "N1", "N2": "N2", "N3": "N3", "R": "REM"}


class Statistic(NamedTuple):
    statistic: str
    value: float | None
    """None where it has no meaning, such as a latency without sleep."""
    unit: str
    meaning: str


def statistics_of(stages: Sequence[str | None]) -> list[Statistic]:
    """An epoch without a stage is neither sleep nor waking. Those at the ends are not in bed."""
    known = [epoch for epoch, stage in enumerate(stages) if stage]
    stages = stages[known[0] : known[-1] + 1] if known else ()
    asleep = [epoch for epoch, stage in enumerate(stages) if stage in _ASLEEP]
    period = stages[asleep[0] : asleep[-1] + 1] if asleep else ()

    def minutes(name: str, epochs: int | None, meaning: str) -> Statistic:
        return Statistic(name, None if epochs is None else epochs * _MINUTES, "min", meaning)

    def share(name: str, part: int, whole: int, meaning: str) -> Statistic:
        return Statistic(name, 100 * part / whole if whole else None, "%", meaning)

    wakings = sum(before in _ASLEEP and after == "W" for before, after in pairwise(period))
    return [
        minutes("TIB", len(stages), "Time in bed"),
        minutes("TST", len(asleep), "Total sleep time"),
        minutes("SPT", len(period), "Sleep period"),
        share("SE", len(asleep), len(stages), "Sleep efficiency"),
        share("SME", len(asleep), len(period), "Sleep maintenance"),
        minutes("SOL", asleep[0] if asleep else None, "Sleep latency"),
        minutes("REM_latency", period.index("R") if "R" in period else None, "REM latency"),
        minutes("WASO", period.count("W") if asleep else None, "Waking in the sleep period"),
        Statistic("awakenings", wakings, "", "Awakenings"),
        minutes("W", stages.count("W"), "Waking"),
        *(minutes(name, stages.count(stage), name) for stage, name in _ASLEEP.items()),
        *(
            share(f"%{name}", stages.count(stage), len(asleep), f"{name}, of sleep")
            for stage, name in _ASLEEP.items()
        ),
        minutes("unscored", stages.count(None), "Without a stage"),
    ]
