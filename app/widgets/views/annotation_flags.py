"""Annotations on a page of traces: a flag above it, and a wash over their span."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ...core.display.view import View
from ...core.recording.hypnogram import stage_of
from ...core.recording.model import Annotation, Span, merged
from ..base.theme import Align, Theme, faded, font
from .paper import Frame, span_rect

STRIP_HEIGHT = 22
_GRIP = 5
_MOST_FLAGS = 250


class Flag(NamedTuple):
    annotation: Annotation
    box: QRectF
    """Its span in the strip."""
    room: QRectF
    """Where its text may stand."""


def lay_out_flags(
    frame: Frame, annotations: Sequence[Annotation], chosen: Annotation | None
) -> list[Flag]:
    """Where more crowd a page than it can show, keep one for each few pixels."""
    if len(annotations) > _MOST_FLAGS:
        step = frame.plot.width() / _MOST_FLAGS
        by_column = {(frame.x(note.onset) // step, note.is_bad): note for note in annotations}
        annotations = list(by_column.values())
    strip = _strip(frame)
    boxes = [span_rect(frame, Span(note.onset, note.stop), strip) for note in annotations]
    flags, free_from = [], strip.left()
    for index, (note, box) in enumerate(zip(annotations, boxes, strict=True)):
        left = max(box.left(), free_from)
        later = (other.left() for other in boxes[index + 1 :] if other.left() > left + 24)
        right = min(next(later, strip.right()), left + 7.0 * min(len(note.text), 40) + 14)
        if left > box.right() + 160:
            right = left
        room = QRectF(left, strip.top(), max(right - left, 0), strip.height())
        flags.append(Flag(note, box, room))
        free_from = max(free_from, right)
    return sorted(flags, key=lambda flag: flag.annotation == chosen)


def flag_at(flags: Sequence[Flag], point: QPointF) -> tuple[Annotation, str] | None:
    """Return the annotation under a point of the strip, and the part: start, stop, flag or span."""
    x = point.x()
    for note, box, _ in reversed(flags):
        if note.duration and abs(x - box.right()) <= _GRIP and x > box.center().x():
            return note, "stop"
        if note.duration and abs(x - box.left()) <= _GRIP:
            return note, "start"
    for note, box, room in reversed(flags):
        if room.left() <= x <= room.right() or abs(x - box.left()) <= _GRIP:
            return note, "flag"
    around = [flag for flag in flags if flag.box.left() <= x <= flag.box.right()]
    return (min(around, key=lambda flag: flag.box.width()).annotation, "span") if around else None


def draw_flags(
    painter: QPainter,
    frame: Frame,
    flags: Sequence[Flag],
    lanes_of: dict[str, list[QRectF]],
    view: View,
    theme: Theme,
    told: Callable[[str], str],
) -> None:
    """``lanes_of`` gives, for a channel's name, the areas of the traces that it is part of."""
    painter.setFont(font(11))
    metrics, chosen = painter.fontMetrics(), view.annotation
    _wash_strip(painter, frame, flags, view, theme)
    for note, box, _ in flags:
        colour = _colour(note, view, theme)
        if stage_of(note.text) and note != chosen:
            continue
        # A wash over most of a page would only dull the traces.
        is_long = note.duration > 3 and not note.is_bad and note != chosen
        painter.setPen(QPen(faded(colour, 0.65), 1))
        for area in lanes_of.get(note.channel, []) if note.channel else [frame.plot]:
            if not is_long:
                painter.fillRect(
                    span_rect(frame, Span(note.onset, note.stop), area), faded(colour, 0.11)
                )
            if note.onset >= frame.page.start:
                painter.drawLine(
                    QLineF(round(box.left()), area.top(), round(box.left()), area.bottom())
                )
    for note, box, room in flags:
        ink = QColor(_colour(note, view, theme))
        for time, x in ((note.onset, box.left()), (note.stop, box.right() - 2)):
            if frame.page.start <= time <= frame.page.stop and (
                time == note.onset or note == chosen
            ):
                painter.fillRect(QRectF(max(x, box.left()), box.top(), 2, box.height()), ink)
        text = " ".join(told(note.text[:200]).split())
        painter.setPen(ink)
        elided = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(room.width()) - 6)
        painter.drawText(
            room.adjusted(5, 0, 0, 0), Align.AlignVCenter | Qt.TextFlag.TextSingleLine, elided
        )


def _wash_strip(
    painter: QPainter, frame: Frame, flags: Sequence[Flag], view: View, theme: Theme
) -> None:
    """Each colour is laid once, or a span marked on many channels would bury its own text."""
    spans_of = defaultdict(list)
    for note, _, _ in flags:
        spans_of[_colour(note, view, theme)].append(Span(note.onset, note.stop))
    for colour, spans in spans_of.items():
        for span in merged(spans):
            painter.fillRect(span_rect(frame, span, _strip(frame)), faded(colour, 0.16))


def _strip(frame: Frame) -> QRectF:
    return QRectF(frame.plot.left(), 3, frame.plot.width(), STRIP_HEIGHT - 4)


def _colour(note: Annotation, view: View, theme: Theme) -> str:
    return theme.accent if note == view.annotation else mark_colour(note, view, theme)


def mark_colour(note: Annotation, view: View, theme: Theme) -> str:
    for text, colour in view.quick_marks:
        if text.casefold() == note.text.casefold():
            return colour
    return theme.warning if note.is_bad else theme.muted if stage_of(note.text) else theme.note
