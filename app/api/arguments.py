"""What callers may pass."""

import operator
import os
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any, TypeAlias, TypeVar

from ..core.errors import LoupeError
from ..core.ica.recipe import Protocol
from ..core.wording import listed

PathLike: TypeAlias = str | os.PathLike[str]
Settings = TypeVar("Settings")


def indices(components: Iterable[int], noun: str = "components") -> tuple[int, ...]:
    try:
        numbers = list(components)
        if any(isinstance(number, bool) for number in numbers):
            raise TypeError
        return tuple(map(operator.index, numbers))
    except TypeError:
        raise LoupeError(f"{components!r} is no list of {noun}; give one like [0, 3].") from None


def configured(defaults: Settings, changes: Mapping[str, Any]) -> Settings:
    """Return the settings with a caller's changes, or say which ones there are."""
    names = [field.name for field in fields(defaults)]  # type: ignore[arg-type]
    if unknown := changes.keys() - names:
        raise LoupeError(
            f"There is no setting {min(unknown)!r}; use {listed(names, limit=99, last='or')}."
        )
    plain = {k: tuple(v) if isinstance(v, list) else v for k, v in changes.items()}
    return replace(defaults, **plain)  # type: ignore[type-var]


def scoped(scope: str, changes: Mapping[str, float] | None = None) -> dict[str, Any]:
    """Return the ``scope`` and the ``protocol`` of a recipe."""
    if scope == "protocol":
        return {"scope": "segment", "protocol": configured(Protocol(), changes or {})}
    if changes:
        raise LoupeError('Changes to the protocol need scope="protocol".')
    return {"scope": scope, "protocol": None}
