"""The spikes of one example together: their average, its map and dipole, and their counts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, median
from ...dsp.dipoles import Dipole, Head, fit_dipoles, head_of
from ...errors import LoupeError
from ...jobs import Progress
from ...recording.hypnogram import STAGES
from ...recording.model import Span, without
from ...review.snapshot import Snapshot
from .candidate import Candidate
from .leads import SearchLeads
from .spikes import BEFORE

_HOUR, _AVERAGE = 3600.0, "average reference"


@dataclass(frozen=True, eq=False)
class Family:
    """An example, and all like it."""

    example: float
    """The time that was given."""
    leads: SearchLeads
    spikes: tuple[Candidate, ...]
    times: Floats
    """Of ``average``, in seconds from the peak."""
    average: Floats
    """The channels of ``leads`` × times, in µV, as they are referenced in the recording."""
    head: Head | None = None
    dipole: Dipole | None = None
    notices: tuple[str, ...] = ()

    @property
    def field(self) -> Floats:
        """At the peak, against the time before it."""
        waves = self.shown_average
        return waves[:, np.abs(self.times).argmin()] - median(waves[:, self.times < -BEFORE])

    @property
    def reference(self) -> str:
        is_referential = self.leads.has_fields and not self.leads.electrodes.is_bipolar
        return _AVERAGE if is_referential else "as recorded"

    @property
    def shown_average(self) -> Floats:
        """In ``reference``."""
        return self.average - self.average.mean(axis=0) * (self.reference == _AVERAGE)

    def by_size(self) -> Ints:
        """Return the channels' rows, the largest at the peak first."""
        return np.argsort(-np.abs(self.shown_average[:, np.abs(self.times).argmin()]))

    def with_dipole(self, snapshot: Snapshot) -> "Family":
        try:
            head = head_of(snapshot.recording, self.leads.channels, self.leads.picks)
        except LoupeError as error:
            return replace(self, notices=(str(error),))
        (dipole,) = fit_dipoles(head, 1e-6 * self.field[None].astype(float), Progress())
        return replace(self, head=head, dipole=dipole, notices=head.notices)


class Count(NamedTuple):
    spikes: int
    minutes: float
    """That were recorded."""

    @property
    def rate(self) -> float | None:
        """Spikes a minute."""
        return self.spikes / self.minutes if self.minutes else None


class FamilyCounts(NamedTuple):
    """Without those that were dismissed."""

    by_hour: list[Count]
    """From the recording's start."""
    by_stage: dict[str, Count]


def counts_of(snapshot: Snapshot, spikes: Sequence[Candidate]) -> FamilyCounts:
    recording, hypnogram = snapshot.recording, snapshot.annotations().hypnogram
    peaks = [each.span.start + BEFORE for each in spikes]

    def minutes(start: float, stop: float) -> float:
        parts = without(Span(max(start, 0), min(stop, recording.duration)), recording.gaps)
        return sum(last - first for first, last in parts) / 60

    hours, stages = (
        Counter(int(at // _HOUR) for at in peaks),
        Counter(map(hypnogram.stage_at, peaks)),
    )
    lengths = dict.fromkeys(STAGES, 0.0)
    for span, stage in zip(hypnogram.spans, hypnogram.stages, strict=True):
        lengths[stage] += minutes(*span)
    return FamilyCounts(
        [
            Count(hours[hour], minutes(hour * _HOUR, (hour + 1) * _HOUR))
            for hour in range(int(np.ceil(recording.duration / _HOUR)))
        ],
        {stage: Count(stages[stage], length) for stage, length in lengths.items() if length},
    )
