"""An SQLite database that holds a list of edits, and commits on every one."""

import hashlib
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Generic, NamedTuple
from urllib.parse import quote

from ..atomic import AlreadyThere, staged
from ..errors import LoupeError
from ..version import VERSION
from .codec import Encoded, Stored, UnknownContent, decode, encode
from .migrations import FORMAT_VERSION

_APPLICATION_IDS = {"review": int.from_bytes(b"LOUP"), "atlas": int.from_bytes(b"LOUA")}
_BUSY_SECONDS = 2.0
_SCHEMA = f"""
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE review (
    fingerprint TEXT NOT NULL, n_channels INTEGER NOT NULL, import_options TEXT NOT NULL,
    cursor INTEGER NOT NULL, revision INTEGER NOT NULL
);
CREATE TABLE edits (
    position INTEGER PRIMARY KEY, kind TEXT NOT NULL, body TEXT NOT NULL,
    checksum TEXT NOT NULL, made_at TEXT NOT NULL, made_with TEXT NOT NULL,
    version INTEGER NOT NULL
);
CREATE TABLE arrays (
    position INTEGER NOT NULL, number INTEGER NOT NULL, npy BLOB NOT NULL,
    PRIMARY KEY (position, number)
);
"""


class Identity(NamedTuple):
    """Of the recording that a review belongs to."""

    fingerprint: str = ""
    n_channels: int = 0
    import_options: str = "{}"
    """JSON: how the recording was read, and what tells it once it has grown."""


class EditFile(Generic[Stored]):
    """Holds no connection between calls, and creates its file only with the first edit."""

    def __init__(self, path: Path, kind: str, edit_type: type[Stored]) -> None:
        self.path, self._kind, self._edit_type = path, kind, edit_type
        self._revision: int | None = None

    def identity(self) -> Identity:
        return Identity()

    def check_identity(self, stored: Identity) -> None:
        """Refuse a file that belongs to something else."""

    def load(self) -> tuple[list[Stored], int]:
        """Return the log, and how many of its edits are in force."""
        if not self.path.exists():
            return [], 0
        try:
            with connection(self.path) as database:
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
        self, cursor: int, replacing_from: int | None = None, edits: Sequence[Stored] = ()
    ) -> None:
        """In one transaction, move the cursor and put ``edits`` in place of the log's end."""
        try:
            if self._revision is None:
                self._create(cursor, edits)
                return
            with connection(self.path) as database:
                database.execute("BEGIN IMMEDIATE")
                moved = database.execute(
                    "UPDATE review SET cursor = ?, revision = revision + 1 WHERE revision = ?",
                    (cursor, self._revision),
                )
                if moved.rowcount != 1:
                    raise self._changed_elsewhere()
                if replacing_from is not None:
                    _write(database, replacing_from, edits)
                    database.execute(
                        "UPDATE review SET fingerprint = ?, n_channels = ?, import_options = ?",
                        self.identity(),
                    )
                database.execute("COMMIT")
            self._revision += 1
        except sqlite3.Error as error:
            raise LoupeError(
                f"The edit was not made, because {self.path.name} cannot be saved ({error}); free "
                f"some space or save the {self._kind} elsewhere. Earlier edits are safe."
            ) from error

    def has_changed(self) -> bool:
        """Whether another program has saved since this one read or wrote."""
        try:
            with connection(self.path) as database:
                (revision,) = database.execute("SELECT revision FROM review").fetchone()
        except (sqlite3.Error, TypeError):
            return False
        return bool(revision != self._revision)

    def damaged(self) -> LoupeError:
        return LoupeError(
            f"{self.path.name} is damaged or is no {self._kind}, and was left as it is; restore a "
            "copy, or rename it to start afresh."
        )

    def _create(self, cursor: int, edits: Sequence[Stored]) -> None:
        if self.path.exists():
            raise self._changed_elsewhere()
        identity, mark = self.identity(), f"PRAGMA application_id = {_APPLICATION_IDS[self._kind]}"
        try:
            with (
                staged(self.path, overwrite=False, at_once=True) as draft,
                closing(sqlite3.connect(draft)) as database,
            ):
                database.executescript(f"PRAGMA journal_mode = MEMORY; {mark}; {_SCHEMA}")
                database.execute("INSERT INTO review VALUES (?, ?, ?, ?, 0)", (*identity, cursor))
                _write(database, 0, edits)
                database.commit()
        except AlreadyThere as error:
            raise self._changed_elsewhere() from error
        self._revision = 0

    def _read(self, database: sqlite3.Connection) -> tuple[list[Stored], int]:
        if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_IDS[self._kind]:
            raise self.damaged()
        if (version := _version(database)) > FORMAT_VERSION:
            raise self._too_new()
        *identity, cursor, revision = database.execute("SELECT * FROM review").fetchone()
        self.check_identity(Identity(*identity))
        edits: list[Stored] = []
        columns = f"position, kind, body, checksum, {'version' if version > 1 else 1}"
        rows = database.execute(f"SELECT {columns} FROM edits ORDER BY position")
        for position, tag, body, checksum, written_as in rows.fetchall():
            arrays = "SELECT npy FROM arrays WHERE position = ? ORDER BY number"
            blobs = [blob for (blob,) in database.execute(arrays, (position,))]
            if position != len(edits) or checksum != _checksum(tag, body, blobs):
                raise self.damaged()
            edits.append(decode(Encoded(tag, body, blobs, written_as), self._edit_type))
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
            f"{self.path.name}; open it again, or save this {self._kind} elsewhere."
        )


def kind_of(path: Path) -> str | None:
    """Return "review" or "atlas", by the mark in the file's header."""
    try:
        with path.open("rb") as file:
            mark = int.from_bytes(file.read(72)[68:])
    except OSError:
        return None
    return next((kind for kind, own in _APPLICATION_IDS.items() if own == mark), None)


@contextmanager
def connection(path: Path) -> Iterator[sqlite3.Connection]:
    # "rw" never creates a file. The default rollback journal stays: WAL fails on shares.
    # The empty authority keeps a network share's name in the path, where SQLite needs it.
    address = f"file:///{quote(path.absolute().as_posix().removeprefix('/'))}?mode=rw"
    database = sqlite3.connect(address, timeout=_BUSY_SECONDS, isolation_level=None, uri=True)
    with closing(database):
        yield database


def _version(database: sqlite3.Connection) -> int:
    return database.execute("PRAGMA user_version").fetchone()[0]


def _write(database: sqlite3.Connection, first: int, edits: Sequence[object]) -> None:
    """Earlier rows stay as their release wrote them, each with the version of its format."""
    if _version(database) == 1:
        database.execute("ALTER TABLE edits ADD COLUMN version INTEGER NOT NULL DEFAULT 1")
    database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    database.execute("DELETE FROM edits WHERE position >= ?", (first,))
    database.execute("DELETE FROM arrays WHERE position >= ?", (first,))
    now = datetime.now(UTC).isoformat(timespec="seconds")
    for position, edit in enumerate(edits, first):
        tag, body, blobs, version = encode(edit)
        row = (position, tag, body, _checksum(tag, body, blobs), now, VERSION, version)
        database.execute("INSERT INTO edits VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        numbered = [(position, number, blob) for number, blob in enumerate(blobs)]
        database.executemany("INSERT INTO arrays VALUES (?, ?, ?)", numbered)


def _checksum(tag: str, body: str, blobs: Sequence[bytes]) -> str:
    """SQLite does not notice a flipped bit inside a value, and one in a matrix would be silent."""
    digest = hashlib.sha256(f"{tag}\n{body}".encode())
    for blob in blobs:
        digest.update(blob)
    return digest.hexdigest()
