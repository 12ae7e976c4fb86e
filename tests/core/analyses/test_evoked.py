"""The single-trial analysis from end to end, against simulations and real recordings."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from evoked_support import SETTINGS, mne_epochs, result_of, review_of
from support import mentions

import eegloupe
from eegloupe.core.analyses.evoked import requests
from eegloupe.core.analyses.evoked.analysis import ANALYSIS as EVOKED
from eegloupe.core.analyses.evoked.report import methods_sentence
from eegloupe.core.analyses.evoked.simulation import simulate_evoked
from eegloupe.core.errors import LoupeError
from eegloupe.core.jobs import Cancelled, Progress
from eegloupe.core.recording.model import Annotation, Span
from eegloupe.core.review.edits import ChangeAnnotations, SetBad, SetSettings
from eegloupe.core.review.log import Log


def assert_found(result, positions, maps, latencies):
    for position, truth, times in zip(positions, maps.T, latencies.T, strict=True):
        group = max(result.groups[:3], key=lambda each: np.corrcoef(each.pattern, truth)[0, 1])
        trials = result.items.columns["trial"][group.leading]
        assert np.corrcoef(group.pattern, truth)[0, 1] >= 0.98
        assert np.abs(group.pattern).max() == pytest.approx(np.abs(truth).max(), rel=0.15)
        assert np.linalg.norm(group.dipole.position - position) <= 0.01
        assert np.median(np.abs(group.latencies - times[trials])) <= 0.008
        assert len(trials) >= 30
        assert group.is_kept


def assert_truth(result, simulation):
    assert_found(result, simulation.positions, simulation.mixing, simulation.latencies)


@pytest.mark.parametrize("noise", ["none", "white", "brain"])
@pytest.mark.parametrize("places", [None, [[0.05, 0, 0.03], [-0.01, -0.05, 0.02]]])
def test_both_dipoles_are_found_with_the_default_settings(noise, places):
    for seed in range(600, 605):
        simulation = simulate_evoked(seed=seed, noise=noise, places=places and np.array(places))
        result = result_of(review_of(simulation.recording()))
        assert_truth(result, simulation)
        assert result.trials.used.all()


@pytest.mark.parametrize(
    ("options", "settings"),
    [
        ({"sensors": "meg"}, {}),
        ({"noise": "none", "jitter": 0}, {}),
        ({"jitter": 0.025}, {"window": Span(0.1, 0.7)}),
        ({}, {"window": None}),
        ({}, {"whitening": 4}),
        ({}, {"lowpass": None, "highpass": 0.1, "components": 3}),
    ],
)
def test_they_are_found_with_other_sensors_and_settings(options, settings):
    simulation = simulate_evoked(seed=610, **options)
    assert_truth(result_of(review_of(simulation.recording(), **settings)), simulation)


@pytest.mark.parametrize("tmin", [-0.3, 0.0, 0.1])
def test_a_file_of_epochs_made_with_mne_gives_times_from_its_events(tmp_path, tmin):
    epochs, *truth = mne_epochs(tmin)
    epochs.save(tmp_path / "a-epo.fif")
    recording = eegloupe.load(tmp_path / "a-epo.fif")
    assert_found(result_of(review_of(recording)), *truth)
    events = ("stimulus/right", "left")
    trials = result_of(review_of(recording, events=events, lowpass=None)).trials
    assert trials.plan.times == pytest.approx(epochs.times)
    outside = (epochs.times < 0.1999) | (epochs.times > 0.4561)
    for event in events:
        average = epochs[event].average().data
        average -= average[:, outside].mean(axis=1, keepdims=True)
        assert np.abs(trials.averages[event] - average).max() < 1e-10


def test_the_denoised_trials_are_far_closer_to_the_truth():
    clean, noisy = (simulate_evoked(seed=3, noise=noise) for noise in ("none", "brain"))
    rows, denoised = result_of(review_of(noisy.recording())).denoised()
    truth, given = (s.data.reshape(31, 40, 250).swapaxes(0, 1)[rows] for s in (clean, noisy))
    assert len(rows) == 40
    assert np.mean((denoised - truth) ** 2) < 0.5 * np.mean((given - truth) ** 2)


def test_one_map_at_two_latencies_or_of_two_polarities_makes_two_groups():
    simulation = simulate_evoked(
        80, 1, noise="white", snr=20, orientations=np.array([[0, 1, 0], [0, 0, 0]])
    )
    trials = simulation.data.reshape(31, 80, 250)
    plain = trials.copy()
    trials[:, ::2] *= -1
    one, other = result_of(review_of(simulation.recording())).groups[:2]
    assert np.corrcoef(one.pattern, other.pattern)[0, 1] < -0.99
    assert not one.is_kept
    assert "not locked" in one.reason
    trials[:] = plain
    trials[:, ::2] = np.roll(plain[:, ::2], 36, axis=2)
    groups = result_of(review_of(simulation.recording(), window=Span(0.15, 0.5))).groups[:2]
    assert sorted(group.latency for group in groups) == pytest.approx([0.264, 0.408], abs=0.01)


def test_noise_alone_gives_no_group_that_is_suggested_for_keeping():
    for noise in ("white", "brain"):
        result = result_of(review_of(simulate_evoked(noise=noise, snr=-60).recording()))
        assert not any(group.is_kept for group in result.groups)


def test_a_flat_recording_gives_no_group_and_says_so():
    simulation = simulate_evoked()
    simulation.data[:] = 0
    result = result_of(review_of(simulation.recording(), window=None, whitening=2))
    assert len(result.items) == 0
    assert mentions(result.notices, "No group")


def test_bad_channels_spans_and_holes_are_left_out_and_trials_keep_their_numbers():
    simulation = simulate_evoked(seed=2)
    simulation.data[7] = np.random.default_rng(0).standard_normal(10_000)
    simulation.data[:, 1300:1320] = np.nan
    simulation.data[4, 2100] = np.nan
    log = review_of(simulation.recording())
    log.apply(SetBad((7,), True))
    log.apply(
        ChangeAnnotations(added=(Annotation(20.5, 1, "BAD"), Annotation(39.9, 0, "stimulus")))
    )
    result = result_of(log)
    assert {n: why for n, why in enumerate(result.trials.reasons) if why} == {
        5: "in a gap",
        8: "with missing values",
        20: "in a bad span",
        21: "in a bad span",
        40: "beyond the recording's ends",
    }
    assert mentions(result.notices, "5 of 41 trials are left out")
    assert_found(
        result, simulation.positions, np.delete(simulation.mixing, 7, 0), simulation.latencies
    )


def test_strong_mains_and_offsets_leave_no_trace_at_the_trials_edges():
    simulation = simulate_evoked(seed=2)
    intact = result_of(review_of(simulation.recording())).trials.data
    simulation.data[3] += 0.05 + 2e-4 * np.sin(2 * np.pi * 50.02 * np.arange(10_000) / 250)
    result = result_of(review_of(simulation.recording()))
    assert np.abs(result.trials.data - intact)[2:-2].max() < 0.03 * np.abs(intact).max()
    assert mentions(result.notices, "mains at 50 Hz")
    assert "notched at 50 Hz" in methods_sentence(result)


def test_a_channel_that_is_always_noisy_is_named():
    for sensors, noise in (("meg", "none"), ("meg", "brain"), ("eeg", "brain")):
        simulation = simulate_evoked(sensors=sensors, noise=noise)
        assert not mentions(result_of(review_of(simulation.recording())).notices, "noisier")
    simulation.data[4] += 1e-4 * np.random.default_rng(0).standard_normal(10_000)
    assert mentions(result_of(review_of(simulation.recording())).notices, "noisier", ": Fz.")


def test_the_cleaned_signal_is_analysed():
    simulation = simulate_evoked(seed=2)
    truth = simulation.mixing[14].max()
    simulation.data[14] = 0
    log = review_of(simulation.recording(), channel=14)
    log.apply(SetBad((14,), True, interpolated=True))
    assert max(g.pattern[14] for g in result_of(log).groups[:2]) == pytest.approx(truth, rel=0.3)


def test_a_bad_cell_is_estimated_and_a_person_can_overrule_the_checks():
    simulation = simulate_evoked(seed=2)
    intact = result_of(review_of(simulation.recording())).trials.data[4, 9]
    simulation.data[9, 1100:1104] += 3e-4
    simulation.data[:12, 2000:2250] += np.linspace(0, 2e-4, 250)
    log = review_of(simulation.recording())
    trials = result_of(log).trials
    assert "kurtosis" in trials.failed_checks(4, 9)
    assert np.corrcoef(trials.data[4, 9], intact)[0, 1] > 0.95
    assert np.flatnonzero(~trials.used).tolist() == [8]
    for trial, channel, bad in ((4, "FCz", False), (8, None, False), (30, None, True)):
        log.apply(requests.marked(trials, trial, channel, bad))
    log.apply(SetSettings(replace(SETTINGS, trial=Span(-0.1, 0.7))))
    trials = result_of(log).trials
    assert trials.data[4, 9].max() > 1e-4
    assert np.flatnonzero(~trials.used).tolist() == [30]
    log.apply(requests.toggled(trials, 4, 9))
    assert not result_of(log).trials.grid.decided[4, 9]


def test_decisions_about_groups_survive_other_settings_and_reopening(tmp_path):
    recording = simulate_evoked(seed=4).recording()
    log = review_of(recording, tmp_path / "a.loupe")
    first = result_of(log)
    late = int(first.groups[1].latency > first.groups[0].latency)
    log.apply(requests.kept(first, [late], True))
    log.apply(requests.kept(first, [late], False))
    log.apply(requests.marked(first.trials, 3, None, True))
    log.apply(SetBad((0,), True))
    log.apply(SetSettings(replace(SETTINGS, window=Span(0.33, 0.5), components=4)))
    log = Log(recording, tmp_path / "a.loupe")
    result = result_of(log)
    group = result.groups[0]
    assert (round(group.latency, 1), group.is_decided, group.is_kept) == (0.4, True, False)
    assert not mentions(result.notices, "Not found")
    assert "at most 4 principal" in methods_sentence(result)
    assert "39 of 40" in methods_sentence(result)
    log.apply(SetSettings(replace(SETTINGS, window=Span(0.2, 0.31))))
    result = result_of(log)
    assert not any(group.is_decided for group in result.groups)
    assert mentions(result.notices, "Not found", "1 group")


def test_merged_groups_hold_both_parts_until_they_are_reset():
    log = review_of(simulate_evoked(seed=4, noise="white").recording())
    first = result_of(log)
    log.apply(requests.merged(first, [0, 1]))
    joined = result_of(log)
    assert len(joined.groups) == len(first.groups) - 1
    assert (len(joined.groups[0].members), len(joined.groups[0].leading)) == (80, 40)
    assert np.allclose(joined.denoised()[1], first.denoised()[1], atol=0)
    log.apply(requests.reset(joined, [0]))
    assert np.array_equal(result_of(log).items.clusters, first.items.clusters)
    with pytest.raises(LoupeError, match="no group 9"):
        requests.kept(first, [9], True)


def test_without_positions_there_are_groups_and_a_reason_for_no_dipole():
    simulation = simulate_evoked()
    info = mne.create_info([f"EEG {n:03}" for n in range(31)], 250, "eeg")
    raw = mne.io.RawArray(simulation.data, info)
    result = result_of(
        review_of(
            eegloupe.load(raw.set_annotations(mne.Annotations(simulation.onsets, 0, "stimulus")))
        )
    )
    assert [len(group.leading) for group in result.groups[:2]] == [40, 40]
    assert result.groups[0].dipole is None
    assert mentions(result.notices, "No dipole", "positions are missing", "load")


def test_the_result_does_not_depend_on_the_number_of_threads(monkeypatch):
    log, tables = review_of(simulate_evoked(130).recording()), []
    for cores in (1, 8):
        monkeypatch.setattr("os.cpu_count", lambda cores=cores: cores)
        tables.append(result_of(log).items.table())
    assert tables[0] == tables[1]


def test_it_can_be_cancelled_while_it_unmixes():
    progress = Progress(lambda _, activity: "Unmixing" in activity and progress.cancel())
    with pytest.raises(Cancelled):
        EVOKED.result_in(review_of(simulate_evoked(100).recording()).snapshot, progress)


@pytest.mark.parametrize("name", ["eeglab_data.set", "eeglab_data_epochs_ica.set"])
def test_the_late_positive_response_is_found_in_real_eeg(data, name):
    recording = eegloupe.load(data / "eeglab" / name)
    settings = {"events": ("square",), "window": Span(0.25, 0.6), "trial": Span(-0.2, 0.8)}
    result = result_of(review_of(recording, **settings))
    group, trials = result.groups[0], result.trials
    # Overlapping epochs hold two of the squares twice.
    assert len(trials.onsets) == 80
    assert 0.33 < group.latency < 0.45
    assert group.pattern.max() > max(20e-6, -2 * group.pattern.min())
    at_peak = trials.averages["square"][:, np.abs(trials.plan.times - group.latency).argmin()]
    assert np.corrcoef(group.pattern, at_peak)[0, 1] > 0.9
    assert group.is_kept
