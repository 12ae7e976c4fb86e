"""What callers may pass."""

import operator
import os
from collections.abc import Iterable
from typing import TypeAlias

from ..core.errors import LoupeError
from ..core.recording.channels import find_channels
from ..core.review.component_edits import active_run
from ..core.review.log import Log

PathLike: TypeAlias = str | os.PathLike[str]


def indices(components: Iterable[int], noun: str = "components") -> tuple[int, ...]:
    try:
        numbers = list(components)
        if any(isinstance(number, bool) for number in numbers):
            raise TypeError
        return tuple(map(operator.index, numbers))
    except TypeError:
        raise LoupeError(f"{components!r} is no list of {noun}; give one like [0, 3].") from None


def picks(log: Log, channels: str | Iterable[str]) -> tuple[int, ...]:
    return tuple(find_channels(log.state.channels, channels))


def piece_number(log: Log, piece: int | None) -> int:
    count = len(active_run(log.state).pieces)
    if piece not in range(count) and (piece is not None or count > 1):
        raise LoupeError(f"Say which piece these components are of, with piece=0 to {count - 1}.")
    return int(piece or 0)
