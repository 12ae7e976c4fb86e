"""How many threads the numerical libraries may use, which a window and a worker lower."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


@cache
def thread_pools() -> Any:
    """Finding the libraries takes longer than a small fit, so it is done once."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def library_threads() -> int:
    return min((pool["num_threads"] for pool in thread_pools().info()), default=1)


@contextmanager
def one_thread() -> Iterator[None]:
    """For brief products amid other work, after each of which BLAS's threads would wait busily."""
    with thread_pools().limit(limits=1):
        yield
