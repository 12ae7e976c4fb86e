"""Settings of the interpreter that keep a window responsive beside working threads."""

import ctypes
import gc
import os
import sys
from collections.abc import Callable
from importlib import import_module

from PySide6.QtCore import QObject, QTimer

from ...core.jobs import Progress

# The window's thread waits this long for the interpreter after every call into Qt that lets go.
_SWITCH_SECONDS = 0.0003
# M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD.
_MALLOC_MEGABYTES = {-1: 32, -2: 8, -3: 16}
_COLLECT_MS = 1000
_FULL_COLLECTION_EVERY = 120


def tune_interpreter(parent: QObject, is_busy: Callable[[], object]) -> Callable[[], None]:
    """Returns the way to put everything back."""
    switch_interval, was_collecting = sys.getswitchinterval(), gc.isenabled()
    sys.setswitchinterval(_SWITCH_SECONDS)
    # The collector runs on whichever thread wakes it, and Qt's objects must die on their own.
    gc.disable()
    _keep_freed_memory()
    ticks = 0

    def collect() -> None:
        nonlocal ticks
        ticks += 1
        is_full = ticks >= _FULL_COLLECTION_EVERY and not is_busy()
        ticks *= not is_full
        gc.collect(2 if is_full else 1)

    timer = QTimer(parent, interval=_COLLECT_MS)
    timer.timeout.connect(collect)
    timer.start()

    def restore() -> None:
        timer.stop()
        sys.setswitchinterval(switch_interval)
        if was_collecting:
            gc.enable()

    return restore


def _keep_freed_memory() -> None:
    """glibc hands each page's arrays back to the system, and faults them in again for the next."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for parameter, megabytes in _MALLOC_MEGABYTES.items():
            mallopt(parameter, megabytes << 20)


def warm_up(progress: Progress) -> None:
    """Import what the panels need, off the window's thread, and leave that thread a core."""
    for module in progress.each(("contourpy", "qtawesome", "pyqtgraph", "threadpoolctl")):
        import_module(module)
    import_module("threadpoolctl").threadpool_limits(max((os.cpu_count() or 2) - 1, 1))
