"""What callers may pass."""

import operator
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

from ..core.errors import LoupeError

if TYPE_CHECKING:
    pass

PathLike: TypeAlias = str | os.PathLike[str]


def indices(components: Iterable[int], noun: str = "components") -> tuple[int, ...]:
    try:
        numbers = list(components)
        if any(isinstance(number, bool) for number in numbers):
            raise TypeError
        return tuple(map(operator.index, numbers))
    except TypeError:
        raise LoupeError(f"{components!r} is no list of {noun}; give one like [0, 3].") from None
