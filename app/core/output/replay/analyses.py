"""The script's lines that run a review's analyses again."""

from collections.abc import Callable, Iterator
from pathlib import Path

from ...review.snapshot import Snapshot
from .calls import Code

Companion = Callable[[str, Callable[[Path], object]], Code]
"""Takes a file's ending and its writer, and returns the expression for its path."""


def analysis_calls(snapshot: Snapshot, companion: Companion) -> Iterator[str]:
    yield from ()
