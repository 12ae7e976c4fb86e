"""One contact's trace and spectrum, before and after an estimate is removed."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ....core.analyses.reference.before_after import (
    HIGHEST_SHOWN,
    RECORDED,
    BeforeAfter,
    before_and_after,
)
from ....core.analyses.reference.edits import METHODS
from ....core.dsp.spectra import decibels
from ....core.recording.model import Span
from ...base.controls import Grow, PanelChoice, fill_panel, label, row
from ...base.session import Session
from ...views.curve_plot import Curve, CurvePlot
from .controller import ReferenceController, method_colours

_SECONDS = 3.0


class ContactPanel(QWidget):
    def __init__(self, session: Session, controller: ReferenceController) -> None:
        super().__init__()
        self._session, self._controller = session, controller
        self._found: BeforeAfter | None = None
        self._found_for: object = None
        self.contact, self.method = PanelChoice("Contact"), PanelChoice("Estimate", METHODS)
        self.trace = CurvePlot(session, "Trace before and after")
        self.spectrum = CurvePlot(session, "Spectrum before and after")
        choices = row(self.contact, label("without", "muted"), self.method, None)
        plots = row(Grow(self.trace), Grow(self.spectrum), spacing=4)
        fill_panel(self, choices, Grow(plots), margin=6, spacing=2)
        self.contact.activated.connect(self._read)
        session.view_changed.connect(self._read)
        for signal in (self.method.activated, session.theme_changed):
            signal.connect(self._draw)
        for signal in (controller.selection_changed, session.review_changed):
            signal.connect(self._follow_group)
        self._follow_group()

    def showEvent(self, event: QShowEvent) -> None:
        self._read()

    def _follow_group(self) -> None:
        controller, channels = self._controller, self._session.snapshot.channels
        group = controller.group
        names = [channels[pick].name for pick in group.contacts.picks] if group else []
        if names != [self.contact.itemText(place) for place in range(self.contact.count())]:
            self.contact.clear()
            self.contact.addItems(names)
        method = controller.removed or (group and group.suggested) or "r2"
        self.method.setCurrentIndex(self.method.findData(method))
        self._read()
        self._draw()

    def _read(self) -> None:
        result, group = self._controller.result, self._controller.group
        if result is None or group is None:
            self._found_for = None
            self._show(None)
        elif self.isVisible():
            place, start = self.contact.currentIndex(), self._session.view.start
            if (group, place, start) != self._found_for:
                self._found_for, span = (group, place, start), Span(start, start + _SECONDS)
                self._session.jobs.start(
                    "reference contact",
                    lambda _: before_and_after(result, group, place, span),
                    self._show,
                    on_error=self._session.quietly,
                )

    def _show(self, found: BeforeAfter | None) -> None:
        self._found = found
        self._draw()

    def _draw(self) -> None:
        theme, method, traces, spectra = self._session.theme, self.method.currentData(), [], []
        if found := self._found:
            hertz, power = found.spectrum
            shown = (hertz > 0) & (hertz <= HIGHEST_SHOWN)
            looks = (
                (RECORDED, "Before", theme.muted),
                (method, "After", method_colours(theme)[method]),
            )
            for key, name, colour in looks:
                levels = decibels(1e12 * power[list(found.traces).index(key), shown])
                traces.append(Curve(found.times, 1e6 * found.traces[key], colour, style="thin"))
                spectra.append(Curve(hertz[shown], levels, colour, name=name, style="thin"))
        self.trace.show_curves(traces, "µV, positive up", "s")
        self.spectrum.show_curves(spectra, "dB µV²/Hz", "Hz")
