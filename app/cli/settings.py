"""Flags that are made from the declaration of settings."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

from ..core.recording.model import Span
from ..core.settings import Setting
from .opening import names

_YES_OR_NO = {"yes": True, "no": False}


def add_settings(parser: ArgumentParser, title: str, settings: Mapping[str, Setting]) -> None:
    add = parser.add_argument_group(title).add_argument
    for name, setting in settings.items():
        flag = setting.flag or name.replace("_", "-")
        # Apart from the other flags, some of which have the name of a setting.
        add(f"--{flag}", dest=f"setting {name}", help=_help(setting), **_form(setting))


def given_settings(arguments: Namespace, settings: Mapping[str, Setting]) -> dict[str, Any]:
    """Return the values of the flags that were given, as ``configured`` takes them."""
    given = {}
    for name, setting in settings.items():
        if (value := getattr(arguments, f"setting {name}")) is not None:
            given[name] = words[value] if (words := _words(setting)) else value
    return given


def _words(setting: Setting) -> Mapping[str, Any] | None:
    return setting.words or (_YES_OR_NO if setting.type is bool else None)


def _form(setting: Setting) -> dict[str, Any]:
    if choices := _words(setting) or setting.choices:
        form = {"choices": list(choices), "type": str if _words(setting) else setting.type}
        return form | {"nargs": "?", "const": "yes"} if choices is _YES_OR_NO else form
    if setting.refers_to == "events":
        return {"action": "append", "metavar": "E"}
    if setting.refers_to == "channels":
        return {"metavar": "NAME"} if setting.type is int else {"type": names, "metavar": "A,B"}
    if setting.type is Span:
        return {"nargs": 2, "type": float, "metavar": ("T1", "T2")}
    if setting.type == tuple[float, ...]:
        return {"nargs": "*", "type": float, "metavar": setting.unit.upper()}
    if setting.type in (int, float):
        return {"type": setting.type, "metavar": setting.unit.upper() or "N"}
    return {"metavar": "VALUE"}


def _help(setting: Setting) -> str:
    parts, default = [f"{setting.name}. {setting.help}"], setting.default
    if setting.low > -math.inf and setting.high < 10_000:
        parts.append(f"{round(setting.low, 6):g} to {setting.high:g}")
    if setting.unset and setting.low > 0:
        parts.append(f"0 is {setting.unset.lower()}")
    if words := _words(setting):
        default = next(word for word, value in words.items() if value == default)
    elif is_dataclass(default):
        default = " ".join(str(value) for value in vars(default).values() if value is not None)
    elif default in (None, ()):
        default = setting.unset[:1].lower() + setting.unset[1:]
    if default != "":
        parts.append(f"default: {default}")
    return "; ".join(parts).replace("%", "%%")
