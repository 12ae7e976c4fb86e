"""The Compare workspace's panels, once two decompositions have the same pieces."""

import numpy as np
from PySide6.QtWidgets import QWidget

from ....core.display.view import SourceTrace
from ....core.ica.matching import BASES, assignment
from ....core.recording.units import Unit
from ...base.controls import Grow, PanelChoice, fill_panel, label, row
from ...base.session import Session
from ...shell.workspace import ACROSS, DOWN, DockPage
from ...views.component_looks import scalp_maps
from ...views.curve_plot import Curve, CurvePlot
from ...views.matrix import MatrixView, Table2D
from ...views.paper import Caption, Frame
from ...views.source_lanes import SourceLanes
from ...views.topomap import MapView, ScalpMap
from ...views.trace_view import Scene
from .choice import PairChoice, short_title
from .count_panels import CountsPanel, StagesPanel

_PIXELS_A_DEVIATION = 7.0
_HIGHEST_COMPARED = 30.0


def _signs(choice: PairChoice) -> tuple[float, float]:
    """A component's sign is arbitrary, so the second is shown as it fits the first."""
    return 1.0, -1.0 if choice.matrix("time")[choice.cell] < 0 else 1.0


class PairPanel(QWidget):
    def __init__(self, session: Session, choice: PairChoice) -> None:
        super().__init__()
        self._session, self._choice = session, choice
        self.maps = [MapView(session, f"{which} map") for which in ("First", "Second")]
        self.spectra = CurvePlot(session, "Both spectra")
        self.summary = label(wrap=True, size=12)
        maps = row(*self.maps, spacing=0)
        fill_panel(self, self.summary, Grow(maps), Grow(self.spectra), margin=6, spacing=3)
        for signal in (choice.changed, session.theme_changed):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        choice, theme, curves = self._choice, self._session.theme, []
        if choice.matches is None:
            return
        sizes = (f"{key} {abs(choice.matrix(key)[choice.cell]):.2f}" for key in BASES)
        self.summary.setText("|r|:  " + "  ·  ".join(sizes))
        looks = zip(self.maps, _signs(choice), (theme.ink, theme.accent), strict=True)
        for (title, decomposition, index), (view, sign, colour) in zip(
            choice.sides(), looks, strict=True
        ):
            maps, unit = scalp_maps(decomposition, self._session.snapshot.channels)
            shown = ScalpMap(maps[index].layout, sign * maps[index].values, names=maps[index].names)
            view.show_map(
                shown, f"{title} IC {index}" + (", inverted" if sign < 0 else ""), unit.symbol
            )
            measures = decomposition.measures
            compared = measures.frequencies <= _HIGHEST_COMPARED
            spectrum = measures.frequencies[compared], measures.spectra[index, compared]
            curves.append(Curve(*spectrum, colour, name=title.split()[0]))
        self.spectra.show_spectra(curves, "", Unit("", 1.0))
        self.spectra.title.setText("Spectra (dB)")


class PairTraces(SourceLanes):
    def __init__(self, session: Session, choice: PairChoice) -> None:
        super().__init__(session, "Pair traces")
        self._choice = choice
        choice.changed.connect(self.invalidate)

    def lane_count(self) -> int:
        return 2 if self._choice.matches else 0

    def lanes_a_page(self) -> int:
        return 2

    def source_in(self, lane: int) -> SourceTrace:
        title, decomposition, index = self._choice.sides()[lane]
        weights = decomposition.weights(index, len(self.session.snapshot.channels))
        return SourceTrace(f"{title} IC {index}", tuple(_signs(self._choice)[lane] * weights))

    def build_scene(self, frame: Frame, lanes: range) -> Scene:
        colours = self.session.theme.ink, self.session.theme.accent
        names = [f"{title.split()[0]} {index}" for title, _, index in self._choice.sides()]
        sheet = self.sheet_of(frame, lanes, zip(names, colours, strict=True), _PIXELS_A_DEVIATION)
        return self.scene_of(sheet, [*map(Caption, colours)])


class MatrixPanel(QWidget):
    def __init__(self, session: Session, choice: PairChoice) -> None:
        super().__init__()
        self._choice = choice
        self.matrix = MatrixView(session, "Correlation matrix")
        self.first, self.second = PanelChoice("Rows"), PanelChoice("Columns")
        self.basis = PanelChoice("Basis", BASES)
        for box in (self.first, self.second, self.basis):
            box.activated.connect(self._on_choice)
            box.setMinimumWidth(60)
        self._hint = label(role="muted", wrap=True, size=10)
        choices = row(self.first, self.second, self.basis, spacing=3)
        fill_panel(self, choices, Grow(self.matrix), self._hint, margin=4, spacing=2)
        self.matrix.picked.connect(choice.pick)
        choice.changed.connect(self._refresh)

    def _on_choice(self) -> None:
        if self._choice.matches:
            self._choice.look_at(
                (self.first.currentData(), self.second.currentData()),
                self.basis.currentData(),
                self._choice.cell[0],
            )
            self.matrix.setFocus()

    def _refresh(self) -> None:
        choice = self._choice
        if choice.matches is None:
            self.matrix.show_table(None, (0, 0))
            self._hint.setText(choice.problem)
            return
        for box, current in zip((self.first, self.second), choice.names, strict=True):
            box.clear()
            for name in choice.runs:
                box.addItem(short_title(name), name)
            box.setCurrentIndex(box.findData(current))
        self.basis.setCurrentIndex(self.basis.findData(choice.basis))
        sizes = np.abs(choice.matrix())
        order = list(
            dict.fromkeys([*(partner for _, partner in assignment(sizes)), *range(sizes.shape[1])])
        )
        first, second = map(short_title, choice.names)
        dotted = choice.matches.in_triples(*choice.names, choice.basis, paired=True)
        self.matrix.show_table(Table2D(sizes, order, (first, second), dotted), choice.cell)
        self._hint.setText(
            "Best partners lie on the diagonal." + (" • Found by all three." if dotted else "")
        )


class ComparePage(DockPage):
    def __init__(self, session: Session) -> None:
        choice = PairChoice(session)
        traces = PairTraces(session, choice)
        super().__init__(session, "Compare", below=traces, share=0.22)
        self.setDockNestingEnabled(True)
        self.choice, self.pair_traces = choice, traces
        self.correlations, self.pair = MatrixPanel(session, choice), PairPanel(session, choice)
        self.counts, self.stages = CountsPanel(session, choice), StagesPanel(session, choice)
        matrix = self.dock("Correlations", self.correlations)
        counts = self.dock("Counts", self.counts)
        pair = self.dock("Pair", self.pair)
        self.splitDockWidget(matrix, counts, DOWN)
        self.splitDockWidget(matrix, pair, ACROSS)
        self.tabifyDockWidget(counts, stages := self.dock("By stage", self.stages))
        self.tabifyDockWidget(stages, self.dock("Tests (p-values)", self.stages.tests))
        counts.raise_()
        session.opened.connect(choice.forget)

    def size_docks(self, width: int, height: int) -> None:
        matrix, counts, pair, *_ = self.docks
        side = max(round(0.43 * width), 600)
        self.resizeDocks([matrix, pair, counts], [side // 2, side // 2, side], ACROSS)
        self.resizeDocks([matrix, counts], [round(0.56 * height), round(0.44 * height)], DOWN)
