"""Refusing recordings and work that are too large, before memory runs out."""

from .errors import LoupeError

MAX_CHANNELS = 4096
MAX_SFREQ = 100_000.0
MAX_DAYS = 31
MAX_ANNOTATIONS = 1_000_000


def check_size(name: str, *, n_channels: int, sfreq: float, duration: float) -> None:
    if not sfreq > 0:
        raise LoupeError(f"{name} has a sampling rate of {sfreq:g} Hz; it must be above zero.")
    for value, limit, unit in (
        (n_channels, MAX_CHANNELS, "channels"),
        (sfreq, MAX_SFREQ, "samples a second"),
        (duration / 86400, MAX_DAYS, "days"),
    ):
        _check(name, value, limit, unit)


def check_annotation_count(name: str, count: int) -> None:
    _check(name, count, MAX_ANNOTATIONS, "annotations")


def _check(name: str, value: float, limit: float, unit: str) -> None:
    if not value <= limit:
        raise LoupeError(
            f"{name} claims {value:,.0f} {unit}, and the limit is {limit:,.0f}; if the file is "
            "not damaged, export a part of it from the program that made it."
        )


def check_memory(needed: float, work: str, remedy: str) -> None:
    import psutil

    free = psutil.virtual_memory().available
    if needed > free:
        raise LoupeError(
            f"{work} needs about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB are "
            f"free; {remedy}."
        )
