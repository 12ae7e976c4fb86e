"""Starting the window, from the command line or from a script."""

import builtins
import gc
import os
import signal
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import LoupeError, first_line
from ..core.recording.import_options import ImportOptions
from ..core.tricks import tricks_allowed
from .base.desktop import NAME, entry_paths

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from ..api.review import Review
    from .shell.window import MainWindow


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))


def run_window(
    path: Path | None, options: ImportOptions | None = None, *, demo: bool = False
) -> None:
    window = new_window(path, options, is_own_process=True)
    if demo:
        window.files.open_demo()
    _run_until_closed(window)


def show(source: object, ica: object = None) -> "Review":
    """Open the window, and return the review once it is closed.

    Parameters
    ----------
    source : path, Recording, Review or mne.io.Raw
        A path's review is saved beside it.
    ica : mne.preprocessing.ICA or path, optional
        As for ``Review.load_ica``.
    """
    from ..api.functions import load
    from ..api.review import Review, log_of
    from ..core.recording.recording import Recording
    from ..core.review.store import review_path

    application()
    if isinstance(source, Review):
        review = source
    else:
        recording = source if isinstance(source, Recording) else load(source)
        review = Review(
            recording, review_path(recording) if isinstance(source, str | os.PathLike) else None
        )
    if ica is not None:
        review.load_ica(ica)
    window = new_window()
    window.session.open(log_of(review))
    if review.ica:
        window.commands["components"].trigger()
    _run_until_closed(window)
    return review


def application(*, needs_display: bool = True) -> "QApplication":
    if needs_display and not has_display():
        raise LoupeError(
            "There is no display for the window; run it on a desktop, or use a command such as "
            "'eegloupe clean', which needs none."
        )
    os.environ.setdefault("QT_API", "pyside6")
    os.environ.setdefault("PYQTGRAPH_QT_LIB", "PySide6")
    try:
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise LoupeError(
            f"Qt cannot be loaded ({first_line(error)}); install the system libraries that "
            "docs/install.md lists."
        ) from error
    running = QApplication.instance()
    if isinstance(running, QApplication):
        return running
    made = QApplication(["eegloupe", *(() if has_display() else ("-platform", "offscreen"))])
    made.setApplicationName("EEG Loupe")
    if sys.platform == "linux" and entry_paths()[0].exists():
        made.setDesktopFileName(NAME)
    return made


def show_failure(text: str) -> None:
    application()
    from PySide6.QtCore import Qt
    from PySide6.QtWidgets import QMessageBox

    box = QMessageBox(QMessageBox.Icon.Warning, "EEG Loupe", text)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.exec()


def new_window(
    path: Path | None = None, options: ImportOptions | None = None, *, is_own_process: bool = False
) -> "MainWindow":
    if is_own_process:
        gc.disable()  # Imports leave no garbage, and the window collects by itself.
    application().setStyle("Fusion")
    if is_own_process:
        _import_plainly()
    from .shell.interpreter import keep_freed_memory, use_own_icons
    from .shell.menus import build_menus
    from .shell.window import MainWindow
    from .workspaces import workspace_types

    if is_own_process:
        keep_freed_memory()
        use_own_icons()
        gc.freeze()  # Modules stay for good, so no collection need look through them.
    window = MainWindow(workspace_types(), build_menus)
    if path:
        window.files.open_path(path, options)
    return window


def _import_plainly() -> None:
    """PySide reads the source of every module that is imported, to look for its ``__feature__``.

    This program uses none. A script's own code might, so this is for the command's process alone.
    """
    if tricks_allowed():
        builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)


def _run_until_closed(window: "MainWindow") -> None:
    from PySide6.QtCore import QEventLoop, Qt

    loop = QEventLoop()
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    window.destroyed.connect(loop.quit)
    window.show()
    on_main_thread = threading.current_thread() is threading.main_thread()
    earlier = signal.signal(signal.SIGINT, lambda *_: window.close()) if on_main_thread else None
    try:
        loop.exec()
    finally:
        if earlier is not None:
            signal.signal(signal.SIGINT, earlier)
