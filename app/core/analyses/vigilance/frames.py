"""One pass through a recording, which reduces it to half-overlapping frames of a second."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Mask
from ...dsp.filter_design import Design
from ...dsp.filters import Band
from ...dsp.spectra import decibels
from ...jobs import Progress
from ...recording.spans import blocks
from ...review.snapshot import Snapshot
from .leads import Leads

STEP = 0.5
"""Frame k lasts from k steps to k + 2 steps."""
HIGHPASS = 0.5
_HIGHEST = 32
_SLOW = slice(1, 7)
_BLOCK_VALUES = 1 << 20
_BLINK_BAND = Band(1.0, 6.0)
_SMALLEST_BLINK = 40e-6
_MORE_THAN_BEHIND = 2.0


@dataclass(frozen=True, eq=False)
class Frames:
    spectra: Floats
    """Frames × whole hertz from 0: the leads' mean power density."""
    slow: Floats
    """Decibels of delta and theta at the vertex."""
    blinks: Mask
    usable: Mask
    """False where a frame touches a gap, a join or a bad span."""
    has_eyes: bool

    def __len__(self) -> int:
        return len(self.spectra)


def read_frames(
    snapshot: Snapshot, leads: Leads, design: Design | None, progress: Progress
) -> Frames:
    """Blinks come from the signal as recorded, because cleaning takes them out."""
    recording, rows = snapshot.recording, np.eye(len(snapshot.channels))
    sfreq, length = recording.sfreq, round(recording.sfreq)
    starts = np.rint(np.arange(recording.duration / STEP) * STEP * sfreq).astype(int)
    starts = starts[starts + length <= recording.n_samples]
    picks = leads.channels
    behind = [i for i in picks if i not in leads.eyes and not snapshot.channels[i].bad][:1]
    read = list(dict.fromkeys(picks + leads.vertex))
    signal = snapshot.derived(rows[read], [Band(HIGHPASS, design=design)] * len(read), cleaned=True)
    watched = leads.eyes + behind if leads.eyes else []
    eyes = snapshot.derived(rows[watched], [_BLINK_BAND] * len(watched), cleaned=False)

    slowest = min(snapshot.channels[index].sfreq for index in picks)
    highest = int(min(_HIGHEST, slowest / 2, max((design and design.lowpass) or np.inf, 15)))
    taper = np.hanning(length + 1)[:-1]
    waves = taper[:, None] * np.exp(
        -2j * np.pi * np.outer(range(length), range(highest + 1)) / sfreq
    )
    basis = np.hstack([waves.real, waves.imag]) * np.sqrt(2 / (sfreq * taper @ taper))
    spectra, swings = np.empty((len(starts), highest + 1)), np.zeros((len(watched), len(starts)))
    slow, vertex = np.empty(len(starts)), [read.index(index) for index in leads.vertex]
    at_once = max(2 * _BLOCK_VALUES // (length * max(signal.n_inputs, 8)), 64)
    for first, last in progress.each(blocks(0, len(starts), at_once)):
        begin, end = int(starts[first]), int(starts[last - 1]) + length
        at = starts[first:last, None] - begin + np.arange(length)
        parts = (signal.read(begin, end)[:, at] @ basis) ** 2
        powers = parts.reshape(len(read), len(at), 2, -1).sum(axis=2)
        spectra[first:last] = powers[: len(picks)].mean(axis=0)
        slow[first:last] = powers[vertex, :, _SLOW].sum(axis=-1).mean(axis=0)
        if watched:
            middle = at[:, length // 4 : length // 4 + (length + 1) // 2]
            swings[:, first:last] = np.abs(eyes.read(begin, end))[:, middle].max(axis=-1)

    usable = np.isfinite(spectra[:, 0])
    holes = [recording.sample_range(*span) for span in snapshot.annotations().bad_spans]
    for begin, end in (*holes, *((join, join) for join in recording.breaks)):
        usable[np.searchsorted(starts, begin - length + 1) : np.searchsorted(starts, end)] = False
    spectra[~usable] = 0.0
    blinks = _blinks(np.nan_to_num(swings), len(leads.eyes)) if watched else np.zeros_like(usable)
    return Frames(spectra, decibels(np.nan_to_num(slow)), blinks & usable, usable, bool(watched))


def _blinks(swings: Floats, n_eyes: int) -> Mask:
    """A blink is large, and much larger at the eyes than at the back of the head."""
    front = swings[:n_eyes].max(axis=0)
    around = np.pad(front, 1)
    is_peak = (front > around[:-2]) & (front >= around[2:])
    least = np.maximum(_MORE_THAN_BEHIND * swings[n_eyes:].sum(axis=0), _SMALLEST_BLINK)
    quiet = np.quantile(front[front > 0], 0.25) if front.any() else 0.0
    return is_peak & (front > np.maximum(least, 3 * quiet))
