"""Creating Qt's Python types on the window's thread, before a worker needs them.

PySide makes each type when it is first used, and crashes if two threads do so at once. Making all
of them on import would add a fifth to the launch.
"""

import time
from collections.abc import Callable

import numpy as np
from PySide6 import QtCore, QtGui, QtWidgets

from ...core.dsp.derived import Derived
from ...core.jobs import Progress
from ...core.recording.model import Span
from ...core.recording.recording import Recording
from ...core.recording.source import ArraySource, Header, Run, StoredChannel
from ..views.lanes import Frame, Lane, Sheet
from ..views.polylines import page_image
from .theme import Theme

_SLICE_SECONDS = 0.004


def create_page_types(theme: Theme) -> None:
    """Draw a tiny page, which uses every type that the page's thread will."""
    header = Header("", [StoredChannel("ECG", "V", 1)], [Run(0, 0, 2)])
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
