"""Signals that are a matrix of a recording's channels, each with its own filter."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import Floats, Mask, mixed
from ..recording.recording import Recording
from .filters import Band, breaks_within, filtered, with_margin


class Upstream(Protocol):
    """Cleaning that is no matrix, and so stands between a recording and a ``Derived``."""

    mixed: Mask
    scales: Floats

    def inputs(self, picks: Sequence[int]) -> list[int]: ...
    def read_samples(self, first: int, last: int, picks: Sequence[int]) -> Floats: ...


class Derived:
    """A page on the screen and a block of an export are both read through this."""

    def __init__(
        self,
        recording: Recording,
        matrix: Floats,
        bands: Sequence[Band] = (),
        before: Upstream | None = None,
    ) -> None:
        self.recording = recording
        self.matrix = matrix
        self.bands = bands
        self._rows_by_band = {
            band: [row for row, other in enumerate(bands) if other == band]
            for band in dict.fromkeys(bands)
        }
        self._margin = max((band.margin(recording.sfreq) for band in bands), default=0)
        used = np.count_nonzero(matrix, axis=0) > 0
        self._before = before
        self._picks = np.flatnonzero(used).tolist()
        self.n_inputs = len(before.inputs(self._picks) if before else self._picks)
        self._weights = matrix[:, self._picks]
        self._only_picks = np.array_equal(self._weights, np.eye(len(matrix)))

    @cached_property
    def halves(self) -> tuple["Derived", "Derived"]:
        """The upper and the lower rows, which two threads can read side by side."""
        middle = len(self.matrix) // 2
        upper, lower = slice(middle), slice(middle, None)
        return (
            Derived(self.recording, self.matrix[upper], self.bands[upper], self._before),
            Derived(self.recording, self.matrix[lower], self.bands[lower], self._before),
        )

    def is_mixed(self, row: int) -> bool:
        """Whether a row is more than one recorded channel, scaled."""
        is_cleaned = self._before is not None and self.matrix[row, self._before.mixed].any()
        return bool(is_cleaned or np.count_nonzero(self.matrix[row]) != 1)

    def main_channel(self, row: int) -> tuple[int, float]:
        """Return the channel that a row is mostly of, and its factor."""
        weights = self.matrix[row] * self._before.scales if self._before else self.matrix[row]
        pick = int(np.abs(weights).argmax())
        return pick, float(weights[pick])

    def read(self, first: int, last: int) -> Floats:
        """Return rows × samples. Enough is read around them that their edges have no transient."""
        recording = self.recording
        begin, end = with_margin(recording, first, last, self._margin)
        data = (self._before or recording).read_samples(begin, end, self._picks)
        if not self._only_picks:
            data = mixed(self._weights, data)
        if not self._margin:
            return data
        keep, breaks = (first - begin, last - begin), breaks_within(recording, begin, end)
        if len(self._rows_by_band) == 1:
            (band,) = self._rows_by_band
            return filtered(data, recording.sfreq, band, keep=keep, breaks=breaks)
        result = np.empty((len(data), last - first))
        for band, rows in self._rows_by_band.items():
            result[rows] = filtered(data[rows], recording.sfreq, band, keep=keep, breaks=breaks)
        return result
