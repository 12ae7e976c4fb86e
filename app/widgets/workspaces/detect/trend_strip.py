"""The trends under the traces, with the candidates above them."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QShowEvent

from ....core.analyses.detect.decisions import CONFIRMED, DISMISSED
from ....core.analyses.detect.edits import KINDS
from ....core.arrays import Floats
from ....core.display.quantitative import Pooled
from ....core.display.trend import FREQUENCIES
from ....core.dsp.spectra import decibels
from ....core.explore.selection import Selection
from ....core.recording.model import true_runs
from ...base.theme import SEQUENTIAL, WRAPPED, Align, class_colour, colour_image, faded, set_type
from ...views.strokes import polygon
from ...views.time_strip import (
    LEFT,
    RIGHT_MARGIN,
    TimeScale,
    TimeStrip,
    draw_lane_axis,
    heights_in,
    write,
)
from .controller import FindingsController
from .trends import TrendsModel

_SHARES = [0.7, 2.5, 1, 1, 1.4, 0.9, 1, 0.9]
# Fixed, so that a colour means the same in every recording: decibels of µV²/Hz.
_LEVELS = (-15.0, 25.0)
_REACH_PIXELS = 4


class TrendStrip(TimeStrip):
    def __init__(self, controller: FindingsController, model: TrendsModel) -> None:
        self._controller, self.model = controller, model
        super().__init__(controller.session, "Trends")
        self.setMinimumSize(320, 190)
        for signal in (controller.changed, controller.selection_changed, model.changed):
            signal.connect(self.update)
        for signal in (self.session.review_changed, self.session.view_changed):
            signal.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def content(self) -> object:
        return self.model.pooled, self.model.problem, self._controller.result

    def draw_over(self, painter: QPainter, scale: TimeScale) -> None:
        self.model.ask(scale.span, int(scale.plot.width()))
        result, rows = self._controller.result, self._controller.selection.indices
        if result and len(rows):
            starts, lane = result.items.onsets[rows], scale.lanes(_SHARES)[0]
            painter.setPen(QPen(QColor(self.session.theme.text), 1.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for box in scale.covered(starts, starts + result.items.durations[rows], lane, 3):
                painter.drawRect(box.adjusted(-1, -1, 1, 1))

    def draw(self, painter: QPainter, scale: TimeScale) -> None:
        theme, pooled = self.session.theme, self.model.pooled
        marks, spectra, rhythm, asymmetry, amplitude, flat, ratio, spoilt = scale.lanes(_SHARES)
        self._draw_candidates(painter, scale, marks)
        if pooled is None:
            set_type(painter, theme.muted, 12)
            painter.drawText(scale.plot, WRAPPED, self.model.problem or "Working out the trends…")
            return
        self._draw_spectrograms(painter, scale, spectra, pooled)
        for area in (rhythm, asymmetry, amplitude, flat, ratio, spoilt):
            painter.fillRect(area, faded(theme.grid, 0.3))
        lines = _Lines(painter, scale, pooled, [self._colour(side) for side in pooled.sides])
        for area, title, values, limits in (
            (rhythm, "Rhythmicity", pooled.rhythmicity, (0.0, 1.0)),
            (flat, "Suppr. %", pooled.suppression, (0.0, 100.0)),
            (ratio, "α/δ dB", decibels(pooled.alpha_delta), (-20.0, 10.0)),
            (spoilt, "Artifact %", pooled.artifact, (0.0, 100.0)),
        ):
            draw_lane_axis(painter, area, title, limits, theme)
            lines.draw(area, heights_in(area, values, limits))
        draw_lane_axis(painter, amplitude, "aEEG µV", (0, 100), theme)
        painter.fillRect(
            QRectF(LEFT, amplitude.center().y(), amplitude.width(), 1), QColor(theme.grid)
        )
        low, high = (  # Linear up to 10 µV, and logarithmic above.
            heights_in(amplitude, np.where(v < 10, v / 10, np.log10(np.maximum(v, 10))), (0, 2))
            for v in (pooled.amplitude_low, pooled.amplitude_high)
        )
        lines.fill(amplitude, low + 0.5, high - 0.5, 0.5)
        draw_lane_axis(painter, asymmetry, "Asymm. %", (-100, 100), theme)
        sided = np.array([np.minimum(pooled.asymmetry, 0), np.maximum(pooled.asymmetry, 0)])
        heights = heights_in(asymmetry, sided, (-100, 100))[: len(pooled.sides)]
        lines.fill(asymmetry, 0 * heights + asymmetry.center().y(), heights, 0.8)
        legend = [(f"— {side}", self._colour(side)) for side in pooled.sides]
        legend.append(("cleaned" if self.model.is_cleaned else "raw", theme.text))
        for number, (text, colour) in enumerate(legend):
            box = QRectF(scale.plot.right() + 6, rhythm.top() + 13 * number, RIGHT_MARGIN, 13)
            write(painter, box, text, colour, Align.AlignLeft)

    def about(self, point: QPointF) -> list[str]:
        pooled, time = self.model.pooled, self.scale().time(point.x())
        if pooled is None or not pooled.span.start <= time < pooled.span.stop:
            return []
        share = (time - pooled.span.start) / (pooled.span.stop - pooled.span.start)
        at = int(share * pooled.power.shape[1])
        if np.isnan(pooled.suppression[0, at]):
            return []
        lines = [
            f"{side.capitalize()}: rhythmicity {pooled.rhythmicity[n, at]:.2f}, aEEG "
            f"{pooled.amplitude_low[n, at]:.0f}–{pooled.amplitude_high[n, at]:.0f} µV, suppressed "
            f"{pooled.suppression[n, at]:.0f} %, alpha/delta {pooled.alpha_delta[n, at]:.2f}, "
            f"artifact {pooled.artifact[n, at]:.0f} %"
            for n, side in enumerate(pooled.sides)
        ]
        return [self.session.time_text(time), *lines, *self.model.notices]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """On a candidate it selects that."""
        scale, point, result = self.scale(), event.position(), self._controller.result
        if result and point.y() <= scale.lanes(_SHARES)[0].bottom() + 2:
            starts = result.items.onsets
            left, right = scale.xs(starts), scale.xs(starts + result.items.durations)
            under = (left - _REACH_PIXELS <= point.x()) & (point.x() <= right + _REACH_PIXELS)
            if under.any():
                self._controller.select(Selection((int(under.argmax()),)))
                return
        super().mousePressEvent(event)

    def _follow(self) -> None:
        # Reading the annotations comes first, as the search waits for that.
        if self.isVisible() and self.session.annotations_ready:
            self.model.follow()

    def _colour(self, side: str) -> str:
        theme = self.session.theme
        return {"left": theme.left, "right": theme.right}.get(side, theme.ink)

    def _draw_candidates(self, painter: QPainter, scale: TimeScale, lane: QRectF) -> None:
        theme, result = self.session.theme, self._controller.result
        painter.fillRect(lane, QColor(theme.minor_grid))
        write(
            painter,
            QRectF(6, lane.top() - 4, LEFT, lane.height() + 8),
            "Candidates",
            theme.text,
            Align.AlignLeft,
        )
        if not result:
            return
        items, statuses = result.items, result.statuses
        for kind in KINDS[::-1]:
            own = (np.array(items.labels) == kind) & (statuses != DISMISSED)
            for chosen, area in (
                (own, lane.adjusted(0, 3, 0, -3)),
                (own & (statuses == CONFIRMED), lane),
            ):
                starts = items.onsets[chosen]
                for box in scale.covered(starts, starts + items.durations[chosen], area, 3):
                    painter.fillRect(box, QColor(class_colour(kind)))

    def _draw_spectrograms(
        self, painter: QPainter, scale: TimeScale, lane: QRectF, pooled: Pooled
    ) -> None:
        theme, (low, high) = self.session.theme, _LEVELS
        left, right = map(scale.x, pooled.span)
        height = (lane.height() + 3) / len(pooled.sides)
        for number, side in enumerate(pooled.sides):
            area = QRectF(LEFT, lane.top() + number * height, lane.width(), height - 3)
            draw_lane_axis(
                painter, area, f"{side.capitalize()} Hz", (FREQUENCIES[0], FREQUENCIES[-1]), theme
            )
            levels = (decibels(pooled.power[number]).T[::-1] - low) / (high - low)
            image = colour_image(levels, SEQUENTIAL).scaled(
                levels.shape[1],
                max(round(2 * area.height()), 1),
                mode=Qt.TransformationMode.SmoothTransformation,
            )
            painter.save()
            painter.setClipRect(area)
            painter.drawImage(QRectF(left, area.top(), right - left, area.height()), image)
            painter.restore()
        key = QRectF(lane.right() + 6, lane.top(), 7, lane.height())
        painter.drawImage(key, colour_image(np.linspace(1, 0, 32)[:, None], SEQUENTIAL))
        for text, y in (
            (f"{high:g}", key.top()),
            ("dB", key.center().y() - 6),
            (f"−{-low:g}", key.bottom() - 12),
        ):
            write(painter, QRectF(key.right() + 3, y, 40, 12), text, theme.muted, Align.AlignLeft)


class _Lines:
    """Draws a curve or a band for each side, lifted where nothing is known."""

    def __init__(
        self, painter: QPainter, scale: TimeScale, pooled: Pooled, colours: list[str]
    ) -> None:
        self._painter, self._colours = painter, colours
        edges = np.linspace(*pooled.span, pooled.power.shape[1] + 1)
        self._x = scale.xs((edges[:-1] + edges[1:]) / 2)

    def draw(self, area: QRectF, heights: Floats) -> None:
        def line(side: int, part: slice) -> None:
            self._painter.setPen(QPen(faded(self._colours[side], 0.8), 0))
            self._painter.drawPolyline(polygon(self._x[part], heights[side, part]))

        self._in_parts(area, heights, line)

    def fill(self, area: QRectF, low: Floats, high: Floats, opacity: float) -> None:
        def band(side: int, part: slice) -> None:
            x, y = self._x[part], np.r_[low[side, part], high[side, part][::-1]]
            self._painter.setPen(Qt.PenStyle.NoPen)
            self._painter.setBrush(faded(self._colours[side], opacity))
            self._painter.drawPolygon(polygon(np.r_[x, x[::-1]], y))

        self._in_parts(area, high, band)

    def _in_parts(self, area: QRectF, heights: Floats, draw: Callable[[int, slice], None]) -> None:
        self._painter.save()
        self._painter.setClipRect(area.adjusted(0, -1, 0, 1))
        for side, row in enumerate(heights):
            for first, last in true_runs(np.isfinite(row)):
                for begin in range(first, last, 64):  # Qt fills one long ragged polygon slowly.
                    draw(side, slice(begin, min(begin + 65, last)))
        self._painter.restore()
