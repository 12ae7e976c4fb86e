import csv
import json
import os
import subprocess
import sys
import tomllib

import mne
import numpy as np
import pytest
from support import ROOT, scalp_edf

import eegloupe


@pytest.fixture
def source(tmp_path):
    return scalp_edf(tmp_path / "a.edf", notes=[(1.5, 2, "rest")])


def without_display(*words):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    return subprocess.run(
        [sys.executable, "-m", "eegloupe", *words], env=environment, capture_output=True, text=True
    )


def test_info_gives_the_promised_json(run, source):
    status, out, _ = run("info", source, "--json")
    about = json.loads(out)
    assert (status, about["format"], about["sfreq"], about["duration"]) == (0, "EDF+C", 100, 20)
    assert about["channels"][0] == {
        "name": "Fp1",
        "label": "Fp1",
        "type": "eeg",
        "unit": "V",
        "sfreq": 100,
        "has_position": True,
    }
    assert about["annotations"] == [{"onset": 1.5, "duration": 2, "text": "rest"}]
    assert (about["gaps"], about["notices"]) == ([], [])


def test_clean_removes_the_named_components_and_lists_them(run, source, tmp_path):
    words = (
        "clean",
        source,
        "-o",
        tmp_path / "b.fif",
        "--reject",
        "0,3",
        "--save-ica",
        tmp_path / "b-ica.fif",
    )
    status, out, _ = run(*words)
    assert (status, out.split()[0]) == (0, str(tmp_path / "b.fif"))
    rows = list(
        csv.DictReader((tmp_path / "b_components.tsv").read_text().splitlines(), delimiter="\t")
    )
    assert [row["component"] for row in rows if row["status"] == "bad"] == ["0", "3"]
    truth = mne.preprocessing.read_ica(tmp_path / "b-ica.fif").apply(
        mne.io.read_raw(source, preload=True)
    )
    np.testing.assert_allclose(
        mne.io.read_raw(tmp_path / "b.fif").get_data(), truth.get_data(), atol=1e-10
    )
    assert "--force" in run(*words)[2]
    assert run(*words, "--force")[0] == 0


def test_clean_follows_a_review_and_a_flag_does_not_erase_it(run, source, tmp_path):
    review = eegloupe.Review(eegloupe.load(source), tmp_path / "a.loupe")
    review.decompose()
    review.reject([5])
    words = ("clean", source, "-o", tmp_path / "b.edf", "--force", "--review", tmp_path / "a.loupe")
    assert "Removed 0 of" in run(*words, "--reject", "none")[2]
    assert "components: 5 (" in run(*words)[2]


def test_a_table_opens_by_flags_and_then_by_its_review(run, tmp_path):
    np.savetxt(table := tmp_path / "a.txt", np.arange(1800.0).reshape(-1, 2) % 7)
    assert "--sfreq" in run("info", table)[2]
    words = (
        "convert",
        table,
        "-o",
        tmp_path / "b.fif",
        "--force",
        "--review",
        tmp_path / "a.loupe",
    )
    assert run(*words, "--sfreq", 90, "--unit", "mV", "--names", "C3,C4", "--bad", "C4")[0] == 0
    assert run(*words)[0] == 0
    raw = mne.io.read_raw(tmp_path / "b.fif")
    assert (raw.info["sfreq"], raw.info["bads"], raw.get_data().max()) == (
        90,
        ["C4"],
        pytest.approx(6e-3),
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("clean {} -o missing/b.edf", "does not exist"),
        ("clean {} -o b.doc", "names no format"),
        ("clean {} -o b.edf --reject 99", "no component 99"),
        ("convert {} -o b.edf --channels Q7", "no channel"),
        ("convert {} -o b.edf --start 99", "holds no samples"),
        ("convert {}", "required"),
        ("convert {} -o b.edf --review typo.loupe", "does not exist"),
        ("info {} --sfreq 3", "do not apply"),
        ("page {} -o b.pdf --start 99", "impossible"),
        ("infoo", "neither a file nor a command"),
    ],
)
def test_bad_input_gives_one_sentence_and_writes_nothing(
    run, source, tmp_path, monkeypatch, qapp, words, cause
):
    monkeypatch.chdir(tmp_path)
    status, out, err = run(*words.format(source.name).split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert list(tmp_path.iterdir()) == [source]


def test_a_simulation_is_named_as_such_and_equals_its_truth(run, tmp_path):
    assert run("simulate", "artifacts", "-o", tmp_path / "a.bdf", "--duration", 20)[0] == 0
    raw, truth = mne.io.read_raw(tmp_path / "a.bdf"), np.load(tmp_path / "a_truth.npz")
    assert "Simulated" in raw.annotations.description[0]
    assert np.std(raw.get_data()[:32] - truth["mixing"] @ truth["sources"]) < 0.5e-6


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_demo_cleans_and_a_page_is_saved(source, tmp_path):
    demo = without_display("--demo")
    assert (demo.returncode, "simulated" in demo.stderr) == (0, True)
    assert len(mne.io.read_raw(demo.stdout.splitlines()[0]).ch_names) == 33
    assert without_display("page", source, "-o", tmp_path / "a.pdf").returncode == 0
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert "no display" in without_display(source).stderr


def test_the_wheel_would_hold_every_file():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    assert all(p.with_name("__init__.py").exists() for p in (ROOT / "app").rglob("*.py"))
    patterns = ["*.py", *settings["package-data"]["eegloupe.resources"]]
    assert all(any(map(p.match, patterns)) for p in (ROOT / "resources").iterdir() if p.is_file())
