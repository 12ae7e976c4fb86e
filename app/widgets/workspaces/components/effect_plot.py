"""The page's spectrum before and after the cleaning."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ....core.display.measurements import spectra_before_and_after
from ....core.dsp.spectra import Spectrum
from ....core.recording.units import display_unit
from ...shell.controls import column, styled
from ...shell.session import Session
from ...views.curve_plot import Curve, CurvePlot

# The traces are drawn first.
_PAUSE_MS = 60


class EffectPlot(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._computed_for: object = None
        self.plot = CurvePlot(session, "Spectrum before and after")
        styled(self, "panel").setLayout(column(self.plot, margin=6))
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._compute)
        for signal in (session.review_changed, session.view_changed, session.theme_changed):
            signal.connect(self._pause.start)

    def showEvent(self, event: QShowEvent) -> None:
        self._pause.start()

    def _compute(self) -> None:
        session, snapshot, page = self._session, self._session.snapshot, self._session.view.page
        key = (snapshot, page, session.theme)
        if self.isVisible() and key != self._computed_for:
            self._computed_for = key
            session.jobs.start(
                "effect",
                lambda _: spectra_before_and_after(snapshot, page),
                self._show,
                on_error=session.quietly,
            )

    def _show(self, result: tuple[str, Spectrum]) -> None:
        unit, (frequencies, (raw, cleaned)) = result
        theme = self._session.theme
        curves = [
            Curve(frequencies, raw, theme.removed, name="raw"),
            Curve(frequencies, cleaned, theme.ink, name="cleaned"),
        ]
        self.plot.show_spectra(curves, "This page", display_unit(unit))
