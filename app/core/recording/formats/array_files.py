"""NumPy, MAT and HDF5 files: finding the signal among their variables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...limits import check_memory
from ...wording import listed
from ..text import decode_field
from .library import reading
from .plain import Matrix

_RATES = (
    *("sfreq", "sf", "fs", "srate", "fsample", "rate", "samplerate", "samplingrate"),
    *("samplingfrequency", "samplefrequency"),
)
_NAMES = ("chnames", "channelnames", "chan", "chans", "channels", "labels", "label", "clab")
_UNITS = ("unit", "units")
_TIMES = ("time", "times", "t", "timestamps")
_FEWEST_SAMPLES = 8
_LARGEST_DETAIL = 5000


@dataclass(frozen=True)
class _Dataset:
    """An HDF5 array that stays on disk."""

    path: Path
    key: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def __getitem__(self, index: tuple[slice | int, ...]) -> Floats:
        import h5py

        with reading(self.path, "HDF5"), h5py.File(self.path, "r", locking=False) as file:
            return file[self.key][index]


def numpy_matrix(path: Path, variable: str | None) -> Matrix:
    with reading(path, "NumPy without pickled objects"):
        content = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(content, np.ndarray):
            return _matrix("NumPy", path, {path.stem: content}, variable)
        with content:
            size = sum(member.file_size for member in content.zip.infolist())
            check_memory(size, f"Reading {path.name}", "save the signal alone as .npy")
            variables, pickled = {}, []
            for name in content.files:
                try:
                    variables[name] = content[name]
                except ValueError:
                    pickled.append(name)
    matrix = _matrix("NumPy", path, variables, variable)
    if pickled:
        matrix.notices.append(f"Not read, as pickled objects can run code: {listed(pickled)}.")
    return matrix


def mat_matrix(path: Path, content: Mapping[str, Any], variable: str | None) -> Matrix:
    return _matrix("MAT", path, dict(_flattened(content)), variable)


def hdf5_matrix(path: Path, variable: str | None) -> Matrix:
    import h5py

    variables: dict[str, Any] = {}

    def collect(key: str, node: Any) -> None:
        variables.update({f"{key}/{name}".lstrip("/"): value for name, value in node.attrs.items()})
        if isinstance(node, h5py.Dataset) and node.shape is not None:
            is_small = node.size <= _LARGEST_DETAIL
            variables[key] = node[()] if is_small else _Dataset(path, key, node.shape, node.dtype)

    with reading(path, "HDF5"), h5py.File(path, "r", locking=False) as file:
        collect("", file)
        file.visititems(collect)
    return _matrix("HDF5", path, variables, variable)


def _flattened(struct: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}/")
        elif not name.startswith("__"):
            yield prefix + name, value


def _key(name: str) -> str:
    return name.rpartition("/")[2].lower().replace("_", "")


def _matrix(kind: str, path: Path, variables: Mapping[str, Any], wanted: str | None) -> Matrix:
    shapes = {
        name: tuple(size for size in value.shape if size != 1)
        for name, value in variables.items()
        if isinstance(value, np.ndarray | _Dataset) and value.dtype.kind in "fiu"
        if max(value.shape, default=0) >= _FEWEST_SAMPLES and 0 not in value.shape
    }
    usable = {n: s for n, s in shapes.items() if len(s) <= 2 and _key(n) not in (*_TIMES, *_NAMES)}
    if wanted is not None and wanted not in usable and usable:
        raise LoupeError(f"{path.name} has no signal {wanted!r}; use {listed(usable, last='or')}.")
    deep = [name for name, shape in shapes.items() if len(shape) > 2]
    if not usable:
        cause = f"its {deep[0]} has {len(shapes[deep[0]])} dimensions" if deep else "it has none"
        raise LoupeError(
            f"{path.name} needs an array of channels and samples, and {cause}; save the signal "
            "as one, or save epochs as FIF or EEGLAB."
        )
    by_size = sorted(usable, key=lambda name: -int(np.prod(usable[name])))
    name = wanted or by_size[0]
    # Short lists beside a long signal are its events or positions, and no choice to ask about.
    others_as_large = [
        other for other in by_size if 20 * max(usable[other]) > max(usable[by_size[0]])
    ]
    array = variables[name]
    rows, columns = (*usable[name], 1)[:2]

    def block(down: slice, across: slice) -> Floats:
        spans = iter((down, across))
        part = array[tuple(0 if size == 1 else next(spans) for size in array.shape)]
        return part if columns > 1 else part[:, None]

    matrix = Matrix(kind, [path], (rows, columns), block, variable=name)
    matrix.variables = (
        {n: usable[n] for n in by_size} if len(others_as_large) + len(deep) > 1 else {}
    )
    if len(usable) > 1:
        matrix.notices.append(
            f"The signal is {name}; not read: {listed(n for n in by_size if n != name)}."
        )
    rates = [v for v in _details(variables, name, _RATES) if v.dtype.kind in "fiu" and v.size == 1]
    matrix.sfreq = next((float(rate[0]) for rate in rates if 0 < rate[0] < np.inf), None)
    matrix.names, matrix.units = (
        next(
            (texts for v in _details(variables, name, keys) if len(texts := _texts(v)) in sizes), []
        )
        for keys, sizes in ((_NAMES, (rows, columns)), (_UNITS, (1, rows, columns)))
    )
    return matrix


def _details(variables: Mapping[str, Any], signal: str, keys: tuple[str, ...]) -> list[np.ndarray]:
    """Return the small variables with such a name: the signal's own, then those above it."""
    names = [
        name
        for name, value in variables.items()
        if _key(name) in keys and not isinstance(value, _Dataset)
        if f"/{signal}/".startswith(f"/{name}".rpartition("/")[0] + "/")
    ]
    names.sort(key=lambda name: -name.count("/"))
    values = (variables[name] for name in names)
    return [np.array(v, object if isinstance(v, list) else None).ravel() for v in values]


def _texts(values: np.ndarray) -> list[str]:
    texts = [decode_field(v) if isinstance(v, bytes) else v for v in values.tolist()]
    return [text.strip() for text in texts] if all(isinstance(t, str) for t in texts) else []
