"""What a search finds, and the minute of signal in which it looks."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Ints, Mask
from ...dsp.chunks import Chunk, ChunkPlace, read_chunk
from ...dsp.eye_events import is_one_field
from ...dsp.eye_fields import can_see_blinks, is_near_eyes
from ...dsp.signs import blinking, is_eyes, is_one_electrode
from ...recording.model import Span
from ...review.snapshot import Snapshot
from .leads import SearchLeads

_DOUBT = 1.5
_SLOW_RATE = 62.0
# So many times its mean power lies in the ECG at the beats.
_AT_BEATS = 3.5


class Candidate(NamedTuple):
    kind: str
    span: Span
    odds: float
    """The logarithm of odds, by which candidates are ranked. It is no calibrated probability."""
    channels: tuple[str, ...]
    reason: str
    field: Floats
    """Its size in each channel of the search; with its sign, for a spike."""
    microvolts: float
    """From peak to peak."""
    hertz: float | None = None
    example: float | None = None
    """The time of the example by which a spike was found."""

    @property
    def seconds(self) -> float:
        return self.span.stop - self.span.start


class Minute:
    """A chunk, with what several searches need of it."""

    def __init__(self, snapshot: Snapshot, leads: SearchLeads, place: ChunkPlace) -> None:
        self._snapshot, self.leads = snapshot, leads
        self.chunk: Chunk = leads.read(snapshot, place)
        self.step = max(int(self.chunk.sfreq // _SLOW_RATE), 1)
        """Columns of the chunk in one of ``traces``."""
        self.rate = self.chunk.sfreq / self.step

    @cached_property
    def slow(self) -> Chunk:
        """The traces up to 25 Hz, at ``rate``."""
        data = self.leads.pairs.astype(np.float32) @ self.chunk.band(0.5, 25)[:, :: self.step]
        return Chunk(data, self.rate, self.chunk.place, self.chunk.stride * self.step)

    @cached_property
    def blinking(self) -> Mask:
        return blinking(self.chunk, self.leads.electrodes)

    def time(self, column: float) -> float:
        """Of a column of ``slow``."""
        return self.chunk.place.first / self._snapshot.recording.sfreq + column / self.rate

    def seconds(self, length: float) -> tuple[Floats, Ints]:
        """Return the core's whole seconds, and the first column of a window around each."""
        core, count = self.slow.core, round(length * self.rate)
        times = np.arange(np.ceil(self.time(core.start)), self.time(core.stop))
        firsts = np.rint((times - length / 2 - self.time(0)) * self.rate).astype(int)
        is_inside = (firsts >= 0) & (firsts + count <= len(self.slow))
        return times[is_inside], firsts[is_inside]

    def share_at_beats(self, columns: Ints) -> float:
        """Return the share of the chunk's ``columns`` that lie at a beat of an ECG lead."""
        if self._beats is None:
            return 0.0
        return float(self._beats[columns].mean())

    def follows_heart(self, columns: Ints) -> bool:
        """The pulse reaches the head up to half a second after each beat."""
        delays = range(0, self.chunk.columns(0.5), self.chunk.columns(0.02))
        return any(self.share_at_beats((columns - delay).clip(0)) > 0.8 for delay in delays)

    @cached_property
    def _beats(self) -> Mask | None:
        snapshot = self._snapshot
        picks = [i for i, c in enumerate(snapshot.channels) if c.type == "ecg" and not c.bad][:1]
        if not picks:
            return None
        ecg = read_chunk(
            lambda first, last: np.nan_to_num(snapshot.raw.read(first, last, picks)),
            snapshot.recording,
            self.chunk.place,
        )
        power = ecg.smoothed(ecg.band(8, 30)[0] ** 2, 0.03)
        return ecg.grown(power > _AT_BEATS * power.mean(), 0.03)


def windows_of(data: Floats, firsts: Ints, length: int) -> Floats:
    """Return windows × rows × samples."""
    if not len(firsts):
        return np.zeros((0, len(data), length), data.dtype)
    return sliding_window_view(data, length, axis=1).swapaxes(0, 1)[firsts]


def doubt_about(leads: SearchLeads, field: Floats, cut: Floats | None = None) -> tuple[float, str]:
    """If the field is also an artifact's, return what that takes off the odds, and a sentence.

    ``cut`` is channels × times of a discharge. The eyes keep one field throughout.
    """
    electrodes = leads.electrodes
    if not leads.has_fields:
        return 0.0, ""
    if can_see_blinks(electrodes):
        is_near = is_near_eyes(electrodes, electrodes.from_channels @ field)
        if (is_near or is_eyes(electrodes, field)) and (
            cut is None or is_one_field(electrodes, cut)
        ):
            return _DOUBT, " Its field could also be that of the eyes."
    sizes = np.sort(np.abs(leads.pairs @ field))
    beyond = sizes[:-2].max(initial=0) / max(sizes[-1], 1e-9)
    if is_one_electrode(electrodes, field) or beyond < 0.25:
        return _DOUBT * (2 if beyond < 0.12 else 1), " It is almost all at one electrode."
    return 0.0, ""


def joined(candidates: Iterable[Candidate], within: float, gaps: Iterable[Span]) -> list[Candidate]:
    """Make one of those that follow so closely. The likeliest describes it."""
    found: list[Candidate] = []
    starts = np.array([gap.start for gap in gaps])
    for each in sorted(candidates, key=lambda candidate: candidate.span):
        last = found[-1] if found else None
        if (
            last
            and each.span.start - last.span.stop <= within
            and not ((starts > last.span.start) & (starts < each.span.start)).any()
        ):
            span = Span(last.span.start, max(last.span.stop, each.span.stop))
            found[-1] = max(last, each, key=lambda candidate: candidate.odds)._replace(span=span)
        else:
            found.append(each)
    return found
