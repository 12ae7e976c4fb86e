"""What the estimates rest on: their spectra, and R1's table of components."""

import numpy as np
from PySide6.QtWidgets import QWidget

from ....core.dsp.spectra import decibels
from ....core.review.reference_choice import METHODS
from ...shell.controls import column, label, plain_tip, styled
from ...shell.session import Session
from ...shell.theme import font
from ...views.curve_plot import Curve, CurvePlot
from ...views.matrix import MatrixView, Table2D
from .study import ReferenceStudy, method_colours

# Ripples and fast ripples lie below this.
_HIGHEST_SHOWN = 500.0
_DEPTH_DB = 80


class SpectraPanel(QWidget):
    def __init__(self, session: Session, study: ReferenceStudy) -> None:
        super().__init__()
        self._session, self._study = session, study
        self.plot = CurvePlot(session, "Spectra of the estimates")
        styled(self, "panel").setLayout(column(self.plot, margin=6))
        for signal in (study.selection_changed, session.theme_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        curves, colours = [], method_colours(self._session.theme)
        if group := self._study.group:
            frequencies, power = group.spectrum
            inside = (frequencies > 0) & (frequencies <= _HIGHEST_SHOWN)
            levels = decibels(power[:, inside] * 1e12)
            levels = np.maximum(levels, np.nanmax(levels, initial=-np.inf) - _DEPTH_DB)
            curves = [
                Curve(frequencies[inside], level, colours[method], name=title, style="thin")
                for (method, title), level in zip(METHODS.items(), levels, strict=True)
            ]
        self.plot.show_curves(curves, "dB µV²/Hz", "Hz")
        self.plot.setVisible(bool(curves))


class ComponentsPanel(QWidget):
    """The reference is the unipolar component whose row has no bright cell."""

    def __init__(self, session: Session, study: ReferenceStudy) -> None:
        super().__init__()
        self._study = study
        self.matrix = MatrixView(session, "Unipolar against bipolar components")
        self.matrix.setMinimumHeight(110)
        self.reading = label(role="muted")
        self.reading.setFont(font(11))
        self.reading.setMinimumWidth(1)
        layout = column(self.matrix, self.reading, margin=4, spacing=0)
        layout.setStretch(0, 1)
        styled(self, "panel").setLayout(layout)
        self.setToolTip(plain_tip(self.__doc__ or ""))
        self.matrix.picked.connect(self._show)
        study.selection_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        if group := self._study.group:
            best = group.search
            self._show(best.component, int(best.table[best.component].argmax()))
        else:
            self.matrix.show_table(None, (0, 0))
            self.reading.clear()

    def _show(self, row: int, place: int) -> None:
        assert self._study.group is not None
        best = self._study.group.search
        # Each bipolar component stands under its likest unipolar one.
        order = np.argsort(best.table.argmax(axis=0), kind="stable").tolist()
        closest = best.component, int(best.table[best.component].argmax())
        table = Table2D(best.table, order, ("Unipolar", "Bipolar"), ())
        self.matrix.show_table(table, (row, place))
        size = f"{best.table[row, place]:.3f}"
        self.reading.setText(
            f"R1 is unipolar IC {row}: u = {size}"
            if (row, place) == closest
            else f"Unipolar {row}, bipolar {place}: |r| = {size}"
        )
