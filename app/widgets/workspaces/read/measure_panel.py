"""The spectrum of the marked span, the voltage map at the cursor, and band-power maps."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QStackedWidget, QWidget

from ....core.display.measurements import ScalpValues, scalp_values
from ....core.display.view import View
from ....core.dsp.spectra import BANDS, decibels
from ....core.recording.units import display_unit
from ...base.actions import Actions
from ...base.controls import Grow, column, fill_panel, label, panel, row
from ...base.session import Session
from ...views.channel_traces import ChannelTraces
from ...views.topomap import MapView, ScalpMap

if TYPE_CHECKING:
    from ...views.curve_plot import CurvePlot

# Maps wait for a pause, so that they take nothing from a reader who is paging fast.
_PAUSE_MS = 120
_NO_CURSOR = "Click the traces for a voltage map."


class MeasurePanel(QWidget):
    def __init__(self, session: Session, traces: ChannelTraces) -> None:
        super().__init__()
        self._session, self._traces = session, traces
        self.voltage = MapView(session, "Voltage map")
        self.bands = {name: MapView(session, f"{name} map") for name in BANDS}
        self.spectrum: CurvePlot | None = None
        self._scope = label(role="muted", size=11)
        self._spectrum_slot = QStackedWidget()
        hint = label(
            "Drag along a trace to measure it and see its spectrum.", "muted", wrap=True, size=11
        )
        hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._spectrum_slot.addWidget(hint)
        fill_panel(self, row(Grow(self.voltage), Grow(self._spectrum_slot), spacing=2), margin=4)
        grid = QGridLayout()
        for place, view in enumerate(self.bands.values()):
            grid.addWidget(view, place // 2, place % 2)
        self.band_panel = panel(column(self._scope, Grow(grid), margin=6))
        """It stands in a dock of its own."""
        self.band_panel.installEventFilter(self)

        self._page = session.view.page
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(self._compute)
        for signal in (session.review_changed, session.view_changed):
            signal.connect(self._schedule)
        session.opened.connect(lambda: self._show_maps(None, session.view, _NO_CURSOR))
        traces.measured.connect(self._show_spectrum)
        session.theme_changed.connect(self._show_spectrum)

    def add_spectrum(self) -> None:
        from ...views.curve_plot import CurvePlot

        if self.spectrum is None:
            self.spectrum = CurvePlot(self._session, "Spectrum")
            self._spectrum_slot.addWidget(self.spectrum)
            if actions := self._traces.window().findChild(Actions):
                self.spectrum.setToolTip("Right-click to inspect this span")
                self.spectrum.addAction(actions["inspect_span"])
            self._show_spectrum()
            self._schedule()

    def showEvent(self, event: QShowEvent) -> None:
        self._schedule()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show:
            self._schedule()
        return False

    def _schedule(self) -> None:
        if self.voltage.scalp and self._session.view.cursor_in_sight is None:
            self.voltage.show_map(None, _NO_CURSOR)
        page, self._page = self._page, self._session.view.page
        self._pause.start(0 if page == self._page else _PAUSE_MS)

    def _compute(self) -> None:
        session = self._session
        is_shown = self.isVisible() or self.band_panel.isVisible()
        if is_shown and session.annotations_ready and self.spectrum:
            snapshot, view = session.snapshot, session.view
            session.jobs.start(
                "scalp values",
                lambda _: scalp_values(snapshot, view),
                lambda values: self._show_maps(values, view),
                on_error=lambda error: self._show_maps(None, view, session.quietly(error)),
            )

    def _show_maps(self, values: ScalpValues | None, view: View, problem: str = "") -> None:
        self._scope.clear()
        if values is None:
            self.voltage.show_map(None, problem or "Maps need positions, which File can load.")
            for each in self.bands.values():
                each.show_map(None)
            return
        unit = display_unit(values.unit)
        scope = "the marked span" if view.marked_in_sight else "this page"
        self._scope.setText(f"Power of {scope}, in dB {unit.symbol}²")
        if values.voltages is None or view.cursor is None:
            self.voltage.show_map(None, _NO_CURSOR)
        else:
            when = self._session.time_text(view.cursor, decimals=2)
            self.voltage.show_map(
                ScalpMap(values.layout, values.voltages / unit.factor),
                f"At {when}",
                unit.symbol,
                "average reference" if values.layout.rereference else "",
            )
        for name, each in self.bands.items():
            title = f"{name} {BANDS[name][0]:g}–{BANDS[name][1]:g} Hz"
            if name in values.band_powers:
                powers = decibels(values.band_powers[name] / unit.factor**2)
                each.show_map(ScalpMap(values.layout, powers, signed=False), title, "dB")
            else:
                each.show_map(None, f"{name}: too little good signal")

    def _show_spectrum(self) -> None:
        found = self._traces.measurement
        if self.spectrum is None:
            return
        from ...views.curve_plot import Curve

        self._spectrum_slot.setCurrentIndex(found is not None)
        if found:
            curve = Curve(
                found.spectrum.frequencies,
                found.spectrum.power[0],
                self._session.theme.accent,
                True,
            )
            self.spectrum.show_spectra([curve], found.trace, display_unit(found.unit))
