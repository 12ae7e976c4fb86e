"""One component in detail: the hovered one, or else the selected one."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QLayout, QSizePolicy, QWidget

from ....core.ica.decomposition import CLASSES, Suggestion, moments_text
from ....core.ica.runs import ATLAS, IMPORT, LEARNED, MATCH, SUGGESTION, LabelledDecomposition
from ....core.recording.model import Span
from ...base.actions import Actions
from ...base.controls import Grow, fill_panel, label, plain_tip, row
from ...base.session import Session
from ...base.theme import Align, class_colour, set_type
from ...views.buttons import class_buttons, reject_button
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


class Probabilities(QWidget):
    """A bar and a number above each class's button."""

    def __init__(self, session: Session, buttons: QLayout) -> None:
        super().__init__()
        self._session, self._buttons = session, buttons
        self.values: Sequence[float] = ()
        self.setAccessibleName("Class probabilities")
        self.setFixedHeight(14)

    def show_suggestion(self, suggestion: Suggestion) -> None:
        self.values = suggestion.probabilities
        lines = (
            f"{source}: {', '.join(f'{a} {b:.2f}' for a, b in zip(CLASSES, own, strict=True))}."
            for source, own in (
                ("With our signs", self.values),
                ("ICLabel alone", suggestion.iclabel),
            )
            if own
        )
        text = "\n".join(lines) or "This decomposition holds no probabilities; decompose again."
        self.setToolTip(plain_tip(text))
        self.setAccessibleDescription(text)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._session.theme
        with QPainter(self) as painter:
            for index, value in enumerate(self.values):
                item = self._buttons.itemAt(index)
                assert item is not None
                box = QRectF(item.geometry().x() - self.x(), 0, item.geometry().width() - 8, 14)
                bar = box.adjusted(0, 4, -28, -4)
                painter.fillRect(bar, QColor(theme.border))
                bar.setWidth(value * bar.width())
                painter.fillRect(bar, QColor(class_colour(CLASSES[index])))
                is_top = value == max(self.values)
                set_type(painter, theme.text if is_top else theme.muted, 10, bold=is_top)
                painter.drawText(box, Align.AlignRight | Align.AlignVCenter, f"{value:.2f}")


class Inspector(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self._plotted: object = None
        self._time_unit = 1
        self.heading, self.suggestion = (
            label(role="heading"),
            label(role="muted", wrap=True, lines=2, size=12),
        )
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.map = MapView(session, "Component map")
        self.spectrum = CurvePlot(session, "Component spectrum")
        self.power = CurvePlot(session, "Component power")
        self.power.clicked.connect(lambda time: session.go_to(time * self._time_unit))

        classes = class_buttons(actions, "label_")
        self.probabilities = Probabilities(session, classes)
        self._reject = reject_button(actions, "toggle_rejection")
        self._at_stake = actions.button("next_moment", "⚠ Show pathology", "flat")
        top = row(Grow(self.heading), self._at_stake, self._reject)
        plots = row(Grow(self.map), Grow(self.spectrum), Grow(self.power))
        fill_panel(
            self,
            top,
            self.suggestion,
            Grow(plots),
            self.probabilities,
            classes,
            margin=8,
            spacing=2,
        )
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
        session, labelled = self._session, self._session.labelled
        component = session.selection.current if session.hovered is None else session.hovered
        if not self.isVisible() or labelled is None or component is None:
            return
        measures, decision = labelled.decomposition.measures, labelled.decisions[component]
        facts = [f"IC {component}", f"{measures.variance_shares[component]:.1%} of variance"]
        if labelled.stability is not None:
            facts.append(f"stability {labelled.stability[component]:.2f}")
        if decision.label and decision.label_origin:
            facts.append(
                decision.label.capitalize() + _ORIGINS.get(decision.label_origin.method, "")
            )
        if session.hovered is None and len(session.selection.items) > 1:
            facts.insert(0, f"{len(session.selection.items)} selected")
        self.heading.setText("  ·  ".join(facts))
        suggested = measures.suggestions[component]
        text = f"Suggested {suggested.label} {suggested.probability:.2f}: {suggested.reason}."
        if moments := measures.moments_of(component):
            text = f"Carries {moments_text(moments)}. {text}"
        self._at_stake.setVisible(bool(moments))
        self.suggestion.setText(text)
        self.suggestion.setToolTip(plain_tip(text))
        self.probabilities.show_suggestion(suggested)
        self._plot(labelled, component)

    def _plot(self, labelled: LabelledDecomposition, component: int) -> None:
        session, measures = self._session, labelled.decomposition.measures
        colour = looks(labelled)[component].colour
        key = (labelled.decomposition, component, colour, session.snapshot.channels)
        if key == self._plotted:
            return
        self._plotted = key
        maps, unit = scalp_maps(labelled.decomposition, session.snapshot.channels)
        layout = maps[component].layout
        reference = "average reference" if layout and layout.rereference else ""
        self.map.show_map(maps[component], unit=unit.symbol, reference=reference)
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
