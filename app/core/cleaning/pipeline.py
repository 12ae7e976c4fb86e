"""Fitted steps, run one after another. Pages and exports are both read through this."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Mask, mixed
from ..dsp.derived import Derived
from ..dsp.filters import Band, with_margin
from ..recording.recording import Recording
from .step import Block, Step


class Pipeline:
    """The steps that are matrices and come last are one product, which a montage then joins."""

    def __init__(self, recording: Recording, steps: Sequence[Step] = ()) -> None:
        self._recording, count = recording, len(recording.channels)
        self._stages: list[tuple[Floats, Step]] = []
        """Each step that is no matrix, after the product of the matrices before it."""
        self.matrix: Floats = np.eye(count)
        for step in steps:
            if not (picks := list(step.picks)):
                continue
            if (own := step.matrix()) is None:
                self._stages.append((self.matrix, step))
                self.matrix = np.eye(count)
            else:
                self.matrix[picks] = own @ self.matrix[picks]
        self.mixed: Mask = np.zeros(count, bool)
        """The channels of which ``read_samples`` makes more than a multiple."""
        self.scales: Floats = np.ones(count)
        """That multiple, for the others."""
        for before, step in self._stages:
            self.mixed |= (before != np.diag(before.diagonal())).any(axis=1)
            self.mixed[list(step.picks)] = True
            self.scales *= before.diagonal()

    def equals(self, other: "Pipeline") -> bool:
        if len(self._stages) != len(other._stages) or not np.array_equal(self.matrix, other.matrix):
            return False
        pairs = zip(self._stages, other._stages, strict=True)
        return all(np.array_equal(a[0], b[0]) and a[1].acts_as(b[1]) for a, b in pairs)

    def derived(self, matrix: Floats, bands: Sequence[Band] = ()) -> Derived:
        """Return the signals that ``matrix`` makes of the pipeline's output."""
        return Derived(self._recording, matrix @ self.matrix, bands, self if self._stages else None)

    def read(self, first: int, last: int, picks: Sequence[int]) -> Floats:
        """Return the output of some channels."""
        return self.derived(np.eye(len(self.matrix))[list(picks)]).read(first, last)

    def inputs(self, picks: Sequence[int]) -> list[int]:
        """Return the recorded channels that ``read_samples`` needs for these."""
        needed = np.isin(np.arange(len(self.matrix)), picks)
        for before, step in reversed(self._stages):
            needed[list(step.picks)] |= needed[list(step.picks)].any()
            needed |= (before[needed] != 0).any(axis=0)
        return np.flatnonzero(needed).tolist()

    def read_samples(self, first: int, last: int, picks: Sequence[int]) -> Floats:
        """Return some channels as they are before the last product."""
        recording, inputs = self._recording, self.inputs(picks)
        margin = sum(math.ceil(step.margin * recording.sfreq) for _, step in self._stages)
        begin, end = with_margin(recording, first, last, margin)
        data = recording.read_samples(begin, end, inputs)
        for before, step in self._stages:
            if not np.array_equal(own := before[np.ix_(inputs, inputs)], np.eye(len(inputs))):
                data = mixed(own, data)
            if set(step.picks) <= set(inputs):
                rows = np.searchsorted(inputs, step.picks)
                data[rows] = step.apply(Block(recording, begin, data[rows])).data
        data = data[:, first - begin : last - begin]
        return data[np.searchsorted(inputs, picks)] if len(picks) < len(inputs) else data
