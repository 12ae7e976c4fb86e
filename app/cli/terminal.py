"""Results go to stdout; notices and progress go to stderr."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..core.jobs import Progress


def printable(text: str) -> str:
    """Show control characters from a file as text, so that they cannot steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def tell(notices: Iterable[str]) -> None:
    for notice in notices:
        print(f"Notice: {printable(notice)}", file=sys.stderr)


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """Yield a progress that rewrites one line, where stderr is a terminal."""
    if not sys.stderr.isatty():
        yield Progress()
        return
    shown = ""

    def show(fraction: float, activity: str) -> None:
        nonlocal shown
        line = f"{activity} {fraction:4.0%}"
        if line != shown:
            print(f"\r{line:{len(shown)}}", end="", file=sys.stderr, flush=True)
            shown = line

    try:
        yield Progress(show)
    finally:
        print(f"\r{'':{len(shown)}}\r", end="", file=sys.stderr, flush=True)
