"""One pipeline on many recordings: what it writes, what it redoes, and what it survives."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import mne
import mne_bids
import numpy as np
import psutil
import pytest
from cohorts import NAMES, copy_of_cohort, review_of, true_blink
from support import (
    MARKUP,
    TEN_TWENTY,
    Page,
    noise,
    read_rows,
    scalp_edf,
    sine,
    wait_until,
    write_edf,
)

import eegloupe
from eegloupe.core.analyses.batch.quality import Quality, outliers

FILTER = '[[step]]\nkind = "filter"\nhighpass = 1\nlowpass = 30\n'
AVERAGE = '[[step]]\nkind = "rereference"\n'
COMPONENTS = '[[step]]\nkind = "components"\n'


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "study"
    folder.mkdir()
    for name in "abc":
        scalp_edf(folder / f"{name}.edf", notes=[(3, 0, "tone")], patient=f"{name} X X X")
    return folder


@pytest.fixture
def batch(tmp_path):
    def call(files, text, **how):
        (tmp_path / "p.toml").write_text(text)
        return eegloupe.batch(files, tmp_path / "out", tmp_path / "p.toml", **{"jobs": 1} | how)

    return call


def written(tmp_path):
    return {path.name: path.stat().st_mtime_ns for path in tmp_path.glob("out/*.fif")}


def samples(tmp_path, stem):
    return mne.io.read_raw(tmp_path / f"out/{stem}_clean.fif").get_data()


def test_a_bad_file_costs_one_row_and_the_others_equal_mne(study, run, tmp_path):
    (study / f"{MARKUP}broken.edf").write_text("no EDF")
    (tmp_path / "p.toml").write_text(FILTER + AVERAGE)
    status, _, said = run("batch", study, "-o", tmp_path / "out", "--pipeline", tmp_path / "p.toml")
    rows = read_rows(tmp_path / "out/quality.tsv")
    assert (status, [row["status"] for row in rows]) == (1, ["failed", "done", "done", "done"])
    assert rows[0]["problem"] in said
    expected = mne.io.read_raw(study / "b.edf", preload=True).filter(1, 30).set_eeg_reference()
    np.testing.assert_allclose(samples(tmp_path, "b"), expected.get_data(), atol=1e-10)
    methods, page = (
        (tmp_path / "out/methods.md").read_text("utf-8"),
        Page(tmp_path / "out/report.html"),
    )
    for words in ("3 recordings", "1–30 Hz", "average of all", "Frontiers in Neuroscience 7"):
        assert (words in methods, words in page.text) == (True, True)
    assert (f"{MARKUP}broken.edf" in page.text, "b" in page.tags) == (True, False)


def test_only_what_changed_is_redone(study, batch, tmp_path):
    batch(study, FILTER + AVERAGE)
    first, rows = written(tmp_path), read_rows(tmp_path / "out/quality.tsv")
    batch(study, f"# The same.\n{FILTER}\n\n{AVERAGE}")
    assert (written(tmp_path), read_rows(tmp_path / "out/quality.tsv")) == (first, rows)

    review_of(study / "a.edf").mark_bad(["Cz"])
    scalp_edf(study / "b.edf", 30)
    table = batch(study, FILTER + AVERAGE)
    assert [name for name, time in written(tmp_path).items() if time == first[name]] == [
        "c_clean.fif"
    ]
    assert (table["bad_channel_names"], table["seconds"]) == (["Cz", "", ""], [20, 30, 20])
    assert mne.io.read_raw(tmp_path / "out/a_clean.fif").info["bads"] == ["Cz"]

    batch(study, AVERAGE)
    expected = mne.io.read_raw(study / "c.edf", preload=True).set_eeg_reference()
    np.testing.assert_allclose(samples(tmp_path, "c"), expected.get_data(), atol=1e-10)


def test_a_review_that_a_person_worked_in_is_never_set_aside(study, batch, tmp_path):
    batch(study / "a.edf", FILTER)
    review_of(study / "a.edf").annotate(1, 0, "mine")
    before = (study / "a.edf.loupe").read_bytes()
    scalp_edf(study / "a.edf", 30)
    (problem,) = batch(study / "a.edf", FILTER)["problem"]
    assert ("changed since" in problem, "still there" in problem) == (True, True)
    assert (study / "a.edf.loupe").read_bytes() == before


def test_a_persons_decisions_stand_and_those_of_an_earlier_batch_do_not(batch, tmp_path):
    cohort = copy_of_cohort(tmp_path)
    files = [cohort / name for name in NAMES[:2]]
    batch(files, COMPONENTS)
    review = review_of(files[0])
    blink = true_blink(files[0], review.ica)
    assert blink in review.ica.rejected
    review.reject([blink], False)
    decided = review.ica.rejected

    table = batch(files, FILTER + COMPONENTS)
    assert (review_of(files[0]).ica.rejected, len(review_of(files[0]).decompositions)) == (
        decided,
        1,
    )
    assert true_blink(files[1], review_of(files[1]).ica) in review_of(files[1]).ica.rejected
    assert "as decided in its review" in table["notices"][0]
    assert table["eye_after_uv"][1] < 0.6 * table["eye_before_uv"][1]
    assert "In 1 recording a person decided" in (tmp_path / "out/methods.md").read_text("utf-8")

    batch(files, f"{FILTER}{COMPONENTS}thresholds = {{ eye = 0 }}")
    assert true_blink(files[1], review_of(files[1]).ica) not in review_of(files[1]).ica.rejected
    batch(files, FILTER + COMPONENTS)
    assert true_blink(files[1], review_of(files[1]).ica) in review_of(files[1]).ica.rejected
    assert batch(files, FILTER)["components_removed"] == [len(decided), 0]


def test_repairs_that_a_person_restored_or_switched_off_stay_so(tmp_path):
    path = copy_of_cohort(tmp_path) / NAMES[0]
    first = eegloupe.batch(path, tmp_path / "out")
    review = review_of(path)
    review.restore([n for n, label in enumerate(review.repairs().labels) if label == "blink"])
    review.remove_step("mains")
    table = eegloupe.batch(path, tmp_path / "out")
    np.testing.assert_allclose(
        samples(tmp_path, "s1"), review_of(path).to_mne().get_data(), atol=1e-9
    )
    assert table["eye_after_uv"][0] > 1.5 * first["eye_after_uv"][0]
    assert "taken out or switched off mains" in table["notices"][0]


@pytest.mark.parametrize("mistake", ["lowpas = 30", "lowpass = 300"])
def test_a_mistake_in_the_pipeline_stops_it_before_any_work(study, run, tmp_path, mistake):
    (tmp_path / "p.toml").write_text(f'{AVERAGE}[[step]]\nkind = "filter"\n{mistake}')
    status, _, said = run("batch", study, "-o", tmp_path / "out", "--pipeline", tmp_path / "p.toml")
    assert (status, "Line 5 of p.toml" in said) == (2, True)
    assert [*study.glob("*.loupe"), *tmp_path.glob("out/*")] == []


def test_namesakes_get_files_of_their_own_and_no_other_file_is_replaced(study, batch, tmp_path):
    shutil.copytree(study, tmp_path / "more")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/b_clean.fif").write_text("mine")
    table = batch([study, tmp_path / "more/a.edf"], FILTER)
    assert table["recording"] == ["study/a.edf", "b.edf", "c.edf", "more/a.edf"]
    assert table["status"] == ["done", "failed", "done", "done"]
    assert (tmp_path / "out/b_clean.fif").read_text() == "mine"
    assert {"study_a_clean.fif", "more_a_clean.fif"} < written(tmp_path).keys()


@pytest.mark.parametrize("where", [".", "results"])
def test_its_own_results_are_not_taken_for_recordings(study, tmp_path, where):
    (tmp_path / "p.toml").write_text(FILTER)
    for _ in range(2):
        table = eegloupe.batch(study, study / where, tmp_path / "p.toml", export="edf", jobs=1)
    assert table["recording"] == ["a.edf", "b.edf", "c.edf"]


def test_a_bids_dataset_gives_a_derivative_that_mne_bids_reads(study, batch, tmp_path):
    raw = mne.io.read_raw(study / "a.edf")
    raw.info["bads"] = ["Cz"]
    for subject in ("01", "02"):
        name = mne_bids.BIDSPath(subject, task="rest", run="1", root=tmp_path / "bids")
        mne_bids.write_raw_bids(raw, name, event_id={"tone": 1})
    assert batch(tmp_path / "bids", FILTER + AVERAGE, bids=True)["status"] == ["done", "done"]
    name.update(
        datatype="eeg", root=tmp_path / "out", description="clean", suffix="eeg", extension=".vhdr"
    )
    back = mne_bids.read_raw_bids(name)
    assert (back.info["bads"], [*back.annotations.description]) == (["Cz"], ["tone"])
    assert (back.info["highpass"], back.info["lowpass"]) == pytest.approx((1, 30), rel=1e-3)
    assert json.loads(name.fpath.with_suffix(".json").read_text())["EEGReference"] == "average"
    assert "report.html" in (tmp_path / "out/.bidsignore").read_text().split()


def test_the_levels_are_those_of_the_signals_that_were_put_in(batch, tmp_path):
    data = noise(19, 200 * 30) / 50
    data[9] += sine(30, 200, 50, 40)
    data[17:] += sine(30, 200, 10, 30)
    path = write_edf(tmp_path / "a.edf", dict(zip(TEN_TWENTY, data, strict=True)), records=30)
    review_of(path).annotate(2, 3.5, "BAD_cough")
    row = {name: values[0] for name, values in batch(path, FILTER).items()}
    # One channel of 19 has the hum, and the average reference takes a 19th of its power.
    assert row["mains_before_uv"] == pytest.approx(40 * np.sqrt(0.5 * 18 / 19**2), rel=0.02)
    assert (row["mains_after_uv"] < 0.05, row["seconds_lost"]) == (True, 3.5)
    assert row["alpha_kept"] == pytest.approx(1, abs=0.01)


def test_an_outlier_is_flagged_and_ordinary_differences_are_not():
    usual = Quality(60, 250, 32, 0, "", 32, 2, 5, 0, 40, 10, 6, 5, 1, 0.1, 0.99)
    study = [replace(usual, bad_channels=n % 2, muscle_after_uv=4 + n / 3) for n in range(7)]
    study += [replace(usual, bad_channels=9), replace(usual, muscle_after_uv=30, sfreq=500)]
    expected = [*[[]] * 7, ["many bad channels"], ["much muscle left", "another rate"]]
    assert outliers(study) == expected


def started(cohort, out):
    files = (cohort / name for name in NAMES)
    command = [sys.executable, "-m", "eegloupe", "batch", *files, "-o", out, "--jobs", "2"]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    wait_until(lambda: [*out.glob("*_repairs.tsv")])
    return process


def assert_whole(cohort, out):
    assert [row["status"] for row in read_rows(out / "quality.tsv")] == ["done"] * len(NAMES)
    assert [*out.glob(".eegloupe-*")] == []
    for name in NAMES[-2:]:
        alone = eegloupe.Review(eegloupe.load(cohort / name))
        alone.clean()
        ours = mne.io.read_raw(out / name.replace(".edf", "_clean.fif")).get_data()
        np.testing.assert_allclose(ours, alone.to_mne().get_data(), atol=2e-8)


def test_a_killed_worker_loses_nothing(tmp_path):
    cohort, out = copy_of_cohort(tmp_path), tmp_path / "out"
    process = started(cohort, out)
    max(process.children(), key=lambda child: child.memory_info().rss).kill()
    assert process.wait(120) == 0
    assert_whole(cohort, out)


def test_a_killed_run_leaves_no_worker_behind_and_is_resumed(tmp_path, run):
    cohort, out = copy_of_cohort(tmp_path), tmp_path / "out"
    process = started(cohort, out)
    process.suspend()
    assert "Another batch is writing" in run("batch", cohort / NAMES[0], "-o", out)[2]
    workers = process.children()
    process.kill()
    process.wait()
    wait_until(lambda: all(not w.is_running() or w.status() == "zombie" for w in workers))
    assert run("batch", *(cohort / name for name in NAMES), "-o", out)[0] == 0
    assert_whole(cohort, out)


def test_a_dask_cluster_gives_the_same(tmp_path, run, cluster):
    cohort, out = copy_of_cohort(tmp_path), tmp_path / "out"
    files, address = (cohort / name for name in NAMES), cluster[0].scheduler.address
    assert run("batch", *files, "-o", out, "--scheduler", address)[0] == 0
    assert_whole(cohort, out)
