"""The review file: the edits of one recording, and where it is kept."""

import json
import os
import sqlite3
from dataclasses import replace
from pathlib import Path

from ..errors import LoupeError, os_reason
from ..folders import data_folder
from ..recording.fingerprint import file_fingerprint
from ..recording.import_options import ImportOptions, NeedsDetails
from ..recording.load import load_path
from ..recording.recording import Recording
from ..storage.edit_file import EditFile, Identity, connection
from . import reader_edits  # noqa: F401  (its tags must be known to read a review)
from .edits import Edit

SUFFIX = ".loupe"


class OtherRecording(LoupeError):
    """The review was made for another recording."""


class Store(EditFile[Edit]):
    def __init__(self, path: Path, recording: Recording) -> None:
        super().__init__(path, "review", Edit)  # type: ignore[type-abstract]
        self._recording = recording

    def identity(self) -> Identity:
        recording = self._recording
        options = json.dumps(recording.options.given())
        return Identity(recording.fingerprint, len(recording.channels), options)

    def check_identity(self, stored: Identity) -> None:
        own = self.identity()
        is_same_file = stored.fingerprint == own.fingerprint
        if is_same_file and _options(stored.import_options) != self._recording.options:
            raise LoupeError(
                f"{self.path.name} was made with other import details ({stored.import_options}); "
                "give the same ones, or rename the review to start afresh."
            )
        if not is_same_file or stored.n_channels != own.n_channels:
            raise OtherRecording(
                f"{self.path.name} was made for another recording, or this one has changed since; "
                "put the original back, or rename the review to start afresh."
            )


def stored_import_options(path: Path) -> ImportOptions:
    """Return how the review's recording was read. What is wrong with the file, ``load`` says."""
    try:
        with connection(path) as database:
            return _options(database.execute("SELECT import_options FROM review").fetchone()[0])
    except (sqlite3.Error, ValueError, TypeError):
        return ImportOptions()


def _options(text: str) -> ImportOptions:
    options = ImportOptions(**json.loads(text))
    return replace(options, names=tuple(options.names) if options.names else None)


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
    if (remembered := remembered_options(path)).given():
        return load_path(path, remembered)
    try:
        return load_path(path, ask=True)
    except NeedsDetails as question:
        remembered = stored_import_options(_in_user_folder(file_fingerprint(question.data_file)))
        if not remembered.given():
            raise
        return load_path(path, remembered)


def remembered_options(path: Path) -> ImportOptions:
    return stored_import_options(_beside(path.absolute()))


def _beside(recording: Path) -> Path:
    return recording.parent / (recording.name + SUFFIX)


def _in_user_folder(fingerprint: str) -> Path:
    return data_folder() / "reviews" / f"{fingerprint[:16]}{SUFFIX}"
