"""Lanes of components or of other sums of channels, on which a span can be marked and inspected."""

from collections.abc import Iterable, Sequence

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QPainter

from ...core.display.view import SourceTrace, main_type
from ...core.dsp.derived import Derived
from ...core.dsp.filters import Band
from ...core.recording.model import Span
from ..base.actions import Actions
from ..base.controls import passing_menu
from ..base.session import Session
from .gestures import DRAG_PIXELS
from .paper import (
    GUTTER,
    Caption,
    Frame,
    Lane,
    ScaleBar,
    Sheet,
    draw_captions,
    draw_scale_bars,
    draw_timeline,
)
from .trace_view import Scene, TraceView


class SourceLanes(TraceView):
    shows_components = True
    """If not, the weights are over the channels as recorded."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(session, name)
        self._pressed_at: float | None = None
        self._zoom = 1.0
        self._signal: tuple[object, Derived] | None = None

    def source_in(self, lane: int) -> SourceTrace:
        raise NotImplementedError

    def zoom(self, step: int) -> None:
        self._zoom *= 1.4**-step
        self.invalidate()

    def band(self) -> Band:
        snapshot = self.session.snapshot
        return self.session.view.band(main_type(snapshot.channels)).at_rate(
            snapshot.recording.sfreq
        )

    def sheet_of(
        self, frame: Frame, lanes: range, names: Iterable[tuple[str, str]], gain: float
    ) -> Sheet:
        """``names`` come with their colours, and ``gain`` is in pixels a unit, before zooming."""
        snapshot, view, band = self.session.snapshot, self.session.view, self.band()
        weights = [self.source_in(lane).weights for lane in lanes]
        # The same object while nothing changes, so that pages which are drawn already are found.
        pipeline = snapshot.ica_input if self.shows_components else snapshot.raw
        key = snapshot.recording, weights, band, snapshot.state.gains, snapshot.ica_input
        if self._signal is None or self._signal[0] != key:
            self._signal = (
                key,
                pipeline.derived(np.array(weights), [band] * len(lanes)),
            )
        upward = self._zoom * (-gain if view.negative_up else gain)
        shown = tuple(Lane(*each, upward, centred=not band.highpass) for each in names)
        ratio = self.devicePixelRatioF()
        return Sheet(
            frame, shown, self.session.theme, view.shows_clock, self._signal[1], None, ratio
        )

    def scene_of(
        self, sheet: Sheet, captions: Sequence[Caption], bars: Sequence[ScaleBar] = ()
    ) -> Scene:
        recording, theme = self.session.recording, sheet.theme

        def draw_labels(painter: QPainter) -> None:
            draw_captions(painter, sheet, captions, theme)
            draw_scale_bars(painter, sheet, bars, theme)

        return Scene(sheet, lambda p: draw_timeline(p, sheet.frame, recording, theme), draw_labels)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if (
            event.button() == Qt.MouseButton.LeftButton
            and self._choose(point)
            and point.x() >= GUTTER
        ):
            self._pressed_at = point.x()
            self.session.look(cursor=self.time_at(point.x()), marked=None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if self._pressed_at is not None and abs(x - self._pressed_at) >= DRAG_PIXELS:
            start, stop = sorted(map(self.time_at, (self._pressed_at, x)))
            self.session.look(
                cursor=self.time_at(x), marked=Span(start, stop) if stop > start else None
            )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        self._pressed_at = None

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        actions, point = self.window().findChild(Actions), QPointF(event.pos())
        if actions is None or not self._choose(point):
            return
        if not self.session.view.marked and point.x() >= GUTTER:
            self.session.look(cursor=self.time_at(point.x()))
        menu = passing_menu(self)
        menu.addActions([actions["inspect_span"], actions["annotate"], *self.actions()])
        menu.popup(event.globalPos())

    def _choose(self, point: QPointF) -> bool:
        lane = self.lane_at(point.y()) if self.lane_count() else None
        if lane is not None:
            source = self.source_in(lane)
            self.session.look(trace=source.name, source=source)
        return lane is not None
