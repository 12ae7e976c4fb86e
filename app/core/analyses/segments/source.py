"""The signal that is cut into segments."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...arrays import Floats
from ...dsp.derived import Derived
from ...dsp.filters import Band, breaks_within
from ...errors import LoupeError
from ...recording.model import Channel, Span
from ...recording.spans import without
from ...recording.units import Unit, display_unit
from ...review.segments_edits import SegmentSettings
from ...review.snapshot import Snapshot
from ...wording import length_text, listed

_HIGHPASS, _LOWPASS = 0.4, 70.0
_FEWEST_AVERAGED = 4
_LOWEST_RATE = 60.0
_HUM_SECONDS, _HUM_SHARE = 10, 0.5


@dataclass(frozen=True, eq=False)
class Source:
    snapshot: Snapshot
    picks: list[int]
    matrix: Floats
    """Picks × channels, into the display unit."""
    band: Band
    unit: Unit
    is_averaged: bool
    notices: tuple[str, ...]

    @property
    def sfreq(self) -> float:
        return self.snapshot.recording.sfreq

    @property
    def channels(self) -> list[Channel]:
        return [self.snapshot.channels[pick] for pick in self.picks]

    def signal(self, channel: int | None = None) -> Derived:
        """Of all picks, or of one of them."""
        matrix = self.matrix if channel is None else self.matrix[[self.picks.index(channel)]]
        return self.snapshot.derived(matrix, [self.band] * len(matrix), cleaned=True)

    def stretches(self) -> list[tuple[int, int]]:
        """Return the unbroken runs of samples outside gaps and bad spans."""
        recording, runs = self.snapshot.recording, list[tuple[int, int]]()
        holes = [*recording.gaps, *self.snapshot.annotations().bad_spans]
        for span in without(Span(0, recording.duration), holes):
            first, last = recording.sample_range(*span)
            cuts = [first + at for at in breaks_within(recording, first, last)]
            runs += pairwise([first, *cuts, last])
        return runs

    def hum_notices(self) -> list[str]:
        """Steady hum can make up most of F, and then no change stands out against it."""
        first, last = max(self.stretches(), key=lambda run: run[1] - run[0])
        spare = max(last - first - round(_HUM_SECONDS * self.sfreq), 0) // 2
        slopes = np.nan_to_num(np.diff(self.signal().read(first + spare, last - spare)))
        power = np.abs(np.fft.rfft(slopes)) ** 2
        lines, total = np.fft.rfftfreq(slopes.shape[1], 1 / self.sfreq), power.sum(axis=1)
        return [
            f"Hum at {mains} Hz hides changes of the signal; set a notch for the segments."
            for mains in (50, 60)
            if mains < self.sfreq / 2
            if np.mean(power[:, np.abs(lines - mains) <= 1].sum(axis=1) > _HUM_SHARE * total) > 0.25
        ]


def source_of(snapshot: Snapshot, settings: SegmentSettings) -> Source:
    channels, recording = snapshot.channels, snapshot.recording
    usable = snapshot.usable_channels()
    picks = [index for index in usable if channels[index].sfreq >= _LOWEST_RATE]
    if not picks:
        raise LoupeError(
            f"{recording.name} has no good brain channel of {_LOWEST_RATE:g} Hz or more to cut "
            "into segments; mark one good, or set the channels' types."
        )
    unit = Counter(channels[index].unit for index in picks).most_common(1)[0][0]
    picks = [index for index in picks if channels[index].unit == unit]
    notices = snapshot.cleaning_notices()
    for reason, left_out in (
        ("as bad or unfit", [i for i, c in enumerate(channels) if c.is_brain and i not in usable]),
        ("for another unit or a slow rate", sorted(set(usable) - set(picks))),
    ):
        if left_out:
            notices.append(f"Left out {reason}: {listed(channels[i].name for i in left_out)}.")
    if bad := sum(stop - start for start, stop in snapshot.annotations().bad_spans):
        notices.append(f"Left out as bad spans: {length_text(bad)}.")

    matrix = np.eye(len(channels))
    scalp = [i for i in picks if channels[i].type == "eeg" and not channels[i].bipolar]
    is_averaged = settings.average and len(scalp) >= _FEWEST_AVERAGED
    if is_averaged and len({channels[index].reference for index in scalp}) > 1:
        is_averaged = False
        notices.append("The channels have different references, so each was cut as recorded.")
    if is_averaged:
        matrix[np.ix_(scalp, scalp)] -= 1 / len(scalp)
    band, shown = Band(_HIGHPASS, _LOWPASS, settings.notch), display_unit(unit)
    return Source(
        snapshot,
        picks,
        matrix[picks] / shown.factor,
        band.at_rate(recording.sfreq),
        shown,
        is_averaged,
        tuple(notices),
    )
