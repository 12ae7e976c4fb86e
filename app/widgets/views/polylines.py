"""Drawing the traces of a page, one polyline a lane. Runs on any thread."""

from typing import cast

import numpy as np
import shiboken6
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from ...core.arrays import Floats
from ...core.display.page import page_curves
from ...core.dsp.derived import Derived
from ...core.jobs import Progress
from ...core.recording.spans import true_runs
from .lanes import GUTTER, Sheet


def polygon(x: Floats, y: Floats) -> QPolygonF:
    """Fill Qt's own memory from arrays; a Python loop over points would take far longer."""
    made = QPolygonF()
    made.resize(len(x))
    if len(x):
        memory = shiboken6.VoidPtr(made.data(), 16 * len(x), True)  # type: ignore[call-arg, arg-type]
        points = np.frombuffer(cast(memoryview, memory), np.float64).reshape(-1, 2)
        points[:, 0], points[:, 1] = x, y
    return made


def trace_image(sheet: Sheet, progress: Progress) -> QImage:
    """Return the traces on a transparent image of the plot's size."""
    plot, ratio = sheet.frame.plot, sheet.pixel_ratio
    image = QImage((plot.size() * ratio).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        painter.scale(ratio, ratio)
        painter.translate(-plot.topLeft())
        draw_traces(painter, sheet, progress)
    if ratio >= 1.5:
        # Qt draws lines wider than a pixel many times slower, so the thin ones are laid twice.
        thin = image.copy()
        with QPainter(image) as painter:
            painter.drawImage(QPointF(1, 0), thin)
            painter.drawImage(QPointF(0, 1), thin)
    image.setDevicePixelRatio(ratio)
    return image


def draw_traces(painter: QPainter, sheet: Sheet, progress: Progress, pen_width: float = 0) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for signal in (sheet.behind, sheet.signal):
        if signal is None or not sheet.lanes:
            continue
        x, heights = _points(sheet, signal, progress)
        for lane, y in zip(sheet.lanes, heights, strict=True):
            progress.check()
            pen = QPen(
                QColor(lane.colour if signal is sheet.signal else sheet.behind_colour), pen_width
            )
            pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
            painter.setPen(pen)
            runs = true_runs(~np.isnan(y)) if np.isnan(y.sum()) else [(0, len(y))]
            for first, last in runs:
                painter.drawPolyline(polygon(x[first:last], y[first:last]))


def _points(sheet: Sheet, signal: Derived, progress: Progress) -> tuple[Floats, Floats]:
    frame = sheet.frame
    columns = round(frame.plot.width() * sheet.pixel_ratio)
    times, values = page_curves(signal, frame.page, columns, progress)
    heights = np.empty(values.shape)
    pitch = sheet.pitch
    for row, (lane, baseline) in enumerate(zip(sheet.lanes, sheet.baselines(), strict=True)):
        gain, level = lane.gain or 0.0, 0.0
        if lane.gain is None or lane.centred:
            recorded = values[row, np.isfinite(values[row])]
            if len(recorded) and lane.gain is None:
                level = (recorded.max() + recorded.min()) / 2
                gain = 0.8 * min(pitch, 60) / (np.ptp(recorded) or 1)
            elif len(recorded):
                level = np.median(recorded)
        np.multiply(values[row] - level, -gain, out=heights[row])
        heights[row] += baseline
    heights.clip(-frame.height, 2 * frame.height, out=heights)
    return GUTTER + (times - frame.page.start) * frame.pixels_a_second, heights
