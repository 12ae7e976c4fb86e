"""A pipeline as TOML: one ``[[step]]`` table for each step, with its ``kind`` and its settings."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self, cast

from ..errors import LoupeError, first_line, os_reason
from ..jobs import Progress
from ..recording.model import Channel
from ..recording.text import decode
from ..registry import STANDARD, STEPS
from ..settings import changed_settings, configured, declared
from ..wording import listed
from .repairing import RepairStep
from .step import Signal, Step, step_class

STANDARD_NAME = "standard"
_EXAMPLE = 'give each step as [[step]], with a line such as kind = "components"'
_STEP_START = re.compile(r"""^\s*\[\[\s*["']?step["']?\s*\]\]|\{\s*kind\b""")


def standard_steps(**settings: Any) -> list[RepairStep]:
    return [cast(RepairStep, configured(step_class(kind)(), settings)) for kind in STANDARD]


class _Entry(NamedTuple):
    kind: str
    settings: Mapping[str, Any]
    lines: range
    """Counted from 1."""


@dataclass(frozen=True)
class PipelineFile:
    """It is checked as far as it can be without a recording. Every error names its line."""

    name: str
    text: str
    entries: tuple[_Entry, ...] = ()

    @classmethod
    def read(cls, path: Path) -> Self:
        """The name "standard" stands for the standard pipeline."""
        if str(path) == STANDARD_NAME:
            return cls.parse(step_text(STANDARD_NAME, {}), STANDARD_NAME)
        try:
            text = decode(path.read_bytes())
        except OSError as error:
            raise LoupeError(
                f"{path.name} cannot be read ({os_reason(error)}); check its name, or use standard."
            ) from error
        return cls.parse(text, path.name)

    @classmethod
    def parse(cls, text: str, name: str) -> Self:
        file = cls(name, re.sub("\r\n?", "\n", text))
        entries: dict[str, _Entry] = {}
        for entry in file._tables():
            for kind in STANDARD if entry.kind == STANDARD_NAME else [entry.kind]:
                if kind in entries:
                    cause = f"The step {kind} comes a second time; give all its settings in one."
                    raise file._error(entry.lines, "kind", cause)
                if kind == "units" and entries:
                    raise file._error(entry.lines, "kind", "The step units must come first.")
                entries[kind] = entry._replace(kind=kind)
                file._step(entries[kind], None)
        return replace(file, entries=tuple(entries.values()))

    def steps(self, channels: Sequence[Channel]) -> list[Step]:
        """Return them, not yet fitted. Settings that are left out have their defaults."""
        return [self._step(entry, channels) for entry in self.entries]

    def check_against(self, signal: Signal) -> None:
        """Refuse what cannot suit this recording, as far as that shows without any long work."""
        for entry, step in zip(self.entries, self.steps(signal.channels), strict=True):
            try:
                if not step.reads_signal:
                    step.fit(signal, Progress())
            except LoupeError as error:
                key = next(iter(entry.settings)) if len(entry.settings) == 1 else "kind"
                raise self._error(entry.lines, key, str(error)) from error

    def _tables(self) -> Iterator[_Entry]:
        try:
            content = tomllib.loads(self.text)
        except ValueError as error:
            cause = first_line(error).replace("end of document", f"line {self._last_line}")
            raise LoupeError(f"{self.name} is no TOML ({cause}); {_EXAMPLE}.") from error
        tables, everywhere = content.pop("step", None), range(1, self._last_line + 1)
        if content:
            key = next(iter(content))
            raise self._error(everywhere, key, f"{key!r} is no step; {_EXAMPLE}.")
        if not tables or not isinstance(tables, list):
            raise self._error(everywhere, "step", f"It holds no step; {_EXAMPLE}.")
        numbered = enumerate(self.text.split("\n"), 1)
        starts = [n for n, line in numbered if _STEP_START.search(line.partition("#")[0])]
        ranges = [*map(range, starts, [*starts[1:], everywhere.stop])]
        for number, table in enumerate(tables):
            lines = ranges[number] if len(ranges) == len(tables) else everywhere
            kind = table.pop("kind", None) if isinstance(table, dict) else None
            if not isinstance(kind, str) or kind not in (*STEPS, STANDARD_NAME):
                cause = "This step has no kind" if kind is None else f"There is no step {kind!r}"
                allowed = listed([*STEPS, STANDARD_NAME], limit=99, last="or")
                raise self._error(lines, "kind", f"{cause}; use {allowed}.")
            yield _Entry(kind, table, lines)

    def _step(self, entry: _Entry, channels: Sequence[Channel] | None) -> Step:
        """Without ``channels``, the settings that name some are left out."""
        step, key = step_class(entry.kind)(), "kind"
        try:
            for key, value in entry.settings.items():
                known = declared(step).get(key)
                if channels is not None or known is None or known.refers_to != "channels":
                    step = configured(step, {key: value}, channels or ())
            key = "kind"
            step.check_complete()
        except LoupeError as error:
            raise self._error(entry.lines, key, str(error)) from error
        return step

    @property
    def _last_line(self) -> int:
        return self.text.rstrip().count("\n") + 1

    def _error(self, lines: range, key: str, cause: str) -> LoupeError:
        """tomllib keeps no places, so the key is looked for among its table's lines."""
        text = [line.partition("#")[0] for line in self.text.split("\n")]
        pattern = re.compile(rf"""(^|[\s\[{{,."']){re.escape(key)}["']?\s*[=\].]""")
        line = next((n for n in lines if pattern.search(text[n - 1])), lines.start)
        return LoupeError(f"Line {line} of {self.name}: {cause}")


def step_text(kind: str, settings: Mapping[str, Any]) -> str:
    lines = (f"{name} = {_toml(value)}\n" for name, value in {"kind": kind, **settings}.items())
    return f"[[step]]\n{''.join(lines)}"


def pipeline_text(steps: Sequence[Step], channels: Sequence[Channel]) -> str:
    return "\n".join(step_text(step.kind, changed_settings(step, channels)) for step in steps)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{name} = {_toml(each)}" for name, each in value.items()) + " }"
    return "0" if value is None else json.dumps(value, ensure_ascii=False)
