import shutil

import examples
import pytest

from eegloupe.core.jobs import Progress
from eegloupe.core.simulate.files import simulator, write_simulation


@pytest.fixture(scope="session")
def example_files(tmp_path_factory):
    return examples.write_files(tmp_path_factory.mktemp("extension"))


@pytest.fixture(autouse=True)
def extended(example_files, monkeypatch):
    examples.install(example_files, monkeypatch)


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
def cancelled_at():
    """Return a progress that is cancelled once the work has got this far."""

    def made(fraction):
        progress = Progress(lambda done, _: done >= fraction and progress.cancel())
        return progress

    return made
