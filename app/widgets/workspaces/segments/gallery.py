"""Waveforms of the selected segments, side by side at one scale."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ....core.analyses.segments.cutting import Segments
from ....core.analyses.segments.portrait import WAVE_SECONDS
from ....core.arrays import Floats
from ....core.display.clock import time_text
from ...shell.theme import font
from ...views.paper import Align
from ...views.plot_saving import offer_saving
from ...views.strokes import polygon
from ...views.ticks import round_step
from .study import SegmentsStudy

COLUMNS, ROWS = 4, 3
_SCALE_ROOM = 50


class Gallery(QWidget):
    """A click on a waveform shows it on the traces."""

    def __init__(self, study: SegmentsStudy) -> None:
        super().__init__()
        self._study = study
        self.waves: Mapping[int, Floats] = {}
        self._text = ""
        self.setAccessibleName("Gallery")
        self.setToolTip("Members from the first to the last. Click one to see it on the traces.")
        self.setMinimumSize(240, 90)
        offer_saving(self, study.session)
        for signal in (study.current_changed, study.session.theme_changed):
            signal.connect(self.update)

    def show_waves(self, waves: Mapping[int, Floats], text: str = "") -> None:
        self.waves, self._text = waves, text
        self.update()

    def tile(self, place: int) -> QRectF:
        columns = COLUMNS if len(self.waves) > COLUMNS else min(len(self.waves), 2)
        rows = -(-len(self.waves) // columns)
        width, height = (self.width() - _SCALE_ROOM) / columns, self.height() / rows
        box = QRectF(place % columns * width, place // columns * height, width, height)
        return box.adjusted(1, 1, -1, -1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for place, item in enumerate(self.waves):
            if self.tile(place).contains(event.position()):
                self._study.go_to(item)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, segments = self._study.session.theme, self._study.segments
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.muted))
            if not self.waves or segments is None:
                flags = Align.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(12, 0, -12, 0), flags, self._text)
                return
            extent = float(np.quantile([np.ptp(wave) for wave in self.waves.values()], 0.9))
            gain = (self.tile(0).height() - 12) / max(extent, 1e-6)
            painter.setFont(font(9))
            for place, item in enumerate(self.waves):
                self._draw_tile(painter, self.tile(place), item, gain, segments)
            self._draw_scale(painter, gain, segments.source.unit.symbol)

    def _draw_tile(
        self, painter: QPainter, tile: QRectF, item: int, gain: float, segments: Segments
    ) -> None:
        session, wave = self._study.session, self.waves[item]
        theme, view = session.theme, session.view
        painter.save()
        painter.setClipRect(tile)
        painter.fillRect(tile, QColor(theme.tint if item == self._study.current else theme.window))
        when = time_text(session.recording, segments.onsets[item], clock=view.clock_time)
        painter.drawText(tile.adjusted(3, 0, 0, 0), f"{segments.channel_name(item)} · {when}")
        across = (np.arange(len(wave)) - len(wave) / 2) / segments.source.sfreq / WAVE_SECONDS
        down = (wave - (wave.max() + wave.min()) / 2) * (gain if view.negative_up else -gain)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(theme.ink), 0))
        centre = tile.center()
        painter.drawPolyline(polygon(centre.x() + across * tile.width(), centre.y() + 5 + down))
        painter.restore()

    def _draw_scale(self, painter: QPainter, gain: float, unit: str) -> None:
        session, size = self._study.session, round_step(0.3 * self.tile(0).height() / gain)
        seconds = next((s for s in (0.5, 0.2) if s * self.tile(0).width() < 80), 0.1)
        width = seconds / WAVE_SECONDS * self.tile(0).width()
        left, bottom = self.width() - _SCALE_ROOM + 3, self.height() - 14
        for bar in (QRectF(left, bottom, 1.5, -size * gain), QRectF(left, bottom, width, 1.5)):
            painter.fillRect(bar.normalized(), QColor(session.theme.text))
        sign = "−" if session.view.negative_up else "+"
        painter.drawText(QPointF(left - 2, bottom - size * gain - 3), f"{sign}{size:g} {unit}")
        painter.drawText(QPointF(left, bottom + 12), f"{seconds:g} s")
