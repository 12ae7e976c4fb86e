"""Recognizing a recording's files again, and noticing when they change."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..errors import LoupeError, os_reason

_WINDOW = 1 << 16
_WINDOWS = 16


class FileStamp(NamedTuple):
    path: Path
    size: int
    modified: int


def stamp(path: Path) -> FileStamp:
    try:
        status = path.stat()
    except OSError as error:
        raise LoupeError(
            f"{path.name} can no longer be read ({os_reason(error)}); put it back or reconnect "
            "its drive. The review is unharmed."
        ) from error
    return FileStamp(path, status.st_size, status.st_mtime_ns)


def largest_file(files: Iterable[Path]) -> Path:
    """Return the file that holds a recording's samples."""
    return max(files, key=lambda file: stamp(file).size)


def check_unchanged(stamps: Iterable[FileStamp]) -> None:
    for earlier in stamps:
        if stamp(earlier.path) != earlier:
            raise LoupeError(
                f"{earlier.path.name} has changed since it was opened; open it again. The review "
                "is unharmed."
            )


def file_fingerprint(path: Path, size: int | None = None, head: bytes = b"") -> str:
    """Hash the size and evenly spread windows of a file. Reviews store this: never change it.

    ``size`` and ``head`` give that of the file when it was shorter, and began otherwise.
    """
    size = path.stat().st_size if size is None else size
    digest = hashlib.sha256(str(size).encode())
    with path.open("rb") as file:
        for window in range(_WINDOWS):
            at = file.seek(max(size - _WINDOW, 0) * window // (_WINDOWS - 1))
            digest.update(head[at:] + file.read(min(_WINDOW, size))[len(head[at:]) :])
    return digest.hexdigest()
