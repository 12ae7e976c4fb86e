"""One component in detail: the hovered one, or else the selected one."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ....core.analyses.cohort.state import ATLAS, LEARNED
from ....core.recording.model import Span
from ....core.review.state import IMPORT, MATCH, SUGGESTION, Judged
from ...shell.actions import Actions
from ...shell.controls import column, label, plain_tip, row, styled
from ...shell.session import Session
from ...shell.theme import font
from ...views.class_buttons import class_buttons, reject_button
from ...views.component_looks import looks, scalp_maps
from ...views.curve_plot import Curve, CurvePlot
from ...views.topomap import MapView

_ORIGINS = {
    SUGGESTION: " (accepted)",
    IMPORT: " (imported)",
    MATCH: " (carried over)",
    ATLAS: " (from the atlas)",
    LEARNED: " (suggested by the atlas)",
}


class Inspector(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self._plotted: object = None
        self._time_unit = 1
        self.heading, self.suggestion = label(role="heading"), label(role="muted", wrap=True)
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.suggestion.setFont(font(12))
        self.suggestion.setFixedHeight(2 * self.suggestion.fontMetrics().lineSpacing() + 2)
        self.suggestion.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.map = MapView(session, "Component map")
        self.spectrum, self.power = (
            CurvePlot(session, "Component spectrum"),
            CurvePlot(session, "Component power"),
        )
        self.power.clicked.connect(lambda time: session.go_to(time * self._time_unit))

        classes, self._reject = (
            class_buttons(actions, "label_"),
            reject_button(actions, "toggle_rejection"),
        )
        top = row(self.heading, self._reject)
        top.setStretch(0, 1)
        plots = row(self.map, self.spectrum, self.power)
        for place in range(3):
            plots.setStretch(place, 1)
        layout = column(top, self.suggestion, plots, classes, margin=8, spacing=3)
        layout.setStretch(2, 1)
        styled(self, "panel").setLayout(layout)
        for signal in (
            session.review_changed,
            session.selection_changed,
            session.hover_changed,
            session.theme_changed,
        ):
            signal.connect(self._refresh)
        session.view_changed.connect(self._mark_page)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        session, judged = self._session, self._session.judged
        component = session.selection.current if session.hovered is None else session.hovered
        if not self.isVisible() or judged is None or component is None:
            return
        measures, decision = judged.decomposition.measures, judged.decisions[component]
        facts = [f"IC {component}", f"{measures.variance_shares[component]:.1%} of variance"]
        if judged.stability is not None:
            facts.append(f"stability {judged.stability[component]:.2f}")
        if decision.label and decision.label_origin:
            facts.append(
                decision.label.capitalize() + _ORIGINS.get(decision.label_origin.method, "")
            )
        if session.hovered is None and len(session.selection.items) > 1:
            facts.insert(0, f"{len(session.selection.items)} selected")
        self.heading.setText("  ·  ".join(facts))
        suggested = measures.suggestions[component]
        text = f"Suggested {suggested.label} {suggested.probability:.2f}: {suggested.reason}."
        self.suggestion.setText(text)
        self.suggestion.setToolTip(plain_tip(text))
        self._plot(judged, component)

    def _plot(self, judged: Judged, component: int) -> None:
        session, measures = self._session, judged.decomposition.measures
        colour = looks(judged)[component].colour
        key = (judged.decomposition, component, colour, session.snapshot.channels)
        if key == self._plotted:
            return
        self._plotted = key
        maps, unit = scalp_maps(judged.decomposition, session.snapshot.channels)
        self.map.show_map(maps[component], unit=unit.symbol)
        # Scaled to the channel on which the component is largest.
        size = maps[component].limits[1]
        spectrum = measures.spectra[component].astype(float) * (size * unit.factor) ** 2
        self.spectrum.show_spectra(
            [Curve(measures.frequencies, spectrum, colour, True)], "Spectrum", unit
        )
        duration = measures.power_times[-1] - measures.power_times[0]
        self._time_unit, name = (
            (3600, "h") if duration > 10800 else (60, "min") if duration > 400 else (1, "s")
        )
        power = Curve(
            measures.power_times / self._time_unit,
            measures.power[component] * size**2,
            colour,
            True,
        )
        self.power.show_curves([power], f"Power over time ({unit.symbol}²)", name)
        self._mark_page()

    def _mark_page(self) -> None:
        if self.isVisible():
            start, stop = self._session.view.page
            self.power.mark(Span(start / self._time_unit, stop / self._time_unit))
