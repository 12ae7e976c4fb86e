"""The rate and the gaps that a time stamp for each sample implies."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ..source import Run
from ..timeline import runs_from_onsets

# Wireless headsets stamp samples as they arrive, in bunches; only a longer silence is a gap.
_SHORTEST_PAUSE = 0.5


@dataclass(frozen=True, eq=False)
class Clock:
    times: Floats
    breaks: list[int]
    """The samples that come after a gap."""
    rate: float

    def runs(self, sfreq: float) -> list[Run]:
        stored = [0, *self.breaks]
        firsts = [round((self.times[at] - self.times[0]) * sfreq) for at in stored]
        return runs_from_onsets(stored, firsts, len(self.times))


def read_clock(times: Floats, name: str) -> Clock:
    steps = np.diff(times)
    if not len(steps) or not np.isfinite(steps).all() or not 0 < times[-1] - times[0] < 1e9:
        raise LoupeError(
            f"The times in {name} are missing in places or do not rise; correct them, or remove "
            "their column."
        )
    usual = float(np.median(steps))
    is_even = usual > 0 and np.mean(np.abs(steps - usual) <= 0.51 * usual) >= 0.9
    longest = 1.6 * usual if is_even else max(_SHORTEST_PAUSE, 5 * usual)
    if is_even and np.mean(steps > longest) > 0.02 and len(steps) > 100:
        longest = 2.6 * usual  # Stamps that are rounded to about one step.
    if steps.min() < -longest:
        raise LoupeError(
            f"The times in {name} run backward after sample {int(steps.argmin()) + 1}; split it "
            "there, or remove their column."
        )
    within = steps[steps <= longest]
    if not within.sum() > 0:
        raise LoupeError(f"The times in {name} give no sampling rate; remove their column.")
    rate = len(within) / float(within.sum())
    breaks = (np.flatnonzero(steps > longest) + 1).tolist()
    # Each run's length is uncertain by the rounding of its two ends.
    doubt = max(float(np.ptp(within)) * (len(breaks) + 1) / float(within.sum()), 1e-9)
    candidates = (round(rate, digits) for digits in range(7))
    plainest = next((r for r in candidates if abs(r - rate) <= min(doubt, 0.01) * rate), rate)
    return Clock(times, breaks, plainest)
