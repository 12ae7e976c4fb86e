"""The components' time series, on the channels' time axis."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter

from ....core.display.view import SourceTrace
from ....core.explore.selection import Selection
from ....core.recording.model import without
from ....core.review.component_requests import toggled_rejection
from ...base.session import Session
from ...base.theme import faded
from ...views.component_looks import looks
from ...views.paper import GUTTER, Caption, Frame, draw_hatched
from ...views.source_lanes import SourceLanes
from ...views.trace_view import Scene

_PIXELS_A_DEVIATION = 4.5


class SourceTraces(SourceLanes):
    smallest_pitch = 30

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Component traces")
        session.selection_changed.connect(self._follow_selection)

    def lane_count(self) -> int:
        return len(self.session.labelled.decisions) if self.session.labelled else 0

    def source_in(self, lane: int) -> SourceTrace:
        assert self.session.labelled is not None
        weights = self.session.labelled.decomposition.weights(
            lane, len(self.session.snapshot.channels)
        )
        return SourceTrace(f"IC {lane}", tuple(weights))

    def build_scene(self, frame: Frame, lanes: range) -> Scene:
        session, theme, labelled = self.session, self.session.theme, self.session.labelled
        assert labelled is not None
        shown = dict(zip(lanes, looks(labelled)[lanes.start : lanes.stop], strict=True))
        names = [
            (f"IC {index} ✕", theme.warning) if look.rejected else (f"IC {index}", theme.ink)
            for index, look in shown.items()
        ]
        sheet = self.sheet_of(frame, lanes, names, _PIXELS_A_DEVIATION)
        captions = [
            Caption(lane.colour, chosen=index in session.selection.items, swatch=look.colour)
            for lane, (index, look) in zip(sheet.lanes, shown.items(), strict=True)
        ]
        plain = self.scene_of(sheet, captions)
        elsewhere = without(frame.page, labelled.decomposition.spans or [frame.page])

        def draw_spans(painter: QPainter) -> None:
            plain.draw_spans(painter)
            draw_hatched(painter, frame, elsewhere, theme.muted, "another piece")
            for caption, y in zip(captions, sheet.baselines(), strict=True):
                if caption.chosen:
                    area = QRectF(GUTTER, y - sheet.pitch / 2, frame.plot.width(), sheet.pitch)
                    painter.fillRect(area, faded(theme.accent, 0.07))

        return plain._replace(draw_spans=draw_spans)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        session, point = self.session, event.position()
        component = self.lane_at(point.y()) if self.lane_count() else None
        if component is None or event.button() != Qt.MouseButton.LeftButton:
            return
        adding = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        session.select(session.selection.toggled(component) if adding else Selection((component,)))
        super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        session = self.session
        if items := session.selection.items:
            session.apply(toggled_rejection(session.snapshot, session.piece, items))

    def _follow_selection(self) -> None:
        if (current := self.session.selection.current) is not None and self.lane_count():
            self.reveal(current)
        self.invalidate()
