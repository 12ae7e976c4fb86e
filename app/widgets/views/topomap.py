"""Scalp maps, or bars of the weights where the channels have no positions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPaintEvent, QPen, QPolygonF, QTransform
from PySide6.QtWidgets import QWidget

from ...core.arrays import Floats
from ...core.dsp.scalp import FEWEST_FOR_A_FIELD, PIXELS, ScalpLayout, scalp_layout
from ...core.recording.model import Channel
from ..base.session import Session
from ..base.theme import (
    DIVERGING,
    SEQUENTIAL,
    WRAPPED,
    Align,
    Theme,
    colour_image,
    draw_colour_bar,
    faded,
    font,
    set_type,
)
from .plot_saving import offer_saving
from .strokes import polygon

_CONTOURS = np.linspace(0, 1, 10)[1:-1]
_BAR_WIDTH = 48


@dataclass(frozen=True, eq=False)
class ScalpMap:
    """Signed values are coloured around zero; others from their least to their most."""

    layout: ScalpLayout | None
    values: Floats
    signed: bool = True
    names: Sequence[str] = ()
    """Of the channels, for bars."""
    least: float = 0.0
    """A signed scale reaches at least this far, so that several maps can share it."""

    @property
    def colours(self) -> Sequence[str]:
        return DIVERGING if self.signed else SEQUENTIAL

    def prepare(self) -> QImage | None:
        """Work out the image now, on the caller's thread."""
        return self.image if self.layout else None

    @cached_property
    def limits(self) -> tuple[float, float]:
        largest = max(float(np.abs(self.values).max()), self.least)
        return (
            (-largest, largest)
            if self.signed
            else (float(self.values.min()), float(self.values.max()))
        )

    @cached_property
    def field(self) -> Floats:
        assert self.layout is not None
        low, high = self.limits
        return (
            (self.layout.image(self.values) - low) / (high - low)
            if high > low
            else np.full((PIXELS, PIXELS), 0.5)
        )

    @cached_property
    def image(self) -> QImage:
        return colour_image(self.field, self.colours)

    @cached_property
    def contours(self) -> list[QPolygonF]:
        """Within the head, which spans -1…1 with y downward."""
        from contourpy import LineType, contour_generator

        axis = (np.arange(PIXELS) + 0.5) / PIXELS * 2 - 1
        inside = np.ma.masked_array(self.field, np.hypot(*np.meshgrid(axis, axis)) > 1)
        lines = contour_generator(axis, axis, inside, line_type=LineType.Separate)
        return [polygon(*np.asarray(line).T) for level in _CONTOURS for line in lines.lines(level)]


def field_map(channels: Sequence[Channel], values: Floats, least: float = 0.0) -> ScalpMap:
    """Map values in the reference that they are in; as bars where a map would be guesswork."""
    layout = scalp_layout(channels) if len(channels) >= FEWEST_FOR_A_FIELD else None
    if layout is None:
        return ScalpMap(None, values, names=[channel.name for channel in channels], least=least)
    shown = values[layout.rows]
    _, sites, counts = np.unique(
        layout.points.round(3), axis=0, return_inverse=True, return_counts=True
    )
    if channels[0].type == "grad" and counts.max() > 1:
        # Two planar gradiometers share a site, and only their joint size can be mapped.
        return ScalpMap(layout, np.sqrt(np.bincount(sites, shown**2))[sites], signed=False)
    return ScalpMap(layout, shown, least=least)


def draw_map(
    painter: QPainter, area: QRectF, scalp: ScalpMap, theme: Theme, *, detailed: bool = False
) -> None:
    painter.save()
    painter.setRenderHints(
        QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
    )
    if scalp.layout is None:
        _draw_bars(painter, area, scalp, theme, detailed)
    else:
        radius = min(area.width(), area.height()) / 2.26
        painter.translate(area.center() + QPointF(0, 0.05 * radius))
        painter.scale(radius, radius)
        _draw_head(painter, scalp, theme, 1 / radius, detailed)
    painter.restore()


def _draw_head(
    painter: QPainter, scalp: ScalpMap, theme: Theme, pixel: float, detailed: bool
) -> None:
    assert scalp.layout is not None
    painter.setPen(QPen(QColor(theme.muted), pixel))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawPolyline([QPointF(-0.15, -0.98), QPointF(0, -1.15), QPointF(0.15, -0.98)])
    for side in (-1, 1):
        painter.drawEllipse(QPointF(side, 0), 0.1, 0.2)
    brush = QBrush(scalp.image)
    brush.setTransform(QTransform(2 / PIXELS, 0, 0, 2 / PIXELS, -1, -1))
    painter.setBrush(brush)
    painter.drawEllipse(QPointF(), 1, 1)
    if detailed:
        painter.setPen(QPen(faded("#000000", 0.22), pixel))
        for line in scalp.contours:
            painter.drawPolyline(line)
        painter.setPen(
            QPen(faded("#000000", 0.55), 2 * pixel, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap)
        )
        painter.drawPoints(polygon(scalp.layout.points[:, 0], -scalp.layout.points[:, 1]))


def _draw_bars(
    painter: QPainter, area: QRectF, scalp: ScalpMap, theme: Theme, detailed: bool
) -> None:
    area = area.adjusted(3, 14 if detailed else 4, -3, -4)
    width = area.width() / len(scalp.values)
    middle = area.center().y() if scalp.signed else area.bottom()
    for index, value in enumerate((scalp.values / (scalp.limits[1] or 1)).tolist()):
        bar = QRectF(
            area.left() + index * width, middle, max(0.8 * width, 1), value * (area.top() - middle)
        )
        painter.fillRect(bar.normalized(), QColor(DIVERGING[-2 if value > 0 else 1]))
    painter.fillRect(QRectF(area.left(), middle, area.width(), 1), QColor(theme.faint))
    if detailed and scalp.names:
        set_type(painter, theme.muted, 11)
        strongest = scalp.names[int(np.abs(scalp.values).argmax())]
        painter.drawText(area.adjusted(0, -14, 0, 0), Align.AlignHCenter, f"Largest: {strongest}")


class MapView(QWidget):
    """One map with its colour bar."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self._session = session
        self.scalp: ScalpMap | None = None
        self._title = self._unit = self.reference = ""
        self.setAccessibleName(name)
        self.setMinimumSize(124, 68)
        offer_saving(self, session)

    def show_map(
        self, scalp: ScalpMap | None, title: str = "", unit: str = "", reference: str = ""
    ) -> None:
        """Without a map, the title says why."""
        self.scalp, self._title, self._unit, self.reference = scalp, title, unit, reference
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, area = self._session.theme, QRectF(self.rect())
        with QPainter(self) as painter:
            set_type(painter, theme.muted, 11)
            if self.scalp is None:
                painter.drawText(area, WRAPPED, self._title)
                return
            if self._title:
                painter.drawText(area, Align.AlignHCenter, self._title)
                area.setTop(15)
            if self.reference:
                painter.setFont(font(10))
                painter.drawText(area, Align.AlignHCenter | Align.AlignBottom, self.reference)
                area.setBottom(area.bottom() - 12)
            if self.scalp.layout is None:
                self._draw_with_scale(painter, self.scalp, area)
                return
            size = min(area.width() - _BAR_WIDTH, area.height())
            left = (area.width() - size - _BAR_WIDTH) / 2
            head = QRectF(left, area.center().y() - size / 2, size, size)
            draw_map(painter, head, self.scalp, theme, detailed=True)
            self._draw_colour_bar(painter, self.scalp, head)

    def _draw_with_scale(self, painter: QPainter, scalp: ScalpMap, area: QRectF) -> None:
        """Bars are read by their height, so a colour bar would say nothing."""
        bars = area.adjusted(0, 0, -_BAR_WIDTH, 0)
        draw_map(painter, bars, scalp, self._session.theme, detailed=True)
        scale = QRectF(bars.right(), bars.top() + 9, 60, bars.height() - 9)
        highest = scalp.limits[1]
        painter.setFont(font(10))
        painter.drawText(scale, Align.AlignTop, _short(highest))
        painter.drawText(scale, Align.AlignVCenter, self._unit)
        painter.drawText(scale, Align.AlignBottom, _short(-highest if scalp.signed else 0))

    def _draw_colour_bar(self, painter: QPainter, scalp: ScalpMap, head: QRectF) -> None:
        bar = QRectF(head.right() + 3, head.top() + 0.14 * head.height(), 7, 0.72 * head.height())
        painter.setFont(font(10))
        # An end that is as good as 0 would be written with an exponent, which has no room.
        least = max(map(abs, scalp.limits)) / 50
        low, high = (_short(end if abs(end) > least else 0) for end in scalp.limits)
        draw_colour_bar(painter, bar, scalp.colours, (high, self._unit, low))


def _short(value: float) -> str:
    return (f"{value:.0f}" if abs(value) >= 10 else f"{value:.2g}").replace("-", "−")
