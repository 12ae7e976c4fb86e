"""The review file: an SQLite database that commits on every edit."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import quote

from ..atomic import staged
from ..errors import LoupeError
from ..recording.import_options import ImportOptions
from ..recording.recording import Recording
from ..version import VERSION
from .codec import UnknownContent, decode, encode
from .edits import Edit

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"LOUP")
_BUSY_SECONDS = 2.0
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE review (
    fingerprint TEXT NOT NULL, n_channels INTEGER NOT NULL, import_options TEXT NOT NULL,
    cursor INTEGER NOT NULL, revision INTEGER NOT NULL
);
CREATE TABLE edits (
    position INTEGER PRIMARY KEY, kind TEXT NOT NULL, body TEXT NOT NULL,
    checksum TEXT NOT NULL, made_at TEXT NOT NULL, made_with TEXT NOT NULL
);
CREATE TABLE arrays (
    position INTEGER NOT NULL, number INTEGER NOT NULL, npy BLOB NOT NULL,
    PRIMARY KEY (position, number)
);
"""


class Store:
    """Holds no connection between calls, and creates its file only with the first edit."""

    def __init__(self, path: Path, recording: Recording) -> None:
        self.path = path
        self._recording = recording
        self._revision: int | None = None

    def load(self) -> tuple[list[Edit], int]:
        """Return the log, and how many of its edits are in force."""
        if not self.path.exists():
            return [], 0
        try:
            with _connection(self.path) as database:
                database.execute("BEGIN")
                return self._read(database)
        except UnknownContent as error:
            raise self._too_new() from error
        except LoupeError:
            raise
        except sqlite3.OperationalError as error:
            if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) == sqlite3.SQLITE_ERROR:
                raise self.damaged() from error
            raise LoupeError(
                f"{self.path.name} cannot be opened ({error}); check its permissions, and that "
                "no other program holds it."
            ) from error
        except (sqlite3.Error, ValueError, TypeError, LookupError, AttributeError) as error:
            raise self.damaged() from error

    def save(
        self, cursor: int, replacing_from: int | None = None, edits: Sequence[Edit] = ()
    ) -> None:
        """In one transaction, move the cursor and put ``edits`` in place of the log's end."""
        try:
            if self._revision is None:
                self._create(cursor, edits)
                return
            with _connection(self.path) as database:
                database.execute("BEGIN IMMEDIATE")
                moved = database.execute(
                    "UPDATE review SET cursor = ?, revision = revision + 1 WHERE revision = ?",
                    (cursor, self._revision),
                )
                if moved.rowcount != 1:
                    raise self._changed_elsewhere()
                if replacing_from is not None:
                    _write(database, replacing_from, edits)
                database.execute("COMMIT")
            self._revision += 1
        except sqlite3.Error as error:
            raise LoupeError(
                f"The edit was not made, because {self.path.name} cannot be saved ({error}); free "
                "some space or save the review elsewhere. Earlier edits are safe."
            ) from error

    def damaged(self) -> LoupeError:
        return LoupeError(
            f"{self.path.name} is damaged or is no review, and was left as it is; restore a copy, "
            "or rename it to start afresh."
        )

    def _create(self, cursor: int, edits: Sequence[Edit]) -> None:
        if self.path.exists():
            raise self._changed_elsewhere()
        recording = self._recording
        options = json.dumps(recording.options.given())
        identity = (recording.fingerprint, len(recording.channels), options)
        with staged(self.path) as draft, closing(sqlite3.connect(draft)) as database:
            database.executescript(f"PRAGMA journal_mode = MEMORY; {_SCHEMA}")
            database.execute("INSERT INTO review VALUES (?, ?, ?, ?, 0)", (*identity, cursor))
            _write(database, 0, edits)
            database.commit()
        self._revision = 0

    def _read(self, database: sqlite3.Connection) -> tuple[list[Edit], int]:
        if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise self.damaged()
        if database.execute("PRAGMA user_version").fetchone()[0] > FORMAT_VERSION:
            raise self._too_new()
        *identity, options, cursor, revision = database.execute("SELECT * FROM review").fetchone()
        if (
            identity[0] == self._recording.fingerprint
            and _options(options) != self._recording.options
        ):
            raise LoupeError(
                f"{self.path.name} was made with other import details ({options}); give the same "
                "ones, or rename the review to start afresh."
            )
        if identity != [self._recording.fingerprint, len(self._recording.channels)]:
            raise LoupeError(
                f"{self.path.name} was made for another recording, or this one has changed since; "
                "put the original back, or rename the review to start afresh."
            )
        edits: list[Edit] = []
        rows = database.execute("SELECT position, kind, body, checksum FROM edits ORDER BY 1")
        for position, kind, body, checksum in rows.fetchall():
            arrays = "SELECT npy FROM arrays WHERE position = ? ORDER BY number"
            blobs = [blob for (blob,) in database.execute(arrays, (position,))]
            if position != len(edits) or checksum != _checksum(kind, body, blobs):
                raise self.damaged()
            edits.append(decode(kind, body, blobs))
        if not 0 <= cursor <= len(edits):
            raise self.damaged()
        self._revision = revision
        return edits, cursor

    def _too_new(self) -> LoupeError:
        return LoupeError(
            f"{self.path.name} was saved by a newer EEG Loupe than this one ({VERSION}), and was "
            "left as it is; update the program to open it."
        )

    def _changed_elsewhere(self) -> LoupeError:
        return LoupeError(
            f"The edit was not made, because another window or script has changed "
            f"{self.path.name}; open the recording again, or save this review elsewhere."
        )


def stored_import_options(path: Path) -> ImportOptions:
    """Return how the review's recording was read. What is wrong with the file, ``load`` says."""
    try:
        with _connection(path) as database:
            return _options(database.execute("SELECT import_options FROM review").fetchone()[0])
    except (sqlite3.Error, ValueError, TypeError):
        return ImportOptions()


def _options(text: str) -> ImportOptions:
    options = ImportOptions(**json.loads(text))
    return replace(options, names=tuple(options.names) if options.names else None)


@contextmanager
def _connection(path: Path) -> Iterator[sqlite3.Connection]:
    # "rw" never creates a file. The default rollback journal stays: WAL fails on shares.
    # The empty authority keeps a network share's name in the path, where SQLite needs it.
    address = f"file:///{quote(path.absolute().as_posix().removeprefix('/'))}?mode=rw"
    connection = sqlite3.connect(address, _BUSY_SECONDS, isolation_level=None, uri=True)
    with closing(connection):
        yield connection


def _write(database: sqlite3.Connection, first: int, edits: Sequence[Edit]) -> None:
    database.execute("DELETE FROM edits WHERE position >= ?", (first,))
    database.execute("DELETE FROM arrays WHERE position >= ?", (first,))
    now = datetime.now(UTC).isoformat(timespec="seconds")
    for position, edit in enumerate(edits, first):
        kind, body, blobs = encode(edit)
        row = (position, kind, body, _checksum(kind, body, blobs), now, VERSION)
        database.execute("INSERT INTO edits VALUES (?, ?, ?, ?, ?, ?)", row)
        numbered = [(position, number, blob) for number, blob in enumerate(blobs)]
        database.executemany("INSERT INTO arrays VALUES (?, ?, ?)", numbered)


def _checksum(kind: str, body: str, blobs: Sequence[bytes]) -> str:
    """SQLite does not notice a flipped bit inside a value, and one in a matrix would be silent."""
    digest = hashlib.sha256(f"{kind}\n{body}".encode())
    for blob in blobs:
        digest.update(blob)
    return digest.hexdigest()
