"""The window's two rows of buttons."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QMainWindow,
    QMenu,
    QSizePolicy,
    QToolBar,
    QToolButton,
    QWidget,
)

from ...core.display.view import MODES
from ..base.actions import Actions
from ..base.controls import having, row, styled
from .workspace import Workspace


class Toolbars:
    def __init__(
        self, window: QMainWindow, actions: Actions, workspaces: Sequence[Workspace]
    ) -> None:
        self._bars = main, display, inner = [
            having(QToolBar(movable=False, iconSize=QSize(18, 18)), objectName=name)
            for name in ("main", "display", "inner")
        ]
        self._window, self._actions = window, actions
        self._opened: list[Workspace] = []
        """Those from under More, the latest last."""
        self._shared: dict[str, QToolButton] = {}
        """The tabs that hold several workspaces, which have tabs of their own below."""
        self._latest: dict[str, Workspace] = {}
        self._tabs: dict[Workspace, QAction] = {}
        more, others = (
            styled(having(QToolButton(), text="More ▾", objectName="more"), "tab"),
            QMenu(window),
        )
        for workspace in workspaces:
            if workspace.tab and sum(each.tab == workspace.tab for each in workspaces) > 1:
                if workspace.tab not in self._shared:
                    main.addWidget(self._shared_tab(workspace))
                tab = actions.button(workspace.name, workspace.title, "tab")
                self._tabs[workspace] = inner.addWidget(tab)
                continue
            tab = actions.button(workspace.name, workspace.tab or workspace.title, "tab")
            self._tabs[workspace] = main.addWidget(tab)
            if not workspace.tab:
                self._tabs[workspace].setVisible(False)
                others.addAction(actions[workspace.name])
        more.setMenu(others)
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        more.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        main.addWidget(more)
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

    def keep_tab(self, workspace: Workspace) -> None:
        if not workspace.tab:
            self._opened = [*(each for each in self._opened if each is not workspace), workspace]

    def show_for(self, shown: Workspace | None) -> None:
        """None is for the welcome page."""
        for workspace, tools in self._tools.items():
            tools.setVisible(workspace is shown)
        self._bars[1].setVisible(shown is not None and shown.needs_recording)
        self._bars[2].setVisible(shown is not None and shown.tab in self._shared)
        for name, tab in self._shared.items():
            tab.setChecked(shown is not None and shown.tab == name)
        if shown:
            self._latest[shown.tab] = shown
        for workspace in self._opened:
            self._tabs[workspace].setVisible(True)
        for workspace in self._opened:  # Tabs give way to tools, the oldest first.
            if workspace is not shown and self._bars[0].sizeHint().width() > self._window.width():
                self._tabs[workspace].setVisible(False)

    def _shared_tab(self, first: Workspace) -> QToolButton:
        """It leads to the one of them that was shown last."""
        name = first.tab
        tab = styled(having(QToolButton(), text=name, objectName=f"{name.lower()}_tab"), "tab")
        tab.setCheckable(True)
        tab.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        tab.clicked.connect(lambda: self._actions[self._latest[name].name].trigger())
        self._shared[name], self._latest[name] = tab, first
        return tab


def _stretch(bar: QToolBar) -> None:
    space = QWidget()
    space.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    bar.addWidget(space)


def _group(tools: Sequence[QWidget]) -> QWidget:
    """A toolbar enables whatever it shows, so buttons that may be disabled stand inside this."""
    group = QWidget()
    group.setLayout(row(*tools, spacing=4))
    return group
