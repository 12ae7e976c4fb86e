"""Two components side by side: their maps, their spectra and their time series."""

from PySide6.QtWidgets import QWidget

from ....core.display.view import SourceTrace
from ....core.ica.matching import BASES
from ....core.recording.units import Unit
from ...base.controls import Grow, fill_panel, label, row
from ...base.session import Session
from ...views.component_looks import scalp_maps
from ...views.curve_plot import Curve, CurvePlot
from ...views.paper import Caption, Frame
from ...views.source_lanes import SourceLanes
from ...views.topomap import MapView, ScalpMap
from ...views.trace_view import Scene
from .choice import PairChoice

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
