"""The segments on the traces: their marks, and the way between a trace and its segment."""

from collections.abc import Iterator, Sequence

import numpy as np
from PySide6.QtCore import QLineF, QObject, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ....core.analyses.segments.cutting import Segments
from ....core.analyses.segments.labels import NONE
from ....core.analyses.segments.portrait import most_typical
from ....core.arrays import Ints
from ....core.dsp.montages import Trace
from ....core.recording.model import Span
from ...shell.theme import faded
from ...views.channel_traces import ChannelTraces
from ...views.lanes import GUTTER, Sheet
from .looks import colour_of_class, colour_of_cluster
from .study import Study

_FEWEST_PIXELS_A_SECOND = 6
_UNMARKED = -2


class OnTraces(QObject):
    """A tick is a border, a tint the selection, a bar a label, and a dashed line a suggestion."""

    def __init__(self, study: Study, traces: ChannelTraces) -> None:
        super().__init__(study)
        self._study, self._traces = study, traces
        self._pointed_at: object = None
        self._is_pointing = False
        for signal in (study.labels_changed, study.looks_changed, study.current_changed):
            signal.connect(traces.update)
        study.selection_changed.connect(self._on_selection)
        study.current_changed.connect(self._reveal)
        study.session.view_changed.connect(self._follow_pointer)

    def use(self, in_use: bool) -> None:
        overlays, view = self._traces.overlays, self._study.session.view
        overlays[:] = [each for each in overlays if each != self._draw] + [self._draw] * in_use
        self._pointed_at = view.cursor, view.marked, view.trace
        self._traces.update()

    def _draw(self, painter: QPainter, sheet: Sheet, traces: Sequence[Trace]) -> None:
        study, explored, segments = self._study, self._study.result, self._study.segments
        if explored is None or segments is None:
            return
        frame, theme, labelling = sheet.frame, sheet.theme, explored.labelling
        items = segments.overlapping(frame.page)
        channels, reach = segments.channels[items], min(sheet.pitch, 70) / 2
        tints = labelling.shown if study.by_class else explored.map.clusters
        tint_colour = colour_of_class if study.by_class else colour_of_cluster
        baselines, ticks = sheet.baselines(), []
        painter.save()
        painter.setClipRect(frame.plot)
        for channel, lanes in _lanes_of(traces).items():
            mine = items[channels == channel]
            left, right = (
                GUTTER + (times[mine] - frame.page.start) * frame.pixels_a_second
                for times in (segments.onsets, segments.stops)
            )
            joined = segments.firsts[mine][1:] == segments.lasts[mine][:-1]
            tinted = _runs(
                np.where(study.is_chosen[mine], tints[mine], _UNMARKED), joined, _UNMARKED
            )
            # Background that is only suggested would put a line under everything.
            suggested = _runs(np.maximum(labelling.suggested[mine], 0), joined, 0)
            decided = _runs(labelling.decided[mine], joined, NONE)
            for y in (baselines[lane] for lane in lanes):
                for first, last, code in tinted:
                    box = QRectF(
                        left[first], y - reach, max(right[last] - left[first], 1), 2 * reach
                    )
                    painter.fillRect(box, faded(tint_colour(code), 0.24))
                for runs, width, style in (
                    (suggested, 2, Qt.PenStyle.DotLine),
                    (decided, 3, Qt.PenStyle.SolidLine),
                ):
                    for first, last, code in runs:
                        colour = QColor(colour_of_class(code))
                        painter.setPen(QPen(colour, width, style, Qt.PenCapStyle.FlatCap))
                        painter.drawLine(
                            QLineF(left[first], y + reach - 2, right[last], y + reach - 2)
                        )
                if frame.pixels_a_second >= _FEWEST_PIXELS_A_SECOND:
                    ticks += [QLineF(x, y - 0.8 * reach, x, y + 0.8 * reach) for x in left.round()]
                for at in np.flatnonzero(mine == study.current):
                    painter.setPen(QPen(QColor(theme.accent), 2))
                    painter.drawRect(QRectF(left[at], y - reach, right[at] - left[at], 2 * reach))
        painter.setPen(QPen(faded(theme.text, 0.75), 1))
        painter.drawLines(ticks)
        painter.restore()

    def _on_selection(self) -> None:
        """Stay on this page if the selection has a part in it, or else go to a typical member."""
        study, explored = self._study, self._study.result
        self._traces.update()
        if explored is None or not len(study.chosen) or self._is_pointing:
            return
        near = study.chosen
        if segments := explored.segments:
            on_page = segments.overlapping(study.session.view.page)
            on_page = on_page[study.is_chosen[on_page]]
            near = on_page if len(on_page) else near
        study.go_to(most_typical(explored.map.space, near))

    def _reveal(self) -> None:
        session, segments, item = self._study.session, self._study.segments, self._study.current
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
        study, view, segments = self._study, self._study.session.view, self._study.segments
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
            if view.marked or not study.is_chosen[items[0]]:
                study.choose(items)
            study.go_to(int(items[0]))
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


def _runs(codes: Ints, joined: np.ndarray, skipped: int) -> list[tuple[int, int, int]]:
    """Return the first and the last of each row of joined segments with one code, and the code."""
    if (codes == skipped).all():
        return []
    lasts = np.append(np.flatnonzero((codes[1:] != codes[:-1]) | ~joined), len(codes) - 1).tolist()
    pairs: Iterator[tuple[int, int]] = zip([0, *(n + 1 for n in lasts)], lasts, strict=False)
    return [(first, last, int(codes[first])) for first, last in pairs if codes[first] != skipped]
