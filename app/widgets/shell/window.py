"""The main window, which puts the parts together."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import (
    QMainWindow,
    QMessageBox,
    QSizePolicy,
    QStackedWidget,
    QWidget,
)

from ...core.folders import resource
from ..base.actions import Actions
from ..base.controls import Grow, column
from ..base.error_log import catch_errors
from ..base.session import Message, Session
from ..base.theme import apply_theme
from ..views.channel_traces import ChannelTraces
from ..views.overview import Overview
from ..views.trace_view import PageCache
from .banner import Banner
from .file_commands import FileCommands
from .interpreter import create_all_types, create_page_types, tune_interpreter, warm_up
from .patient_label import PatientLabel
from .status import Status
from .toolbars import Toolbars
from .welcome import Welcome
from .workspace import DockPage, Workspace

_BREATH_MS = 80
_TITLE_BAR = 32


class MainWindow(QMainWindow):
    def __init__(
        self, kinds: Sequence[type[Workspace]], build_menus: Callable[["MainWindow"], None]
    ) -> None:
        super().__init__()
        self.setWindowTitle("EEG Loupe")
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.session = session = Session(self)
        apply_theme(self, session.theme)
        create_page_types(session.theme)
        self._undo_setup = [catch_errors(session.report), tune_interpreter(self, session.jobs.live)]
        self.commands = Actions(self, session)
        self.files = FileCommands(self, session)
        centre = QWidget()
        self.banner, self.status = Banner(session, centre), Status(session)
        self.traces, self.overview = ChannelTraces(session), Overview(session)
        self.workspaces = [kind(self, session, self.commands, self.traces) for kind in kinds]
        self.workspace: Workspace = self.workspaces[0]
        self.workspace.is_shown = True
        self._has_panels = False
        self._awaiting_first_page = self._is_warming = self.is_warm = False

        self._pages = QStackedWidget()
        self.welcome = Welcome(session.preferences.recent_files(), self.files)
        self._pages.addWidget(self.welcome)
        layout = column(Grow(self._pages), self.overview, spacing=0)
        centre.setLayout(layout)
        self.setCentralWidget(centre)
        self.setStatusBar(self.status)
        build_menus(self)
        self._toolbars = Toolbars(self, self.commands, self.workspaces)
        self.files.other_file_chosen.connect(self._pass_on)

        self.patient = PatientLabel(session)
        if self.menuBar().isNativeMenuBar():  # macOS shows nothing in its corner.
            self.status.addPermanentWidget(self.patient)
        else:
            self.menuBar().setCornerWidget(self.patient)
        session.opened.connect(self._on_opened)
        session.view_changed.connect(self._show_title)
        session.theme_changed.connect(self._on_theme)
        self.traces.painted.connect(self._after_first_page, Qt.ConnectionType.QueuedConnection)
        for workspace in self.workspaces:
            workspace.page_changed.connect(self._show_page)
            workspace.recording_requested.connect(self.files.open_path)
            workspace.demo_requested.connect(self.files.open_demo)
        self._restore_size()
        self._show_page()
        if session.preferences.notice:
            session.say(session.preferences.notice)

    @property
    def page(self) -> DockPage | None:
        page = self._pages.currentWidget()
        return page if isinstance(page, DockPage) else None

    def workspace_named(self, name: str) -> Workspace:
        return next(each for each in self.workspaces if each.name == name)

    def show_workspace(self, workspace: Workspace) -> None:
        self.workspace.is_shown = False
        self.workspace, workspace.is_shown = workspace, True
        self.session.look(self.session.view.after_scoring())
        self._show_page()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if not self._pass_on(paths):
            self.files.open_path(paths[0])
            if len(paths) > 1:
                offer = "Open them as one", partial(self.files.open_joined, paths)
                self.session.said.emit(Message(f"Only {paths[0].name} is opened.", offer=offer))

    def closeEvent(self, event: QCloseEvent) -> None:
        session = self.session
        if not self._undo_setup:
            return
        if not (self._may_stop_export() and self.files.may_leave()):
            event.ignore()
            return
        self.hide()
        session.jobs.shut_down()
        for cache in (*self.findChildren(PageCache), self.traces.cache):
            cache.shut_down()
        for workspace in self.workspaces:
            workspace.shut_down()
        for page in self._pages.findChildren(DockPage):
            page.remember()
        session.preferences.set("window", self.saveGeometry().toBase64().toStdString())
        session.preferences.set_view(session.view)
        session.release()
        session.attempt(session.preferences.save)
        self.files.release()
        while self._undo_setup:
            self._undo_setup.pop()()

    def _pass_on(self, paths: list[Path]) -> bool:
        return any(workspace.take_files(paths) for workspace in self.workspaces)

    def _may_stop_export(self) -> bool:
        buttons = QMessageBox.StandardButton
        return not self.session.jobs.is_running("export") or buttons.Abort == QMessageBox.warning(
            self,
            "An export is running",
            "Closing now aborts the export.",
            buttons.Abort | buttons.Cancel,
            buttons.Cancel,
        )

    def _restore_size(self) -> None:
        saved = self.session.preferences.get("window", "")
        if not self.restoreGeometry(QByteArray.fromBase64(saved.encode())):
            screen = self.screen().availableSize()
            self.resize(min(screen.width(), 1600), min(screen.height() - _TITLE_BAR, 980))

    def _show_page(self) -> None:
        workspace = self.workspace
        has_page = self.session.is_open or not workspace.needs_recording
        traces = self.traces if has_page and workspace.needs_recording else None
        self.overview.set_compact(workspace.compact_overview)
        self.overview.setVisible(traces is not None and workspace.has_overview)
        self._toolbars.keep_tab(workspace)
        self._toolbars.show_for(workspace if has_page else None)
        if not has_page:
            self.welcome.introduce(workspace)
            self._turn_to(self.welcome)
        elif (page := workspace.page()) is not self._pages.currentWidget():
            self._pages.addWidget(page)
            page.hold(traces, self.width(), self.height() - 200)
            self._turn_to(page)
            (traces or page).setFocus()
        self.commands.refresh()
        if traces is None and not self._awaiting_first_page:
            QTimer.singleShot(_BREATH_MS, self, self._warm_up_unless_opening)

    def _turn_to(self, page: QWidget) -> None:
        """A stack is as large as its largest page, unless the hidden ones are ignored."""
        ignored, preferred = QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred
        if earlier := self._pages.currentWidget():
            earlier.setSizePolicy(ignored, ignored)
        page.setSizePolicy(preferred, preferred)
        self._pages.setCurrentWidget(page)

    def _warm_up_unless_opening(self) -> None:
        if not self.session.jobs.is_running("open") and not self._awaiting_first_page:
            self._begin_warm_up()

    def _begin_warm_up(self) -> None:
        if not self._is_warming:
            self._is_warming = True
            create_all_types(self, self._warm_up)

    def _show_title(self) -> None:
        """Files are often named after the patient."""
        name = "Recording" if self.session.view.hides_patient else self.session.recording.name
        if (title := f"{name.replace('[*]', '[*][*]')} — EEG Loupe") != self.windowTitle():
            self.setWindowTitle(title)

    def _on_opened(self) -> None:
        self.banner.dismiss()
        self._awaiting_first_page = True
        self.show_workspace(
            self.workspace if self.workspace.needs_recording else self.workspaces[0]
        )
        # A page with nothing to paint must not keep the annotations from being read.
        QTimer.singleShot(1000, self, self._after_first_page)

    def _after_first_page(self) -> None:
        """Everything that the first page can do without starts here."""
        if not self._awaiting_first_page or not self._undo_setup:
            return
        self._awaiting_first_page = False
        self.session.read_annotations()
        self.overview.fill_in()
        self._begin_warm_up()
        self._prepare_panels()

    def _warm_up(self) -> None:
        if self._undo_setup:
            modules = [name for each in self.workspaces for name in each.early_modules()]
            work = partial(warm_up, modules, self._undo_setup)
            self.session.jobs.start("warm up", work, self._on_warm)

    def _on_warm(self, _: object) -> None:
        self.is_warm = True
        self.commands.show_icons()
        self.setWindowIcon(QIcon(str(resource("icon.svg"))))
        self._prepare_panels()

    def _prepare_panels(self) -> None:
        if not self.is_warm or not self.session.is_open:
            return
        self.status.look_for_hum()
        if self._has_panels:
            return
        self._has_panels = True
        for turn, workspace in enumerate(self.workspaces, 1):
            QTimer.singleShot(_BREATH_MS * turn, self, workspace.warmed_up)

    def _on_theme(self) -> None:
        apply_theme(self, self.session.theme)
        if self.is_warm:
            self.commands.show_icons()
