"""A panel that works only while it can be seen."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtWidgets import QLayout, QWidget

from ....core.analyses.segments.result import Explored
from ....core.jobs import Progress
from ...base.controls import Grow, fill_panel, label
from .controller import SegmentsController

Result = TypeVar("Result")


class TabPanel(QWidget):
    def __init__(self, controller: SegmentsController, name: str) -> None:
        super().__init__()
        self.controller, self._job = controller, f"segment {name}"
        self.note = label(role="muted", wrap=True, size=11)
        self._is_seen = False
        self._shown_for: object = None
        controller.labels_changed.connect(self.refresh)

    def lay_out(self, top: QLayout, body: QWidget | QLayout) -> None:
        fill_panel(self, top, Grow(body), self.note, margin=5, spacing=3)

    def set_seen(self, is_seen: bool) -> None:
        """A dock behind another's tab is still visible to Qt."""
        self._is_seen = is_seen
        self.refresh()

    def refresh(self) -> None:
        explored = self.controller.result
        if self._is_seen and (key := explored and (explored, self.inputs())) != self._shown_for:
            self._shown_for = key
            self.controller.session.jobs.cancel(self._job)
            if explored is None:
                self.clear()
            else:
                self.fill(explored)

    def start(self, work: Callable[[Progress], Result], show: Callable[[Result], None]) -> None:
        self.controller.session.jobs.start(self._job, work, show, on_error=self._fail)

    def inputs(self) -> object:
        """Return what, besides the result, the panel's content depends on."""
        return None

    def fill(self, explored: Explored) -> None:
        raise NotImplementedError

    def clear(self) -> None:
        raise NotImplementedError

    def _fail(self, error: Exception) -> None:
        self.controller.session.quietly(error)
        self.clear()
        self.note.setText(str(error))
