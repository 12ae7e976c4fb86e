"""Settings of the interpreter that keep a window responsive beside working threads."""

import ctypes
import gc
import sys
import time
from collections.abc import Callable, Sequence
from importlib import import_module

import numpy as np
from PySide6 import QtCore, QtGui, QtWidgets
from PySide6.QtCore import QObject, QTimer

from ...core.cleaning.pipeline_file import standard_steps
from ...core.dsp.derived import Derived
from ...core.executors import spare_cores
from ...core.jobs import Progress
from ...core.recording.model import Span
from ...core.recording.recording import Recording
from ...core.recording.source import ArraySource, Header, StoredChannel, Stretch
from ...core.threads import limit_threads
from ...core.tricks import tricks_allowed
from ..base.theme import Theme
from ..views.paper import Frame, Lane, Sheet
from ..views.polylines import page_image

# The window's thread waits this long for the interpreter after every call into Qt that lets go.
# Windows counts whole milliseconds, and with 0 of them a waiting thread would spin.
_SWITCH_SECONDS = 0.001 if sys.platform == "win32" else 0.0003
# M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD.
_MALLOC_MEGABYTES = {-1: 32, -2: 8, -3: 16}
# Often, as an import makes so many objects in a second that looking through them is a stall.
_COLLECT_MS = 150
_FULL_COLLECTION_EVERY = 800
_SLICE_SECONDS = 0.004


def tune_interpreter(parent: QObject, is_busy: Callable[[], object]) -> Callable[[], None]:
    """Returns the way to put everything back."""
    switch_interval, was_collecting = sys.getswitchinterval(), gc.isenabled()
    if tricks_allowed():
        sys.setswitchinterval(_SWITCH_SECONDS)
    # The collector runs on whichever thread wakes it, and Qt's objects must die on their own.
    gc.disable()
    ticks = 0

    def collect() -> None:
        nonlocal ticks
        ticks += 1
        is_full = ticks >= _FULL_COLLECTION_EVERY and not is_busy()
        if is_full:
            ticks = 0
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


def keep_freed_memory() -> None:
    """glibc hands each page's arrays back to the system, and faults them in again for the next.

    This cannot be undone, so it is for the program's own process alone, and never a script's.
    """
    if sys.platform != "linux" or not tricks_allowed():
        return
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        for parameter, megabytes in _MALLOC_MEGABYTES.items():
            mallopt(parameter, megabytes << 20)


def use_own_icons() -> None:
    """Qt searches the desktop's themes for a tenth of a second before it takes its style's icon."""
    QtGui.QIcon.setThemeSearchPaths([":/icons"])


def warm_up(modules: Sequence[str], undo: list[Callable[[], None]], progress: Progress) -> None:
    """Import what the panels need, off the window's thread, and leave that thread a core."""
    for module in progress.each(("contourpy", "qtawesome", "pyqtgraph", "psutil", *modules)):
        import_module(module)
    standard_steps()  # It imports them.
    undo.append(limit_threads(spare_cores()))


def create_page_types(theme: Theme) -> None:
    """Draw a tiny page, which uses every type that the page's thread will."""
    header = Header("", [StoredChannel("ECG", "V", 1)], [Stretch(0, 0, 2)])
    signal = Derived(Recording(ArraySource(header, np.zeros((1, 2)))), np.eye(1))
    frame, lanes = Frame(300, 40, 5, 20, Span(0, 1)), (Lane("", theme.ink, 1),)
    for ratio in (1, 2):
        page_image(Sheet(frame, lanes, theme, False, signal, None, ratio), Progress())


def create_all_types(parent: QtCore.QObject, then: Callable[[], object]) -> None:
    """In slices between events, so that the window stays quick meanwhile."""
    pending = [(module, name) for module in (QtWidgets, QtGui, QtCore) for name in dir(module)]

    def go_on() -> None:
        end = time.perf_counter() + _SLICE_SECONDS
        while pending and time.perf_counter() < end:
            getattr(*pending.pop())
        QtCore.QTimer.singleShot(0, parent, go_on if pending else then)

    go_on()
