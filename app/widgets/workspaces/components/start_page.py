"""The Components workspace before there is a decomposition."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QFormLayout, QSpinBox, QWidget

from ...shell.actions import Actions
from ...shell.controls import column, having, label, panel, row
from ...shell.dialogs import Form
from ...shell.session import Session
from ...shell.workspace import DockPage

_PURPOSE = (
    "Split the recording into independent sources, so that blinks, heartbeat, muscle and hum can "
    "be labelled and taken out."
)


class StartPage(DockPage):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__(session, "empty Components")
        buttons = [
            row(actions.button("decompose", "Decompose", "primary"), None),
            row(
                actions.button("decompose_with", "Settings…", "flat"),
                actions.button("load_ica", "Load an ICA…", "flat"),
                None,
            ),
        ]
        content = column(
            None,
            label("Components", "title"),
            label(_PURPOSE, wrap=True),
            *buttons,
            None,
            margin=28,
            spacing=14,
        )
        dock = self.dock("Components", panel(content))
        dock.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        dock.setTitleBarWidget(QWidget())

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks, [360], Qt.Orientation.Horizontal)


class DecomposeDialog(Form):
    def __init__(self, window: QWidget, start: Callable[..., None]) -> None:
        super().__init__(window, "Decompose", "Decompose")
        self._start = start
        self.seed = QSpinBox(maximum=2**31 - 1)
        self.count = having(
            QSpinBox(minimum=1, maximum=4096), specialValueText="As many as the data hold"
        )
        form = QFormLayout()
        form.addRow("&Components", self.count)
        form.addRow("&Seed", self.seed)
        self.lay_out(
            label("Extended Infomax, on a copy that is high-passed at 1 Hz.", "muted"), form
        )
        self.open()

    def submit(self) -> None:
        self._start(
            seed=self.seed.value(),
            n_components=self.count.value() if self.count.value() > 1 else None,
        )
