"""The two threads that share the work on a page."""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

_Half = TypeVar("_Half")


def page_worker() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1, "pages", _keep_to_alternate_cores, (0,))


def side_by_side(first: Callable[[], _Half], second: Callable[[], _Half]) -> tuple[_Half, _Half]:
    later = _SECOND_THREAD.submit(second)
    try:
        return first(), later.result()
    finally:
        wait([later])  # Even if cancelled, or it would draw into an image that is gone.


def _keep_to_alternate_cores(first: int) -> None:
    """Linux wakes a thread on its waker's core, and moves it later than a page is done."""
    if sys.platform == "linux":
        with suppress(OSError):  # There is one core, or no leave to choose.
            os.sched_setaffinity(0, sorted(os.sched_getaffinity(os.getpid()))[first::2])


_SECOND_THREAD = ThreadPoolExecutor(1, "page halves", _keep_to_alternate_cores, (1,))
