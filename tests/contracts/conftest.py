import examples
import pytest

from eegloupe.core.jobs import Progress


@pytest.fixture(scope="session")
def example_files(tmp_path_factory):
    return examples.write_files(tmp_path_factory.mktemp("extension"))


@pytest.fixture(autouse=True)
def extended(example_files, monkeypatch):
    examples.install(example_files, monkeypatch)


@pytest.fixture
def cancelled_at():
    """Return a progress that is cancelled once the work has got this far."""

    def made(fraction):
        progress = Progress(lambda done, _: done >= fraction and progress.cancel())
        return progress

    return made
