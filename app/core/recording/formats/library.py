"""Calling another library's reader, so that its errors and warnings reach the user plainly."""

import atexit
import io
import shutil
import tempfile
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from importlib.util import find_spec
from pathlib import Path

from ...errors import LoupeError, first_line

_HARMLESS = ("naming conventions", "Complex objects (like classes)", "MNE-Python's")
# Stdout and the warning filters belong to the process, so one thread swaps them at a time.
_GLOBAL_STATE = threading.RLock()


def require(path: Path, *modules: str) -> None:
    """Refuse a format whose optional reader is not installed."""
    for module in modules:
        if find_spec(module) is None:
            raise LoupeError(
                f"Reading {path.name} needs the package {module}; install it with "
                f"'pip install {module}', or EEG Loupe with its extra [formats]."
            )


def aliased(path: Path, suffix: str, companions: Mapping[str, Path] | None = None) -> Path:
    """Return the file under the suffix that a reader insists on, with its companions beside it."""
    wanted = {suffix: path, **(companions or {})}
    if all(file == path.with_suffix(ending) for ending, file in wanted.items()):
        return path
    # Readers come back to the file for every page, so the links last as long as the program.
    folder = Path(tempfile.mkdtemp(prefix="eegloupe-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for ending, file in wanted.items():
        link = folder / f"{path.stem}{ending}"
        try:
            link.symlink_to(file.absolute())
        except OSError:  # Windows allows links only to some users.
            shutil.copyfile(file, link)
    return folder / f"{path.stem}{suffix}"


@contextmanager
def silenced() -> Iterator[None]:
    """Some readers print, which would end up among a command's results."""
    with _GLOBAL_STATE, redirect_stdout(io.StringIO()):
        yield


@contextmanager
def reading(path: Path, kind: str) -> Iterator[list[str]]:
    """Yield a list that holds the library's warnings, as notices, once the block ends."""
    notices: list[str] = []
    with silenced(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield notices
        except (LoupeError, MemoryError):
            raise
        except Exception as error:  # Readers fail on damaged files with errors of any type.
            raise LoupeError(
                f"{path.name} cannot be read as {kind} ({first_line(error)}); check that it is "
                "complete, with all its companion files beside it."
            ) from error
    messages = [
        " ".join(str(warning.message).split())
        for warning in caught
        if issubclass(warning.category, RuntimeWarning | UserWarning)
    ]
    notices += [
        f"The {kind} reader says: {message}"
        for message in dict.fromkeys(messages)
        if not any(phrase in message for phrase in _HARMLESS)
    ]
