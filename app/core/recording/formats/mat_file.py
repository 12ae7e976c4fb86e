"""MAT files. The samples of a large EEGLAB set stay on disk, where SciPy would load them whole."""

import math
import os
import shutil
import struct
import tempfile
import weakref
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ...limits import check_memory
from .data_files import StoredFrames
from .library import reading

LARGE_BYTES = 1 << 24
# The format's numbers for kinds of element and of array.
_MATRIX, _COMPRESSED, _SINGLE, _INT32, _UINT32, _INT8 = 14, 15, 7, 5, 6, 1
_STRUCT_CLASS, _SINGLE_CLASS = 2, 7
_DTYPES = {_SINGLE: "<f4", 9: "<f8", 3: "<i2", _INT32: "<i4"}
_HEAD_BYTES = 128


def read_mat_file(path: Path) -> dict[str, Any]:
    from pymatreader import read_mat

    with reading(path, "a MAT file"):
        if path.suffix.lower() == ".set" and path.stat().st_size > LARGE_BYTES:
            with path.open("rb") as file:
                version = file.read(_HEAD_BYTES)[124:]
            lazily = {b"\0\x01IM": _of_version_5, b"\0\x02IM": _of_hdf5}.get(version)
            if lazily and (content := lazily(path)):
                return content
        check_memory(3 * path.stat().st_size, f"Reading {path.name}", "close other programs")
        return read_mat(path)


def matrix_head(name: str, shape: Sequence[int]) -> bytes:
    """Return what comes before the values of a variable of 32-bit floats."""

    def element(kind: int, content: bytes) -> bytes:
        return struct.pack("<2I", kind, len(content)) + content + bytes(-len(content) % 8)

    size = 4 * math.prod(shape)
    head = element(_UINT32, struct.pack("<2I", _SINGLE_CLASS, 0))
    head += element(_INT32, np.array(shape, "<i4").tobytes()) + element(_INT8, name.encode())
    head += struct.pack("<2I", _SINGLE, size)
    return struct.pack("<2I", _MATRIX, len(head) + size + -size % 8) + head


def _of_hdf5(path: Path) -> dict[str, Any] | None:
    import h5py
    from pymatreader import read_mat

    with h5py.File(path, "r", locking=False) as file:
        key = "EEG/data" if "EEG" in file else "data"
        array = file.get(key)
        if not isinstance(array, h5py.Dataset) or array.ndim != 2 or array.dtype.kind != "f":
            return None
        frames = StoredFrames(path, key, array.dtype.str, array.size)
    content = read_mat(path, ignore_fields=["data"])
    content.get("EEG", content)["data"] = frames
    return content


class _Element(NamedTuple):
    kind: int
    start: int
    """Of its content."""
    size: int
    end: int
    """After any padding."""


def _of_version_5(path: Path) -> dict[str, Any] | None:
    """SciPy reads a copy that has all but the samples."""
    from pymatreader import read_mat

    folder = Path(tempfile.mkdtemp(prefix="eegloupe-"))
    frames = None
    try:
        with path.open("rb") as file, (folder / "rest.mat").open("wb") as rest:
            rest.write(file.read(_HEAD_BYTES))
            for element in _elements(file, _HEAD_BYTES, path.stat().st_size):
                holder, at = path, element.start - 8
                if element.kind == _COMPRESSED and element.size > LARGE_BYTES // 16 and not frames:
                    holder, at = _inflated(file, element, folder / "variable"), 0
                with holder.open("rb") as variable:
                    found = _copy_without_samples(variable, at, rest)
                if found:
                    dtype = _DTYPES[found.kind]
                    frames = StoredFrames(holder, found.start, dtype, found.size // int(dtype[-1]))
        if frames is None:
            return None
        content = read_mat(folder / "rest.mat")
        content.get("EEG", content)["data"] = frames
        return content
    finally:
        if frames:
            weakref.finalize(frames, shutil.rmtree, folder, ignore_errors=True)
        else:
            shutil.rmtree(folder, ignore_errors=True)


def _element(file: BinaryIO, at: int) -> _Element:
    file.seek(at)
    kind, size = struct.unpack("<2I", file.read(8))
    if kind >> 16:  # Up to four bytes share the tag's eight.
        return _Element(kind & 0xFFFF, at + 4, kind >> 16, at + 8)
    return _Element(kind, at + 8, size, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8))


def _elements(file: BinaryIO, at: int, end: int) -> Iterator[_Element]:
    while at + 8 <= end:
        element = _element(file, at)
        if element.start + element.size > end:
            raise ValueError("An element reaches beyond what holds it.")
        yield element
        at = element.end


def _between(file: BinaryIO, first: int, last: int) -> bytes:
    file.seek(first)
    return file.read(last - first)


def _inflated(file: BinaryIO, element: _Element, target: Path) -> Path:
    inflater = zlib.decompressobj()
    with target.open("wb") as copy:
        for first in range(element.start, element.end, 1 << 16):
            copy.write(
                inflater.decompress(_between(file, first, min(first + (1 << 16), element.end)))
            )
    return target


def _copy_without_samples(file: BinaryIO, at: int, rest: BinaryIO) -> _Element | None:
    """Copy one variable, and return where its samples are, if it is ``data`` or has that field."""

    def content(element: _Element) -> bytes:
        return _between(file, element.start, element.start + element.size)

    def values_of(matrix: _Element) -> _Element | None:
        inside = [*_elements(file, matrix.start, matrix.end)]
        is_plain = len(inside) == 4 and inside[3].kind in _DTYPES and inside[3].size > 4
        return inside[3] if is_plain else None

    whole = _element(file, at)
    if whole.start + whole.size > file.seek(0, os.SEEK_END):
        raise ValueError("The variable is cut short.")
    parts = [*_elements(file, whole.start, whole.end)] if whole.kind == _MATRIX else []
    name = content(parts[2]) if len(parts) > 3 else b""
    if name == b"data" and (values := values_of(whole)):
        return values
    if name == b"EEG" and content(parts[0])[0] == _STRUCT_CLASS:
        width, names = int.from_bytes(content(parts[3]), "little"), content(parts[4])
        fields = [names[n : n + width].partition(b"\0")[0] for n in range(0, len(names), width)]
        data = parts[5 + fields.index(b"data")] if b"data" in fields else None
        if data and (values := values_of(data)):
            kept = _between(file, whole.start, data.start - 8) + struct.pack("<2I", _MATRIX, 0)
            kept += _between(file, data.end, whole.end)
            rest.write(struct.pack("<2I", _MATRIX, len(kept)) + kept)
            return values
    rest.write(_between(file, at, whole.end))
    return None
