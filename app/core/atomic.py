"""Writing files so that a failure never leaves half of one under the real name."""

import errno
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from .errors import LoupeError, os_reason

PARTIAL_FOLDERS = ".eegloupe-*.partial"
_REPLACED_FOLDERS = ".eegloupe-*.replaced"


class AlreadyThere(LoupeError):
    """Another program was the first to write a file."""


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
    with _writing(target):
        _hidden_folder(target.parent, PARTIAL_FOLDERS).rmdir()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LoupeError(
            f"The folder {folder} cannot be created ({os_reason(error)}); choose another."
        ) from error


@dataclass
class _Changes:
    drafts: list[tuple[Path, Path]] = field(default_factory=list)
    """Each hidden folder, with the file that is moved last from it."""
    discarded: list[Path] = field(default_factory=list)
    only_new: set[Path] = field(default_factory=set)


_CHANGES: ContextVar[_Changes | None] = ContextVar("changes", default=None)


@contextmanager
def together() -> Iterator[None]:
    """What is ``staged`` inside appears only at the end: all of it, or none."""
    with _transaction(_CHANGES.get()) as changes:
        token = _CHANGES.set(changes)
        try:
            yield
        finally:
            _CHANGES.reset(token)


@contextmanager
def _transaction(outer: _Changes | None) -> Iterator[_Changes]:
    changes = outer or _Changes()
    try:
        yield changes
        if not outer:
            _commit(changes)
    finally:
        for folder, _ in () if outer else changes.drafts:
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def staged(target: Path, *, overwrite: bool = True, at_once: bool = False) -> Iterator[Path]:
    """Yield a path of the target's name in a hidden folder beside it.

    On success everything written into that folder is moved beside the target. The target
    itself moves last, so a header never appears before the files that it points to.
    Without ``overwrite`` it fails if another program has made one of the files meanwhile.
    ``at_once`` does not wait for the end of ``together``.
    """
    is_alone = at_once or target.parent.match(PARTIAL_FOLDERS)
    with _transaction(None if is_alone else _CHANGES.get()) as changes, _writing(target):
        folder = _hidden_folder(target.parent, PARTIAL_FOLDERS)
        try:
            yield folder / target.name
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        changes.drafts.append((folder, target))
        changes.only_new.update([] if overwrite else [folder])


def discard(path: Path) -> None:
    """Delete a file, if there is one, as a part of what is written ``together``."""
    with _transaction(_CHANGES.get()) as changes:
        changes.discarded.append(path)


@contextmanager
def _writing(target: Path) -> Iterator[None]:
    try:
        yield
    except FileExistsError as error:
        raise AlreadyThere(
            f"{target} has just been written by another program, and was left as it is; choose "
            "another name."
        ) from error
    except OSError as error:
        reason, remedy = os_reason(error), _remedy(target, error)
        raise LoupeError(f"{target} cannot be written ({reason}); {remedy}.") from error


def _remedy(target: Path, error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "free some space, or choose another folder"
    # Windows says no more than "denied" of a file that is open elsewhere.
    if isinstance(error, PermissionError) and target.is_file() and is_writable(target.parent):
        return "close the program that has it open, or choose another name"
    return "choose another folder"


def _hidden_folder(parent: Path, pattern: str) -> Path:
    """Not by ``mkdtemp``, whose files only their owner could open on a Windows share.

    Where writing is denied, it would also try two thousand million names.
    """
    folder = parent / pattern.replace("*", os.urandom(6).hex())
    folder.mkdir()
    return folder


def is_writable(folder: Path) -> bool:
    if sys.platform != "win32":
        # The administrator may write anywhere, but a folder without write bits is meant to stay so.
        return os.access(folder, os.W_OK) and bool(folder.stat().st_mode & 0o222)
    # Windows keeps its rights in lists that ``os.access`` ignores, and a folder's read-only
    # attribute forbids nothing.
    try:
        _hidden_folder(folder, PARTIAL_FOLDERS).rmdir()
    except OSError:
        return False
    return True


def _commit(changes: _Changes) -> None:
    moves = {}
    for folder, target in changes.drafts:
        with _writing(target):
            for draft in sorted(folder.iterdir(), key=lambda path: path.name == target.name):
                with draft.open("rb+") as file:
                    os.fsync(file.fileno())
                moves[target.parent / draft.name] = draft
    earlier = [path for path, draft in moves.items() if draft.parent not in changes.only_new]
    earlier = (
        [*reversed(earlier), *changes.discarded] if len(moves) != 1 or changes.discarded else []
    )
    # Earlier files step aside first, headers before their data. So one that is locked stops the
    # whole before anything is replaced, and a crash never leaves new data under an old header.
    asides: dict[Path, Path] = {}
    with ExitStack() as undo:
        for path in filter(Path.is_file, earlier):
            with _writing(path):
                if path.parent not in asides:
                    asides[path.parent] = _hidden_folder(path.parent, _REPLACED_FOLDERS)
                    undo.callback(_quietly, asides[path.parent].rmdir)
                undo.callback(_quietly, path.replace(asides[path.parent] / path.name).replace, path)
        for path, draft in moves.items():
            with _writing(path):
                (_place_new if draft.parent in changes.only_new else Path.replace)(draft, path)
            undo.callback(_quietly, path.unlink)
        undo.pop_all()
    for folder in asides.values():
        shutil.rmtree(folder, ignore_errors=True)


def _place_new(draft: Path, target: Path) -> None:
    """Renaming would replace a file without a word, where a link fails."""
    try:
        os.link(draft, target)
    except FileExistsError:
        raise
    except OSError:  # FAT and some shares have no links.
        target.touch(exist_ok=False)
        draft.replace(target)


def _quietly(action: Callable[..., object], *arguments: object) -> None:
    with suppress(OSError):
        action(*arguments)
