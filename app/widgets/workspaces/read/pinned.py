"""A second place in the recording, beside the first and shown in the same way."""

from dataclasses import replace

from PySide6.QtCore import QPointF
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent

from ....core.display.view import View
from ...base.session import Session
from ...base.theme import set_type
from ...views.channel_traces import ChannelTraces
from ...views.paper import draw_plate


class PinnedTraces(ChannelTraces):
    """It only shows. The wheel moves it, and a click makes it the place that is worked on."""

    def __init__(self, session: Session, main: ChannelTraces) -> None:
        self.start = 0.0
        super().__init__(session, is_main=False)
        self.setAccessibleName("Pinned traces")
        self.setToolTip("Wheel to move this place; click to swap the two")
        self.hide()
        self._main = main
        main.scroll_bar.valueChanged.connect(self.scroll_bar.setValue)
        self.scroll_bar.valueChanged.connect(self._scroll_main)
        session.opened.connect(self.hide)

    @property
    def view(self) -> View:
        nothing = dict.fromkeys(("cursor", "marked", "annotation", "onset"))
        return replace(self.session.view, start=self.start, **nothing)  # type: ignore[arg-type]

    def _scroll_main(self, value: int) -> None:
        # While hidden, this bar's range is that of another size, and would hold the main one back.
        if self.isVisible():
            self._main.scroll_bar.setValue(value)

    def toggle(self) -> None:
        self.start = self.session.view.start
        self.setVisible(self.isHidden())
        self.visible_lanes()
        self.scroll_bar.setValue(self._main.scroll_bar.value())
        self.invalidate()

    def swap(self) -> None:
        self.start, other = self.session.view.start, self.start
        self.session.look(start=other)
        self.invalidate()

    def move_by(self, seconds: float) -> None:
        self.start = self.view.at(self.start + seconds, self.session.recording.duration).start
        self.invalidate()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        theme = self.session.theme
        with QPainter(self) as painter:
            painter.fillRect(self.width() - 1, 0, 1, self.height(), theme.faint)
            set_type(painter, theme.accent, 11, bold=True)
            draw_plate(painter, QPointF(6, 3), "Pinned", theme.accent, theme.tint)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.swap()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Its first click has swapped them."""

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """The commands are for the other place."""
