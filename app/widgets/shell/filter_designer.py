"""Designing a filter while looking at its responses, and putting it to use."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QDoubleSpinBox, QGridLayout, QSpinBox, QWidget

from ...core.display.view import main_type
from ...core.dsp.filter_design import FAMILIES, HIGHEST_ORDER, KINDS, Design, Responses, responses
from ...core.errors import LoupeError
from ...core.wording import counted, length_text
from ..base.controls import column, having, keyed_choice, label, push_button, row
from ..base.dialogs import Form, fields
from ..base.session import Session
from ..views.curve_plot import Curve, CurvePlot, root_marks, unit_circle

_EDGE = (
    "Butterworth: the −3 dB point. Chebyshev I and elliptic: the end of the ripple. "
    "Chebyshev II: the start of the stop band."
)
_JOB = "filter design"
_LOWEST_DECIBELS = -120.0


class FilterDesigner(Form):
    def __init__(self, parent: QWidget, session: Session, purpose: str, kind: str = "") -> None:
        """``kind`` is the type of the channels whose display it would filter."""
        super().__init__(parent, "Design a filter", "Use this filter")
        self._session, self._kind = session, kind or main_type(session.snapshot.channels)
        self._design: Design | None = None
        uses = {name: use.title for name, use in session.filter_uses.items()}
        self.purpose = keyed_choice({"display": "Display", **uses}, purpose)
        start = self._in_use() or Design()
        self.family = keyed_choice(FAMILIES, start.family)
        self.kind = keyed_choice(KINDS, start.kind)
        self.order = QSpinBox(minimum=1, maximum=HIGHEST_ORDER, value=start.order)
        upper = start.edges[-1] if len(start.edges) > 1 else start.edges[0] + 5
        values = start.edges[0], upper, start.ripple, start.attenuation
        self.edge, self.upper_edge, self.ripple, self.attenuation = (
            having(QDoubleSpinBox(maximum=99_999), suffix=unit, value=value)
            for unit, value in zip((" Hz", " Hz", " dB", " dB"), values, strict=True)
        )
        form = fields(
            ("&Family", self.family, "Butterworth is flat; the others are steeper, with ripple"),
            ("&Kind", self.kind, "Which frequencies it passes"),
            ("&Order", self.order, "Higher is steeper, and rings for longer"),
            ("&Edge", self.edge, _EDGE),
            ("&Upper edge", self.upper_edge, "Of a band"),
            ("&Ripple", self.ripple, "In the pass band"),
            ("&Attenuation", self.attenuation, "The least in the stop band"),
            ("U&se for", self.purpose, "The display and the analyses have filters of their own"),
        )
        for box in (self.family, self.kind):
            box.currentIndexChanged.connect(self._work_out)
        for field in (self.order, self.edge, self.upper_edge, self.ripple, self.attenuation):
            field.valueChanged.connect(self._work_out)
        self.purpose.currentIndexChanged.connect(self._show_use)
        self.summary, self._use = label(wrap=True), label(role="muted", wrap=True)
        self.remove = push_button("Remove that filter", self._remove)
        self.plots = [
            having(CurvePlot(session, name, wide_axis=True), minimumWidth=330, minimumHeight=200)
            for name in ("Magnitude", "Phase", "Impulse response", "Poles and zeros")
        ]
        grid = QGridLayout()
        for place, plot in enumerate(self.plots):
            grid.addWidget(plot, *divmod(place, 2))
        side = QWidget()
        side.setFixedWidth(270)
        side.setLayout(column(form, self._use, row(self.remove, None), None, self.summary))
        self.lay_out(row(side, grid, spacing=16))
        self.finished.connect(partial(_cancel, session))
        self._show_use()
        self._work_out()
        self.open()

    def submit(self) -> None:
        self._put_to_use(self._design)

    def _remove(self) -> None:
        if self._session.attempt(partial(self._put_to_use, None)):
            self.accept()

    def _in_use(self) -> Design | None:
        session, purpose = self._session, self.purpose.currentData()
        if purpose == "display":
            return session.view.bands[self._kind].design
        return session.filter_uses[purpose].get()

    def _put_to_use(self, design: Design | None) -> None:
        session, purpose = self._session, self.purpose.currentData()
        if purpose == "display":
            band = replace(session.view.bands[self._kind], design=design)
            session.look(session.view.with_band(self._kind, band))
        elif design != self._in_use():
            session.filter_uses[purpose].put(design)

    def _show_use(self) -> None:
        self._use.setText(f"In use there now: {self._in_use() or 'no designed filter'}.")
        self.remove.setEnabled(self._in_use() is not None)

    def _work_out(self) -> None:
        family, kind = self.family.currentData(), self.kind.currentData()
        shape, is_band = Design(family), kind.startswith("band")
        self.upper_edge.setEnabled(is_band)
        self.ripple.setEnabled(shape.has_ripple)
        self.attenuation.setEnabled(shape.has_attenuation)
        self.confirm.setEnabled(False)
        _cancel(self._session)
        try:
            design = Design(
                family,
                kind,
                self.order.value(),
                (self.edge.value(), self.upper_edge.value())[: 1 + is_band],
                self.ripple.value() if shape.has_ripple else shape.ripple,
                self.attenuation.value() if shape.has_attenuation else shape.attenuation,
            )
        except LoupeError as error:
            self._refuse(error)
            return
        sfreq = self._session.recording.sfreq
        self._session.jobs.start(
            _JOB,
            lambda _: responses(design, sfreq),
            partial(self._show, design),
            on_error=self._refuse,
        )

    def _refuse(self, error: Exception) -> None:
        self._session.quietly(error)
        self.complain(str(error))
        self.summary.clear()
        for plot in self.plots:
            plot.show_curves([], plot.accessibleName(), "")
            plot.show_rules()

    def _show(self, design: Design, found: Responses) -> None:
        self._design, theme, made = design, self._session.theme, found.realized
        self.complain("")
        self.confirm.setEnabled(True)
        sfreq = self._session.recording.sfreq
        self.summary.setText(
            f"Stable at {sfreq:g} Hz: {counted(len(made.poles), 'pole')}, the outermost at a "
            f"radius of {np.abs(made.poles).max():.5f}. It rings for "
            f"{length_text(made.settling / sfreq)}.\n\nIt is applied forwards and backwards, which "
            "doubles the decibels and shifts no wave."
        )
        magnitude, phase, impulse, roots = self.plots
        once, twice = found.magnitude, 2 * found.magnitude
        curves = [
            Curve(found.frequencies, once, theme.accent, name="one pass"),
            Curve(found.frequencies, twice, theme.muted, name="as applied", style="dashed"),
        ]
        magnitude.show_curves(
            curves, "Magnitude (dB)", "Hz", y_range=(max(twice.min(), _LOWEST_DECIBELS), 0)
        )
        magnitude.show_rules(x=design.edges)
        phase.show_curves(
            [Curve(found.frequencies, found.phase, theme.accent)],
            "Phase of one pass (degrees)",
            "Hz",
        )
        shown = slice(
            int(np.flatnonzero(abs(found.impulse) > 1e-3 * abs(found.impulse).max())[-1]) + 8
        )
        response = Curve(found.times[shown], found.impulse[shown], theme.accent, style="thin")
        impulse.show_curves([response], "Impulse response", "s")
        marks = root_marks(made.zeros, theme.ink, rings=True), root_marks(made.poles, theme.accent)
        roots.show_curves(
            [unit_circle(theme.faint), *marks], "Poles × and zeros ○", "", square=True
        )


def _cancel(session: Session, *_: object) -> None:
    session.jobs.cancel(_JOB)
