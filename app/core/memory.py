"""Refusing work that would not fit in memory, before it starts."""

from .errors import LoupeError


def check_memory(needed: float, work: str, remedy: str) -> None:
    import psutil

    free = psutil.virtual_memory().available
    if needed > free:
        raise LoupeError(
            f"{work} needs about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB are "
            f"free; {remedy}."
        )
