"""The drop-downs for an event and for a channel."""

from collections.abc import Sequence
from functools import lru_cache

from PySide6.QtWidgets import QComboBox

from ...core.recording.annotation_index import AnnotationIndex, event_counts
from ..base.controls import PanelChoice
from ..base.session import Session

_MOST_EVENTS = 200
_counts = lru_cache(maxsize=1)(event_counts)


class _Choice(PanelChoice):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(10)
        self._options: Sequence[tuple[str, object]] = ()

    def _fill(self, options: Sequence[tuple[str, object]], current: object) -> None:
        if options != self._options:
            self._options = options
            self.clear()
            for title, value in options:
                self.addItem(title, value)
        values = [value for _, value in options]
        self.setCurrentIndex(values.index(current) if current in values else 0)


class EventChoice(_Choice):
    def __init__(self, name: str, none: str = "") -> None:
        """With ``none``, that is offered first."""
        super().__init__(name)
        self._none = none

    def offer(self, annotations: AnnotationIndex, current: str | None) -> None:
        counts = list(_counts(annotations).items())[:_MOST_EVENTS]
        options: list[tuple[str, object]] = [(self._none, None)] if self._none else []
        options += [(f"{' '.join(text.split())} ({count:,})", text) for text, count in counts]
        if current is not None and current not in dict(counts):
            options.append((current, current))
        self._fill(options, current)


class ChannelChoice(_Choice):
    def offer(self, session: Session, current: int | None, unset: str) -> None:
        """``unset`` is offered first, and stands for no choice."""
        snapshot = session.snapshot
        named = [(snapshot.channels[pick].name, pick) for pick in snapshot.usable_channels()]
        self._fill([(unset, None), *named], current)


def chosen_events(*choices: EventChoice) -> tuple[str, ...]:
    texts = (choice.currentData() for choice in choices)
    return tuple(dict.fromkeys(text for text in texts if text is not None))
