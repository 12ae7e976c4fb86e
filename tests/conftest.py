import ctypes
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from eegloupe.core.jobs import Progress
from eegloupe.core.simulate.files import simulator, write_simulation
from eegloupe.core.threads import one_thread

os.environ["QT_QPA_PLATFORM"] = os.environ.get("EEGLOUPE_TEST_PLATFORM", "offscreen")
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
os.environ["MNE_LOGGING_LEVEL"] = "error"

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EEGLOUPE_TEST_EXAMPLES", 40)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

from support import DATA, scalp_edf  # noqa: E402


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Keep settings, montages and caches away from the user's own."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("EEGLOUPE_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def data() -> Path:
    if not DATA.is_dir():
        pytest.skip(f"The public recordings are not in {DATA}; set EEGLOUPE_TEST_DATA")
    return DATA


@pytest.fixture
def run(capsys):
    """Run a command, and return its status, stdout and stderr."""
    from eegloupe.cli.main import main

    def command(*words):
        capsys.readouterr()
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def cluster(tmp_path):
    """A Dask client, and the processes of its scheduler and two workers on this machine."""
    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        pytest.skip("Dask's import waits for Windows' coarse clock, which Wine does not have")
    from distributed import Client

    card = str(tmp_path / "scheduler.json")
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, *local, "--scheduler-file", card]
        return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)

    processes = {"scheduler": start("scheduler", "--port", "0")}
    for name in ("doomed", "lasting"):
        processes[name] = start("worker", "--nthreads", "1", "--no-nanny", "--name", name)
    try:
        with Client(scheduler_file=card, set_as_default=False, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


@pytest.fixture
def open_window(qtbot, home):
    """Afterwards, no unexpected error may have been logged, and no job may be left running."""
    from driver import Driver
    from PySide6.QtCore import QEvent
    from PySide6.QtWidgets import QApplication

    from eegloupe.widgets.launch import new_window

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


@pytest.fixture(scope="session")
def simulations(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulations")

    def made(kind, seconds):
        path = folder / f"{kind}-{seconds}.edf"
        if not path.exists():
            write_simulation(simulator(kind)(seconds, seed=1), path, Progress(), overwrite=False)
        return path

    return made


@pytest.fixture
def simulated(simulations, tmp_path):
    return lambda kind, seconds: shutil.copyfile(simulations(kind, seconds), tmp_path / "a.edf")


@pytest.fixture
def same_sums():
    """The window leaves BLAS a core less, and some builds then round their sums differently."""
    with one_thread():
        yield
