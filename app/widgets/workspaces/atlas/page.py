"""The Atlas workspace's panels, once there is an atlas."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QWidget

from ...shell.actions import Actions
from ...shell.workspace import DockPage
from .details import Details
from .flowing import Flowing
from .gallery import Gallery
from .map_panel import MapPanel
from .recordings import Recordings
from .session import AtlasSession


class AtlasPage(DockPage):
    def __init__(self, atlas: AtlasSession, flowing: Flowing, actions: Actions) -> None:
        map_panel = MapPanel(atlas)
        super().__init__(atlas.session, "Atlas", below=map_panel)
        self.map_panel, self.gallery = map_panel, Gallery(atlas)
        self.details, self.recordings = (
            Details(atlas, actions, self.gallery),
            Recordings(atlas, flowing, actions),
        )
        self.dock("Selection", self.details)
        gallery = self.dock("From typical to odd", self.gallery)
        recordings = self.dock("Recordings", self.recordings)
        self.tabifyDockWidget(gallery, recordings)
        self.setTabPosition(Qt.DockWidgetArea.RightDockWidgetArea, QTabWidget.TabPosition.North)
        for tab in (gallery, recordings):
            tab.setTitleBarWidget(QWidget())
        atlas.selection_changed.connect(
            lambda: (gallery if atlas.selection.items else recordings).raise_()
        )

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks[:1], [max(round(0.36 * width), 540)], Qt.Orientation.Horizontal)
        self.resizeDocks(self.docks[:2], [320, height - 220], Qt.Orientation.Vertical)
