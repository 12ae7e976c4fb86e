"""Taking a signal's samples at another rate than the recording's."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..dsp.derived import Derived
from ..dsp.filters import breaks_within, with_margin
from ..dsp.fir import SINC_REACH, interpolated
from ..recording.model import VOLTAGE_TYPES, Channel, blocks
from ..recording.recording import Recording


class NewRate:
    """The step ``resample`` has already removed what the rate cannot hold."""

    def __init__(self, recording: Recording, sfreq: float) -> None:
        self.recording, self.sfreq = recording, sfreq
        self.ratio = recording.sfreq / sfreq
        """The recording's samples in one of the new."""
        self.n_samples = max(round(recording.n_samples / self.ratio), 1)

    def sample_after(self, old: int) -> int:
        """Return the first new sample at or after one of the recording's."""
        return min(math.ceil(old / self.ratio - 1e-6), self.n_samples)

    def read(
        self, signal: Derived, channels: Sequence[Channel], start: float, count: int
    ) -> Floats:
        """``start`` is a place among the recording's samples; ``channels`` describe the rows."""
        recording, data = self.recording, np.empty((len(channels), count))
        held = [row for row, channel in enumerate(channels) if self._is_stepped(channel)]
        for low, high in blocks(0, count, int(recording.block_length() / max(self.ratio, 1))):
            at = np.minimum(start + self.ratio * np.arange(low, high), recording.n_samples - 1e-3)
            begin, end = with_margin(recording, int(at[0]), int(at[-1]) + 1, SINC_REACH + 1)
            old = signal.read(begin, end)
            data[:, low:high] = interpolated(old, at - begin, breaks_within(recording, begin, end))
            data[held, low:high] = old[held][:, (at - begin + 1e-6).astype(int)]
        return data

    def _is_stepped(self, channel: Channel) -> bool:
        """Codes and slow sensors would ring if they were interpolated."""
        is_slow = channel.sfreq < self.recording.sfreq and channel.type not in VOLTAGE_TYPES
        return channel.type == "stim" or is_slow


class Triggers:
    """A trigger channel at the new rate. Every code lasts a sample at least, so none is lost."""

    def __init__(self, rate: NewRate, pick: int) -> None:
        self._rate, recording = rate, rate.recording
        olds, codes, last = [], [], np.inf
        for first, end in blocks(0, recording.n_samples, recording.block_length()):
            values = np.nan_to_num(recording.read_samples(first, end, [pick])[0])
            changes = np.flatnonzero(np.diff(values, prepend=last))
            olds.append(first + changes)
            codes.append(values[changes])
            last = values[-1]
        self.olds: Ints = np.concatenate(olds)
        """The recording's samples at which the code changes."""
        self._codes = np.concatenate(codes)
        self._nearest = np.rint(self.olds / rate.ratio).astype(int)
        self.is_crowded = len(self.olds) > rate.n_samples / 2

    @cached_property
    def news(self) -> Ints:
        """The same changes among the new samples."""
        if self.is_crowded:
            return self._nearest
        turns = np.arange(len(self.olds))
        delayed = np.maximum.accumulate(self._nearest - turns) + turns
        return np.minimum(delayed, self._rate.n_samples - len(turns) + turns)

    def moved(self, change: int) -> int:
        """Return the new sample of one of ``olds``, or of the recording's end."""
        place = self.olds.searchsorted(change)
        return int(self.news[place]) if place < len(self.olds) else self._rate.n_samples

    def notices(self, name: str) -> list[str]:
        if self.is_crowded:
            return [f"{name} changes too often for the new rate, so it has lost some codes."]
        if delay := (self.news - self._nearest)[self._codes != 0].max(initial=0):
            milliseconds = 1000 * delay / self._rate.sfreq
            return [f"Codes that follow closely in {name} are up to {milliseconds:.3g} ms late."]
        return []

    def read(self, first: int, last: int) -> Floats:
        return self._codes[(self.news.searchsorted(np.arange(first, last), "right") - 1).clip(0)]
