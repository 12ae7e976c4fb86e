"""Stroking lines from arrays, without holding the interpreter, so that two cores can share them."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import cast

import numpy as np
import shiboken6
from PySide6 import QtGui
from PySide6.QtGui import QPainter, QPolygonF

from ...core.arrays import Floats
from ...core.tricks import tricks_allowed

# QPainter::drawPolyline(const QPointF *, int), which is fixed for all of Qt 6.
_DRAW_POLYLINE = "_ZN8QPainter12drawPolylineEPK7QPointFi"


def polygon(x: Floats, y: Floats) -> QPolygonF:
    return _polygon(np.column_stack([x, y]))


def stroke(painter: QPainter, points: Floats) -> None:
    """Draw a line through n × 2 points."""
    if not tricks_allowed() or (draw := _unlocked_draw()) is None:
        painter.drawPolyline(_polygon(points))
        return
    pairs = np.ascontiguousarray(points, np.float64)
    draw(shiboken6.getCppPointer(painter)[0], pairs.ctypes.data, len(pairs))


@cache
def _unlocked_draw() -> Callable[[int, int, int], None] | None:
    """PySide keeps the interpreter's lock while Qt draws, and ctypes lets go of it.

    None where the compiler names functions in another way, as on Windows.
    """
    signature = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int)
    try:
        return signature((_DRAW_POLYLINE, ctypes.CDLL(QtGui.__file__)))
    except (AttributeError, OSError):
        return None


def _polygon(points: Floats) -> QPolygonF:
    """Fill Qt's own memory from an array; a Python loop over points would take far longer."""
    made = QPolygonF()
    made.resize(len(points))
    if len(points):
        memory = shiboken6.VoidPtr(made.data(), 16 * len(points), True)  # type: ignore[call-arg, arg-type]
        np.frombuffer(cast(memoryview, memory), np.float64)[:] = points.ravel()
    return made
