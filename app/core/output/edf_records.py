"""Cutting a signal into EDF's data records."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ..arrays import Ints
from ..errors import LoupeError
from ..recording.model import Span
from ..recording.spans import merged, without

_LONGEST_SECONDS = 100
_LARGEST_VALUES = 1 << 21
_MOST_RECORDS = 2_000_000
_EXACT = 1e-10


@dataclass(frozen=True, eq=False)
class Records:
    samples: int
    """In each record, at the fastest rate."""
    seconds: Decimal
    runs: list[tuple[int, int]]
    """The first sample and the record count of each unbroken run."""
    filler: list[Span]
    """Samples inside records that were not recorded."""
    rate_error: float
    """Relative, where the header's eight characters cannot give the rate exactly."""

    @property
    def count(self) -> int:
        return sum(count for _, count in self.runs)

    def firsts(self) -> Ints:
        return np.concatenate([first + self.samples * np.arange(n) for first, n in self.runs])


def plan_records(rates: Sequence[float], sfreq: float, length: int, gaps: list[Span]) -> Records:
    """Prefer an exact rate, then records that fit every run exactly, then about a second."""
    recorded = without(Span(0, length), gaps)
    # The file starts with its first record, so a gap before that is kept as filler.
    recorded[0] = Span(0, recorded[0].stop)
    common = math.gcd(*(int(stop - start) for start, stop in recorded))
    most = max(min(int(_LONGEST_SECONDS * sfreq), _LARGEST_VALUES // len(rates)), 1)
    sizes = np.arange(1, most + 1)
    for rate in set(rates):
        shares = sizes * rate / sfreq
        sizes = sizes[np.abs(shares - np.round(shares)) < 1e-6]
    if not len(sizes):
        raise LoupeError("These channels' rates share no record length; export to FIF instead.")
    seconds = sizes / sfreq
    written = np.select(
        [seconds < 10, seconds < 100], [seconds.round(6), seconds.round(5)], seconds.round(4)
    )
    errors = np.abs(written - seconds) / seconds
    fits = (common % sizes == 0) & (length / sizes <= _MOST_RECORDS)
    best = np.lexsort((np.abs(np.log(seconds)), ~fits, np.where(errors < _EXACT, 0, errors)))[0]

    size = int(sizes[best])
    runs: list[tuple[int, int]] = []
    for start, stop in recorded:
        first = int(start)
        if runs and first <= runs[-1][0] + runs[-1][1] * size:
            first = runs.pop()[0]
        runs.append((first, math.ceil((stop - first) / size)))
    covered = [Span(first, first + count * size) for first, count in runs]
    whole = Span(0, covered[-1].stop)
    filler = without(whole, merged([*without(Span(0, length), gaps), *without(whole, covered)]))
    duration = Decimal(f"{written[best]:.6f}").normalize()
    return Records(size, duration, runs, filler, float(errors[best]) * (errors[best] >= _EXACT))
