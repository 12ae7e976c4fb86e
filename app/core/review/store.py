"""The review file: the edits of one recording."""

import json
import sqlite3
from dataclasses import replace
from pathlib import Path

from ..errors import LoupeError
from ..recording.import_options import ImportOptions
from ..recording.recording import Recording
from ..storage.edit_file import EditFile, Identity, connection
from .edits import Edit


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
            raise LoupeError(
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
