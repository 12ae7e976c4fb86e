"""Settings that are declared once, with unit, range and help.

The flags, the settings form, the pipeline file and the replay script are made from them.
"""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from .errors import LoupeError
from .recording.channels import find_channels
from .recording.model import Channel, Span
from .storage.codec import UnknownContent, built
from .wording import listed

ABOVE_ZERO = math.ulp(0.0)
_KINDS = {bool: "true or false", str: "a text", Span: "two times in seconds"}
AnySettings = TypeVar("AnySettings", bound="Settings")


@dataclass(frozen=True)
class Setting:
    title: str
    """In the form, where "&" marks its key."""
    help: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    """For a list, how many it may hold."""
    step: float = 1.0
    """Of the form's arrows."""
    choices: Mapping[Any, str] | None = None
    """The allowed values, each with its title."""
    unset: str = ""
    """What None or an empty tuple stands for, such as "Off". In place of a number, so does 0."""
    refers_to: Literal["", "channels", "events"] = ""
    """Users name channels, and the review keeps their indices."""
    flag: str = ""
    """Its name on the command line, if that is not the field's."""
    words: Mapping[str, Any] | None = None
    """The command line's words for the values, if those are no texts or numbers."""
    only_with: tuple[Any, ...] = ()
    """Another setting's name, and then the values of it with which this one has an effect."""
    expand: Callable[[Any], Any] | None = None
    """Turns a short form that users may give into the value."""
    type: Any = None
    """The field's, without None. ``declared`` fills in this and the default."""
    default: Any = None

    @property
    def name(self) -> str:
        return self.title.replace("&", "")


def setting(default: Any, title: str, help: str, **details: Any) -> Any:
    """Declare a field of a ``Settings`` class. ``details`` are fields of ``Setting``."""
    return field(default=default, metadata={"setting": Setting(title, help, **details)})


def setting_of(kind: type, name: str, default: Any, **details: Any) -> Any:
    """Declare a field as another class does, but for its default and some ``details``."""
    return field(default=default, metadata={"setting": replace(declared(kind)[name], **details)})


def frequency(default: float | None, title: str, help: str, **details: Any) -> Any:
    """Declare the edge of a filter, which can also be off."""
    return setting(
        default, title, help, **{"unit": "Hz", "low": ABOVE_ZERO, "unset": "Off", **details}
    )


@dataclass(frozen=True, eq=False)
class Settings:
    """A frozen dataclass whose declared fields are checked whenever one is made."""

    def __post_init__(self) -> None:
        for name, declaration in declared(self).items():
            _check(name, declaration, getattr(self, name))
        self.check()

    def check(self) -> None:
        """Raise ``LoupeError`` for what no single range or list of choices can rule out."""


def declared(settings: "Settings | type") -> dict[str, Setting]:
    """Return the settings of a class by their names, in the order of its fields."""
    kind: type = settings if isinstance(settings, type) else type(settings)
    return _declared(kind)


@cache
def _declared(kind: type) -> dict[str, Setting]:
    hints = get_type_hints(kind)
    return {
        f.name: replace(f.metadata["setting"], type=_present(hints[f.name]), default=f.default)
        for f in fields(kind)
        if "setting" in f.metadata
    }


def configured(
    settings: AnySettings, given: Mapping[str, Any], channels: Sequence[Channel] = ()
) -> AnySettings:
    """Return the settings with the values that a user gave, or say what is wrong with those."""
    declarations, hints = declared(settings), get_type_hints(type(settings))
    changes = {}
    for name, value in given.items():
        if name not in declarations:
            allowed = listed(declarations, limit=99, last="or") or "none"
            raise LoupeError(f"There is no setting {name!r}; use {allowed}.")
        try:
            # As it would be read back, or a value of the wrong type would spoil the review's file.
            text = json.dumps(_resolved(declarations[name], value, channels), default=_as_json)
            changes[name] = built(hints[name], json.loads(text))
        except LoupeError:
            raise
        except (TypeError, ValueError, LookupError, UnknownContent) as error:
            raise LoupeError(
                f"A setting has the wrong type or length; check {name}={value!r}, and use "
                f"{_allowed(declarations[name])}."
            ) from error
    return replace(settings, **changes)


def changed_settings(settings: Settings, channels: Sequence[Channel] = ()) -> dict[str, Any]:
    """Return those that differ from their defaults, as ``configured`` takes them."""
    changes = {}
    for name, declaration in declared(settings).items():
        value = getattr(settings, name)
        if value == declaration.default:
            continue
        is_named = declaration.refers_to == "channels" and channels
        if is_named and isinstance(value, tuple):
            value = [channels[index].name for index in value]
        elif is_named and value is not None:
            value = channels[value].name
        elif isinstance(value, Settings):
            value = changed_settings(value)
        changes[name] = value
    return changes


def _present(hint: Any) -> Any:
    if get_origin(hint) is not UnionType:
        return hint
    return next(option for option in get_args(hint) if option is not NoneType)


def _resolved(declaration: Setting, value: Any, channels: Sequence[Channel]) -> Any:
    if declaration.expand:
        value = declaration.expand(value)
    is_many = get_origin(declaration.type) is tuple
    if is_many and declaration.refers_to:
        value = (value,) if isinstance(value, str) else tuple(dict.fromkeys(value or ()))
    if value is None:
        return None
    if isinstance(value, bool) and declaration.type is not bool:
        raise TypeError(value)
    if declaration.refers_to == "channels" and is_many:
        return tuple(dict.fromkeys(find_channels(channels, value)))
    if declaration.refers_to == "channels":
        return find_channels(channels, [value])[0]
    if isinstance(value, Mapping) and not is_dataclass(declaration.type):
        raise TypeError(value)
    if isinstance(value, Mapping) and issubclass(declaration.type, Settings):
        return configured(declaration.type(), value)
    if declaration.unset and declaration.low > 0 and value == 0:
        return None
    return value


def _as_json(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else vars(value)


def _check(name: str, declaration: Setting, value: Any) -> None:
    if value is None:
        return
    if declaration.choices and value not in declaration.choices:
        raise LoupeError(f"There is no {name} {value!r}; use {_allowed(declaration)}.")
    low, high, unit = declaration.low, declaration.high, f" {declaration.unit}".rstrip()
    if declaration.type in (int, float) and not (low <= value <= high and math.isfinite(value)):
        raise LoupeError(
            f"{value:.10g}{unit} is impossible for {name}; use {_allowed(declaration)}."
        )


def _allowed(declaration: Setting) -> str:
    low, high, unit = declaration.low, declaration.high, f" {declaration.unit}".rstrip()
    if declaration.choices:
        return listed(declaration.choices, limit=99, last="or")
    if is_dataclass(declaration.type):
        return f"a table of {listed(field.name for field in fields(declaration.type))}"
    if declaration.type not in (int, float):
        return _KINDS.get(declaration.type, "a list")
    if low == ABOVE_ZERO:
        return "a number above 0" if high == math.inf else f"one above 0 and up to {high:g}"
    if high == math.inf:
        return f"{low:.10g}{unit} or more" if low > -math.inf else "a finite number"
    return f"{low:.10g} to {high:.10g}{unit}"
