"""What holds for every cleaning step, the one in docs/extending.md included."""

import json
import runpy
from typing import NamedTuple

import examples
import numpy as np
import pytest
import scalp
from support import Page, read_rows

import eegloupe
from eegloupe.api.review import log_of
from eegloupe.core.cleaning.step import step_class
from eegloupe.core.jobs import Cancelled
from eegloupe.core.recording.formats.edf_header import read_edf_header
from eegloupe.core.registry import STEPS
from eegloupe.core.review.requests import add_steps
from eegloupe.core.settings import configured


class Case(NamedTuple):
    settings: dict = {}  # noqa: RUF012
    simulation: str = "artifacts"
    added: object = None
    """Makes an artifact that the simulation lacks."""


CASES = {
    "units": Case({"channels": ["O1"], "unit": "nV"}),
    "pops": Case(added=scalp.pops),
    "movement": Case(added=scalp.jolts),
    "by_hand": Case({"start": 6.8, "stop": 8.0}, added=scalp.pops),
    "filter": Case({"highpass": 1, "lowpass": 30}),
    "rereference": Case({"to": "Cz, Pz"}),
    "resample": Case({"sfreq": 100}),
    "components": Case({"seed": 2}),
    "reference": Case({"method": "average"}, "depth"),
    "interpolation": Case({"channels": ["Cz"]}),
    "smooth": Case({"seconds": 0.1}),
}
pytestmark = pytest.mark.parametrize("kind", [*STEPS, *examples.LINES["STEPS"]])


@pytest.fixture
def settings(kind):
    return CASES.get(kind, Case()).settings


@pytest.fixture
def review(kind, simulated, tmp_path):
    case = CASES.get(kind, Case())
    source = simulated(case.simulation, 40)
    if case.added:
        scalp.as_edf(source, (scalp.brain() + case.added())[:, : 40 * scalp.RATE])
    return eegloupe.Review(eegloupe.load(source), tmp_path / "python.loupe")


def cleaned(review):
    return review.to_mne().get_data()


def pipeline_file(folder, kind, settings):
    lines = (f"{name} = {json.dumps(value)}" for name, value in {"kind": kind, **settings}.items())
    (folder / "p.toml").write_text("\n".join(["[[step]]", *lines]))
    return folder / "p.toml"


@pytest.mark.usefixtures("same_sums")
def test_command_python_and_window_agree(kind, settings, review, run, open_window, tmp_path):
    source, raw = review.recording.path, cleaned(review)
    review.add_step(kind, **settings)
    assert cleaned(review).shape != raw.shape or np.abs(cleaned(review) - raw).max() > 1e-6
    expected = review.export(tmp_path / "python.edf").path.read_bytes()

    pipeline = pipeline_file(tmp_path, kind, settings)
    status, _, err = run("clean", source, "-o", tmp_path / "c.edf", "--pipeline", pipeline)
    assert status == 0, err
    assert (tmp_path / "c.edf").read_bytes() == expected
    assert {row["step"] for row in read_rows(tmp_path / "c_repairs.tsv")} == {kind}

    ui = open_window(source)
    (menu,) = (m for choice, m in ui.window.commands._submenus if choice.id == "steps")
    ui.pick(f"{step_class(kind).title}…", menu=menu)
    ui.fill_in(settings)
    ui.settle()
    ui.keys("Ctrl+Shift+E")
    ui.click(ui.dialog().confirm)
    ui.settle()
    assert (tmp_path / "a_clean.edf").read_bytes() == expected


def test_it_is_saved_reported_replayed_and_undone(kind, settings, review, tmp_path):
    raw = cleaned(review)
    review.add_step(kind, **settings)
    expected, snapshot = cleaned(review), log_of(review).snapshot
    (step,) = snapshot.steps
    assert (
        step.describe(snapshot.signal(kind)) in Page(review.report(tmp_path / "r.html").path).text
    )
    script, *_ = review.save_script(tmp_path / "replay.py")
    np.testing.assert_array_equal(cleaned(runpy.run_path(str(script))["review"]), expected)
    again = eegloupe.Review(review.recording, review.path)
    np.testing.assert_array_equal(cleaned(again), expected)
    while again.undo():
        pass
    np.testing.assert_array_equal(cleaned(again), raw)


def test_its_output_does_not_depend_on_the_block_size(kind, settings, review):
    review.add_step(kind, **settings)
    read, length = log_of(review).snapshot.signal().read, review.recording.n_samples
    picks = range(len(review.recording.channel_names))
    whole = read(0, length, picks)
    # These two filter in single precision, which rounds at about 0.0001 µV.
    rounding = 1e-9 if kind in ("mains", "muscle") else 1e-13
    for size in (61, 1000, length - 1):
        parts = [read(at, min(at + size, length), picks) for at in range(0, length, size)]
        np.testing.assert_allclose(np.hstack(parts), whole, rtol=0, atol=rounding)
    np.testing.assert_allclose(read(700, 701, [3]), whole[3:4, 700:701], rtol=0, atol=rounding)


@pytest.mark.parametrize("fraction", [0.0, 0.6])
def test_a_cancel_leaves_the_review_unchanged(kind, settings, review, cancelled_at, fraction):
    log = log_of(review)
    step = configured(step_class(kind)(), settings, log.state.channels)
    with pytest.raises(Cancelled):
        add_steps(log, [step] * (1 if kind == "by_hand" else 3), cancelled_at(fraction))
    assert (log.edits, review.path.exists()) == ([], False)


def test_a_failure_leaves_the_review_unchanged(kind, settings, review, run, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise eegloupe.LoupeError("The disk is full.")

    monkeypatch.setattr("eegloupe.cli.clean.exported_as_asked", fail)
    flags = "--review", review.path, "--pipeline", pipeline_file(tmp_path, kind, settings)
    status, _, err = run("clean", review.recording.path, "-o", tmp_path / "c.edf", *flags)
    assert (status, "disk is full" in err) == (2, True)
    with pytest.raises(eegloupe.LoupeError, match="no setting 'colour'"):
        review.add_step(kind, **settings, colour=1)
    monkeypatch.setattr(step_class(kind), "fit", fail)
    with pytest.raises(eegloupe.LoupeError, match="disk is full"):
        review.add_step(kind, **settings)
    assert (review.undo(), review.path.exists()) == (False, False)


def test_it_carries_on_when_the_recording_grows(kind, settings, review):
    path = review.recording.path
    whole, header = path.read_bytes(), read_edf_header(path)
    path.write_bytes(
        whole[: header.data_offset + header.record_bytes * (header.n_records * 3 // 4)]
    )
    shorter = eegloupe.Review(eegloupe.load(path), review.path)
    shorter.add_step(kind, **settings)
    before = cleaned(shorter)
    path.write_bytes(whole)
    after = cleaned(eegloupe.Review(eegloupe.load(path), review.path))
    half = before.shape[1] // 2
    np.testing.assert_allclose(after[:, :half], before[:, :half], atol=1e-8)
    assert after.shape[1] > before.shape[1]
    assert after[:, -100:].std() < 10 * before.std()
