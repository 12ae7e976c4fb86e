"""The three estimates, on the channels' time axis and on one scale."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent

from ....core.display.view import SCALES, SourceTrace, main_type
from ....core.dsp.derived import Derived
from ....core.review.reference_choice import METHODS
from ...shell.session import Session
from ...views.lanes import Frame, Lane, Sheet
from ...views.paper import Caption, ScaleBar, draw_captions, draw_scale_bars, draw_timeline
from ...views.plot_saving import offer_saving
from ...views.source_lanes import SourceLanes
from ...views.trace_view import Scene
from .study import ReferenceStudy, method_colours

_PIXELS_AN_RMS = 5.0
_LONGEST_BAR = 30


class EstimateTraces(SourceLanes):
    def __init__(self, session: Session, study: ReferenceStudy) -> None:
        super().__init__(session, "Estimates of the reference")
        self._study, self._zoom = study, 1.0
        self._signal: tuple[object, Derived] | None = None
        self.scroll_bar.hide()
        offer_saving(self, session)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.DefaultContextMenu)
        study.selection_changed.connect(self.invalidate)

    def lane_count(self) -> int:
        return len(METHODS) if self._study.group else 0

    def lanes_a_page(self) -> int:
        return len(METHODS)

    def source_in(self, lane: int) -> SourceTrace:
        assert self._study.group is not None
        weights = self._study.group.matrix(len(self.session.snapshot.channels))[lane]
        return SourceTrace(f"Reference by {[*METHODS.values()][lane]}", tuple(weights), "V")

    def zoom(self, step: int) -> None:
        self._zoom *= 1.4**-step
        self.invalidate()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Until there are estimates, the panel beside it says why not."""
        if self._study.group:
            super().paintEvent(event)
        else:
            with QPainter(self) as painter:
                painter.fillRect(self.rect(), QColor(self.session.theme.paper))

    def build_scene(self, frame: Frame, lanes: range) -> Scene:
        session, group = self.session, self._study.group
        assert group is not None
        snapshot, view, theme = session.snapshot, session.view, session.theme
        band = view.band(main_type(snapshot.channels))
        if self._signal is None or self._signal[0] != (group, band):
            matrix = group.matrix(len(snapshot.channels))
            self._signal = (group, band), snapshot.derived(matrix, [band] * 3, cleaned=False)
        gain = self._zoom * _PIXELS_AN_RMS / group.size_above(band.highpass)
        colours = method_colours(theme)
        upward = -gain if view.negative_up else gain
        shown = tuple(
            Lane(title, colours[method], upward, centred=not band.highpass)
            for method, title in METHODS.items()
        )
        ratio = self.devicePixelRatioF()
        sheet = Sheet(frame, shown, theme, view.clock_time, self._signal[1], None, ratio)
        captions = [Caption(colours[m], chosen=m == self._study.removed) for m in METHODS]
        size = max((each for each in SCALES if each * 1e-6 * gain <= _LONGEST_BAR), default=1)
        bar = ScaleBar(1, size * 1e-6 * gain, f"{'−' if view.negative_up else '+'}{size}\nµV ↑")

        def draw_labels(painter: QPainter) -> None:
            draw_captions(painter, sheet, captions, theme)
            draw_scale_bars(painter, sheet, [bar], theme)

        return Scene(
            sheet,
            lambda painter: draw_timeline(painter, frame, snapshot.recording, theme),
            draw_labels,
        )
