"""Counts, lists and times as they read in messages."""

import re
from collections.abc import Iterable


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Return "1 channel" or "3 channels"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], *, limit: int = 6, last: str = "and") -> str:
    """Return "a, b and c", cut short after ``limit`` items."""
    words = [str(item) for item in items]
    if len(words) > limit:
        words = [*words[: limit - 1], f"{len(words) - limit + 1} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def length_text(seconds: float) -> str:
    """Return a duration in its two largest units, such as "2 min 3 s"."""
    if seconds < 60:
        return f"{seconds:.3g} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest} s" if rest else f"{minutes} min"
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def elapsed_text(seconds: float, decimals: int = 0) -> str:
    """Return "m:ss", or "h:mm:ss" from the first hour on."""
    whole, fraction = divmod(round(abs(seconds) * 10**decimals), 10**decimals)
    hours, minutes = divmod(whole // 60, 60)
    head = f"{hours}:{minutes:02}" if hours else str(minutes)
    tail = f".{fraction:0{decimals}}" if decimals else ""
    return f"{'-' if seconds < 0 else ''}{head}:{whole % 60:02}{tail}"


def natural_order(name: str) -> list[str]:
    """Return a key that sorts "run2" before "run10"."""
    return [part.zfill(12) for part in re.split(r"(\d+)", name.lower())]
