"""A time to type: of the day while the clock is shown, and otherwise since the start."""

from PySide6.QtWidgets import QLineEdit

from ...core.display.clock import parse_time, time_text
from ...core.errors import LoupeError
from ..base.session import Session


class TimeField(QLineEdit):
    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self._recording, self._shown = session.recording, (0.0, "")
        self.is_clock = session.view.shows_clock and session.recording.start is not None
        self.setAccessibleName(name)
        self.setMinimumWidth(110)

    def show_time(self, time: float) -> None:
        self._shown = time, time_text(self._recording, time, clock=self.is_clock, decimals=3)
        self.setText(self._shown[1])
        example = "The time of day, such as 23:15:04.2" if self.is_clock else "Such as 1:30.5"
        self.setToolTip(f"{example}; or seconds from the start")

    def use_clock(self, is_on: bool) -> None:
        try:
            time = self.time()
        except LoupeError:  # What was typed may be meant in the other way.
            self.is_clock = is_on
            return
        self.is_clock = is_on
        self.show_time(time)

    def time(self) -> float:
        """One that was not touched keeps all its digits."""
        time, text = self._shown
        if self.text() == text:
            return time
        return parse_time(self.text(), self._recording, clock=self.is_clock, near=time)
