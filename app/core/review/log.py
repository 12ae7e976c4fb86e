"""A review as a list of edits and a cursor."""

import copy
import getpass
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import accumulate, count
from pathlib import Path
from tempfile import TemporaryDirectory

from ..atomic import staged
from ..errors import LoupeError
from ..ica.runs import PERSON, Origin
from ..recording.annotation_index import AnnotationIndex
from ..recording.import_options import ImportOptions
from ..recording.load import load_path
from ..recording.recording import Recording
from .edits import Edit, Note
from .readings import as_reviewed, edits_for
from .snapshot import Snapshot
from .state import State
from .store import SUFFIX, Store, remembered_options, review_path


class Log:
    """Every change is saved before it takes effect, so what is shown is what is on disk."""

    def __init__(self, recording: Recording, path: Path | None = None) -> None:
        self.recording, self.better_reading = as_reviewed(recording, path)
        """Today's reading of the file, where the review keeps an earlier one that differs."""
        recording = self.recording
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
        place = self._last_decision()
        return self._edits[place] if place >= 0 else None

    @property
    def redoable(self) -> Edit | None:
        return self._edits[self._cursor] if self._cursor < len(self._edits) else None

    def apply(self, *edits: Edit) -> None:
        """Make all of the edits, or none. Each is undone on its own."""
        if not edits:
            return
        added = len(edits)
        if all(isinstance(edit, Note) for edit in edits):  # What was undone can still be redone.
            edits += tuple(self._edits[self._cursor :])
        states = list(accumulate(edits, lambda s, e: e.applied_to(s), initial=self.state))[1:]
        snapshot, cursor = self._snapshot(states[added - 1], self.snapshot), self._cursor + added
        if self._store:
            self._store.save(cursor, self._cursor, edits)
        self._edits[self._cursor :] = edits
        self._states[self._cursor + 1 :] = states
        self._show(cursor, snapshot)

    def copy(self) -> "Log":
        """Return the same review in memory, for edits that are not to be kept."""
        other = copy.copy(self)
        other._store, other.listeners = None, []
        other._edits, other._states = self._edits.copy(), self._states.copy()
        return other

    @contextmanager
    def draft(self) -> Iterator["Log"]:
        """Yield a copy, and take over its new edits unless the block fails or is cancelled."""
        draft = self.copy()
        yield draft
        self.apply(*draft.edits[self._cursor :])

    def undo(self) -> bool:
        return self._move(self._last_decision())

    def redo(self) -> bool:
        cursor = self._cursor + 1
        while cursor < len(self._edits) and isinstance(self._edits[cursor], Note):
            cursor += 1
        return self._move(cursor)

    def reload(self) -> None:
        """Take over what another program has saved meanwhile, if anything."""
        if self._store and self._store.has_changed():
            saved = Log(self.recording, self.path)
            self._store, self._edits, self._states = saved._store, saved._edits, saved._states
            self._show(saved._cursor, saved.snapshot)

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

    def with_better_reading(self) -> tuple["Log", str]:
        """Return the review of ``better_reading`` that takes this one's place, and a notice."""
        if self.better_reading is None or self.path is None:
            raise LoupeError("This recording is already read as well as the program can.")
        edits, notice = edits_for(self.better_reading, self.recording, self.edits, self.state)
        fresh = Log(self.better_reading)
        fresh.apply(*edits)
        numbered = (self.path.with_name(f"{self.path.stem}.old{n or ''}{SUFFIX}") for n in count())
        kept = next(path for path in numbered if not path.exists())
        with TemporaryDirectory() as folder:
            fresh.save_as(written := Path(folder, self.path.name))
            with staged(self.path) as draft:
                shutil.copyfile(self.path, draft.with_name(kept.name))
                shutil.copyfile(written, draft)
        return Log(
            self.better_reading, self.path
        ), f"{notice} The earlier review is now {kept.name}."

    def _last_decision(self) -> int:
        place = self._cursor - 1
        while place >= 0 and isinstance(self._edits[place], Note):
            place -= 1
        return place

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
        return Snapshot.of(self.recording, state, self._annotations(state, before), before)

    def _annotations(self, state: State, before: Snapshot | None) -> Callable[[], AnnotationIndex]:
        """Unchanged ones stay the same object. An index that is in use is only patched."""
        removed, added = state.removed_annotations, state.added_annotations
        base = self._file_annotations
        if before is not None:
            gone = removed.since(before.state.removed_annotations)
            new = added.since(before.state.added_annotations)
            if gone == new == ():
                return before.annotations
            if gone is not None and new is not None and before.annotations.cache_info().currsize:  # type: ignore[attr-defined]
                return cache(partial(before.annotations().changed, gone, new))
        return cache(lambda: base().changed([*removed], [*added]))


@cache
def this_person() -> Origin:
    try:
        return Origin(PERSON, getpass.getuser())
    except (OSError, KeyError):
        return Origin(PERSON)


def stored_edits(recording: Recording, path: Path) -> list[Edit]:
    """Return those in force in another review of the recording."""
    if not path.exists():
        raise LoupeError(f"{path} does not exist; check the name and its folder.")
    return Log(recording, path).edits


def open_as_reviewed(path: Path, options: ImportOptions) -> Log:
    """Open a recording with its review, for work without a window. No question is asked."""
    recording = load_path(path, options if options.is_given else remembered_options(path))
    return Log(recording, review_path(recording))
