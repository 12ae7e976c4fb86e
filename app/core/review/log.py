"""A review as a list of edits and a cursor."""

import getpass
from collections.abc import Callable
from functools import cache
from pathlib import Path

from ..errors import LoupeError
from ..recording.recording import Recording
from . import component_edits, evoked_edits, reference_edits, segments_edits, vigilance_edits  # noqa: F401
from .annotations import AnnotationIndex
from .cleaning import cleaning_of
from .edits import Edit
from .snapshot import Snapshot
from .state import PERSON, Origin, State
from .store import Store


class Log:
    """Every change is saved before it takes effect, so what is shown is what is on disk."""

    def __init__(self, recording: Recording, path: Path | None = None) -> None:
        self.recording = recording
        self.listeners: list[Callable[[Snapshot], None]] = []
        """Each is called after a change, with the snapshot from before it."""
        self._store = Store(path, recording) if path else None
        self._edits, self._cursor = self._store.load() if self._store else ([], 0)
        self._states = [State(recording.channels, (1.0,) * len(recording.channels))]
        self._file_annotations = cache(lambda: AnnotationIndex(recording.annotations))
        try:
            for edit in self._edits:
                self._states.append(edit.applied_to(self._states[-1]))
            self.snapshot = self._snapshot(self._states[self._cursor], None)
        except (ValueError, LookupError) as error:
            assert self._store is not None
            raise self._store.damaged() from error

    @property
    def path(self) -> Path | None:
        return self._store.path if self._store else None

    @property
    def state(self) -> State:
        return self.snapshot.state

    @property
    def edits(self) -> list[Edit]:
        """Those in force, the oldest first."""
        return self._edits[: self._cursor]

    @property
    def undoable(self) -> Edit | None:
        return self._edits[self._cursor - 1] if self._cursor else None

    @property
    def redoable(self) -> Edit | None:
        return self._edits[self._cursor] if self._cursor < len(self._edits) else None

    def apply(self, edit: Edit) -> None:
        snapshot = self._snapshot(edit.applied_to(self.state), self.snapshot)
        if self._store:
            self._store.save(self._cursor + 1, self._cursor, [edit])
        self._edits[self._cursor :] = [edit]
        self._states[self._cursor + 1 :] = [snapshot.state]
        self._show(self._cursor + 1, snapshot)

    def undo(self) -> bool:
        return self._move(self._cursor - 1)

    def redo(self) -> bool:
        return self._move(self._cursor + 1)

    def save_as(self, path: Path) -> None:
        """Write the whole log to a new file, and keep saving there."""
        if path.exists():
            raise LoupeError(
                f"{path.name} already exists, and is never replaced; choose a new name."
            )
        store = Store(path, self.recording)
        store.save(self._cursor, 0, self._edits)
        self._store = store
        self._show(self._cursor, self.snapshot)

    def detach(self) -> None:
        """Go on in memory, and leave the file as it is."""
        self._store = None

    def _move(self, cursor: int) -> bool:
        if not 0 <= cursor <= len(self._edits):
            return False
        snapshot = self._snapshot(self._states[cursor], self.snapshot)
        if self._store:
            self._store.save(cursor)
        self._show(cursor, snapshot)
        return True

    def _show(self, cursor: int, snapshot: Snapshot) -> None:
        before, self.snapshot, self._cursor = self.snapshot, snapshot, cursor
        for listener in list(self.listeners):
            listener(before)

    def _snapshot(self, state: State, before: Snapshot | None) -> Snapshot:
        """Share with the snapshot before whatever is unchanged, so views can tell by identity."""
        removed, added = state.removed_annotations, state.added_annotations
        original = self._file_annotations
        annotations: Callable[[], AnnotationIndex] = cache(
            lambda: original().changed(removed, added)
        )
        cleaning = cleaning_of(state, self.recording)
        if before is not None:
            if (
                before.state.removed_annotations is removed
                and before.state.added_annotations is added
            ):
                annotations = before.annotations
            if cleaning.equals(before.cleaning):
                cleaning = before.cleaning
        return Snapshot(self.recording, state, cleaning, annotations)


@cache
def this_person() -> Origin:
    try:
        return Origin(PERSON, getpass.getuser())
    except (OSError, KeyError):
        return Origin(PERSON)
