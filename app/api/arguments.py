"""What callers may pass."""

import json
import operator
import os
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any, TypeAlias, TypeVar

from ..core.errors import LoupeError
from ..core.ica.recipe import Protocol
from ..core.recording.channels import find_channels
from ..core.review.component_edits import active_run
from ..core.review.log import Log
from ..core.storage.codec import built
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
    try:
        # As it would be read back, or a value of the wrong type would spoil the review's file.
        return built(
            type(defaults),
            json.loads(
                json.dumps(
                    replace(defaults, **changes),
                    default=lambda v: v.item() if hasattr(v, "item") else vars(v),
                )
            ),
        )  # type: ignore[type-var]
    except LoupeError:
        raise
    except (TypeError, ValueError, LookupError) as error:
        given = ", ".join(f"{name}={value!r}" for name, value in changes.items())
        raise LoupeError(f"A setting has the wrong type or length; check {given}.") from error


def picks(log: Log, channels: str | Iterable[str]) -> tuple[int, ...]:
    return tuple(find_channels(log.state.channels, channels))


def piece_number(log: Log, piece: int | None) -> int:
    count = len(active_run(log.state).pieces)
    if piece not in range(count) and (piece is not None or count > 1):
        raise LoupeError(f"Say which piece these components are of, with piece=0 to {count - 1}.")
    return int(piece or 0)


def scoped(scope: str, changes: Mapping[str, float] | None = None) -> dict[str, Any]:
    """Return the ``scope`` and the ``protocol`` of a recipe."""
    if scope == "protocol":
        return {"scope": "segment", "protocol": configured(Protocol(), changes or {})}
    if changes:
        raise LoupeError('Changes to the protocol need scope="protocol".')
    return {"scope": scope, "protocol": None}
