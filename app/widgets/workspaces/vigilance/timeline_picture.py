"""Painting the lanes of the vigilance timeline."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ....core.analyses.vigilance.edits import LABELS
from ....core.analyses.vigilance.timeline import Vigilance
from ....core.arrays import Floats, Ints, Mask
from ....core.dsp.spectra import decibels
from ...base.theme import Align, Theme, class_colour, faded
from ...views.strokes import polygon
from ...views.time_strip import LEFT, RIGHT_MARGIN, TimeScale, draw_lane_axis, heights_in, write

_ROW = 11
_BAND_COLOURS = {"delta": "#2B86D1", "theta": "#E69F00", "alpha": "#009E73", "beta": "#CC79A7"}
_HIGHEST_POLE = 20.0


def state_row(scale: TimeScale, number: int) -> QRectF:
    """The microsleeps are row 0, and the states follow."""
    return QRectF(LEFT, scale.plot.top() + number * _ROW, scale.plot.width(), _ROW - 1)


def runs_of(scale: TimeScale, result: Vigilance, chosen: Mask | Ints) -> list[QRectF]:
    onsets = result.items.onsets[chosen]
    return scale.covered(onsets, onsets + result.epochs.settings.epoch, scale.plot)


def draw_states(painter: QPainter, scale: TimeScale, result: Vigilance, theme: Theme) -> None:
    labels = np.array(result.items.labels)
    decided = np.asarray(result.items.columns["labelled_by"]) == "person"
    for number, name in enumerate(("microsleep", *LABELS)):
        area = state_row(scale, number)
        painter.fillRect(area, QColor(theme.minor_grid))
        write(painter, QRectF(0, area.top() - 2, LEFT - 6, _ROW + 3), name, theme.muted)
        if not number:
            continue
        for box in runs_of(scale, result, labels == name):
            painter.fillRect(box & area.adjusted(0, 2, 0, -2), faded(class_colour(name), 0.7))
        for box in runs_of(scale, result, (labels == name) & decided):
            painter.setPen(QColor(theme.text))
            painter.setBrush(QColor(class_colour(name)))
            painter.drawRect((box & area).adjusted(0.5, 0.5, -0.5, -0.5))
    for span, status, *_ in result.microsleeps:
        if box := scale.box(span, state_row(scale, 0).adjusted(0, 1, 0, -1), least=4):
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

    lanes = scale.lanes([0.44, 0.28, 0.28], state_row(scale, len(LABELS)).bottom())
    area, limits = lanes[0], _limits(levels[:, is_sound])
    draw_lane_axis(painter, area, f"Power\ndB {result.unit.symbol}²", limits, theme)
    for number, (values, (band, colour)) in enumerate(
        zip(levels, _BAND_COLOURS.items(), strict=True)
    ):
        _draw_line(painter, scale, area, result, heights_in(area, values, limits), colour)
        box = QRectF(area.right() + 6, area.center().y() + (number - 2) * 12, RIGHT_MARGIN - 6, 13)
        write(painter, box, f"— {band}", colour, Align.AlignLeft)

    area, limits = lanes[1], _limits(np.append(ratio[is_sound], 0))
    draw_lane_axis(painter, area, "Alpha/delta\ndB", limits, theme)
    even = float(heights_in(area, np.zeros(1), limits)[0])
    painter.fillRect(QRectF(area.left(), even, area.width(), 1), QColor(theme.faint))
    _draw_line(painter, scale, area, result, heights_in(area, ratio, limits), theme.ink)

    area, limits = lanes[2], (0.0, _HIGHEST_POLE)
    draw_lane_axis(painter, area, "AR pole\nHz", limits, theme)
    x, y = _middles(scale, result), heights_in(area, columns["pole_frequency"], limits)
    inside, is_sharp = (x >= area.left()) & (x <= area.right()), columns["pole_radius"] >= 0.9
    size = 3.0 if inside.sum() < area.width() else 1.5
    for number, (chosen, colour, text) in enumerate(
        ((~is_sharp, theme.faint, "• r < 0.9"), (is_sharp, theme.accent, "• r ≥ 0.9"))
    ):
        painter.setPen(QPen(QColor(colour), size, c=Qt.PenCapStyle.RoundCap))
        painter.drawPoints(polygon(x[inside & chosen], y[inside & chosen]))
        box = QRectF(area.right() + 6, area.center().y() - 12 * number, RIGHT_MARGIN - 6, 13)
        write(painter, box, text, colour if number else theme.muted, Align.AlignLeft)


def _limits(values: Floats) -> tuple[float, float]:
    low, high = np.quantile(values, [0.005, 0.995]) / 5
    return 5.0 * np.floor(low), 5.0 * max(np.ceil(high), np.floor(low) + 1)


def _middles(scale: TimeScale, result: Vigilance) -> Floats:
    return scale.xs(result.items.onsets + result.items.durations / 2)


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
