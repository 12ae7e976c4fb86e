"""Drawing the traces of a page, one polyline a lane. Runs on any thread."""

from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from itertools import pairwise
from typing import cast

import numpy as np
import shiboken6
from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from ...core.arrays import Floats
from ...core.display.page import page_curves
from ...core.dsp.derived import Derived
from ...core.jobs import Progress
from ...core.recording.spans import true_runs
from .lanes import GUTTER, Lane, Sheet
from .paper import draw_grid

# Filtering lets go of the interpreter, so a second core shortens it; Qt's drawing does not.
_SECOND_THREAD = ThreadPoolExecutor(1, "page halves")
_FEWEST_SHARED = 16


def polygon(x: Floats, y: Floats) -> QPolygonF:
    return _polygon(np.column_stack([x, y]))


def _polygon(points: Floats) -> QPolygonF:
    """Fill Qt's own memory from an array; a Python loop over points would take far longer."""
    made = QPolygonF()
    made.resize(len(points))
    if len(points):
        memory = shiboken6.VoidPtr(made.data(), 16 * len(points), True)  # type: ignore[call-arg, arg-type]
        np.frombuffer(cast(memoryview, memory), np.float64)[:] = points.ravel()
    return made


def page_image(sheet: Sheet, progress: Progress) -> QImage:
    """Return the traces on their paper. It is opaque, so showing it is a plain copy."""
    frame, ratio = sheet.frame, sheet.pixel_ratio
    image = QImage(QSize(frame.width, frame.height) * ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    with QPainter(image) as painter:
        draw_grid(painter, frame, sheet.signal.recording, sheet.theme, clock=sheet.clock)
        painter.setClipRect(frame.plot)
        if ratio < 1.5:
            draw_traces(painter, sheet, progress)
            return image
        # Qt draws lines wider than a pixel many times slower, so the thin ones are laid thrice.
        thin = QImage(image.size(), QImage.Format.Format_ARGB32_Premultiplied)
        thin.setDevicePixelRatio(ratio)
        for signal in filter(None, (sheet.behind, sheet.signal)):
            thin.fill(Qt.GlobalColor.transparent)
            with QPainter(thin) as tracer:
                _draw_layer(tracer, sheet, signal, progress, 0)
            for shift in (QPointF(), QPointF(1 / ratio, 0), QPointF(0, 1 / ratio)):
                painter.drawImage(shift, thin)
    return image


def draw_traces(painter: QPainter, sheet: Sheet, progress: Progress, pen_width: float = 0) -> None:
    for signal in filter(None, (sheet.behind, sheet.signal) if sheet.lanes else ()):
        _draw_layer(painter, sheet, signal, progress, pen_width)


def _draw_layer(
    painter: QPainter, sheet: Sheet, signal: Derived, progress: Progress, pen_width: float
) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for lane, lines in zip(sheet.lanes, _all_lines(sheet, signal, progress), strict=True):
        progress.check()
        painter.setPen(
            _pen(lane.colour if signal is sheet.signal else sheet.theme.removed, pen_width)
        )
        for points in lines:
            painter.drawPolyline(_polygon(points))


@lru_cache(maxsize=32)
def _pen(colour: str, width: float) -> QPen:
    pen = QPen(QColor(colour), width)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return pen


def _all_lines(sheet: Sheet, signal: Derived, progress: Progress) -> list[list[Floats]]:
    if len(sheet.lanes) < _FEWEST_SHARED:
        return _lines(sheet, signal, 0, progress)
    upper, lower = signal.halves
    later = _SECOND_THREAD.submit(_lines, sheet, lower, len(upper.matrix), progress)
    return _lines(sheet, upper, 0, progress) + later.result()


def _lines(
    sheet: Sheet, signal: Derived, first_lane: int, progress: Progress
) -> list[list[Floats]]:
    """Return each lane's unbroken lines, as n × 2 pixels."""
    frame, lanes = sheet.frame, slice(first_lane, first_lane + len(signal.matrix))
    columns = round(frame.plot.width() * sheet.pixel_ratio)
    times, values, corners = page_curves(signal, frame.page, columns, progress)
    x = GUTTER + (times - frame.page.start) * frame.pixels_a_second
    pairs = zip(values, sheet.lanes[lanes], strict=True)
    gains, levels = np.array([_scale(row, lane, sheet.pitch) for row, lane in pairs]).T[..., None]
    y = values * (-gains).astype(values.dtype)
    y += (np.array(sheet.baselines()[lanes])[:, None] + levels * gains).astype(values.dtype)
    y.clip(-frame.height, 2 * frame.height, out=y)
    if corners is None:
        return [
            [
                np.column_stack([x[first:last], row[first:last]])
                for first, last in true_runs(~np.isnan(row))
            ]
            for row in y
        ]
    kept = np.flatnonzero(corners)
    edges = np.searchsorted(kept, len(x) * np.arange(len(y) + 1))
    points = np.empty((len(kept), 2))
    points[:, 0] = x[kept - np.repeat(len(x) * np.arange(len(y)), np.diff(edges))]
    points[:, 1] = y.ravel()[kept]
    return [[points[first:last]] for first, last in pairwise(edges.tolist())]


def _scale(values: Floats, lane: Lane, pitch: float) -> tuple[float, float]:
    """Return the pixels for one unit, and the value that lies on the baseline."""
    if lane.gain is not None and not lane.centred:
        return lane.gain, 0.0
    recorded = values[np.isfinite(values)]
    if not len(recorded):
        return 0.0, 0.0
    if lane.gain is not None:
        return lane.gain, float(np.median(recorded))
    lowest, highest = float(recorded.min()), float(recorded.max())
    return 0.8 * min(pitch, 60) / (highest - lowest or 1), (highest + lowest) / 2
