"""Where a recording's review is kept."""

import os
from pathlib import Path

from ..errors import LoupeError, os_reason
from ..folders import data_folder
from ..recording.fingerprint import file_fingerprint
from ..recording.import_options import ImportOptions, NeedsDetails
from ..recording.load import load_path
from ..recording.recording import Recording
from .log import Log
from .store import stored_import_options

SUFFIX = ".loupe"


def review_path(recording: Recording) -> Path | None:
    """Return the file beside the recording, or in the user's folder where that is read-only."""
    if recording.path is None:
        return None
    beside, own = _beside(recording.path), _in_user_folder(recording.fingerprint)
    if is_writable(beside.parent) and (beside.exists() or not own.exists()):
        return beside
    try:
        own.parent.mkdir(parents=True, exist_ok=True)
        if beside.is_file() and not own.exists():
            own.write_bytes(beside.read_bytes())
    except OSError as error:
        raise LoupeError(
            f"The review can be kept neither beside {recording.name} nor in {own.parent} "
            f"({os_reason(error)}); save it elsewhere."
        ) from error
    return own


def is_writable(folder: Path) -> bool:
    # The administrator may write anywhere, but a folder without write bits is meant to stay so.
    return os.access(folder, os.W_OK) and bool(folder.stat().st_mode & 0o222)


def recording_of(path: Path) -> Path:
    """Opening a review means opening the recording beside it."""
    return path.with_suffix("") if path.suffix == SUFFIX and path.with_suffix("").exists() else path


def load_as_reviewed(path: Path, options: ImportOptions | None) -> Recording:
    """Open a recording for the window. A plain file is read as its review remembers it."""
    if options and options.given():
        return load_path(path, options, ask=True)
    if (remembered := _remembered(path)).given():
        return load_path(path, remembered)
    try:
        return load_path(path, ask=True)
    except NeedsDetails as question:
        remembered = stored_import_options(_in_user_folder(file_fingerprint(question.data_file)))
        if not remembered.given():
            raise
        return load_path(path, remembered)


def open_as_reviewed(path: Path, options: ImportOptions) -> Log:
    """Open a recording with its review, for work without a window. No question is asked."""
    recording = load_path(path, options if options.given() else _remembered(path))
    return Log(recording, review_path(recording))


def _remembered(path: Path) -> ImportOptions:
    return stored_import_options(_beside(path.absolute()))


def _beside(recording: Path) -> Path:
    return recording.parent / (recording.name + SUFFIX)


def _in_user_folder(fingerprint: str) -> Path:
    return data_folder() / "reviews" / f"{fingerprint[:16]}{SUFFIX}"
