"""Where the jobs of a batch run: on threads, in local processes, or on a Dask cluster."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context

from .errors import LoupeError, first_line

_CONNECT_SECONDS = 10


def spare_cores() -> int:
    return max((os.cpu_count() or 2) - 1, 1)


@contextmanager
def threads(count: int) -> Iterator[Executor]:
    with ThreadPoolExecutor(count, "batch") as executor:
        yield executor


@contextmanager
def workers(jobs: int, scheduler: str | None = None) -> Iterator[Executor]:
    if jobs < 1:
        raise LoupeError(f"{jobs} jobs are impossible; use 1 or more.")
    if scheduler is not None:
        chosen = _cluster(scheduler)
    else:
        chosen = threads(1) if jobs == 1 else _processes(jobs)
    with chosen as executor:
        yield executor


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    # Forking would copy the locks of BLAS's threads.
    with ProcessPoolExecutor(count, get_context("spawn"), _end_with_parent) as executor:
        yield executor


def _end_with_parent() -> None:
    """Otherwise the workers of a killed run would wait for ever."""
    import signal
    import threading
    from multiprocessing import parent_process

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise LoupeError(
            "A scheduler needs Dask; install EEG Loupe with its extra [cluster]."
        ) from None
    if not address.strip():
        raise LoupeError("The scheduler's address is empty; give one like tcp://HOST:8786.")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LoupeError(
            f"No Dask scheduler answers at {address} ({first_line(error)}); start one with "
            "'dask scheduler', or check the address."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise LoupeError(
                f"The scheduler at {address} has no worker; start one with 'dask worker'."
            ) from None
        yield client.get_executor(pure=False)
