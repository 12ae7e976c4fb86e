"""``eegloupe evoked``, and the simulation that goes with it."""

import mne
import numpy as np
import pytest
from evoked_support import mne_epochs, result_of, table
from support import scalp_edf

import eegloupe
from eegloupe.core.analyses.evoked import requests
from eegloupe.core.review.log import Log

CHOICE = ("--event", "stimulus", "--window", 0.2, 0.456)


@pytest.fixture
def simulated(run, tmp_path):
    assert run("simulate", "evoked", "-o", tmp_path / "a.edf")[0] == 0
    return tmp_path / "a.edf"


@pytest.mark.parametrize(("name", "sensors"), [("a.edf", "eeg"), ("a.fif", "meg")])
def test_the_files_hold_the_simulations_truth(run, tmp_path, name, sensors):
    flags = ("--sensors", sensors, "--noise", "white", "--jitter", 0.01, "--seed", 5)
    assert run("simulate", "evoked", "-o", tmp_path / name, *flags)[0] == 0
    status, printed, _ = run("evoked", tmp_path / name, *CHOICE, "-o", tmp_path / "out")
    assert (status, len(printed.splitlines())) == (0, 4)
    truth, items = np.load(tmp_path / "a_truth.npz"), table(tmp_path / "out" / "items.tsv")
    groups = table(tmp_path / "out" / "groups.tsv")
    assert " ".join(items[0]).startswith(
        "recording onset duration x y cluster label trial latency amplitude"
    )
    assert " ".join(groups[0]).startswith("cluster trials latency x_mm y_mm z_mm residual_variance")
    for dipole, group in enumerate(groups[:2]):
        place = [float(group[f"{axis}_mm"]) for axis in "xyz"]
        assert place == pytest.approx(1000 * truth["positions"][dipole], abs=3)
        own = [item for item in items if item["cluster"] == group["cluster"]]
        assert [int(item["trial"]) for item in own] == list(range(40))
        latencies = [float(item["latency"]) for item in own]
        assert latencies == pytest.approx(truth["latencies"][:, dipole], abs=0.008)
        peak = truth["mixing"][list(truth["channels"]).index(own[0]["channel"])]
        sizes = np.array([float(item["amplitude"]) for item in own])
        assert (
            np.abs(sizes - peak[dipole] * truth["sizes"][:, dipole]).max()
            < 0.2 * np.abs(peak).max()
        )
    epochs = mne.read_epochs(tmp_path / "out" / "denoised-epo.fif")
    assert epochs.get_data().shape == (40, len(truth["channels"]), 250)
    at_peak = epochs.average().data[:, epochs.time_as_index(0.264)[0]]
    assert np.corrcoef(at_peak, truth["mixing"][:, 0])[0, 1] > 0.99


def test_two_conditions_keep_their_names_and_the_epochs_their_numbers(run, tmp_path):
    epochs = mne_epochs(0.1)[0]
    epochs.get_data(copy=False)[6] *= 30
    epochs.save(tmp_path / "a-epo.fif")
    flags = ("--event", "left", "--event", "right", *CHOICE[2:], "--channel", "cz")
    assert run("evoked", tmp_path / "a-epo.fif", *flags, "-o", tmp_path)[0] == 0
    denoised = mne.read_epochs(tmp_path / "denoised-epo.fif")
    assert denoised["left"].selection.tolist() == [n for n in range(0, 40, 2) if n != 6]
    assert denoised.times == pytest.approx(epochs.times)
    assert denoised.drop_log[6] == ("for bad channels",)
    assert "Cz: " in table(tmp_path / "trials.tsv")[6]["bad_channels"]
    assert {item["channel"] for item in table(tmp_path / "items.tsv")} == {"Cz"}


def test_a_reviews_settings_and_decisions_are_used(run, simulated, tmp_path):
    review, out = tmp_path / "a.loupe", tmp_path / "out"
    assert run("evoked", simulated, *CHOICE, "--review", review, "-o", out)[0] == 0
    log = Log(eegloupe.load(simulated), review)
    result = result_of(log)
    log.apply(requests.kept(result, range(len(result.groups)), False))
    assert "already exists" in run("evoked", simulated, "--review", review, "-o", out)[2]
    status, _, said = run("evoked", simulated, "--review", review, "-o", out, "--force")
    assert (status, "No group is kept" in said) == (0, True)
    assert {(g["label"], g["decided"]) for g in table(out / "groups.tsv")} == {("dropped", "True")}
    assert not (out / "denoised-epo.fif").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--event", "tone"), "no event 'tone'; the events are 'stimulus' (40)"),
        ((), "name 'stimulus' (--event)"),
        ((*CHOICE[:3], 200, 456), "outside the trial, which runs from -0.2 to 0.8 s"),
        ((*CHOICE[:3], 0.4, 0.2), "is impossible"),
        ((*CHOICE[:3], "nan", 0.2), "is impossible"),
        ((*CHOICE[:3], 0.2, 0.201), "widen it"),
        ((*CHOICE[:3], -0.2, 0.8), "baseline"),
        ((*CHOICE, "--trial", 0, 35), "Too few trials: 'stimulus' gives 5"),
        ((*CHOICE, "--trial", 0, 1e300), "does not fit"),
        ((*CHOICE, "--channel", "Nose"), "no channel 'Nose'"),
        ((*CHOICE, "--channel", "Cz", "--bad", "Cz"), "Cz is bad"),
        ((*CHOICE, "--components", 1), "use 2 to 30"),
        ((*CHOICE, "--lowpass", -3), "impossible"),
    ],
)
def test_bad_input_gets_one_sentence_and_nothing_is_written(run, simulated, tmp_path, flags, words):
    status, _, said = run("evoked", simulated, *flags, "-o", tmp_path / "out")
    assert (status, len(said.splitlines())) == (2, 1)
    assert words in said
    assert not (tmp_path / "out").exists()


def test_too_few_trials_are_refused_and_an_events_text_stays_text(run, tmp_path):
    notes = [(1 + second, 0, "=1+1 仰") for second in range(14)] + [(3.5, 0, "rare")]
    path = scalp_edf(tmp_path / "a.edf", notes=notes)
    assert (
        "'rare' gives 1, and the analysis needs 10"
        in run("evoked", path, "--event", "rare", "-o", tmp_path)[2]
    )
    assert run("evoked", path, "--event", "=1+1 仰", "-o", tmp_path)[0] == 0
    assert table(tmp_path / "trials.tsv")[0]["event"] == "'=1+1 仰"


def test_any_events_text_reaches_the_epochs(run, tmp_path):
    epochs, text = mne_epochs()[0], "tone: 仰; loud"
    raw = mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info)
    raw.save(tmp_path / "a_raw.fif")
    rows = "".join(f"{second}\t0\t{text}\n" for second in range(40))
    (tmp_path / "events.tsv").write_text(f"onset\tduration\ttrial_type\n{rows}", "utf-8")
    flags = ("--annotations", tmp_path / "events.tsv", "--event", text, *CHOICE[2:])
    status, _, said = run("evoked", tmp_path / "a_raw.fif", *flags, "-o", tmp_path)
    assert status == 0, said
    assert list(mne.read_epochs(tmp_path / "denoised-epo.fif").event_id) == ["tone: \\u4ef0, loud"]
    assert "is named" in said


def test_flags_of_the_simulation_that_cannot_apply_are_refused(run, tmp_path):
    out = ("-o", tmp_path / "a.edf")
    assert "only for the kind evoked" in run("simulate", "night", *out, "--snr", 3)[2]
    assert "end it with .fif" in run("simulate", "evoked", *out, "--sensors", "meg")[2]
    assert "use 0 to 0.1 s" in run("simulate", "evoked", *out, "--jitter", 15)[2]


def test_four_channels_give_groups_and_the_reason_for_no_dipole(run, data, tmp_path):
    for path in (data / "erp").glob("*.csv"):
        flags = ("--event", 2, "--window", 0.25, 0.5, "-o", tmp_path, "--force")
        status, _, said = run("evoked", path, *flags)
        assert status == 0
        assert "No dipole is fitted: it has six unknowns, which 4 channels" in said
        assert {group["x_mm"] for group in table(tmp_path / "groups.tsv")} == {"n/a"}
    averages = next((data / "erp").glob("*.fif"))
    assert "holds only averages" in run("evoked", averages, "--event", "x", "-o", tmp_path)[2]
