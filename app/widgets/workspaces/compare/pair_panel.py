"""Two components side by side: their maps, their spectra and their time series."""

import numpy as np
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from ....core.display.view import SourceTrace, main_type
from ....core.dsp.derived import Derived
from ....core.ica.matching import BASES
from ....core.recording.units import Unit
from ...shell.controls import column, label, row, styled
from ...shell.session import Session
from ...shell.theme import font
from ...views.component_looks import scalp_maps
from ...views.curve_plot import Curve, CurvePlot
from ...views.lanes import Frame, Lane, Sheet
from ...views.paper import Caption, draw_captions, draw_timeline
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
        self.summary = label(wrap=True)
        self.summary.setFont(font(12))
        layout = column(self.summary, row(*self.maps, spacing=0), self.spectra, margin=6, spacing=3)
        for place in (1, 2):
            layout.setStretch(place, 1)
        styled(self, "panel").setLayout(layout)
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
            view.show_map(shown, f"{title} IC {index}" + ", inverted" * (sign < 0), unit.symbol)
            measures = decomposition.measures
            compared = measures.frequencies <= _HIGHEST_COMPARED
            curves.append(
                Curve(
                    measures.frequencies[compared],
                    measures.spectra[index, compared],
                    colour,
                    name=title.split()[0],
                )
            )
        self.spectra.show_spectra(curves, "", Unit("", 1.0))
        self.spectra.title.setText("Spectra (dB)")


class PairTraces(SourceLanes):
    def __init__(self, session: Session, choice: PairChoice) -> None:
        super().__init__(session, "Pair traces")
        self._choice, self._gain = choice, _PIXELS_A_DEVIATION
        self._signal: tuple[object, Derived] | None = None
        choice.changed.connect(self.invalidate)

    def lane_count(self) -> int:
        return 2 if self._choice.matches else 0

    def lanes_a_page(self) -> int:
        return 2

    def source_in(self, lane: int) -> SourceTrace:
        title, decomposition, index = self._choice.sides()[lane]
        weights = decomposition.weights(index, len(self.session.snapshot.channels))
        return SourceTrace(f"{title} IC {index}", tuple(_signs(self._choice)[lane] * weights))

    def zoom(self, step: int) -> None:
        self._gain *= 1.4**-step
        self.invalidate()

    def build_scene(self, frame: Frame, lanes: range) -> Scene:
        snapshot, view, theme = self.session.snapshot, self.session.view, self.session.theme
        sides, band = self._choice.sides(), view.band(main_type(snapshot.channels))
        if self._signal is None or self._signal[0] != (sides, band):
            matrix = np.array([self.source_in(lane).weights for lane in (0, 1)])
            self._signal = (sides, band), snapshot.derived(matrix, [band] * 2, cleaned=False)
        gain = -self._gain if view.negative_up else self._gain
        pair = tuple(
            Lane(f"{title.split()[0]} {index}", colour, gain, centred=not band.highpass)
            for (title, _, index), colour in zip(sides, (theme.ink, theme.accent), strict=True)
        )
        sheet = Sheet(
            frame, pair, theme, view.clock_time, self._signal[1], None, self.devicePixelRatioF()
        )

        def draw_names(painter: QPainter) -> None:
            draw_captions(painter, sheet, [Caption(lane.colour) for lane in pair], theme)

        return Scene(
            sheet,
            lambda painter: draw_timeline(painter, frame, snapshot.recording, theme),
            draw_names,
        )
