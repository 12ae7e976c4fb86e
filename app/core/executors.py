"""Where the jobs of a batch run: on threads, in local processes, or on a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from typing import TypeVar

from .errors import LoupeError, first_line
from .jobs import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each needs about half a gigabyte.
MOST_WORKERS = 8
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.1
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def all_cores() -> int:
    from loky import cpu_count

    return min(int(cpu_count()), MOST_WORKERS)


def check_jobs(jobs: int) -> None:
    if jobs < 1:
        raise LoupeError(f"{jobs} jobs are impossible; use 1 or more.")


def spare_cores() -> int:
    return max((os.cpu_count() or 2) - 1, 1)


@contextmanager
def threads(count: int) -> Iterator[Executor]:
    with ThreadPoolExecutor(count, "batch") as executor:
        yield executor


@contextmanager
def workers(jobs: int, scheduler: str | None = None) -> Iterator[Executor]:
    check_jobs(jobs)
    if scheduler is not None:
        chosen = _cluster(scheduler)
    else:
        chosen = threads(1) if jobs == 1 else _processes(jobs)
    with chosen as executor:
        yield executor


def each_outcome(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int,
    scheduler: str | None,
    progress: Progress,
) -> Generator[tuple[Item, Result | BaseException], None, None]:
    """Yield each item as its work ends, with the result or the error, from other processes.

    One that dies takes the whole pool along. What was running is then tried again, each by
    itself, so that only an item that kills its worker twice fails.
    """
    waiting, suspects = deque(items), list[Item]()
    while waiting:
        with (
            _processes(min(jobs, len(waiting)))
            if scheduler is None
            else _cluster(scheduler) as pool
        ):
            at_once = jobs if scheduler is None else len(waiting)
            for item, outcome in _until_broken(work, waiting, pool, at_once, progress):
                if isinstance(outcome, BrokenExecutor):
                    suspects.append(item)
                else:
                    yield item, outcome
    for item in suspects:
        with _processes(1) as pool:
            yield from _until_broken(work, deque([item]), pool, 1, progress)


def _until_broken(
    work: Callable[[Item], Result],
    waiting: deque[Item],
    pool: Executor,
    at_once: int,
    progress: Progress,
) -> Iterator[tuple[Item, Result | BaseException]]:
    running: dict[Future[Result], Item] = {}
    is_broken = False
    try:
        while running or (waiting and not is_broken):
            while waiting and not is_broken and len(running) < at_once:
                item = waiting.popleft()
                try:
                    running[pool.submit(work, item)] = item
                except BrokenExecutor as error:
                    is_broken = True
                    yield item, error
            progress.check()
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                failure = future.exception()
                is_broken |= isinstance(failure, BrokenExecutor)
                yield running.pop(future), failure or future.result()
    finally:
        for future in running:
            future.cancel()


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    """Unlike Python's own pool, loky's neither forks nor runs the calling script once more."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        count, initializer=_end_with, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)  # Workers write nothing that a kill could spoil.


def _end_with(parent_id: int) -> None:
    """Otherwise the workers of a killed run would go on."""
    import signal
    import threading
    import time

    import psutil

    def watch() -> None:
        try:
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_POLL_SECONDS)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent stops them.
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
