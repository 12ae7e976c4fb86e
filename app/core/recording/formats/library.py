"""Calling another library's reader. Its errors and warnings reach the user in our own words."""

import atexit
import io
import os
import shutil
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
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
    return _linked(wanted, path.stem)


def in_ascii(path: Path, suffix: str, companions: Mapping[str, Path] | None = None) -> Path:
    """Like ``aliased``, for readers written in C, which on Windows fail in a folder "Müller"."""
    if sys.platform != "win32" or str(path.absolute()).isascii():
        return aliased(path, suffix, companions)
    places = tempfile.gettempdir(), os.environ.get("PROGRAMDATA", "")
    if not (usable := [place for place in places if place and place.isascii()]):
        raise LoupeError(
            f"The reader of {path.name} takes only plain letters in a path; copy it to a folder "
            "without accents."
        )
    return _linked({suffix: path, **(companions or {})}, "recording", usable[0])


def _linked(files: Mapping[str, Path], stem: str, parent: str | None = None) -> Path:
    """Return the first of the files, by their suffixes, in a new folder."""
    # Readers come back to the file for every page, so the links last as long as the program.
    folder = Path(tempfile.mkdtemp(prefix="eegloupe-", dir=parent))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for ending, file in files.items():
        link = folder / f"{stem}{ending}"
        if file.is_dir():
            shutil.copytree(file, link, copy_function=_link)
        else:
            _link(file, link)
    return folder / f"{stem}{next(iter(files))}"


def _link(file: Path | str, link: Path | str) -> None:
    with suppress(OSError):  # Windows allows links only to some users.
        Path(link).symlink_to(Path(file).absolute())
    if not Path(link).exists():
        shutil.copyfile(file, link)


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
