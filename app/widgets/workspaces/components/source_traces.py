"""The components' time series, on the channels' time axis."""

from collections.abc import Hashable

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter

from ....core.display.view import SourceTrace, main_type
from ....core.dsp.derived import Derived
from ....core.explore.selection import Selection
from ....core.recording.spans import without
from ....core.review.component_requests import toggled_rejection
from ...shell.session import Session
from ...shell.theme import faded
from ...views.component_looks import looks
from ...views.lanes import GUTTER, Frame, Lane, Sheet
from ...views.paper import Caption, draw_captions, draw_hatched, draw_timeline
from ...views.source_lanes import SourceLanes
from ...views.trace_view import Scene

_PIXELS_A_DEVIATION = 4.5


class SourceTraces(SourceLanes):
    smallest_pitch = 30

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Component traces")
        self._gain = _PIXELS_A_DEVIATION
        self._signal: tuple[Hashable, Derived] | None = None
        session.selection_changed.connect(self._follow_selection)

    def lane_count(self) -> int:
        return len(self.session.judged.decisions) if self.session.judged else 0

    def source_in(self, lane: int) -> SourceTrace:
        assert self.session.judged is not None
        weights = self.session.judged.decomposition.weights(
            lane, len(self.session.snapshot.channels)
        )
        return SourceTrace(f"IC {lane}", tuple(weights))

    def zoom(self, step: int) -> None:
        self._gain *= 1.4**-step
        self.invalidate()

    def build_scene(self, frame: Frame, lanes: range) -> Scene:
        session, view, theme, judged = (
            self.session,
            self.session.view,
            self.session.theme,
            self.session.judged,
        )
        assert judged is not None
        snapshot, decomposition = session.snapshot, judged.decomposition
        band = view.band(main_type(snapshot.channels)).at_rate(snapshot.recording.sfreq)
        key = (decomposition, lanes, band)
        if self._signal is None or self._signal[0] != key:
            matrix = (
                decomposition.unmixing[list(lanes)]
                @ np.eye(len(snapshot.channels))[list(decomposition.picks)]
            )
            self._signal = key, snapshot.derived(matrix, [band] * len(lanes), cleaned=False)
        shown = dict(zip(lanes, looks(judged)[lanes.start : lanes.stop], strict=True))
        gain = -self._gain if view.negative_up else self._gain
        sheet = Sheet(
            frame,
            tuple(
                Lane(
                    f"IC {index}{' ✕' * look.rejected}",
                    theme.warning if look.rejected else theme.ink,
                    gain,
                    centred=not band.highpass,
                )
                for index, look in shown.items()
            ),
            theme,
            view.clock_time,
            self._signal[1],
            pixel_ratio=self.devicePixelRatioF(),
        )
        captions = [
            Caption(lane.colour, chosen=index in session.selection.items, swatch=look.colour)
            for lane, (index, look) in zip(sheet.lanes, shown.items(), strict=True)
        ]

        elsewhere = without(frame.page, decomposition.spans or [frame.page])

        def draw_spans(painter: QPainter) -> None:
            draw_timeline(painter, frame, snapshot.recording, theme)
            draw_hatched(painter, frame, elsewhere, theme.muted, "another piece")
            for caption, y in zip(captions, sheet.baselines(), strict=True):
                if caption.chosen:
                    area = QRectF(GUTTER, y - sheet.pitch / 2, frame.plot.width(), sheet.pitch)
                    painter.fillRect(area, faded(theme.accent, 0.07))

        return Scene(
            sheet, draw_spans, lambda painter: draw_captions(painter, sheet, captions, theme)
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        session, point = self.session, event.position()
        component = self.lane_at(point.y()) if self.lane_count() else None
        if component is None or event.button() != Qt.MouseButton.LeftButton:
            return
        adding = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        session.select(session.selection.toggled(component) if adding else Selection((component,)))
        super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.session.selection.items:
            self.session.apply(
                toggled_rejection(
                    self.session.snapshot, self.session.piece, self.session.selection.items
                )
            )

    def _follow_selection(self) -> None:
        if (current := self.session.selection.current) is not None and self.lane_count():
            self.reveal(current)
        self.invalidate()
