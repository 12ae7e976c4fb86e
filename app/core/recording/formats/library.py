"""Calling another library's reader. Its errors and warnings reach the user in our own words."""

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

from ...errors import LoupeError, os_reason

# A part of a library's warning, and what a user is told of it; None if it does not concern them.
_WARNINGS = {
    **dict.fromkeys(("naming conventions", "Complex objects (like classes)", "MNE-Python's")),
    **dict.fromkeys(
        ("No info on DataPoints", "Online software filter", "No coordinate information")
    ),
    **dict.fromkeys(
        ("different highpass", "different lowpass", "Not setting position", "Fiducial point")
    ),
    "meas date": "Its start time is not readable, so there is no clock time.",
    "outside data range": "Annotations outside the recorded time were left out.",
    "outside the data range": "Annotations that reached beyond the recording were cut to it.",
    "not unique": "Channels that share a label were numbered.",
    "Internal Active Shielding": "It was recorded with active shielding, and needs MaxFilter.",
    **dict.fromkeys(
        ("not evenly divisible", "larger than file size", "does not match the file size"),
        "Its size does not fit its header; all whole samples are read.",
    ),
}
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
            cause = "it is damaged, or of a kind that is not known"
            if isinstance(error, OSError) and error.strerror:
                cause = f"{Path(error.filename or path).name}: {os_reason(error)}"
            raise LoupeError(
                f"{path.name} cannot be read as {kind} ({cause}); check that it is complete, with "
                "all its companion files beside it."
            ) from error
    unknown = f"It departs from the usual form of {kind}; compare it with the program that made it."
    told = (
        next((text for part, text in _WARNINGS.items() if part in str(warning.message)), unknown)
        for warning in caught
        if issubclass(warning.category, RuntimeWarning | UserWarning)
    )
    notices += filter(None, dict.fromkeys(told))
