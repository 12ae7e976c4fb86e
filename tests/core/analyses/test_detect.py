"""The findings, on a simulation with known events and on real patients."""

import runpy
from functools import cache

import mne
import numpy as np
import pytest
import scalp
from scipy.io import loadmat
from support import mentions, read_rows, write_edf

import eegloupe
from eegloupe.core.analyses.detect.simulation import SHARES, simulate_epilepsy
from eegloupe.core.simulate.sources import dipole_map

CLIP = "Fp1 F3 C3 P3 F7 T3 T5 O1 Fz Cz Pz Fp2 F4 C4 P4 F8 T4 T6 O2 EKG".split()  # noqa: SIM905


@cache
def simulation():
    return simulate_epilepsy(400, seed=2)


@pytest.fixture
def review():
    return eegloupe.Review(simulation().recording())


def true_spikes():
    wave = next(part[3] for part in simulation().parts if part[0] == "spikes")
    peaks = np.flatnonzero((wave[1:-1] < -0.6) & (wave[1:-1] < np.minimum(wave[:-2], wave[2:])))
    return (peaks + 1) / 256


def rows_of(found, kind, start=0.0, stop=np.inf):
    inside = (found.onsets < stop) & (found.onsets + found.durations > start)
    return np.flatnonzero(inside & (np.array(found.labels, str) == kind))


def from_array(data, names, sfreq):
    kinds = ["ecg" if name == "EKG" else "eeg" for name in names]
    raw = mne.io.RawArray(1e-6 * data, mne.create_info(list(names), sfreq, kinds))
    return eegloupe.Review(eegloupe.load(raw))


def test_each_simulated_event_is_one_candidate_at_its_time_and_place(review):
    found = review.detect()
    for kind, places, hertz in (
        ("seizure", {"T7", "F7"}, 5),
        ("periodic", {"P8", "P4"}, 1),
        ("rhythmic", {"Fz", "Cz"}, 2),
    ):
        start, stop = 400 * np.array(SHARES[kind])
        (row,) = rows_of(found, kind, start, stop)
        span = found.onsets[row], found.onsets[row] + found.durations[row]
        assert span == pytest.approx((start, stop), abs=5)
        assert places & set(found.columns["channels"][row].split(","))
        assert found.columns["hertz"][row] == pytest.approx(hertz, rel=0.15)
    spikes = found.onsets[rows_of(found, "spike")] + 0.1
    assert np.abs(spikes[:, None] - true_spikes()).min(axis=1).max() < 0.02
    assert len(spikes) > 0.6 * len(true_spikes())
    assert (found.labels[0], sorted(found.columns["score"])[::-1]) == (
        "seizure",
        list(found.columns["score"]),
    )


def test_a_seizure_is_found_once_wherever_it_lies_in_a_long_recording():
    random, starts = np.random.default_rng(0), [300, 925, 1250, 1880, 2500]
    times = np.arange(2700 * 100) / 100
    since = times[:, None] - starts
    during = (since > 0) & (since < 40)
    wave = 80 * (during * np.sin(2 * np.pi * (6 * since - since**2 / 30))).sum(axis=1)
    found = from_array(random.normal(0, 15, (4, len(times))) + wave, "abcd", 100).detect()
    assert np.sort(found.onsets[rows_of(found, "seizure")]) == pytest.approx(starts, abs=4)


def test_real_seizures_are_found_with_few_false_candidates(data):
    marks = {row["file"]: float(row["onset"]) for row in read_rows(data / "seizures/marks.tsv")}
    marks["chb01_03_Seizure.edf"] = 0.0
    hits = false = seconds = 0
    for folder in ("seizures", "motor", "arithmetic"):
        for path in sorted((data / folder).glob("*.edf")):
            recording = eegloupe.load(path)
            found, onset = eegloupe.Review(recording).detect(), marks.get(path.name, np.inf)
            hits += bool(len(rows_of(found, "seizure", onset)))
            false += (found.onsets + found.durations < onset).sum()
            seconds += min(recording.duration, onset and 60 if path.name in marks else np.inf)
    assert hits >= 0.85 * len(marks)
    assert false <= 4 * seconds / 3600


def test_each_critical_care_clip_gets_the_kind_that_the_experts_gave(data):
    kinds = {"SZ": "seizure", "PD": "periodic", "DA": "rhythmic"}
    clips = sorted((data / "patterns").glob("*.mat"))
    missed = [
        path.name
        for path in clips
        for found in [from_array(loadmat(path)["seg"].astype(float), CLIP, 200).detect()]
        if not len(rows_of(found, kinds[path.name.split("_")[0][-2:]], 20, 30))
    ]
    assert (len(clips), missed) == (8, [])


@pytest.mark.parametrize("place", [(-0.6, 0.25, 0.05), (0.2, 0.66, 0.1)])
def test_one_example_finds_planted_spikes_among_real_blinks_and_muscle(data, place):
    recording = eegloupe.load(data / "motor/S008R03.edf")
    field = dipole_map(np.array([each.direction for each in recording.channels]), place, place)
    times, peaks = np.arange(120 * 160) / 160, np.arange(2.1, 118, 3.7)
    humps = (-100, 0, 0.014), (-35, 0.18, 0.06)
    wave = sum(h * np.exp(-0.5 * ((times - p - at) / w) ** 2) for p in peaks for h, at, w in humps)
    signal = 1e6 * recording.read(0, 120) + np.outer(field / field.max(), wave)
    found = from_array(signal, recording.channel_names, 160).detect(like=peaks[3])
    is_near = np.abs(found.onsets[rows_of(found, "spike"), None] + 0.1 - peaks) < 0.05
    assert min(is_near.any(axis=0).mean(), is_near.any(axis=1).mean()) >= 0.9


def test_an_example_gives_its_average_dipole_and_counts(review, tmp_path):
    peaks = true_spikes()
    review.annotate(0, 120, "Sleep stage N2")
    found = review.detect(like=peaks[2] + 0.05, output=tmp_path)
    assert np.sort(found.onsets[rows_of(found, "spike")]) + 0.1 == pytest.approx(peaks, abs=0.02)
    (example,) = read_rows(tmp_path / "examples.tsv")
    assert (int(example["spikes"]), float(example["residual_variance"]) < 0.05) == (
        len(peaks),
        True,
    )
    assert float(example["dipole_x"]) < -35
    pattern = next(part[2] for part in simulation().parts if part[0] == "spikes")
    at_peak = [row for row in read_rows(tmp_path / "spike_averages.tsv") if row["time"] == "0"]
    assert np.corrcoef([float(row["microvolts"]) for row in at_peak], pattern)[0, 1] < -0.99
    counts = {row["which"]: row for row in read_rows(tmp_path / "spike_counts.tsv")}
    assert float(counts["N2"]["per_minute"]) == (peaks < 120).sum() / 2
    assert int(counts["0"]["spikes"]) == len(peaks)


def test_decisions_rerank_the_rest_and_outlast_other_settings(review, tmp_path):
    def scores(found):
        rows = rows_of(found, "spike")
        return dict(zip(found.onsets[rows], found.columns["score"][rows], strict=True))

    found = review.detect()
    before, (first, *_, last) = scores(found), rows_of(found, "spike")
    review.dismiss(found, first)
    assert scores(review.detect())[found.onsets[last]] < before[found.onsets[last]]
    review.dismiss(found, first, dismissed=False)
    review.confirm(found, [first, 0, 0])
    review.confirm(found, 0)
    assert scores(review.detect())[found.onsets[last]] > before[found.onsets[last]]
    assert sorted(note.text for note in review.annotations) == ["Simulated", "seizure", "spike"]
    review.dismiss(found, first)
    statuses = list(review.detect(sensitivity=7).columns["status"])
    assert (statuses.count("confirmed"), statuses.count("dismissed")) == (1, 1)
    with pytest.raises(eegloupe.LoupeError, match="no row 999"):
        review.confirm(found, 999)


def test_what_is_confirmed_is_left_alone_by_the_cleaning():
    review = scalp.review_of(scalp.brain() + scalp.part("eye") + scalp.seizure())
    review.clean()
    found, raw = review.detect(), 1e6 * review.recording.read()
    (row,) = rows_of(found, "seizure")
    during = (found.onsets[row] < scalp.TIMES) & (
        found.onsets[row] + found.durations[row] > scalp.TIMES
    )
    review.repair(40, 42, ["F8"])
    assert np.abs(scalp.cleaned(review) - raw)[:, during].max() > 5
    review.undo()
    review.confirm(found, row)
    assert np.abs(scalp.cleaned(review) - raw)[:, during].max() < 1e-3


def test_the_command_confirms_and_its_script_replays_that(run, simulated, tmp_path):
    path, kept = simulated("epilepsy", 200), tmp_path / "a.loupe"
    words = "detect", path, "-o", tmp_path / "out", "--force"
    assert "--review" in run(*words, "--confirm", 110)[2]
    assert "no candidate at 1 s" in run(*words, "--review", kept, "--dismiss", 1)[2]
    assert not kept.exists()
    status, _, said = run(*words, "--review", kept, "--confirm", 110, "--dismiss", 42)
    assert (status, "never a diagnosis" in said) == (0, True)
    rows = read_rows(tmp_path / "out/items.tsv")
    decided = {row["status"]: row["label"] for row in rows if row["status"] != "candidate"}
    assert decided == {"confirmed": "seizure", "dismissed": "rhythmic"}
    script, *_ = eegloupe.Review(eegloupe.load(path), kept).save_script(tmp_path / "replay.py")
    again = runpy.run_path(str(script))["review"].detect()
    assert list(again.columns["status"]) == [row["status"] for row in rows]


@pytest.mark.parametrize(
    ("names", "sfreq", "notice"),
    [
        (["Cz"], 256, "fewer than 8"),
        ([f"X{n}" for n in range(12)], 1000, "fewer than 8"),
        (CLIP[:19], 64, "spikes are blunted"),
        (["Fp1-F7", "F7-T7", "T7-P7", "P7-O1", "Fp2-F8", "F8-T8", "T8-P8", "P8-O2"], 256, ""),
    ],
)
@pytest.mark.parametrize("size", [0, 10])
def test_an_empty_list_does_not_claim_a_normal_eeg(names, sfreq, notice, size, tmp_path):
    noise = np.random.default_rng(0).normal(0, size, (len(names), 30 * sfreq))
    review = from_array(noise, names, sfreq)
    found = review.detect(output=tmp_path)
    assert (len(found), read_rows(tmp_path / "items.tsv")) == (0, [])
    assert mentions(found.notices, "does not mean")
    assert mentions(found.notices, notice)
    assert "does not mean" in review.report(tmp_path / "r.html").path.read_text("utf-8")


@pytest.mark.parametrize(
    ("seconds", "sfreq", "settings", "cause"),
    [
        (3, 100, {}, "no 4 s"),
        (20, 32, {}, "50 Hz or more"),
        (20, 100, {"like": 19.9}, "from the recording's ends"),
        (20, 100, {"like": [float("nan")]}, "impossible"),
        (20, 100, {"like": "spike"}, "wrong type"),
    ],
)
def test_what_cannot_be_searched_is_refused(seconds, sfreq, settings, cause, tmp_path):
    signal = np.random.default_rng(0).normal(0, 20, seconds * sfreq)
    recording = eegloupe.load(write_edf(tmp_path / "a.edf", {"Cz": signal}, records=seconds))
    with pytest.raises(eegloupe.LoupeError, match=cause):
        eegloupe.Review(recording).detect(**settings)
