"""The Components workspace's page: its time series, similarity map, and before and after."""

from functools import partial

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QMouseEvent, QPainter, QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from ....core.display.measurements import spectra_before_and_after
from ....core.display.view import SourceTrace
from ....core.dsp.spectra import Spectrum
from ....core.explore.selection import Selection
from ....core.ica.component_map import component_items
from ....core.recording.model import without
from ....core.recording.units import display_unit
from ....core.review.component_requests import toggled_rejection
from ...base.actions import Actions
from ...base.controls import Grow, PanelChoice, fill_panel, row
from ...base.session import Session
from ...base.theme import faded
from ...shell.workspace import ACROSS, DOWN, DockPage
from ...views.component_looks import looks, map_looks
from ...views.curve_plot import Curve, CurvePlot
from ...views.item_map import ItemMap
from ...views.paper import GUTTER, Caption, Frame, draw_hatched
from ...views.source_lanes import SourceLanes
from ...views.trace_view import Scene
from .evidence import EvidencePanel
from .grid import ComponentGrid
from .inspector import Inspector

_PIXELS_A_DEVIATION = 4.5


class SourceTraces(SourceLanes):
    smallest_pitch = 30

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Component traces")
        session.selection_changed.connect(self._follow_selection)

    def lane_count(self) -> int:
        return len(self.session.labelled.decisions) if self.session.labelled else 0

    def source_in(self, lane: int) -> SourceTrace:
        assert self.session.labelled is not None
        weights = self.session.labelled.decomposition.weights(
            lane, len(self.session.snapshot.channels)
        )
        return SourceTrace(f"IC {lane}", tuple(weights))

    def build_scene(self, frame: Frame, lanes: range) -> Scene:
        session, theme, labelled = self.session, self.session.theme, self.session.labelled
        assert labelled is not None
        shown = dict(zip(lanes, looks(labelled)[lanes.start : lanes.stop], strict=True))
        names = [
            (f"IC {index} ✕", theme.warning) if look.rejected else (f"IC {index}", theme.ink)
            for index, look in shown.items()
        ]
        sheet = self.sheet_of(frame, lanes, names, _PIXELS_A_DEVIATION)
        captions = [
            Caption(lane.colour, chosen=index in session.selection.items, swatch=look.colour)
            for lane, (index, look) in zip(sheet.lanes, shown.items(), strict=True)
        ]
        plain = self.scene_of(sheet, captions)
        elsewhere = without(frame.page, labelled.decomposition.spans or [frame.page])

        def draw_spans(painter: QPainter) -> None:
            plain.draw_spans(painter)
            draw_hatched(painter, frame, elsewhere, theme.muted, "another piece")
            for caption, y in zip(captions, sheet.baselines(), strict=True):
                if caption.chosen:
                    area = QRectF(GUTTER, y - sheet.pitch / 2, frame.plot.width(), sheet.pitch)
                    painter.fillRect(area, faded(theme.accent, 0.07))

        return plain._replace(draw_spans=draw_spans)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        session, point = self.session, event.position()
        component = self.lane_at(point.y()) if self.lane_count() else None
        if component is None or event.button() != Qt.MouseButton.LeftButton:
            return
        adding = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        session.select(session.selection.toggled(component) if adding else Selection((component,)))
        super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        session = self.session
        if items := session.selection.items:
            session.apply(toggled_rejection(session.snapshot, session.piece, items))

    def _follow_selection(self) -> None:
        if (current := self.session.selection.current) is not None and self.lane_count():
            self.reveal(current)
        self.invalidate()


# The traces are drawn first.
_PAUSE_MS = 60
_METHODS = {"t-SNE": "tsne", "PCA": "pca"}
_BASES = {"Map and spectrum": "both", "Scalp map": "map", "Spectrum": "spectrum"}
# Loading t-SNE competes for the interpreter, so the other panels are painted first.
_AFTER_FIRST_PAINT = 0.3


class EffectPlot(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._computed_for: object = None
        self.plot = CurvePlot(session, "Spectrum before and after")
        fill_panel(self, self.plot, margin=6)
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


class MapPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._laid_out_for: object = None
        self.map = ItemMap(session, "Similarity map")
        self.method = PanelChoice("Embedding")
        self.basis = PanelChoice("Compare by")
        for box, options in ((self.method, _METHODS), (self.basis, _BASES)):
            box.addItems(list(options))
            box.activated.connect(self._on_choice)
        fill_panel(
            self, row(self.method, self.basis, None, margin=4, spacing=4), Grow(self.map), spacing=0
        )
        session.review_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _on_choice(self) -> None:
        self.map.setFocus()  # A focused box would take the number keys for itself.
        self._refresh()

    def _refresh(self) -> None:
        session, labelled = self._session, self._session.labelled
        if not self.isVisible() or labelled is None:
            return
        method, basis = _METHODS[self.method.currentText()], _BASES[self.basis.currentText()]
        channels = session.snapshot.channels
        key = (labelled.decomposition, [channel.direction for channel in channels], method, basis)
        if key != self._laid_out_for:
            self._laid_out_for = key
            self.map.show_items(None)
            about = session.recording, channels, labelled.decomposition
            work = partial(component_items, *about, method=method, basis=basis)
            session.jobs.start("component map", work, self.map.show_items, delay=_AFTER_FIRST_PAINT)
        self.map.show_looks(map_looks(labelled))


class ComponentsPage(DockPage):
    def __init__(self, session: Session, actions: Actions) -> None:
        sources, lower = SourceTraces(session), QStackedWidget()
        super().__init__(session, "Components", below=lower)
        self._lower, self.evidence = lower, EvidencePanel(session)
        lower.addWidget(sources)
        lower.addWidget(self.evidence)
        self.setDockNestingEnabled(True)
        self.sources = sources
        self.grid, self.map_panel = ComponentGrid(session), MapPanel(session)
        self.effect, self.inspector = EffectPlot(session), Inspector(session, actions)
        grid = self.dock("Scalp maps", self.grid)
        inspector = self.dock("Component", self.inspector)
        similarity = self.dock("Similarity map", self.map_panel)
        effect = self.dock("Before and after", self.effect)
        self.splitDockWidget(grid, inspector, DOWN)
        self.splitDockWidget(grid, similarity, ACROSS)
        self.splitDockWidget(similarity, effect, DOWN)

    def show_evidence(self, is_on: bool) -> None:
        """It takes the place of the time series."""
        self._lower.setCurrentWidget(self.evidence if is_on else self.sources)

    def size_docks(self, width: int, height: int) -> None:
        grid, inspector, similarity, effect = self.docks
        side = max(round(0.41 * width), 560)
        self.resizeDocks([grid, similarity, inspector], [side // 2, side // 2, side], ACROSS)
        lower = max(round(0.34 * height), 235)
        upper = height - lower
        self.resizeDocks([grid, inspector], [upper, lower], DOWN)
        self.resizeDocks([similarity, effect], [round(0.7 * upper), round(0.3 * upper)], DOWN)
