"""The review file: the edits of one recording, and where it is kept."""

import hashlib
import json
import sqlite3
from contextlib import suppress
from pathlib import Path

from ..atomic import is_writable
from ..errors import LoupeError, os_reason
from ..folders import data_folder
from ..recording.fingerprint import file_fingerprint
from ..recording.formats.edf import earlier_fingerprints
from ..recording.import_options import ImportOptions, NeedsDetails
from ..recording.load import load_path
from ..recording.recording import Recording
from ..storage.edit_file import EditFile, Identity, connection
from ..wording import listed
from . import reader_edits  # noqa: F401  (its tags must be known to read a review)
from .edits import Edit

SUFFIX = ".loupe"
_MOST_RECORDS_TRIED = 1000


class OtherRecording(LoupeError):
    """The review was made for another recording."""


class Store(EditFile[Edit]):
    """Without ``names_files``, the file does not say in which others the recording goes on."""

    def __init__(self, path: Path, recording: Recording, *, names_files: bool = True) -> None:
        super().__init__(path, "review", Edit)  # type: ignore[type-abstract]
        self._recording, self._names_files = recording, names_files

    def identity(self) -> Identity:
        recording, options = self._recording, self._recording.options
        details = {
            **options.given(),
            **{
                "reading": options.reading,
                "following": options.following if self._names_files else (),
            },
            **{"n_samples": int(recording.n_samples), "signal": recording.signal_digest},
        }
        return Identity(recording.fingerprint, len(recording.channels), json.dumps(details))

    def check_identity(self, stored: Identity) -> None:
        recording, options = self._recording, _options(stored.import_options)
        is_same_file = stored.fingerprint == recording.fingerprint
        if is_same_file and options != recording.options:
            raise LoupeError(
                f"{self.path.name} was made with other import details "
                f"({json.dumps(options.given())}); give the same ones, or rename the review to "
                "start afresh."
            )
        if stored.n_channels == len(recording.channels):
            if is_same_file:
                return
            if options == recording.options and self._has_grown(stored):
                recording.tell("It has grown since its review was saved, which carries on.")
                return
        joined = f", joined with {listed(options.following, limit=3)}" if options.following else ""
        raise OtherRecording(
            f"{self.path.name} was made for another recording{joined}, or this one has changed "
            "since; put the original back, or rename the review to start afresh. Its annotations "
            "can still be imported from it."
        )

    def _has_grown(self, stored: Identity) -> bool:
        recording, details = self._recording, json.loads(stored.import_options)
        if "signal" in details:
            length = details["n_samples"]
            return (
                length < recording.n_samples
                and recording.digest_of_start(length) == details["signal"]
            )
        # Version 1 kept only the file's fingerprint.
        file = recording.data_file if recording.format[:3] in ("EDF", "BDF") else None
        return bool(file and stored.fingerprint in earlier_fingerprints(file, _MOST_RECORDS_TRIED))


def stored_import_options(path: Path) -> ImportOptions:
    """Return how the review's recording was read. What is wrong with the file, ``load`` says."""
    try:
        with connection(path) as database:
            return _options(database.execute("SELECT import_options FROM review").fetchone()[0])
    except (sqlite3.Error, ValueError, TypeError):
        return ImportOptions()


def _options(text: str) -> ImportOptions:
    details = {"reading": 1} | json.loads(text)
    lists = {key: tuple(value) for key, value in details.items() if isinstance(value, list)}
    return ImportOptions(
        **{k: v for k, v in (details | lists).items() if k not in ("n_samples", "signal")}
    )


def review_path(recording: Recording) -> Path | None:
    """Return the file beside the recording, or in the user's folder where that is read-only."""
    if recording.path is None:
        return None
    beside, own = _beside(recording.path), _own_review(recording, recording.path)
    if is_writable(beside.parent) and (beside.exists() or not own.exists()):
        return beside
    try:
        own.parent.mkdir(parents=True, exist_ok=True)
        if beside.is_file() and not own.exists():
            own.write_bytes(beside.read_bytes())
        _pointer(recording.path).write_text(own.name)
    except OSError as error:
        raise LoupeError(
            f"The review can be kept neither beside {recording.name} nor in {own.parent} "
            f"({os_reason(error)}); save it elsewhere."
        ) from error
    return own


def recording_of(path: Path) -> Path:
    """Opening a review means opening the recording beside it."""
    return path.with_suffix("") if path.suffix == SUFFIX and path.with_suffix("").exists() else path


def load_as_reviewed(path: Path, options: ImportOptions | None) -> Recording:
    """Open a recording for the window. A plain file is read as its review remembers it."""
    if options and options.is_given:
        return load_path(path, options, ask=True)
    if (remembered := remembered_options(path)).is_given:
        return load_path(path, remembered)
    try:
        return load_path(path, remembered, ask=True)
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


def _own_review(recording: Recording, path: Path) -> Path:
    """A recording that grows has a new fingerprint, so its review is also noted under its path."""
    own = _in_user_folder(recording.fingerprint)
    with suppress(OSError, ValueError):
        if not own.exists() and (last := own.with_name(_pointer(path).read_text())).is_file():
            Store(last, recording).load()
            return last
    return own


def _pointer(recording: Path) -> Path:
    return data_folder() / "reviews" / f"{hashlib.sha256(bytes(recording)).hexdigest()[:16]}.last"
