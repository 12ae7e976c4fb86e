"""Painting the rows of the overview."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ...core.arrays import Floats
from ...core.display.trend import FREQUENCIES, Trend
from ...core.dsp.spectra import decibels
from ...core.recording.hypnogram import STAGES
from ...core.recording.model import true_runs
from ...core.recording.units import display_unit
from ..base.session import Session
from ..base.theme import CENTRE, RIGHT, SEQUENTIAL, colour_image, faded, font, set_type
from .paper import GUTTER, Frame
from .strokes import polygon
from .ticks import labelled_ticks


class Shares(NamedTuple):
    """A workspace's own row: how much of something there is, in equal steps of time."""

    title: str
    values: Floats
    colour: str


@dataclass(frozen=True)
class OverviewPicture:
    session: Session
    frame: Frame
    trend: Trend | None
    shares: Shares | None

    def draw(self, painter: QPainter, rows: dict[str, QRectF]) -> None:
        session, theme, frame = self.session, self.session.theme, self.frame
        painter.fillRect(0, 0, frame.width, 1, QColor(theme.border))
        painter.setFont(font(10))
        for name, area in rows.items():
            painter.fillRect(area, QColor(theme.window))
            painter.setPen(
                QColor({"left": theme.left, "right": theme.right}.get(name, theme.muted))
            )
            box = QRectF(
                0,
                area.center().y() - 20,
                GUTTER - (26 if name in ("amplitude", "hypnogram") else 8),
                40,
            )
            painter.drawText(box, RIGHT, self._title(name))
        if self.trend:
            self._draw_spectrograms(painter, self.trend, rows)
            if "amplitude" in rows:
                self._draw_amplitude(painter, self.trend, rows["amplitude"])
        if "hypnogram" in rows:
            self._draw_hypnogram(painter, rows["hypnogram"])
        if self.shares:
            _draw_shares(painter, self.shares, rows["shares"])
        self._draw_marks(painter, rows["marks"])
        painter.setPen(QColor(theme.muted))
        for time, text in labelled_ticks(
            session.recording,
            frame.page,
            frame.pixels_a_second / 1.4,
            clock=session.view.shows_clock,
        ):
            if frame.x(time) < frame.width - 3 * len(text):
                top = frame.plot.bottom()
                painter.drawText(
                    QRectF(frame.x(time) - 40, top, 80, frame.height - top), CENTRE, text
                )

    def _title(self, row: str) -> str:
        unit = display_unit(self.trend.unit).symbol if self.trend else "µV"
        titles = {"marks": "Events", "amplitude": f"aEEG {unit}", "hypnogram": "Sleep"}
        titles |= {"shares": self.shares.title} if self.shares else {}
        band = f" {FREQUENCIES[0]:g}–{FREQUENCIES[-1]:g} Hz"
        return titles.get(row, row.capitalize() + band)

    def _draw_spectrograms(self, painter: QPainter, trend: Trend, rows: dict[str, QRectF]) -> None:
        levels = decibels(trend.power)
        known = levels[:, ::4][trend.power[:, ::4] > 0]
        if not len(known):
            return
        # One scale for both sides, or an asymmetry would be hidden.
        low, high = np.percentile(known, [3, 99.5])
        for side, level in zip(trend.sides, levels, strict=True):
            image = colour_image((level.T[::-1] - low) / max(high - low, 1), SEQUENTIAL)
            size = (rows[side].size() * painter.device().devicePixelRatioF()).toSize()
            painter.drawImage(
                rows[side], image.scaled(size, mode=Qt.TransformationMode.SmoothTransformation)
            )

    def _draw_amplitude(self, painter: QPainter, trend: Trend, area: QRectF) -> None:
        """On aEEG's scale: linear up to 10 µV, logarithmic above."""
        theme = self.session.theme
        values = trend.amplitude / display_unit(trend.unit).factor
        known = values[np.isfinite(values)]
        decades = (
            max(np.ceil(np.log10(np.percentile(known, 90) / 10 + 1e-9)), 1) if len(known) else 1
        )

        def heights(value: Floats) -> Floats:
            scaled = np.where(value < 10, value / 10, np.log10(np.maximum(value, 10)))
            return area.bottom() - scaled.clip(0, 1 + decades) / (1 + decades) * area.height()

        for level in (10, 10 ** (1 + decades)):
            y = float(heights(np.array(level)))
            painter.fillRect(QRectF(area.left(), y, area.width(), 1), QColor(theme.grid))
            set_type(painter, theme.muted, 9)
            text = f"{level / 1000:g}k" if level >= 1000 else f"{level:g}"
            painter.drawText(QRectF(0, max(y - 6, area.top() - 1), GUTTER - 3, 12), RIGHT, text)
        painter.setFont(font(10))
        x = area.left() + (np.arange(values.shape[1]) + 0.5) / values.shape[1] * area.width()
        for side, margins in zip(trend.sides, heights(values), strict=True):
            colour = {"left": theme.left, "right": theme.right}.get(side, theme.ink)
            painter.setPen(QPen(faded(colour, 0.55), 0))
            painter.setBrush(faded(colour, 0.3))
            for first, last in true_runs(np.isfinite(margins[:, 0])):
                for begin in range(first, last, 64):  # Qt fills one long ragged polygon slowly.
                    part = slice(begin, min(begin + 65, last))
                    edge = np.r_[margins[part, 0], margins[part, 1][::-1]]
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.drawPolygon(polygon(np.r_[x[part], x[part][::-1]], edge))
                painter.setPen(QPen(faded(colour, 0.5), 0))
                for margin in margins[first:last].T:
                    painter.drawPolyline(polygon(x[first:last], margin))

    def _draw_hypnogram(self, painter: QPainter, area: QRectF) -> None:
        theme, frame, hypnogram = self.session.theme, self.frame, self.session.annotations.hypnogram
        step = area.height() / len(STAGES)
        y_of = {stage: area.top() + (index + 0.5) * step for index, stage in enumerate(STAGES)}
        painter.setFont(font(8))
        for stage, y in y_of.items():
            painter.drawText(QRectF(0, y - 6, GUTTER - 3, 12), RIGHT, stage)
        painter.setFont(font(10))
        lines, rem, end = list[QLineF](), list[QLineF](), QPointF()
        for (start, stop), stage in zip(hypnogram.spans, hypnogram.stages, strict=True):
            left, right, y = frame.x(start), min(frame.x(stop), area.right()), y_of[stage]
            if left < area.right():
                lines += [QLineF(end, QPointF(left, y))] if abs(end.x() - left) < 0.01 else []
                (rem if stage == "R" else lines).append(QLineF(left, y, right, y))
                end = QPointF(right, y)
        for found, colour, width in ((lines, theme.text, 1), (rem, theme.accent, 3)):
            painter.setPen(
                QPen(QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap)
            )
            painter.drawLines(found)

    def _draw_marks(self, painter: QPainter, area: QRectF) -> None:
        session, frame, theme = self.session, self.frame, self.session.theme
        notes = session.annotations
        dropped = [each.span for each in session.run.dropped] if session.run else []
        for spans, colour, target in (
            (notes.event_spans, theme.note, area),
            (np.array([*notes.bad_spans, *dropped]), theme.warning, area),
            (np.array(session.recording.gaps), theme.faint, frame.plot.adjusted(0, 4, 0, 0)),
        ):
            # Counted by pixel column, so that the cost does not grow with their number.
            width = int(area.width())
            columns = (spans.reshape(-1, 2) * frame.pixels_a_second).clip(-1, width).astype(int) + 1
            changes = np.bincount(columns[:, 0], minlength=width + 3) - np.bincount(
                columns[:, 1] + 1, minlength=width + 3
            )
            for first, last in true_runs(np.cumsum(changes)[1 : width + 1] > 0):
                painter.fillRect(
                    QRectF(GUTTER + first, target.top(), last - first, target.height()),
                    faded(colour, 0.35 if colour == theme.note else 0.8),
                )
            if colour == theme.note:
                for column in set(columns[:, 0].tolist()):
                    if 0 < column <= width:
                        painter.fillRect(
                            QRectF(GUTTER + column - 1, area.top(), 1, area.height()),
                            QColor(colour),
                        )


def _draw_shares(painter: QPainter, shares: Shares, area: QRectF) -> None:
    """Up to the largest. The least that there is stays visible, as it may be what is sought."""
    step, largest = area.width() / max(len(shares.values), 1), shares.values.max(initial=0)
    for index in np.flatnonzero(shares.values).tolist():
        height = max(shares.values[index] / largest * area.height(), 2)
        bar = QRectF(area.left() + index * step, area.bottom() - height, max(step, 1), height)
        painter.fillRect(bar, QColor(shares.colour))
