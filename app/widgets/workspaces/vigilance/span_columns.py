"""One tab of the inspector: a column of plots for each span, on the same scales."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QWidget

from ....core.analyses.vigilance.inspection import Inspection
from ....core.arrays import Floats
from ...shell.controls import column, having, label, row
from ...shell.session import Session
from ...shell.theme import font
from ...views.curve_plot import CurvePlot
from .figures import PAGES, Figure


class _Column(QWidget):
    def __init__(self, session: Session, names: Sequence[str]) -> None:
        super().__init__()
        self.verdict = having(label(wrap=True), font=font(12), alignment=Qt.AlignmentFlag.AlignTop)
        self.verdict.setFixedHeight(2 * self.verdict.fontMetrics().lineSpacing() + 2)
        self.plots = [CurvePlot(session, name, wide_axis=True) for name in names]
        layout = column(self.verdict, *self.plots, None, spacing=2)
        for place, share in enumerate((4, 4, 5), 1):
            layout.setStretch(place, share)
        self.setLayout(layout)


class SpanColumns(QWidget):
    def __init__(self, session: Session, title: str, settings: QLayout) -> None:
        super().__init__()
        self._session, (self._make, self._names) = session, PAGES[title]
        self.columns: list[_Column] = []
        self._row = row(spacing=14)
        layout = column(settings, self._row, margin=4)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def show_inspections(self, inspections: Sequence[Inspection]) -> None:
        pages = [self._make(each, self._session.theme) for each in inspections]
        while len(self.columns) < len(pages):
            self.columns.append(_Column(self._session, self._names))
            self._row.addWidget(self.columns[-1], 1)
        for place, each in enumerate(self.columns):
            each.setVisible(place < len(pages))
        for each, page in zip(self.columns, pages, strict=False):
            each.verdict.setText(page.verdict)
            for place, plot in enumerate(each.plots):
                plot.setVisible(bool(page.figures))
                if page.figures:
                    figure = page.figures[place]
                    alike = [f for p in pages for f in p.figures if f.title == figure.title]
                    _show(plot, figure, alike)


def _show(plot: CurvePlot, figure: Figure, alike: Sequence[Figure]) -> None:
    curves = [curve for each in alike for curve in each.curves]
    across = _limits([curve.x for curve in curves]) if figure.shares_x and len(alike) > 1 else None
    upward = _limits([y for curve in curves for y in (curve.y, curve.lower) if y is not None])
    plot.show_curves(
        figure.curves,
        figure.title,
        figure.unit,
        x_range=across,
        y_range=upward,
        square=figure.square,
    )
    plot.show_rules(x=figure.x_rules, y=figure.y_rules)
    plot.mark(figure.marked)


def _limits(parts: Sequence[Floats]) -> tuple[float, float] | None:
    values = np.concatenate(parts)
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else None
