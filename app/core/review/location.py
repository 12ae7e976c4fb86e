"""Where a recording's review is kept."""

import os
from pathlib import Path

from ..errors import LoupeError, os_reason
from ..folders import data_folder
from ..recording.recording import Recording

SUFFIX = ".loupe"


def review_path(recording: Recording) -> Path | None:
    """Return the file beside the recording, or in the user's folder where that is read-only."""
    if recording.path is None:
        return None
    beside = recording.path.with_name(recording.path.name + SUFFIX)
    own = data_folder() / "reviews" / f"{recording.fingerprint[:16]}{SUFFIX}"
    if _is_writable(beside.parent) and (beside.exists() or not own.exists()):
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


def _is_writable(folder: Path) -> bool:
    # The administrator may write anywhere, but a folder without write bits is meant to stay so.
    return os.access(folder, os.W_OK) and bool(folder.stat().st_mode & 0o222)
