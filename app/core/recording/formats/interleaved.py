"""Files that hold one sample of each channel after the other."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ..model import Annotation
from ..source import Events, Header, Source


class InterleavedSource(Source):
    def __init__(
        self,
        header: Header,
        path: Path,
        annotations: list[Annotation],
        *,
        dtype: str,
        offset: int = 0,
        gain: float = 1.0,
    ) -> None:
        self.header = header
        self._path, self._annotations = path, annotations
        self._dtype, self._offset, self._gain = np.dtype(dtype), offset, gain

    def read(self, picks: Sequence[int], first: int, last: int) -> Floats:
        count = len(self.header.channels)
        offset = self._offset + first * count * self._dtype.itemsize
        values = np.fromfile(self._path, self._dtype, (last - first) * count, offset=offset)
        return self._gain * values.reshape(-1, count).T[list(picks)].astype(float, order="C")

    def read_events(self) -> Events:
        return Events(list(self._annotations))
