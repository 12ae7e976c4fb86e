import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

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

from support import DATA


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
