"""The user's preferences, in one JSON file. Its keys are a released format."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ..atomic import staged
from ..dsp.filters import Band
from ..dsp.saved_montages import find_montage
from ..errors import LoupeError, os_reason
from ..folders import data_folder
from .view import View

_FORMAT_VERSION = 1
_MOST_RECENT = 10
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
        usual, saved = View(), self.get("view", dict[str, Any]())
        try:
            view = replace(
                usual,
                seconds=float(saved["seconds"]),
                paper_speed=saved["paper_speed"] and float(saved["paper_speed"]),
                montage=find_montage(saved["montage"]),
                scales={**usual.scales, **{k: float(v) for k, v in saved["scales"].items()}},
                bands={**usual.bands, **{k: Band(*v) for k, v in saved["bands"].items()}},
                notch=Band(notch=saved["notch"]).notch,
                negative_up=bool(saved["negative_up"]),
                clock_time=bool(saved["clock_time"]),
                lanes=saved["lanes"] and int(saved["lanes"]),
            )
        except (LookupError, TypeError, ValueError, AttributeError):
            return usual
        return (
            view if min(view.seconds, view.paper_speed or 1, *view.scales.values()) > 0 else usual
        )

    def set_view(self, view: View) -> None:
        plain = ("seconds", "paper_speed", "notch", "negative_up", "clock_time", "lanes")
        bands = {kind: [band.highpass, band.lowpass] for kind, band in view.bands.items()}
        others = {"montage": view.montage.name, "scales": dict(view.scales), "bands": bands}
        self.set("view", {name: getattr(view, name) for name in plain} | others)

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
