"""Drawing the traces of a page, one polyline a lane. Runs on any thread.

Two cores share a page: it is filtered as upper and lower lanes, and stroked as left and right.
"""

import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import lru_cache, partial
from itertools import pairwise
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QTransform

from ...core.arrays import Floats
from ...core.display.page import page_curves
from ...core.display.vitals import heart_rate, value_text
from ...core.dsp.derived import Derived
from ...core.jobs import Progress
from ...core.recording.model import Span, true_runs
from ...core.tricks import tricks_allowed
from ..base.theme import font
from .dense_lines import Line, fill_lines, parted
from .paper import GUTTER, Lane, Sheet, draw_grid, draw_plate
from .strokes import stroke
from .ticks import tick_step, ticks

_Half = TypeVar("_Half")
_FEWEST_SHARED = 16


def page_worker() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1, "pages", _keep_to_alternate_cores, (0,))


def side_by_side(first: Callable[[], _Half], second: Callable[[], _Half]) -> tuple[_Half, _Half]:
    later = _SECOND_THREAD.submit(second)
    try:
        return first(), later.result()
    finally:
        wait([later])  # Even if cancelled, or it would draw into an image that is gone.


def _keep_to_alternate_cores(first: int) -> None:
    """Linux wakes a thread on its waker's core, and moves it later than a page is done."""
    if sys.platform == "linux" and tricks_allowed():
        with suppress(OSError):  # There is one core, or no leave to choose.
            os.sched_setaffinity(0, sorted(os.sched_getaffinity(os.getpid()))[first::2])


_SECOND_THREAD = ThreadPoolExecutor(1, "page halves", _keep_to_alternate_cores, (1,))


def page_image(sheet: Sheet, progress: Progress) -> QImage:
    """Return the traces on their paper. It is opaque, so showing it is a plain copy."""
    frame, ratio = sheet.frame, sheet.pixel_ratio
    image = QImage(QSize(frame.width, frame.height) * ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    with QPainter(image) as painter:
        draw_grid(painter, frame, sheet.signal.recording, sheet.theme, clock=sheet.clock)
    area = frame.inked
    for layer in _layers(sheet, progress):
        lines, dense = parted(layer, ratio)
        if dense:
            fill_lines(image, QTransform.fromScale(ratio, ratio).mapRect(area).toRect(), dense)
        if ratio < 1.5:
            _draw_in_halves(image, area, lines, progress)
            continue
        # Qt draws lines wider than a pixel many times slower, so the thin ones are laid thrice.
        thin = QImage(image.size(), QImage.Format.Format_ARGB32_Premultiplied)
        thin.setDevicePixelRatio(ratio)
        thin.fill(Qt.GlobalColor.transparent)
        _draw_in_halves(thin, area, lines, progress)
        with QPainter(image) as painter:
            painter.setClipRect(area)
            for shift in (QPointF(), QPointF(1 / ratio, 0), QPointF(0, 1 / ratio)):
                painter.drawImage(shift, thin)
    with QPainter(image) as painter:
        _draw_values(painter, sheet)
    return image


def draw_traces(painter: QPainter, sheet: Sheet, progress: Progress, pen_width: float) -> None:
    """As vectors. On an image this could take minutes; ``page_image`` is for those."""
    for lines in _layers(sheet, progress):
        _draw_lines(painter, lines, progress, pen_width)
    _draw_values(painter, sheet)


def _draw_values(painter: QPainter, sheet: Sheet) -> None:
    frame, recording, theme = sheet.frame, sheet.signal.recording, sheet.theme
    recorded = Span(frame.page.start, min(frame.page.stop, recording.duration))
    painter.setFont(font(11, bold=True))
    for lane, y in zip(sheet.lanes, sheet.baselines(), strict=True):
        if lane.values is None:
            continue
        channel, unit = lane.values
        texts = {}
        if unit:
            step = tick_step(frame.pixels_a_second, 110, 1)
            for time in ticks(recording, recorded, step, clock=sheet.clock):
                if time < recorded.stop and frame.x(time) < frame.plot.right() - 60:
                    texts[frame.x(time) + 2] = (
                        f"{value_text(recording, channel, unit, time)} {unit}"
                    )
        elif rate := heart_rate(recording, channel, recorded):
            texts[frame.plot.right() - 62] = f"{rate:.0f} bpm"
        for x, text in texts.items():
            draw_plate(painter, QPointF(x, y - (8 if unit else 19)), text, lane.colour, theme.paper)


def _draw_in_halves(image: QImage, area: QRectF, lines: Sequence[Line], progress: Progress) -> None:
    pixels, ratio = image.bits(), image.devicePixelRatio()

    def draw(left: float, right: float) -> None:
        # An image takes one painter at a time, so each half has its own, on the same pixels.
        view = QImage(pixels, image.width(), image.height(), image.bytesPerLine(), image.format())
        view.setDevicePixelRatio(ratio)
        with QPainter(view) as painter:
            painter.setClipRect(QRectF(left, area.top(), right - left, area.height()))
            own = [(colour, _between(points, left, right)) for colour, points in lines]
            _draw_lines(painter, own, progress, 0)

    middle = round(area.center().x() * ratio) / ratio
    side_by_side(partial(draw, area.left(), middle), partial(draw, middle, area.right()))


def _between(points: Floats, left: float, right: float) -> Floats:
    """Return the part of a line that can colour a pixel between the two."""
    first, last = points[:, 0].searchsorted((left - 2, right + 2)).tolist()
    return points[max(first - 1, 0) : last + 1]


def _draw_lines(
    painter: QPainter, lines: Sequence[Line], progress: Progress, pen_width: float
) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for colour, points in lines:
        progress.check()
        painter.setPen(_pen(colour, pen_width))
        stroke(painter, points)


@lru_cache(maxsize=32)
def _pen(colour: str, width: float) -> QPen:
    pen = QPen(QColor(colour), width)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return pen


def _layers(sheet: Sheet, progress: Progress) -> list[list[Line]]:
    """Return the lines of what lies behind, if anything does, and then those of the signal."""
    return [
        [
            (lane.colour if signal is sheet.signal else sheet.theme.removed, points)
            for lane, lines in zip(sheet.lanes, _all_lines(sheet, signal, progress), strict=True)
            for points in lines
        ]
        for signal in filter(None, (sheet.behind, sheet.signal) if sheet.lanes else ())
    ]


def _all_lines(sheet: Sheet, signal: Derived, progress: Progress) -> list[list[Floats]]:
    if len(sheet.lanes) < _FEWEST_SHARED:
        return _lines(sheet, signal, 0, progress)
    upper, lower = signal.halves
    above, below = side_by_side(
        partial(_lines, sheet, upper, 0, progress),
        partial(_lines, sheet, lower, len(upper.matrix), progress),
    )
    return above + below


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
    gain = 0.8 * min(pitch, 60) / (highest - lowest or 1)
    return -gain if lane.is_inverted else gain, (highest + lowest) / 2
