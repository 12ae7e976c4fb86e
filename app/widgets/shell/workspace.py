"""What the window needs from a workspace, and the page of docks that each one fills."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QByteArray, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QSplitter, QTabWidget, QToolButton, QWidget

from ...core.registry import ANALYSES
from ..base.actions import Actions, Menus
from ..base.controls import column, having, label, panel, row, styled
from ..base.session import Session
from ..views.channel_traces import ChannelTraces

ACROSS, DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
_STAGGER_MS = 45


class Titled(Protocol):
    @property
    def title(self) -> str: ...


class History(Protocol):
    @property
    def undoable(self) -> Titled | None: ...

    @property
    def redoable(self) -> Titled | None: ...

    def undo(self) -> bool: ...

    def redo(self) -> bool: ...


class DockPage(QMainWindow):
    """The shared channel traces, with a workspace's own panels around them."""

    def __init__(
        self, session: Session, name: str, below: QWidget | None = None, share: float = 0.3
    ) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self._session, self._key = session, f"layout of {name}"
        self.docks: list[QDockWidget] = []
        self._default: QByteArray | None = None
        self._slot = QWidget()
        self._slot_layout = row(spacing=0)
        self._slot.setLayout(self._slot_layout)
        self._splitter = QSplitter(DOWN, childrenCollapsible=False)
        self._heights = [round(10_000 * (1 - share)), round(10_000 * share)]
        for widget, height in zip((self._slot, below), self._heights, strict=True):
            if widget is not None:
                self._splitter.addWidget(widget)
                self._splitter.setStretchFactor(self._splitter.count() - 1, height // 100)
        self._splitter.setSizes(self._heights)
        self.setCentralWidget(self._splitter)

    def dock(self, title: str, content: QWidget) -> QDockWidget:
        dock = having(QDockWidget(title, self), objectName=title)
        features = QDockWidget.DockWidgetFeature
        dock.setFeatures(features.DockWidgetMovable | features.DockWidgetClosable)
        dock.setWidget(content)
        self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
        self.docks.append(dock)
        return dock

    def put_beside_traces(self, widget: QWidget) -> None:
        self._slot_layout.insertWidget(0, widget, 1)

    def showEvent(self, event: QShowEvent) -> None:
        """Panels are first painted one after another; all at once would stall the window."""
        super().showEvent(event)
        for turn, dock in enumerate(self.docks, 1):
            if content := dock.widget():
                content.setUpdatesEnabled(False)
                QTimer.singleShot(
                    _STAGGER_MS * turn, content, partial(content.setUpdatesEnabled, True)
                )

    def size_docks(self, width: int, height: int) -> None:
        """Give the docks their first sizes, for a page of this size."""

    def hold(self, traces: ChannelTraces | None, width: int, height: int) -> None:
        self._slot.setVisible(traces is not None)
        if traces is not None:
            self._slot_layout.addWidget(traces, 1)
        if self._default is None:
            self.resize(width, height)
            self.size_docks(width, height)
            self._default = self.saveState()
            saved = self._session.preferences.get(self._key, list[str]())
            restorers = (self.restoreState, self._splitter.restoreState)
            for restore, state in zip(restorers, saved, strict=False):
                restore(QByteArray.fromBase64(str(state).encode()))

    def remember(self) -> None:
        if self._default is not None:
            states = (self.saveState(), self._splitter.saveState())
            self._session.preferences.set(
                self._key, [state.toBase64().toStdString() for state in states]
            )

    def reset(self) -> None:
        if self._default is not None:
            self.restoreState(self._default)
            self._splitter.setSizes(self._heights)
            self.size_docks(self.width(), self.height())


class Workspace(QObject):
    page_changed = Signal()
    demo_requested = Signal(str)
    """With the kind of simulation."""
    recording_requested = Signal(object, object, object)
    """With its path, its import details, and what to do once it is open."""
    title = ""
    tab = ""
    """Its name among the tabs that are always in sight. Several may share one. Without one,
    it is under More."""
    purpose = ""
    manual = ""
    """The page that F1 opens, if that has another name than the workspace."""
    has_overview, compact_overview = True, False
    below_share = 0.3
    """Of the height, for what ``below_start`` gives."""
    needs_recording = True
    """If not, it shows no traces either."""

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, traces: ChannelTraces
    ) -> None:
        super().__init__(window)
        self.window, self.session, self.actions, self.traces = window, session, actions, traces
        self.name = type(self).__module__.split(".")[-2]
        """That of its package, and of its analysis."""
        self.is_shown = False
        self.set_up()

    def set_up(self) -> None:
        """Make its own parts, cheaply: this runs before the first page is drawn."""

    def menus(self) -> Menus:
        """Return the commands that are offered while it is shown. A new title makes a new menu."""
        return {}

    def global_menus(self) -> Menus:
        """Return its commands that work from any workspace."""
        return {}

    def tools(self) -> list[QWidget]:
        """Return its buttons for the toolbar."""
        return []

    def page(self) -> DockPage:
        raise NotImplementedError

    def below_start(self) -> QWidget | None:
        """Return what stands under the traces even before there is a result."""
        return None

    def history(self) -> History | None:
        """Return what Undo and Redo act on."""
        return self.session.log if self.session.is_open else None

    def take_files(self, paths: list[Path]) -> bool:
        """Return whether it has a use for dropped files, which else are opened as a recording."""
        return False

    @property
    def demo(self) -> str:
        """The kind of simulation that shows it off."""
        simulation = ANALYSES[self.name].simulation if self.name in ANALYSES else None
        return simulation or "artifacts"

    def demo_button(self) -> QWidget:
        button = styled(having(QToolButton(), text="Try it on a simulation"), "flat")
        button.setObjectName("try_simulation")
        button.clicked.connect(lambda: self.demo_requested.emit(self.demo))
        return button

    def early_modules(self) -> list[str]:
        """What ``warmed_up`` imports, so that another thread can do that first."""
        return []

    def warmed_up(self) -> None:
        """The plotting library is loaded, so panels that need it are now cheap to build."""

    def shut_down(self) -> None:
        """Stop its own threads."""


class EmptyPage(DockPage):
    """Says what a workspace is for. The first button runs it with good defaults."""

    def __init__(self, workspace: Workspace, first: QWidget, *others: QWidget) -> None:
        title = workspace.title
        below = workspace.below_start(), workspace.below_share
        super().__init__(workspace.session, f"empty {title}", *below)
        texts = label(title, "title"), label(workspace.purpose, wrap=True)
        links = column(*(row(each, None) for each in (*others, workspace.demo_button())), spacing=0)
        content = column(None, *texts, row(first, None), links, None, margin=28, spacing=14)
        dock = self.dock(title, panel(content))
        dock.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        dock.setTitleBarWidget(QWidget())

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks, [360], ACROSS)


class StartPage(DockPage):
    """The same for a workspace of many recordings. It is given the IDs of actions."""

    def __init__(
        self, workspace: Workspace, add_folder: str, add_files: str, others: Mapping[str, str]
    ) -> None:
        button, purpose = workspace.actions.button, label(workspace.purpose, wrap=True)
        purpose.setFixedWidth(560)
        first = button(add_folder, "Add a folder…", "primary"), button(add_files, "Add files…")
        links = (button(name, text, "flat") for name, text in others.items())
        title = label(workspace.title, "title")
        content = column(title, purpose, row(*first, None), row(*links, None), spacing=14)
        middle = panel(column(None, row(None, content, None), None))
        super().__init__(workspace.session, f"empty {workspace.title}", middle)


def stack_as_tabs(page: QMainWindow, *docks: QDockWidget) -> None:
    """The first is in front. Their tabs name them, so they need no title bars."""
    page.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
    for dock, following in pairwise(docks):
        page.tabifyDockWidget(dock, following)
    for dock in docks:
        dock.setTitleBarWidget(QWidget())
    docks[0].raise_()
