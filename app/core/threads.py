"""How many threads the numerical libraries may use, which a window and a worker lower."""

from functools import cache
from typing import Any


@cache
def thread_pools() -> Any:
    """Finding the libraries takes longer than a small fit, so it is done once."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def library_threads() -> int:
    return min((pool["num_threads"] for pool in thread_pools().info()), default=1)
