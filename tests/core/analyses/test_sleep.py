"""Sleep staging beside YASA itself, and the statistics beside their definitions."""

import sys

import mne
import numpy as np
import pytest
import yasa
from support import mentions, read_rows, write_edf

import eegloupe
from eegloupe.core.simulate.night import simulate_night

NAMES = {"WAKE": "W", "REM": "R"}
pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle")


def own_staging(raw, **names):
    found = yasa.SleepStaging(raw, **names).predict()
    return [NAMES.get(name, name) for name in found.hypno], found.proba.max(axis=1).to_numpy()


def dreams(data, number=6):
    signal = np.loadtxt(data / f"sleep/dreams/excerpt{number}.txt", skiprows=1)
    return mne.io.RawArray(1e-6 * signal[None], mne.create_info(["Cz"], 200, "eeg"))


def unscored_night():
    raw = eegloupe.Review(simulate_night(330, 1).recording()).to_mne().set_annotations(None)
    return eegloupe.Review(eegloupe.load(raw))


def test_the_stages_of_a_real_night_are_yasas_own_and_its_spindles_are_the_experts(data, tmp_path):
    raw = dreams(data)
    found = eegloupe.Review(eegloupe.load(raw)).sleep(output=tmp_path)
    stages, probabilities = own_staging(raw, eeg_name="Cz")
    assert list(found.labels) == stages
    assert found.columns["probability"] == pytest.approx(probabilities)
    marks = [row for row in read_rows(tmp_path / "marks.tsv") if row["label"] == "spindle"]
    experts = np.loadtxt(data / "sleep/dreams/Visual_scoring2_excerpt6.txt", skiprows=1)[:, 0]
    apart = np.abs(np.array([float(row["onset"]) for row in marks])[:, None] - experts)
    assert (len(marks) > 10, (apart.min(axis=1) < 1).mean() > 0.7) == (True, True)


def test_a_polysomnogram_is_staged_against_the_other_mastoid_with_eyes_and_chin(data):
    random, central = np.random.default_rng(0), dreams(data).get_data()[0, : 600 * 200]
    mastoid, eyes, chin = random.normal(0, 2e-5, (3, len(central)))
    names, kinds = ["C4", "M1", "E1", "Chin"], ["eeg", "eeg", "eog", "emg"]
    raw = mne.io.RawArray(
        [central + mastoid, mastoid, eyes, chin], mne.create_info(names, 200, kinds)
    )
    found = eegloupe.Review(eegloupe.load(raw)).sleep()
    raw.set_eeg_reference(["M1"])
    stages, probabilities = own_staging(raw, eeg_name="C4", eog_name="E1", emg_name="Chin")
    assert list(found.labels) == stages
    assert found.columns["probability"] == pytest.approx(probabilities, abs=0.02)


def test_statistics_of_a_given_hypnogram_need_no_yasa(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "yasa", None)
    stages = "W W W N1 N2 N2 W N2 N3 N3 N3 ? R R W W N1 W".split()  # noqa: SIM905
    path = write_edf(tmp_path / "a.edf", {"Cz": np.zeros(54_000)}, records=540)
    status, _, said = run("sleep", path, "-o", tmp_path / "none")
    assert (status, 'pip install "eegloupe[sleep]"' in said) == (2, True)
    (tmp_path / "stages.txt").write_text("\n".join(stages))
    status, _, said = run("sleep", path, "-o", tmp_path, "--annotations", tmp_path / "stages.txt")
    assert (status, "Only the given stages" in said) == (0, True)
    found = {
        row["statistic"]: float(row["value"]) for row in read_rows(tmp_path / "statistics.tsv")
    }
    # Sleep runs from the 4th epoch to the 17th, and fills ten of them.
    assert found == pytest.approx(
        {"TIB": 9, "TST": 5, "SPT": 7, "SE": 500 / 9, "SME": 500 / 7, "SOL": 1.5}
        | {"REM_latency": 4.5, "WASO": 1.5, "awakenings": 2, "W": 3.5, "unscored": 0.5}
        | {"N1": 1, "N2": 1.5, "N3": 1.5, "REM": 1, "%N1": 20, "%N2": 30, "%N3": 30, "%REM": 20}
    )


def test_a_suggestion_never_replaces_a_persons_stage(tmp_path):
    review = unscored_night()
    suggested = review.sleep().labels
    other = "R" if suggested[2] != "R" else "W"
    review.annotate(60, 30, f"Sleep stage {other}")
    expected = (*suggested[:2], other, *suggested[3:])
    found = review.sleep(output=tmp_path)
    assert (found.labels, tuple(found.columns["suggestion"])) == (expected, suggested)
    assert mentions(found.notices, "suggested stages for 10 epochs")
    review.accept_sleep(marks=True)
    count = len(review.annotations)
    review.accept_sleep(marks=True)
    assert (review.sleep().labels, len(review.annotations)) == (expected, count)
    assert set(review.sleep().columns["labelled_by"]) == {"person"}
    assert review.sleep_statistics()["TIB"] == 5.5
    elsewhere = unscored_night()
    elsewhere.import_annotations(tmp_path / "items.tsv")
    assert elsewhere.sleep().labels == expected


def test_epochs_in_a_gap_get_no_stage_and_later_marks_keep_their_time(data):
    raw = dreams(data).crop(0, 900, include_tmax=False)
    raw.apply_function(lambda x: np.where(np.abs(raw.times - 105) < 40, np.nan, x))
    review = eegloupe.Review(eegloupe.load(raw))
    found = review.sleep()
    assert [epoch for epoch, label in enumerate(found.labels) if label is None] == [2, 3, 4]
    review.accept_sleep(stages=False, marks=True)
    spindles = np.array([note.onset for note in review.annotations if note.text == "spindle"])
    experts = np.loadtxt(data / "sleep/dreams/Visual_scoring2_excerpt6.txt", skiprows=1)[:, 0]
    assert (np.abs(spindles[spindles > 150, None] - experts).min(axis=1) < 1).mean() > 0.6


def test_the_commands_accept_stages_and_the_study_protocol_takes_them(run, tmp_path):
    review, path, kept = unscored_night(), tmp_path / "a.edf", tmp_path / "a.loupe"
    review.export(path)
    status, _, said = run(
        "sleep", path, "-o", tmp_path / "s", "--review", kept, "--accept", "stages"
    )
    assert status == 0, said
    stages = {row["label"] for row in read_rows(tmp_path / "s/items.tsv")}
    notes = eegloupe.Review(eegloupe.load(path), kept).annotations
    assert {note.text for note in notes} == {f"Sleep stage {name}" for name in stages}
    flags = "--stage", "--scope", "stage", "--repeats", 1, "--channels", "C3,C4,Fz,Pz,O1,O2"
    status, _, said = run("compare", path, "-o", tmp_path / "c", *flags)
    used = {row["stage"] for row in read_rows(tmp_path / "c/counts.tsv")}
    assert (status, "YASA has suggested" in said, len(used & stages) > 1) == (0, True, True)
