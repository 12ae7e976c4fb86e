"""The two rows of buttons: workspaces with their tools, then the traces and their export."""

from collections.abc import Sequence

from PySide6.QtCore import QSize
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow, QSizePolicy, QToolBar, QWidget

from ...core.display.view import MODES
from ..base.actions import Actions
from ..base.controls import having, row
from .workspace import Workspace


class Toolbars:
    def __init__(
        self, window: QMainWindow, actions: Actions, workspaces: Sequence[Workspace]
    ) -> None:
        self._bars = main, display = [
            having(QToolBar(movable=False, iconSize=QSize(18, 18)), objectName=name)
            for name in ("main", "display")
        ]
        for workspace in workspaces:
            main.addWidget(actions.button(workspace.name, workspace.title, "tab"))
        _stretch(main)
        self._tools: dict[Workspace, QAction] = {
            workspace: main.addWidget(_group(workspace.tools())) for workspace in workspaces
        }
        main.addSeparator()
        for action_id in ("undo", "redo", "open"):
            main.addWidget(actions.button(action_id))

        for choice_id in ("montage", "scale", "band", "notch", "page"):
            display.addWidget(actions.drop_down(choice_id))
        display.addSeparator()
        for action_id in ("previous_page", "play", "next_page", "go_to"):
            display.addWidget(actions.button(action_id))
        display.addSeparator()
        for mode in MODES:
            display.addWidget(actions.button(mode, mode.capitalize()))
        _stretch(display)
        display.addWidget(actions.button("export", "Export…", "primary"))

        # Workspaces have tools of different heights, which must not move the traces.
        main.setFixedHeight(main.fontMetrics().height() + 28)
        for bar in self._bars:
            window.addToolBar(bar)
            window.addToolBarBreak()

    def show_for(self, shown: Workspace | None) -> None:
        """None is for the welcome page."""
        for workspace, tools in self._tools.items():
            tools.setVisible(workspace is shown)
        self._bars[1].setVisible(shown is not None and shown.needs_recording)


def _stretch(bar: QToolBar) -> None:
    space = QWidget()
    space.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    bar.addWidget(space)


def _group(tools: Sequence[QWidget]) -> QWidget:
    """A toolbar enables whatever it shows, so buttons that may be disabled stand inside this."""
    group = QWidget()
    group.setLayout(row(*tools, spacing=4))
    return group
