"""Making a millimetre on the screen a real one."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from ..views.channel_traces import ChannelTraces
from .controls import label, row
from .dialogs import Form
from .session import Session

_BAR_PIXELS = 400


class _Bar(QWidget):
    def __init__(self, colour: str) -> None:
        super().__init__()
        self._colour = QColor(colour)
        self.setFixedSize(_BAR_PIXELS, 24)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for part in (
                QRectF(0, 10, _BAR_PIXELS, 4),
                QRectF(0, 0, 1, 24),
                QRectF(_BAR_PIXELS - 1, 0, 1, 24),
            ):
                painter.fillRect(part, self._colour)


class Calibration(Form):
    def __init__(self, session: Session, traces: ChannelTraces) -> None:
        super().__init__(traces, "Calibrate the screen", "Calibrate")
        self._session, self._traces = session, traces
        self.length = QDoubleSpinBox(minimum=20, maximum=600, decimals=1, suffix=" mm")
        self.length.setValue(_BAR_PIXELS / traces.pixels_a_mm())
        self.length.setAccessibleName("Length of the bar")
        about = label(
            "Hold a ruler to the bar, so that µV/mm and mm/s are true on this screen.", "muted"
        )
        self.lay_out(
            about, _Bar(session.theme.text), row(label("The bar measures"), self.length, None)
        )
        self.length.setFocus(Qt.FocusReason.OtherFocusReason)
        self.length.selectAll()
        self.open()

    def submit(self) -> None:
        settings, traces = self._session.settings, self._traces
        # In the screen's own pixels, so that it outlasts a change of the desktop's scaling.
        density = _BAR_PIXELS * traces.devicePixelRatioF() / self.length.value()
        settings.set(
            "calibration", settings.get("calibration", {}) | {traces.screen().name(): density}
        )
        self._session.view_changed.emit()
