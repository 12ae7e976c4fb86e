"""The Reference workspace's page, with the estimates' traces on one scale."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent

from ....core.analyses.reference.edits import METHODS
from ....core.display.view import SCALES, SourceTrace
from ...base.actions import Actions
from ...base.session import Session
from ...shell.workspace import ACROSS, DOWN, DockPage, stack_as_tabs
from ...views.paper import Caption, Frame, ScaleBar
from ...views.plot_saving import offer_saving
from ...views.source_lanes import SourceLanes
from ...views.trace_view import Scene
from .choice_panel import ChoicePanel
from .contact_panel import ContactPanel
from .controller import ReferenceController, method_colours
from .evidence_panels import ComponentsPanel, ContactMatrices, SpectraPanel

_PIXELS_AN_RMS = 5.0
_LONGEST_BAR = 30
_CHOICE_HEIGHT = 245


class EstimateTraces(SourceLanes):
    shows_components = False

    def __init__(self, session: Session, controller: ReferenceController) -> None:
        super().__init__(session, "Estimates of the reference")
        self._controller = controller
        self.scroll_bar.hide()
        offer_saving(self, session)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.DefaultContextMenu)
        controller.selection_changed.connect(self.invalidate)

    def lane_count(self) -> int:
        return len(METHODS) if self._controller.group else 0

    def lanes_a_page(self) -> int:
        return len(METHODS)

    def source_in(self, lane: int) -> SourceTrace:
        assert self._controller.group is not None
        weights = self._controller.group.matrix(len(self.session.snapshot.channels))[lane]
        return SourceTrace(f"Reference by {[*METHODS.values()][lane]}", tuple(weights), "V", False)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Until there are estimates, the panel beside it says why not."""
        if self._controller.group:
            super().paintEvent(event)
        else:
            with QPainter(self) as painter:
                painter.fillRect(self.rect(), QColor(self.session.theme.paper))

    def build_scene(self, frame: Frame, lanes: range) -> Scene:
        group, colours = self._controller.group, method_colours(self.session.theme)
        assert group is not None
        gain = _PIXELS_AN_RMS / group.size_above(self.band().highpass)
        sheet = self.sheet_of(frame, lanes, [(METHODS[m], colours[m]) for m in METHODS], gain)
        captions = [Caption(colours[m], chosen=m == self._controller.removed) for m in METHODS]
        pixels, sign = 1e-6 * gain * self._zoom, "−" if self.session.view.negative_up else "+"
        size = max((each for each in SCALES if each * pixels <= _LONGEST_BAR), default=1)
        return self.scene_of(sheet, captions, [ScaleBar(1, size * pixels, f"{sign}{size}\nµV ↑")])


class ReferencePage(DockPage):
    def __init__(self, session: Session, actions: Actions, controller: ReferenceController) -> None:
        traces = EstimateTraces(session, controller)
        super().__init__(session, "Reference", below=traces, share=0.22)
        self.setDockNestingEnabled(True)
        self.estimate_traces = traces
        self.choice = ChoicePanel(session, actions, controller)
        self.spectra = SpectraPanel(session, controller)
        self.components = ComponentsPanel(session, controller)
        self.contacts = ContactMatrices(session, controller)
        self.contact = ContactPanel(session, controller)
        choice, spectra = self.dock("Estimates", self.choice), self.dock("Spectra", self.spectra)
        contacts = self.dock("Correlation of the contacts", self.contacts)
        self.splitDockWidget(choice, spectra, DOWN)
        self.splitDockWidget(spectra, contacts, DOWN)
        self.splitDockWidget(spectra, self.dock("Components", self.components), ACROSS)
        stack_as_tabs(self, contacts, before_after := self.dock("Before and after", self.contact))
        before_after.raise_()

    def size_docks(self, width: int, height: int) -> None:
        choice, spectra, contacts, components, _ = self.docks
        side = max(round(0.36 * width), 500)
        widths = [side, round(0.56 * side), round(0.44 * side)]
        self.resizeDocks([choice, spectra, components], widths, ACROSS)
        rest = height - _CHOICE_HEIGHT
        heights = [_CHOICE_HEIGHT, round(0.44 * rest), round(0.56 * rest)]
        self.resizeDocks([choice, spectra, contacts], heights, DOWN)
