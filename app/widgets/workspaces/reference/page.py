"""The Reference workspace's panels, once the reference has been asked for."""

from PySide6.QtCore import Qt

from ...shell.actions import Actions
from ...shell.session import Session
from ...shell.workspace import DockPage
from .choice_panel import ChoicePanel
from .contact_matrices import ContactMatrices
from .estimate_traces import EstimateTraces
from .evidence_panels import ComponentsPanel, SpectraPanel
from .study import ReferenceStudy

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
_CHOICE_HEIGHT = 205


class ReferencePage(DockPage):
    def __init__(self, session: Session, actions: Actions, study: ReferenceStudy) -> None:
        traces = EstimateTraces(session, study)
        super().__init__(session, "Reference", below=traces, share=0.22)
        self.setDockNestingEnabled(True)
        self.estimate_traces = traces
        self.choice = ChoicePanel(session, actions, study)
        self.spectra = SpectraPanel(session, study)
        self.components = ComponentsPanel(session, study)
        self.contacts = ContactMatrices(session, study)
        choice, spectra = self.dock("Estimates", self.choice), self.dock("Spectra", self.spectra)
        contacts = self.dock("Correlation of the contacts", self.contacts)
        self.splitDockWidget(choice, spectra, _DOWN)
        self.splitDockWidget(spectra, contacts, _DOWN)
        self.splitDockWidget(spectra, self.dock("Components", self.components), _ACROSS)

    def size_docks(self, width: int, height: int) -> None:
        choice, spectra, contacts, components = self.docks
        side = max(round(0.36 * width), 500)
        widths = [side, round(0.56 * side), round(0.44 * side)]
        self.resizeDocks([choice, spectra, components], widths, _ACROSS)
        rest = height - _CHOICE_HEIGHT
        heights = [_CHOICE_HEIGHT, round(0.56 * rest), round(0.44 * rest)]
        self.resizeDocks([choice, spectra, contacts], heights, _DOWN)
