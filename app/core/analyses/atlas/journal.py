"""An atlas as its file and its present state."""

import threading
from collections.abc import Callable
from pathlib import Path

from ...errors import LoupeError
from ...storage.edit_file import EditFile
from .edits import AtlasEdit, MoveCursor
from .state import AtlasState, CohortFile, UndoPoint

FILE_NAME = "atlas.loupe"


class Journal:
    """Every edit is saved before it takes effect. Any thread may apply one."""

    def __init__(self, path: Path, *, may_create: bool = True) -> None:
        if not may_create and not path.exists():
            raise LoupeError(f"{path} does not exist; check the name and its folder.")
        self.path = path.absolute()
        self.listeners: list[Callable[[], None]] = []
        self._file = EditFile(self.path, "atlas", AtlasEdit)  # type: ignore[type-abstract]
        self._lock = threading.Lock()
        self.state = AtlasState()
        edits, self._length = self._file.load()
        try:
            for edit in edits:
                self.state = edit.applied_to(self.state)
        except LookupError as error:
            raise self._file.damaged() from error

    @property
    def undoable(self) -> UndoPoint | None:
        state = self.state
        return state.steps[state.cursor - 1] if state.cursor else None

    @property
    def redoable(self) -> UndoPoint | None:
        state = self.state
        return state.steps[state.cursor] if state.cursor < len(state.steps) else None

    def apply(self, edit: AtlasEdit) -> None:
        with self._lock:
            state = edit.applied_to(self.state)
            self._file.save(self._length + 1, self._length, [edit])
            self.state, self._length = state, self._length + 1
        for listener in list(self.listeners):
            listener()

    def undo(self) -> bool:
        return self._move(-1, self.undoable)

    def redo(self) -> bool:
        return self._move(1, self.redoable)

    def path_of(self, source: CohortFile) -> Path:
        moved = self.path.parent / source.relative
        return moved.parent.resolve() / moved.name if moved.exists() else Path(source.path)

    def _move(self, by: int, step: UndoPoint | None) -> bool:
        if step is not None:
            self.apply(MoveCursor(by))
        return step is not None
