"""Writing files so that a failure never leaves half of one under the real name."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import LoupeError, os_reason

PARTIAL_FOLDERS = ".eegloupe-*.partial"


def check_target(target: Path, *, overwrite: bool) -> None:
    """Refuse a target that cannot be written, before any long work starts."""
    if target.is_dir():
        raise LoupeError(f"{target} is a folder; give the name of a file.")
    if not target.parent.is_dir():
        raise LoupeError(f"The folder {target.parent} does not exist; create it or choose another.")
    if target.exists() and not overwrite:
        raise LoupeError(
            f"{target} already exists; choose another name, or replace it with --force "
            "(overwrite=True in Python)."
        )
    with staged(target):
        pass


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LoupeError(
            f"The folder {folder} cannot be created ({os_reason(error)}); choose another."
        ) from error


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Yield a path of the target's name in a hidden folder beside it.

    On success everything written into that folder is moved beside the target. The target
    itself moves last, so a header never appears before the files that it points to.
    """
    folder = None
    try:
        prefix, suffix = PARTIAL_FOLDERS.split("*")
        folder = Path(tempfile.mkdtemp(suffix, prefix, target.parent))
        yield folder / target.name
        written = sorted(folder.iterdir(), key=lambda path: path.name == target.name)
        for path in written:
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        for path in written:
            path.replace(target.parent / path.name)
    except OSError as error:
        raise LoupeError(
            f"{target} cannot be written ({os_reason(error)}); choose another folder or free "
            "some space."
        ) from error
    finally:
        if folder is not None:
            shutil.rmtree(folder, ignore_errors=True)
