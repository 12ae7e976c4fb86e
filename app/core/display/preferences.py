"""The user's preferences, in one JSON file. Its keys are a released format."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ..atomic import staged
from ..errors import LoupeError, os_reason
from ..folders import data_folder
from ..recording.recording import Recording
from .saved_views import UNREADABLE, at_place, habits_of, place_of, with_habits
from .view import View

_FORMAT_VERSION = 1
_MOST_RECENT, _MOST_PLACES = 10, 200
Value = TypeVar("Value")


class Preferences:
    """Keys that this version does not know are kept, and values of the wrong type are ignored."""

    def __init__(self) -> None:
        self._path = data_folder() / "settings.json"
        self._changes: dict[str, Any] = {}
        self.notice: str | None = None
        self._values = self._read()

    def get(self, key: str, default: Value) -> Value:
        value = self._values.get(key)
        kind = int | float if isinstance(default, float) else type(default)
        return value if isinstance(value, kind) else default  # type: ignore[return-value]

    def set(self, key: str, value: object) -> None:
        self._values[key] = self._changes[key] = value

    def save(self) -> None:
        """Write only what this window changed, over what another may have written meanwhile."""
        content = {"version": _FORMAT_VERSION} | self._read() | self._changes
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise LoupeError(f"The settings cannot be saved ({os_reason(error)}).") from error
        with staged(self._path) as draft:
            draft.write_text(json.dumps(content, indent=2), "utf-8")
        self._changes.clear()

    def recent_files(self) -> list[Path]:
        return [Path(name) for name in self.get("recent", list[object]()) if isinstance(name, str)]

    def add_recent(self, path: Path) -> None:
        others = [str(other) for other in self.recent_files() if other != path]
        self.set("recent", [str(path), *others][:_MOST_RECENT])

    def view(self) -> View:
        """Return the way of reading that the user last left."""
        try:
            return with_habits(View(), self.get("view", dict[str, Any]()))
        except UNREADABLE:
            return View()

    def set_view(self, view: View) -> None:
        self.set("view", habits_of(view.after_scoring()))

    def at_last_place(self, view: View, recording: Recording) -> View:
        """Return the view where the user left this recording, or else at its start."""
        view = replace(view, start=0.0, styles={})
        try:
            left = at_place(view, self.get("places", dict[str, Any]())[_key_of(recording)])
        except UNREADABLE:
            return view
        return left if 0 <= left.start < recording.duration else view

    def set_place(self, view: View, recording: Recording) -> None:
        places = self._read().get("places")
        places = places if isinstance(places, dict) else {}
        places.pop(key := _key_of(recording), None)
        latest = [*places.items(), (key, place_of(view.after_scoring()))][-_MOST_PLACES:]
        self.set("places", dict(latest))

    def _read(self) -> dict[str, Any]:
        try:
            content = json.loads(self._path.read_bytes())
            if isinstance(content, dict):
                return content
        except OSError:
            return {}
        except ValueError:
            pass
        aside = self._path.with_suffix(".damaged.json")
        self.notice = f"The settings were damaged, so the defaults apply; the old file is {aside}."
        try:
            self._path.replace(aside)
        except OSError:
            self.notice = "The settings are damaged, so the defaults apply."
        return {}


def _key_of(recording: Recording) -> str:
    return hashlib.sha256(repr((recording.path, recording.sfreq)).encode()).hexdigest()[:16]
