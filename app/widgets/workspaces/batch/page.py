"""The batch's page: its setup on the left of the quality table."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QWidget

from ...base.actions import Actions
from ...shell.workspace import ACROSS, DockPage
from .controller import BatchController
from .quality_panel import QualityPanel
from .setup_panel import BatchSetup


class BatchPage(DockPage):
    def __init__(self, controller: BatchController, actions: Actions) -> None:
        quality = QualityPanel(controller)
        super().__init__(controller.session, "Preprocess", below=quality)
        self.quality, self.setup = quality, BatchSetup(controller.session, actions)
        dock = self.dock("Pipeline and results", self.setup)
        dock.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        dock.setTitleBarWidget(QWidget())
        self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
        if controller.plan:
            self.setup.show_plan(controller.plan)
        controller.plan_loaded.connect(self.setup.show_plan)
        controller.session.jobs.changed.connect(self._lock)
        self._controller = controller

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks, [390], ACROSS)

    def _lock(self) -> None:
        self.setup.setEnabled(not self._controller.is_running)
