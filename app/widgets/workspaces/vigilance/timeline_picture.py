"""Painting the lanes of the vigilance timeline."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ....core.analyses.vigilance.edits import LABELS
from ....core.analyses.vigilance.timeline import Vigilance
from ....core.arrays import Floats, Mask
from ....core.dsp.spectra import decibels
from ....core.recording.model import Span, true_runs
from ...base.theme import Align, Theme, class_colour, faded, set_type
from ...views.paper import AXIS_HEIGHT
from ...views.strokes import polygon
from ...views.ticks import tick_text

LEFT, _RIGHT = 104, 62
_ROW = 11
_BAND_COLOURS = {"delta": "#2B86D1", "theta": "#E69F00", "alpha": "#009E73", "beta": "#CC79A7"}
_HIGHEST_POLE = 20.0


class TimeScale(NamedTuple):
    """Where times lie in a widget of some size."""

    span: Span
    width: int
    height: int

    @property
    def pixels_a_second(self) -> float:
        return max(self.width - LEFT - _RIGHT, 1) / (self.span.stop - self.span.start)

    @property
    def plot(self) -> QRectF:
        return QRectF(LEFT, 3, self.width - LEFT - _RIGHT, self.height - AXIS_HEIGHT - 3)

    def x(self, time: float) -> float:
        return LEFT + (time - self.span.start) * self.pixels_a_second

    def time(self, x: float) -> float:
        return self.span.start + (x - LEFT) / self.pixels_a_second

    def box(self, span: Span, area: QRectF, least: float = 1.0) -> QRectF:
        left, right = map(self.x, span)
        return QRectF(left, area.top(), max(right - left, least), area.height()) & area

    def row(self, number: int) -> QRectF:
        """The microsleeps are row 0, and the states follow."""
        return QRectF(LEFT, self.plot.top() + number * _ROW, self.plot.width(), _ROW - 1)

    def lane(self, number: int) -> QRectF:
        top = self.row(len(LABELS)).bottom()
        edges = top + (self.plot.bottom() - top) * np.array([0, 0.44, 0.72, 1])
        return QRectF(LEFT, edges[number] + 4, self.plot.width(), np.diff(edges)[number] - 4)

    def runs(self, result: Vigilance, chosen: Mask) -> list[QRectF]:
        """Return the columns of pixels that the chosen epochs cover, as few boxes."""
        onsets, plot = result.items.onsets[chosen] - self.span.start, self.plot
        width = max(int(plot.width()), 0)
        left, right = (
            np.rint(times * self.pixels_a_second).astype(int)
            for times in (onsets, onsets + result.epochs.settings.epoch)
        )
        steps = np.zeros(width + 1, int)
        np.add.at(steps, left.clip(0, width), 1)
        np.add.at(steps, np.maximum(right, left + 1).clip(0, width), -1)
        covered = true_runs(steps.cumsum()[:-1] > 0)
        return [QRectF(LEFT + a, plot.top(), b - a, plot.height()) for a, b in covered]


def draw_states(painter: QPainter, scale: TimeScale, result: Vigilance, theme: Theme) -> None:
    labels = np.array(result.items.labels)
    decided = np.asarray(result.items.columns["labelled_by"]) == "person"
    for number, name in enumerate(("microsleep", *LABELS)):
        area = scale.row(number)
        painter.fillRect(area, QColor(theme.minor_grid))
        _write(painter, QRectF(0, area.top() - 2, LEFT - 6, _ROW + 3), name, theme.muted)
        if not number:
            continue
        for box in scale.runs(result, labels == name):
            painter.fillRect(box & area.adjusted(0, 2, 0, -2), faded(class_colour(name), 0.7))
        for box in scale.runs(result, (labels == name) & decided):
            painter.setPen(QColor(theme.text))
            painter.setBrush(QColor(class_colour(name)))
            painter.drawRect((box & area).adjusted(0.5, 0.5, -0.5, -0.5))
    for span, status, *_ in result.microsleeps:
        if box := scale.box(span, scale.row(0).adjusted(0, 1, 0, -1), least=4):
            colour = QColor(theme.faint if status == "dismissed" else class_colour("drowsy"))
            painter.setPen(QPen(colour, 1.2))
            painter.setBrush(colour if status == "accepted" else QColor(theme.paper))
            painter.drawRect(box)
            if status == "dismissed":
                painter.drawLine(box.bottomLeft(), box.topRight())


def draw_measures(painter: QPainter, scale: TimeScale, result: Vigilance, theme: Theme) -> None:
    columns = {name: np.asarray(values) for name, values in result.items.columns.items()}
    is_sound = np.array(result.items.labels) != "artifact"
    is_sound |= not is_sound.any()
    levels = np.array([decibels(columns[band]) for band in _BAND_COLOURS])
    ratio = decibels(columns["alpha_delta"])

    area, limits = scale.lane(0), _limits(levels[:, is_sound])
    _draw_axis(painter, area, f"Power\ndB {result.unit.symbol}²", limits, theme)
    for number, (values, (band, colour)) in enumerate(
        zip(levels, _BAND_COLOURS.items(), strict=True)
    ):
        _draw_line(painter, scale, area, result, _heights(values, area, limits), colour)
        box = QRectF(area.right() + 6, area.center().y() + (number - 2) * 12, _RIGHT - 6, 13)
        _write(painter, box, f"— {band}", colour, Align.AlignLeft)

    area, limits = scale.lane(1), _limits(np.append(ratio[is_sound], 0))
    _draw_axis(painter, area, "Alpha/delta\ndB", limits, theme)
    even = float(_heights(np.zeros(1), area, limits)[0])
    painter.fillRect(QRectF(area.left(), even, area.width(), 1), QColor(theme.faint))
    _draw_line(painter, scale, area, result, _heights(ratio, area, limits), theme.ink)

    area, limits = scale.lane(2), (0.0, _HIGHEST_POLE)
    _draw_axis(painter, area, "AR pole\nHz", limits, theme)
    x, y = _middles(scale, result), _heights(columns["pole_frequency"], area, limits)
    inside, is_sharp = (x >= area.left()) & (x <= area.right()), columns["pole_radius"] >= 0.9
    size = 3.0 if inside.sum() < area.width() else 1.5
    for number, (chosen, colour, text) in enumerate(
        ((~is_sharp, theme.faint, "• r < 0.9"), (is_sharp, theme.accent, "• r ≥ 0.9"))
    ):
        painter.setPen(QPen(QColor(colour), size, c=Qt.PenCapStyle.RoundCap))
        painter.drawPoints(polygon(x[inside & chosen], y[inside & chosen]))
        box = QRectF(area.right() + 6, area.center().y() - 12 * number, _RIGHT - 6, 13)
        _write(painter, box, text, colour if number else theme.muted, Align.AlignLeft)


def _limits(values: Floats) -> tuple[float, float]:
    low, high = np.quantile(values, [0.005, 0.995]) / 5
    return 5.0 * np.floor(low), 5.0 * max(np.ceil(high), np.floor(low) + 1)


def _heights(values: Floats, area: QRectF, limits: tuple[float, float]) -> Floats:
    return np.interp(values, limits, (area.bottom(), area.top()))


def _middles(scale: TimeScale, result: Vigilance) -> Floats:
    middles = result.items.onsets + result.items.durations / 2
    return LEFT + (middles - scale.span.start) * scale.pixels_a_second


def _draw_line(
    painter: QPainter, scale: TimeScale, area: QRectF, result: Vigilance, y: Floats, colour: str
) -> None:
    """Epochs that share two pixels are averaged, and the line is lifted where some are missing."""
    x, step = _middles(scale, result), result.epochs.settings.epoch * scale.pixels_a_second
    shown = (x > area.left() - step) & (x < area.right() + step)
    _, bins, counts = np.unique(x[shown] // 2, return_inverse=True, return_counts=True)
    x, y = (np.bincount(bins, values[shown]) / counts for values in (x, y))
    painter.save()
    painter.setClipRect(area.adjusted(0, -1, 0, 1))
    painter.setPen(QPen(QColor(colour), 1))
    for piece in np.split(np.arange(len(x)), np.flatnonzero(np.diff(x) > max(1.5 * step, 5)) + 1):
        if len(piece) == 1:
            painter.drawEllipse(QPointF(x[piece[0]], y[piece[0]]), 1, 1)
        elif len(piece):
            painter.drawPolyline(polygon(x[piece], y[piece]))
    painter.restore()


def _draw_axis(
    painter: QPainter, area: QRectF, title: str, limits: tuple[float, float], theme: Theme
) -> None:
    for value, y, top in zip(limits, (area.bottom(), area.top()), (-11, -2), strict=True):
        painter.fillRect(QRectF(area.left(), round(y), area.width(), 1), QColor(theme.grid))
        _write(painter, QRectF(0, y + top, LEFT - 4, 12), tick_text(value), theme.muted)
    _write(painter, QRectF(6, area.top(), LEFT, area.height()), title, theme.text, Align.AlignLeft)


def _write(
    painter: QPainter, box: QRectF, text: str, colour: str, side: Align = Align.AlignRight
) -> None:
    set_type(painter, colour, 10)
    painter.drawText(box, side | Align.AlignVCenter, text)
