"""The data files that a header points to: finding them, and reading interleaved samples."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ..model import Annotation
from ..source import Events, Header, Source


def sibling(path: Path, *suffixes: str) -> Path | None:
    """Return the file beside ``path`` with its stem and one of the suffixes, in either case."""
    for suffix in suffixes:
        for spelling in (suffix.lower(), suffix.upper()):
            candidate = path.with_suffix(spelling)
            if candidate.is_file():
                return candidate
    return None


def data_file(path: Path, named: str, suffix: str, notices: list[str]) -> Path:
    """Return the file of samples that a header names, or else the one with the header's stem."""
    wanted = path.parent / (Path(named.replace("\\", "/")).name or path.name)
    if wanted.is_file() and wanted.suffix.lower() == suffix:
        return wanted
    own = sibling(path, suffix)
    if own is None:
        raise LoupeError(
            f"{path.name} needs its samples in {wanted.with_suffix(suffix).name}, which is not in "
            "this folder; put that file beside it."
        )
    notices.append(f"{path.name} points to {wanted.name}, which is missing; {own.name} is used.")
    return own


def files_in(folder: Path) -> list[Path]:
    """Return the files of a recording that is a folder."""
    return sorted(path for path in folder.rglob("*") if path.is_file() and path.name[0] != ".")


class StoredFrames:
    """Samples on disk, with all channels of one moment side by side."""

    def __init__(self, path: Path, place: int | str, dtype: str, size: int) -> None:
        """``place`` is an offset in bytes, or the name of an array in HDF5."""
        self._path, self._place, self._dtype, self.size = path, place, np.dtype(dtype), size

    def read(self, count: int, first: int, last: int) -> Floats:
        """Return samples × channels."""
        if isinstance(self._place, str):
            import h5py

            with h5py.File(self._path, "r", locking=False) as file:
                return file[self._place][first:last]
        offset = self._place + first * count * self._dtype.itemsize
        values = np.fromfile(self._path, self._dtype, (last - first) * count, offset=offset)
        return values.reshape(-1, count)


class InterleavedSource(Source):
    def __init__(
        self, header: Header, frames: StoredFrames, annotations: list[Annotation], gain: float = 1.0
    ) -> None:
        self.header = header
        self._frames, self._annotations, self._gain = frames, annotations, gain

    def read(self, picks: Sequence[int], first: int, last: int) -> Floats:
        values = self._frames.read(len(self.header.channels), first, last)
        return self._gain * values.T[list(picks)].astype(float, order="C")

    def read_events(self) -> Events:
        return Events(list(self._annotations))
