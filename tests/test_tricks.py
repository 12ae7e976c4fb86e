"""Every trick has a fallback that gives the same, and importing changes nothing in the process."""

import subprocess
import sys

import numpy as np
import pytest
from sklearn.manifold import trustworthiness
from support import scalp_edf

import eegloupe

IMPORTING = """
import gc, os, signal, sys, threading, warnings, logging
import numpy, scipy.linalg, threadpoolctl

def process():
    return (
        dict(os.environ), sys.getswitchinterval(), gc.isenabled(), gc.get_threshold(),
        signal.getsignal(signal.SIGINT), sys.excepthook, threading.active_count(),
        list(warnings.filters), numpy.geterr(), list(logging.root.handlers), list(sys.path),
        [pool["num_threads"] for pool in threadpoolctl.threadpool_info()],
    )

before = process()
import eegloupe
[getattr(eegloupe, name) for name in eegloupe.__all__]
assert process() == before
assert not {"PySide6", "mne", "matplotlib", "onnxruntime"} & set(sys.modules)
"""


@pytest.fixture
def with_and_without(monkeypatch):
    def both(work):
        usual = work()
        monkeypatch.setenv("EEGLOUPE_NO_TRICKS", "1")
        return usual, work()

    return both


def test_importing_changes_nothing_in_the_process():
    done = subprocess.run([sys.executable, "-c", IMPORTING], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_closed_window_leaves_the_process_as_it_was(open_window, tmp_path, monkeypatch):
    import gc

    from threadpoolctl import threadpool_info

    def process():
        pools = {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}
        return sys.getswitchinterval(), gc.isenabled(), sys.excepthook, pools

    # That one cannot be undone, so only the program's own process may have it.
    monkeypatch.setattr("eegloupe.widgets.shell.interpreter.keep_freed_memory", pytest.fail)
    before, ui = process(), open_window(scalp_edf(tmp_path / "a.edf"))
    assert process() != before
    ui.window.close()
    assert process() == before


def test_a_page_has_the_same_pixels_without_the_call_into_qt(
    open_window, tmp_path, with_and_without
):
    paths = iter(scalp_edf(tmp_path / name) for name in ("a.edf", "b.edf"))
    usual, plain = with_and_without(lambda: open_window(next(paths)).screen())
    assert usual.std() > 10
    np.testing.assert_array_equal(plain, usual)


def test_a_large_map_is_as_faithful_with_opentsne_alone(with_and_without):
    random = np.random.default_rng(0)
    points = np.repeat(random.normal(0, 5, (10, 6)), 200, axis=0) + random.normal(size=(2000, 6))
    usual, plain = with_and_without(lambda: eegloupe.embed(points))
    assert not np.allclose(usual, plain)
    assert min(trustworthiness(points, each) for each in (usual, plain)) > 0.98


def test_mne_gets_the_same_ica_through_its_public_functions(tmp_path, with_and_without):
    review = eegloupe.Review(eegloupe.load(scalp_edf(tmp_path / "a.edf")))
    raw, ica = review.to_mne(), review.decompose("sobi")
    review.reject([2])
    for made in with_and_without(ica.to_mne):
        assert (made.method, made.get_sources(raw).ch_names[2]) == ("sobi", "ICA002")
        np.testing.assert_allclose(
            made.apply(raw.copy()).get_data(), review.to_mne().get_data(), atol=1e-11
        )


@pytest.mark.parametrize(("code", "factor"), [(4275, 1e-6), (4274, 1e-3), (4276, 1e-9), (4256, 1)])
def test_gdf_units_are_read_alike_without_mnes_private_record(
    data, tmp_path, with_and_without, code, factor
):
    content = bytearray((data / "formats/gdf/test_1ch.gdf").read_bytes())
    for name, unit in (("volts.gdf", 4256), ("other.gdf", code)):
        content[256 + 102 : 256 + 104] = unit.to_bytes(2, "little")
        (tmp_path / name).write_bytes(content)
    expected = factor * eegloupe.load(tmp_path / "volts.gdf").read()
    for found in with_and_without(lambda: eegloupe.load(tmp_path / "other.gdf").read()):
        np.testing.assert_allclose(found, expected)
