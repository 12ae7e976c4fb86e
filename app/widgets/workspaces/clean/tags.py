"""The repairs on the traces: a tag for each, and the spans that are protected."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from ....core.dsp.montages import Trace
from ....core.explore.selection import Selection
from ....core.recording.model import merged
from ...base.theme import CENTRE, faded, font
from ...views.channel_traces import ChannelTraces
from ...views.paper import AXIS_HEIGHT, Frame, Sheet, draw_hatched, span_rect
from .controller import CleanController
from .looks import repair_colour, repair_title

_ROW_HEIGHT = 15
_ROWS = 3
_MOST_TAGS = 300


class RepairTags(QObject):
    """A filled tag is a repair in force, and a hollow one changes nothing."""

    def __init__(self, controller: CleanController, traces: ChannelTraces) -> None:
        super().__init__(controller)
        self._controller, self._traces = controller, traces
        self.boxes: dict[int, QRectF] = {}
        """As they were last drawn, by their rows."""
        controller.selection_changed.connect(traces.update)

    def use(self, in_use: bool) -> None:
        """The traces belong to all workspaces."""
        traces = self._traces
        if in_use == (self._draw in traces.overlays):
            return
        if in_use:
            traces.overlays.append(self._draw)
            traces.installEventFilter(self)
            traces.span_dragged.connect(self._on_drag)
        else:
            traces.overlays.remove(self._draw)
            traces.removeEventFilter(self)
            traces.span_dragged.disconnect(self._on_drag)
        traces.bottom_margin = AXIS_HEIGHT + (_ROWS * _ROW_HEIGHT if in_use else 0)
        traces.invalidate()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        is_press = event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)
        if (
            not (is_press and isinstance(event, QMouseEvent))
            or event.button() != Qt.MouseButton.LeftButton
        ):
            return False
        row = next(
            (row for row, box in reversed(self.boxes.items()) if box.contains(event.position())),
            None,
        )
        if row is not None:
            selection, adding = (
                self._controller.selection,
                event.modifiers() & Qt.KeyboardModifier.ControlModifier,
            )
            self._controller.select(selection.toggled(row) if adding else Selection((row,)))
        return row is not None

    def _on_drag(self) -> None:
        self._controller.session.attempt(self._controller.repair_marked)

    def _draw(self, painter: QPainter, sheet: Sheet, _: Sequence[Trace]) -> None:
        repairs, frame, theme = self._controller.repairs, sheet.frame, sheet.theme
        painter.save()
        painter.setClipRect(frame.plot.adjusted(-1, 0, 1, frame.bottom))
        protected = [span for step in repairs.steps[:1] for span in step.spared_spans]
        draw_hatched(painter, frame, merged(protected), theme.accent, "")
        painter.setFont(font(10))
        for span in protected:
            if (area := span_rect(frame, span)).width() > 60:
                painter.drawText(area.adjusted(4, 2, 0, 0), Qt.AlignmentFlag.AlignTop, "protected")
        self.boxes, chosen = self._laid_out(frame), set(self._controller.selection.items)
        for row, box in self.boxes.items():
            colour, is_on = repair_colour(repairs, row), repairs.statuses[row] == "repaired"
            if row in chosen:
                painter.fillRect(span_rect(frame, repairs.span(row)), faded(colour, 0.1))
            painter.fillRect(box, QColor(theme.paper))
            painter.setBrush(faded(colour, 0.35 if is_on else 0))
            style = Qt.PenStyle.SolidLine if is_on else Qt.PenStyle.DashLine
            painter.setPen(
                QPen(
                    QColor(theme.accent if row in chosen else colour),
                    2 if row in chosen else 1,
                    style,
                )
            )
            painter.drawRoundedRect(box, 3, 3)
            painter.setPen(QColor(theme.text if is_on else theme.muted))
            title, fits = repair_title(repairs, row), painter.fontMetrics().horizontalAdvance
            text = next(
                (t for t in (title, title.split()[0].rstrip(",")) if fits(t) < box.width()), ""
            )
            painter.drawText(box, CENTRE, text)
        painter.restore()

    def _laid_out(self, frame: Frame) -> dict[int, QRectF]:
        """Under the axis, each in the first row that has room. Those that fill the page share."""
        repairs, ends = self._controller.repairs, [-1.0] * _ROWS
        rows = repairs.overlapping(frame.page)
        areas = {
            row: span_rect(frame, repairs.span(row)).intersected(frame.plot)
            for row in rows[:: len(rows) // _MOST_TAGS + 1].tolist()
        }
        lasting = [row for row, area in areas.items() if area.width() > 0.9 * frame.plot.width()]
        top, tags = frame.plot.bottom() + AXIS_HEIGHT, {}
        for number, row in enumerate(lasting):
            width, ends[-1] = frame.plot.width() / len(lasting), math.inf
            left = frame.plot.left() + number * width
            tags[row] = QRectF(left, top + (_ROWS - 1) * _ROW_HEIGHT, width - 2, _ROW_HEIGHT - 2)
        for row, area in areas.items():
            if row not in tags:
                level = next((n for n, end in enumerate(ends) if end <= area.left()), None)
                if level is None:  # It then starts where the row that ends first does.
                    level = ends.index(min(ends))
                    area.setLeft(max(min(ends[level], area.right() - 8), area.left()))
                box = QRectF(
                    area.left(), top + level * _ROW_HEIGHT, max(area.width(), 5), _ROW_HEIGHT - 2
                )
                tags[row], ends[level] = box, box.right()
        return tags
