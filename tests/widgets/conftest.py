import threading

import pytest
from driver import Driver
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication
from support import scalp_edf

from eegloupe.widgets.launch import new_window


@pytest.fixture
def open_window(qtbot, home):
    """Afterwards, no unexpected error may have been logged, and no job may be left running."""
    windows = []

    def opened(path=None, size=(1366, 740)):
        window = new_window(path)
        windows.append(window)
        window.resize(*size)
        window.show()
        driver = Driver(qtbot, window)
        driver.settle()
        return driver

    yield opened
    for window in windows:
        window.files.may_leave = lambda: True
        window.close()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    log = home / "errors.log"
    assert not log.exists() or not log.read_text(), log.read_text()[:1200]
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("pages")]


@pytest.fixture
def ui(open_window, tmp_path):
    notes = [(12, 0, "spike"), (47.5, 2, "arousal")]
    return open_window(scalp_edf(tmp_path / "a.edf", 125, notes=notes))
