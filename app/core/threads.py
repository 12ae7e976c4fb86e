"""How many threads BLAS may use, which a window and a worker lower.

The number belongs to the whole process, and jobs overlap. So the lowest limit that is still held
counts; if each job put back what it had found, it would undo the limits of the others.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

_lock = threading.Lock()
_limits: list[int] = []
_unlimited: dict[str, int] = {}
"""The threads of each library before the first limit."""


@lru_cache(maxsize=1)
def _libraries(_n_modules: int) -> list[Any]:
    """Finding them takes longer than a small fit, so it is done again only after an import."""
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _set_threads(library: Any, count: int) -> None:
    """Since 3.8, threadpoolctl silently ignores every thread but the first that set a number."""
    free = getattr(library, "clear_controlling_thread", lambda force: None)
    free(force=True)
    library.set_num_threads(count)
    free(force=True)


def library_threads() -> int:
    return min((each.num_threads for each in _libraries(len(sys.modules))), default=1)


def limit_threads(most: int) -> Callable[[], None]:
    """Returns the way to lift this limit."""

    def change(edit: Callable[[int], None]) -> None:
        with _lock:
            edit(most)
            for library in _libraries(len(sys.modules)):
                usual = _unlimited.setdefault(library.filepath, library.num_threads)
                if library.num_threads != (wanted := min([usual, *_limits])):
                    _set_threads(library, wanted)
            if not _limits:
                _unlimited.clear()

    change(_limits.append)
    return partial(change, _limits.remove)


@contextmanager
def one_thread() -> Iterator[None]:
    """For brief products amid other work, after each of which BLAS's threads would wait busily."""
    lift = limit_threads(1)
    try:
        yield
    finally:
        lift()
