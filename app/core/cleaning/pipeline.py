"""Fitted steps, run one after another. Pages and exports are both read through this."""

import math
from collections.abc import Sequence
from concurrent.futures import Future

import numpy as np

from ..arrays import Floats, Ints, Mask, mixed
from ..dsp.derived import Derived
from ..dsp.filters import Band, with_margin
from ..recording.recording import Recording
from .step import Block, Step


class Pipeline:
    """The steps that are matrices and come last are one product, which a montage then joins."""

    def __init__(self, recording: Recording, steps: Sequence[Step] = ()) -> None:
        self._recording, count = recording, len(recording.channels)
        self._stages: list[tuple[Floats | None, Step]] = []
        """Each step that is no matrix, after the product of the matrices before it, if any."""
        self._running: dict[tuple[int, ...], Future[Floats]] = {}
        self.matrix: Floats = np.eye(count)
        for step in steps:
            if not step.is_active:
                continue
            picks = list(step.picks)
            if (own := step.matrix()) is None:
                is_plain = np.array_equal(self.matrix, np.eye(count))
                self._stages.append((None if is_plain else self.matrix, step))
                self.matrix = np.eye(count)
            else:
                self.matrix[picks] = own @ self.matrix[picks]
        self.mixed: Mask = np.zeros(count, bool)
        """The channels of which ``read_samples`` makes more than a multiple."""
        self.scales: Floats = np.ones(count)
        """That multiple, for the others."""
        for before, step in self._stages:
            self.mixed[list(step.picks)] = True
            if before is not None:
                self.mixed |= (before != np.diag(before.diagonal())).any(axis=1)
                self.scales *= before.diagonal()

    def equals(self, other: "Pipeline") -> bool:
        if len(self._stages) != len(other._stages) or not np.array_equal(self.matrix, other.matrix):
            return False
        pairs = zip(self._stages, other._stages, strict=True)
        return all(
            np.array_equal(np.asarray(a[0]), np.asarray(b[0])) and a[1].acts_as(b[1])
            for a, b in pairs
        )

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
            if before is not None:
                needed |= (before[needed] != 0).any(axis=0)
        return np.flatnonzero(needed).tolist()

    def read_samples(self, first: int, last: int, picks: Sequence[int]) -> Floats:
        """Return some channels as they are before the last product."""
        inputs = self.inputs(picks)
        # The two halves of a page ask for the same at once, so the second waits for the first.
        key, own = (first, last, *inputs), Future[Floats]()
        if (shared := self._running.setdefault(key, own)) is own:
            try:
                own.set_result(self._run(first, last, inputs))
            except BaseException as error:
                own.set_exception(error)
            del self._running[key]
        return shared.result()[np.searchsorted(inputs, picks)]

    def _run(self, first: int, last: int, inputs: list[int]) -> Floats:
        recording = self._recording
        begin, end = with_margin(recording, first, last, self._margin(first, last))
        data = recording.read_samples(begin, end, inputs)
        for before, step in self._stages:
            if before is not None:
                data = mixed(before[np.ix_(inputs, inputs)], data)
            if set(step.picks) <= set(inputs) and step.acts_in(begin, end):
                rows = _rows(inputs, step.picks)
                own = data[rows]
                cleaned = step.apply(Block(recording, begin, own)).data
                if not (cleaned is own and isinstance(rows, slice)):
                    data[rows] = cleaned
        return data[:, first - begin : last - begin]

    def _margin(self, first: int, last: int) -> int:
        """A step that does not act here needs none."""
        margin = 0
        for _, step in reversed(self._stages):
            if step.acts_in(first - margin, last + margin):
                margin += math.ceil(step.margin * self._recording.sfreq)
        return margin


class Removed:
    """What one pipeline takes away from the output of another, as the input of a ``Derived``."""

    def __init__(self, raw: Pipeline, cleaning: Pipeline) -> None:
        self._raw, self._cleaning = raw, cleaning
        self.mixed: Mask = np.ones(len(raw.matrix), bool)
        self.scales = raw.scales

    def inputs(self, picks: Sequence[int]) -> list[int]:
        return self._cleaning.inputs(picks)

    def read_samples(self, first: int, last: int, picks: Sequence[int]) -> Floats:
        return self._raw.read(first, last, picks) - self._cleaning.read(first, last, picks)


def _rows(held: Sequence[int], wanted: Sequence[int]) -> slice | Ints:
    """A slice if it can be one, as that spares a copy."""
    rows = np.searchsorted(held, wanted)
    return slice(rows[0], rows[-1] + 1) if len(rows) and (np.diff(rows) == 1).all() else rows
