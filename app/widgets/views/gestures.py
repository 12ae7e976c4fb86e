"""What a press, a drag and a release mean on the channel traces. One gesture is one edit."""

from dataclasses import replace
from typing import Any, Protocol

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QScrollBar

from ...core.display.page import arranged
from ...core.dsp.montages import Derivation
from ...core.recording.model import Annotation, Span
from ...core.review.edits import ChangeAnnotations, SetOrder
from ..base.session import Session
from .annotation_flags import Flag, flag_at
from .paper import GUTTER

DRAG_PIXELS = 4


class Surface(Protocol):
    """What a gesture needs of the traces."""

    session: Session
    top_margin: int
    scroll_bar: QScrollBar
    text_requested: Any

    def derivation(self) -> Derivation: ...
    def scene(self) -> Any: ...
    def flags(self) -> list[Flag]: ...
    def lane_at(self, y: float) -> int | None: ...
    def time_at(self, x: float) -> float: ...


class Gesture:
    def __init__(self, view: Surface, origin: QPointF) -> None:
        self.view, self.session = view, view.session
        self.origin = self.point = origin
        self.dragged = False
        self.lane = view.lane_at(origin.y()) or 0
        self.trace = view.derivation().traces[self.lane]

    @property
    def span(self) -> Span:
        return Span(
            *sorted(self.snapped(self.view.time_at(p.x())) for p in (self.origin, self.point))
        )

    def snapped(self, time: float) -> float:
        sfreq = self.session.recording.sfreq
        return round(time * sfreq) / sfreq

    def move(self, point: QPointF) -> None:
        self.point = point
        self.dragged |= (point - self.origin).manhattanLength() >= DRAG_PIXELS

    def finish(self) -> None:
        """Make the edit, if there is one."""

    def preview(self, annotations: list[Annotation]) -> list[Annotation]:
        return annotations

    def drop_line(self) -> float | None:
        return None


class _Measure(Gesture):
    """A click sets the cursor; a drag marks a span of the nearest trace."""

    @property
    def _kept(self) -> Annotation | None:
        """A drag keeps the chosen annotation, so that it can be moved to the marked span."""
        return self.session.view.annotation if self.dragged else None

    def move(self, point: QPointF) -> None:
        super().move(point)
        span = self.span
        marked = span if self.dragged and span.stop > span.start else None
        cursor = self.snapped(self.view.time_at(point.x()))
        self.session.look(
            cursor=cursor, marked=marked, trace=self.trace.name, annotation=self._kept
        )


class _Create(Gesture):
    def __init__(self, view: Surface, origin: QPointF, *, one_channel: bool) -> None:
        super().__init__(view, origin)
        self._channel = (
            self.session.snapshot.channels[self.trace.channel].name if one_channel else None
        )

    def _draft(self) -> Annotation:
        start, stop = self.span
        return Annotation(start, stop - start, "", self._channel)

    def preview(self, annotations: list[Annotation]) -> list[Annotation]:
        return sorted([*annotations, self._draft()], key=lambda note: note.onset)

    def finish(self) -> None:
        if self.dragged:
            self.view.text_requested.emit(self._draft(), None)
        else:
            hit = (
                flag_at(self.view.flags(), self.origin)
                if self.origin.y() < self.view.top_margin
                else None
            )
            self.session.look(annotation=hit and hit[0])


class _Reshape(Gesture):
    """Moves an annotation by its flag, or one of its ends. Shift stretches an instant."""

    def __init__(self, view: Surface, origin: QPointF, note: Annotation, part: str) -> None:
        super().__init__(view, origin)
        self._note, self._part = note, part
        self.session.look(annotation=note, marked=None)

    def _draft(self) -> Annotation:
        note, time = self._note, self.snapped(self.view.time_at(self.point.x()))
        if not self.dragged:
            return note
        if self._part == "flag":
            shift = time - self.snapped(self.view.time_at(self.origin.x()))
            return replace(note, onset=max(note.onset + shift, 0.0))
        start, stop = sorted((time, note.stop if self._part == "start" else note.onset))
        return replace(note, onset=start, duration=stop - start)

    def preview(self, annotations: list[Annotation]) -> list[Annotation]:
        notes = [self._draft() if note == self._note else note for note in annotations]
        return sorted(notes, key=lambda note: note.onset)

    def finish(self) -> None:
        draft = self._draft()
        if draft != self._note and self.session.apply(ChangeAnnotations((self._note,), (draft,))):
            self.session.look(annotation=draft)


class _Reorder(Gesture):
    def _target(self) -> int:
        return self.view.lane_at(self.point.y()) or 0

    def drop_line(self) -> float | None:
        sheet, target = self.view.scene().sheet, self._target()
        if not self.dragged or target == self.lane:
            return None
        y = sheet.baselines()[target - self.view.scroll_bar.value()]
        return y + sheet.pitch / 2 * (1 if target > self.lane else -1)

    def finish(self) -> None:
        self.session.look(trace=self.trace.name)
        if self.dragged and self._target() != self.lane:
            move_trace(
                self.session, self.trace.name, self.view.derivation().traces[self._target()].name
            )


def begin_gesture(view: Surface, event: QMouseEvent) -> Gesture:
    point, modifiers = event.position(), event.modifiers()
    shift = bool(modifiers & Qt.KeyboardModifier.ShiftModifier)
    in_strip = point.y() < view.top_margin
    if point.x() < GUTTER - 4 * in_strip:
        return _Reorder(view, point)
    if modifiers & Qt.KeyboardModifier.ControlModifier:
        return _Create(view, point, one_channel=False)
    # Long events may fill the strip, so only their flags and ends take hold of them.
    if in_strip and (hit := flag_at(view.flags(), point)) and hit[1] != "span":
        return _Reshape(view, point, hit[0], "stop" if shift else hit[1])
    if in_strip or shift:
        return _Create(view, point, one_channel=not in_strip)
    return _Measure(view, point)


def move_trace(session: Session, name: str, onto: str) -> None:
    """Put a trace where another one is."""
    montage = session.view.montage
    names = [trace.name for trace in arranged(session.snapshot, montage, hidden_too=True).traces]
    place = names.index(onto)
    names.remove(name)
    names.insert(place, name)
    session.apply(SetOrder(montage.name, tuple(names)))
