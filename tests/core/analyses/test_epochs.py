"""Epochs and their averages, against MNE and against formulas."""

import mne
import numpy as np
import pytest
from scipy import stats
from support import TEN_TWENTY, noise, read_rows, write_edf

import eegloupe

ONSETS = np.arange(2, 58, 1.5)


@pytest.fixture
def simulated(tmp_path):
    """Every other event has a response of 20 µV at Pz, and a burst of 20 Hz."""
    data, times = noise(19, 6000) / 3, np.arange(6000) / 100
    for onset in ONSETS[::2]:
        data[14] += 20 * np.exp(-(((times - onset - 0.3) / 0.05) ** 2))
        data[14] += (
            8 * np.exp(-(((times - onset - 0.6) / 0.1) ** 2)) * np.sin(2 * np.pi * 20 * times)
        )
    data[0, 510] = 350
    notes = [(onset, 0, "target" if n % 2 == 0 else "other") for n, onset in enumerate(ONSETS)]
    signals = dict(zip(TEN_TWENTY, data, strict=True))
    return write_edf(tmp_path / "a.edf", signals, records=60, notes=[*notes, (11.2, 0.2, "BAD_x")])


@pytest.mark.parametrize(
    ("name", "events", "limit"),
    [
        (None, ["target", "other"], 200),
        ("motor/S002R03.edf", ["T1", "T2"], 250),
        ("eeglab/eeglab_data.set", ["square"], 150),
    ],
)
@pytest.mark.parametrize("suffix", ["-epo.fif", ".set"])
def test_epochs_equal_those_of_mne(request, run, simulated, tmp_path, name, events, limit, suffix):
    path = request.getfixturevalue("data") / name if name else simulated
    raw, out = mne.io.read_raw(path, preload=True), tmp_path / f"out{suffix}"
    types = eegloupe.Review(eegloupe.load(path)).to_mne().get_channel_types()
    raw.set_channel_types(dict(zip(raw.ch_names, types, strict=True)))
    found, ids = mne.events_from_annotations(raw, {e: n for n, e in enumerate(events, 1)})
    theirs = mne.Epochs(raw, found, ids, -0.2, 0.8, (-0.2, 0), reject={"eeg": limit * 1e-6})
    flags = [word for event in events for word in ("--event", event)]
    times = "--trial", -0.2, 0.8, "--baseline", -0.2, 0
    assert run("epochs", path, *flags, *times, "--reject", limit, "-o", out)[0] == 0
    ours = mne.read_epochs(out) if suffix != ".set" else mne.read_epochs_eeglab(out)
    assert 0 < len(ours) == len(theirs.drop_bad()) < len(found)
    np.testing.assert_allclose(ours.times, theirs.times, atol=1e-6)
    np.testing.assert_allclose(ours.get_data(), theirs.get_data(), atol=1e-10)
    assert [len(ours[event]) for event in events] == [len(theirs[event]) for event in events]


def test_trials_are_chosen_by_a_field(data):
    review = eegloupe.Review(eegloupe.load(data / "eeglab/eeglab_data.set"))
    epochs = review.epochs(["square & position=1", "square & position=2"])
    assert np.bincount(epochs.events[:, 2])[1:].tolist() == [40, 40]


def test_the_table_says_why_each_trial_is_left_out(simulated, tmp_path):
    review = eegloupe.Review(eegloupe.load(simulated))
    epochs = review.epochs("target", reject=200, output=tmp_path / "a-epo.fif")
    reasons = {ONSETS[::2][n]: log[0] for n, log in enumerate(epochs.drop_log) if log}
    assert reasons == {5: "too large", 11: "in a bad span"}


def test_averages_have_students_band_and_the_map_shows_the_burst(simulated, tmp_path):
    review = eegloupe.Review(eegloupe.load(simulated))
    how = {"events": ["target", "other"], "baseline": (-0.2, 0), "channel": "Pz"}
    review.analyse("epochs", output=tmp_path / "out", **how)
    trials = review.epochs()["target"].get_data("Pz")[:, 0]
    rows = read_rows(tmp_path / "out/averages.tsv")
    own = [row for row in rows if (row["event"], row["channel"]) == ("target", "Pz")]
    lower, _ = stats.t.interval(0.95, len(trials) - 1, trials.mean(axis=0), stats.sem(trials))
    np.testing.assert_allclose(
        [float(r["mean"]) for r in own], 1e6 * trials.mean(axis=0), atol=1e-3
    )
    np.testing.assert_allclose([float(r["lower"]) for r in own], 1e6 * lower, atol=1e-3)
    power = [
        r for r in read_rows(tmp_path / "out/time_frequency.tsv") if float(r["frequency"]) > 12
    ]
    top = max(power, key=lambda row: float(row["db"]))
    assert top["event"] == "target"
    assert (float(top["time"]), float(top["frequency"])) == pytest.approx((0.6, 20), rel=0.15)


def test_an_epoched_input_stays_epoched_in_an_epo_file_and_in_no_other(data, run, tmp_path):
    path = data / "eeglab/eeglab_data_epochs_ica.set"
    theirs = mne.read_epochs_eeglab(path)
    for command, name in (("epochs", "a-epo.fif"), ("convert", "b-epo.fif")):
        assert run(command, path, "-o", tmp_path / name)[0] == 0
        ours = mne.read_epochs(tmp_path / name)
        np.testing.assert_allclose(ours.times, theirs.times, atol=1e-6)
        np.testing.assert_allclose(ours.get_data(), theirs.get_data(), atol=1e-10)
    assert run("convert", path, "-o", tmp_path / "c.fif")[0] == 0
    assert mne.io.read_raw(tmp_path / "c.fif").n_times == len(theirs) * len(theirs.times)


def test_an_event_that_does_not_exist_is_refused_with_those_that_do(simulated, run, tmp_path):
    status, _, said = run("epochs", simulated, "--event", "tagret", "-o", tmp_path / "a-epo.fif")
    assert (status, "'target' (19)" in said, [*tmp_path.glob("*.fif")]) == (2, True, [])
