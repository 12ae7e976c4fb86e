"""The segments on the traces: their marks, and the way between a trace and its segment."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QObject, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ....core.analyses.segments.cluster_summary import most_typical
from ....core.analyses.segments.cutting import Segments
from ....core.analyses.segments.result import Explored
from ....core.arrays import Floats, Ints, Mask
from ....core.dsp.montages import Trace
from ....core.recording.model import Span
from ...base.theme import faded
from ...views.channel_traces import ChannelTraces
from ...views.paper import GUTTER, Sheet
from .controller import SegmentsController
from .looks import colour_of_class, colour_of_cluster

_FEWEST_PIXELS_A_SECOND = 6
_BACKGROUND = 0


class _Row(NamedTuple):
    """One channel's segments in one lane, in pixels."""

    items: Ints
    left: Floats
    right: Floats
    top: float
    height: float

    def runs(self, codes: Ints, marked: Mask) -> Iterator[tuple[QRectF, int]]:
        """Yield a box for each unbroken run of marked segments with one code, and the code."""
        if not marked.any():
            return
        left, right, codes = self.left[marked], self.right[marked], codes[marked]
        opens = np.flatnonzero((codes[1:] != codes[:-1]) | (left[1:] > right[:-1] + 0.5)) + 1
        for first, after in pairwise([0, *opens.tolist(), len(codes)]):
            width = max(right[after - 1] - left[first], 1)
            yield QRectF(left[first], self.top, width, self.height), int(codes[first])


class OnTraces(QObject):
    """A tick is a border, a tint the selection, a bar a label, and a dotted line a suggestion."""

    def __init__(self, controller: SegmentsController, traces: ChannelTraces) -> None:
        super().__init__(controller)
        self._controller, self._traces = controller, traces
        self._pointed_at: object = None
        self._is_pointing = False
        for signal in (
            controller.labels_changed,
            controller.looks_changed,
            controller.current_changed,
        ):
            signal.connect(traces.update)
        controller.selection_changed.connect(self._on_selection)
        controller.current_changed.connect(self._reveal)
        controller.session.view_changed.connect(self._follow_pointer)

    def use(self, in_use: bool) -> None:
        overlays, view = self._traces.overlays, self._controller.session.view
        overlays[:] = [each for each in overlays if each != self._draw] + (
            [self._draw] if in_use else []
        )
        self._pointed_at = view.cursor, view.marked, view.trace
        self._traces.update()

    def _draw(self, painter: QPainter, sheet: Sheet, traces: Sequence[Trace]) -> None:
        explored, segments = self._controller.result, self._controller.segments
        if explored is None or segments is None:
            return
        frame, baselines, height = sheet.frame, sheet.baselines(), min(sheet.pitch, 70)
        items = segments.overlapping(frame.page)
        channels = segments.channels[items]
        painter.save()
        painter.setClipRect(frame.plot)
        for channel, lanes in _lanes_of(traces).items():
            mine = items[channels == channel]
            left, right = (
                GUTTER + (times[mine] - frame.page.start) * frame.pixels_a_second
                for times in (segments.onsets, segments.stops)
            )
            for lane in lanes:
                row = _Row(mine, left, right, baselines[lane] - height / 2, height)
                self._draw_row(painter, row, explored, sheet)
        painter.restore()

    def _draw_row(self, painter: QPainter, row: _Row, explored: Explored, sheet: Sheet) -> None:
        controller, labelling, items = self._controller, explored.labelling, row.items
        tints = (labelling.shown if controller.by_class else explored.map.clusters)[items]
        colour_of = colour_of_class if controller.by_class else colour_of_cluster
        for box, code in row.runs(tints, controller.is_chosen[items]):
            painter.fillRect(box, faded(colour_of(code), 0.24))
        # The background is most of the page: as a label it is drawn lightly, and else not at all.
        for codes, lowest, style in (
            (labelling.suggested[items], _BACKGROUND + 1, Qt.PenStyle.DotLine),
            (labelling.decided[items], _BACKGROUND, Qt.PenStyle.SolidLine),
        ):
            for box, code in row.runs(codes, codes >= lowest):
                width = 1 if code == _BACKGROUND else 3
                colour = QColor(colour_of_class(code))
                painter.setPen(QPen(colour, width, style, Qt.PenCapStyle.FlatCap))
                painter.drawLine(QLineF(box.bottomLeft(), box.bottomRight()).translated(0, -2))
        if sheet.frame.pixels_a_second >= _FEWEST_PIXELS_A_SECOND:
            colour = QColor(sheet.theme.text)
            for x in row.left.round().tolist():
                painter.fillRect(QRectF(x - 1, row.top + 2, 2, row.height - 4), colour)
        for box, _ in row.runs(items, items == controller.current):
            painter.setPen(QPen(QColor(sheet.theme.accent), 2))
            painter.drawRect(box)

    def _on_selection(self) -> None:
        controller = self._controller
        self._traces.update()
        if controller.result and len(controller.chosen) and not self._is_pointing:
            controller.go_to(most_typical(controller.result.map.space, controller.chosen))

    def _reveal(self) -> None:
        session = self._controller.session
        segments = self._controller.segments
        item = self._controller.current
        if segments is None or item is None or self._is_pointing:
            return
        page = session.view.page
        if segments.onsets[item] < page.start or segments.stops[item] > page.stop:
            session.go_to(float(segments.middles[item]))
        lanes = _lanes_of(self._traces.derivation().traces).get(int(segments.channels[item]))
        if lanes:
            self._traces.reveal(lanes[0])

    def _follow_pointer(self) -> None:
        """A click on a trace takes its segment, and a drag along it all that it passes."""
        controller = self._controller
        view = self._controller.session.view
        segments = self._controller.segments
        pointed_at = view.cursor, view.marked, view.trace
        if self._draw not in self._traces.overlays or pointed_at == self._pointed_at:
            return
        self._pointed_at = pointed_at
        span = view.marked or (None if view.cursor is None else Span(view.cursor, view.cursor))
        traces = [trace for trace in self._traces.derivation().traces if trace.name == view.trace]
        if segments is None or span is None or not traces:
            return
        if len(items := _on_channel(segments, span, traces[0].channel)):
            self._is_pointing = True
            if view.marked or not controller.is_chosen[items[0]]:
                controller.choose(items)
            controller.go_to(int(items[0]))
            self._is_pointing = False


def _on_channel(segments: Segments, span: Span, channel: int) -> Ints:
    items = segments.overlapping(span)
    return items[segments.channels[items] == channel]


def _lanes_of(traces: Sequence[Trace]) -> dict[int, list[int]]:
    """A channel's lanes are those that start with it, or else the first that ends with it."""
    lanes: dict[int, list[int]] = {}
    for lane, trace in enumerate(traces):
        lanes.setdefault(trace.channel, []).append(lane)
    for lane, trace in enumerate(traces):
        for channel in trace.electrodes:
            lanes.setdefault(channel, [lane])
    return lanes
