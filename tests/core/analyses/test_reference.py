import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_support import (
    TWO_SHAFTS,
    cleaned,
    contacts_log,
    estimate,
    likeness,
    mixture,
    remove,
    rms,
)
from support import mentions, write_edf

import eegloupe
from eegloupe.core.analyses.reference.analysis import ANALYSIS as REFERENCE
from eegloupe.core.analyses.reference.analysis import removal_of
from eegloupe.core.analyses.reference.edits import ReferenceSettings
from eegloupe.core.analyses.reference.simulation import simulate_depth
from eegloupe.core.analyses.reference.step import removal_in
from eegloupe.core.errors import LoupeError
from eegloupe.core.jobs import Cancelled, Progress
from eegloupe.core.recording.model import Annotation
from eegloupe.core.review.edits import SetBad, SetSettings, SetStep
from eegloupe.core.review.log import Log
from eegloupe.core.simulate.sources import background, heartbeat

PUBLISHED = np.array(
    [
        [-1.5, 2.0, 1.6, 1, 1.1, -1.3],
        [-1.2, 0.7, -1.9, 1, 2.3, 1.8],
        [1.3, 2.4, -2.0, 1, -0.9, 1.1],
        [3.0, 2.0, 0.8, 1, 2.1, -1.8],
        [-0.4, -1.4, 1.6, 1, 0.8, -1.7],
    ]
)


def configured(log, **settings):
    log.apply(SetSettings(ReferenceSettings(**settings)))
    return log


def estimates(log):
    return REFERENCE.result_in(log.snapshot, Progress())


def test_the_ecg_is_recovered_from_the_published_mixture():
    random, times = np.random.default_rng(0), np.arange(50_000) / 500
    sources = np.array([background(random, times) for _ in range(6)])
    sources[3] = heartbeat(random, times)
    sources = 30 * (sources - sources.mean(axis=1, keepdims=True)) / sources.std(axis=1)[:, None]
    log = contacts_log(PUBLISHED @ sources, sfreq=500)
    found = {
        method: likeness(estimate(log, method), sources[3]) for method in ("average", "r1", "r2")
    }
    # Five channels cannot part six sources. No weighted sum does better than this regression.
    channels = (PUBLISHED @ sources).T
    best = likeness(channels @ np.linalg.lstsq(channels, sources[3])[0], sources[3])
    assert found["r2"] == pytest.approx(best, abs=0.002)
    assert min(found["r1"], found["r2"]) > 0.95 > 0.6 > found["average"]


@pytest.mark.parametrize("method", ["r1", "r2"])
def test_a_tone_on_all_channels_vanishes_while_the_slow_waves_stay(method):
    random, times = np.random.default_rng(1), np.arange(50_000) / 5000
    waves = np.sin(2 * np.pi * np.array([[1.3], [2.1], [3.7], [5.9], [7.3], [9.7], [12.1]]) * times)
    slow = 40 * random.uniform(-0.5, 1.5, (8, 7)) @ waves
    tone = 50 * np.sin(2 * np.pi * 200 * times)
    log = contacts_log(slow + tone, sfreq=5000)
    remove(log, method)
    left = np.abs(cleaned(log) @ np.exp(2j * np.pi * 200 * times)) * 2 / len(times)
    assert (left < 50 * 10 ** (-40 / 20)).all()
    assert rms(cleaned(log) - slow) < 0.01 * rms(slow)
    remove(log, "average")
    assert rms(cleaned(log) - slow) > 0.3 * rms(slow)


@pytest.mark.parametrize("n_sources", [8, 14])
def test_r2_equals_the_published_algorithm(n_sources):
    getref = pytest.importorskip("refsig.getref")
    contacts = np.add(*mixture(8, n_sources)) + np.arange(8)[:, None] * 300
    np.random.seed(0)
    with warnings.catch_warnings(action="ignore"):
        theirs = getref.calc(contacts)
    ours = estimate(contacts_log(contacts), "r2")
    assert likeness(ours, theirs) > 0.9999
    assert ours.std() == pytest.approx(theirs.std(), rel=1e-4)


@pytest.mark.parametrize(("n_contacts", "n_sources"), [(2, 2), (5, 5), (8, 8), (8, 4), (40, 12)])
@pytest.mark.parametrize("seed", [0, 1])
def test_r1_has_the_true_sign_and_amplitude(n_contacts, n_sources, seed):
    brain, reference = mixture(n_contacts, n_sources, seed=seed)
    log = contacts_log(brain + reference)
    found = estimate(log, "r1")
    assert found.std() == pytest.approx(reference.std(), rel=0.1)
    assert likeness(found, reference) > 0.99
    assert removal_in(log.state).groups[0].u < 0.25


def test_scores_are_those_of_the_signals_themselves():
    contacts = np.add(*mixture(6, 9))
    (group,) = estimates(contacts_log(contacts)).groups
    bipolar = group.search.bipolar @ contacts
    assert (
        np.abs(group.search.bipolar.sum(axis=1)).max() < 1e-9 * np.abs(group.search.bipolar).max()
    )
    for method, score in group.scores.items():
        signal = group.weights[method] @ contacts
        after = np.abs(np.corrcoef(contacts - signal))[np.triu_indices(6, 1)].mean()
        closest = max(abs(likeness(signal, each)) for each in bipolar)
        assert score == pytest.approx((signal.std() * 1e-6, closest, after), abs=1e-9)
    assert group.scores["r2"].bipolar < 1e-12
    assert group.scores["r1"].bipolar == pytest.approx(group.search.table.max(axis=1).min())
    total = group.spectrum.band_power(0, 200)
    assert np.sqrt(total) == pytest.approx([s.rms for s in group.scores.values()], rel=0.05)


def test_r1_fails_plainly_when_no_component_is_the_reference():
    brain, reference = mixture(4, 5)
    log = configured(contacts_log(brain + 0.2 * reference + brain.mean(axis=0)), starts=5)
    found = estimates(log)
    assert (found.groups[0].search.starts, found.groups[0].search.u > 0.25) == (5, True)
    assert mentions(found.notices, "R1 failed", "5 starts", "do not use it")
    log.apply(SetStep(removal_of(found, "r1")))
    assert mentions(log.snapshot.cleaning_notices(), "R1 failed")
    assert f"u = {found.groups[0].search.u:.3f}" in removal_in(log.state).describe(
        log.snapshot.signal()
    )
    log.apply(SetStep(removal_of(found, "r2")))
    assert log.snapshot.cleaning_notices() == []


def test_an_estimate_that_adds_fast_noise_says_so():
    random, times = np.random.default_rng(0), np.arange(20_000) / 1000
    # Cancelling a slow wave that is nearly alike on all contacts takes large weights.
    slow = np.linspace(480, 520, 4)[:, None] * np.sin(2 * np.pi * times)
    log = contacts_log(slow + random.standard_normal((4, len(times))), sfreq=1000)
    assert mentions(remove(log), "R2 raises the amplitude above 80 Hz")
    assert np.diff(cleaned(log)).std() > 2 * np.sqrt(2)
    assert remove(log, "average") == []


def test_each_shaft_can_have_a_reference_of_its_own():
    (left, first), (right, second) = mixture(4, seed=1), mixture(4, seed=2)
    log = configured(
        contacts_log(np.vstack([left + first, right + second]), TWO_SHAFTS), per_shaft=True
    )
    remove(log)
    truth = np.vstack([left, right, first, second])
    assert rms(cleaned(log, with_references=True) - truth) < 0.03 * rms(truth)
    assert "separately for each of 2 shafts" in removal_in(log.state).describe(
        log.snapshot.signal()
    )


def test_contacts_that_are_labelled_with_different_references_stand_apart():
    (left, first), (right, second) = mixture(4, seed=1), mixture(4, seed=2)
    names = [f"{name}-{'A1' if name[0] == 'L' else 'A2'}" for name in TWO_SHAFTS]
    log = contacts_log(np.vstack([left + first, right + second]), names)
    remove(log)
    assert rms(cleaned(log) - np.vstack([left, right])) < 1


def test_the_simulated_reference_is_found_and_its_spikes_are_not_spread():
    simulation = simulate_depth(60)
    (truth,) = (1e6 * part.source for part in simulation.parts if part.name == "reference")
    (spikes,) = (part.source for part in simulation.parts if part.name == "spikes")
    log = Log(simulation.recording())
    errors = {method: estimate(log, method) - truth for method in ("average", "r2")}
    assert rms(errors["r2"]) < 0.2 * rms(truth)
    assert abs(errors["r2"] @ spikes) < 0.3 * abs(errors["average"] @ spikes)


def test_other_channels_bad_contacts_bad_spans_and_gaps_stay_out():
    brain, reference = mixture(6)
    noise = np.random.default_rng(5).normal(0, 100, (3, len(reference)))
    data = np.vstack([brain + reference, noise])
    data[2, 2500:5000] += 50 * reference[2500:5000]
    data[:, 10_000:11_000] = np.nan
    data[1, 15_000:15_100] = np.nan
    names = [*(f"LA{n}" for n in range(1, 8)), "ECG", "DC01"]
    log = contacts_log(data, names, notes=[Annotation(10, 10, "BAD_pop")])
    log.apply(SetBad((6,), True))
    remove(log)
    assert rms((cleaned(log)[:6] - brain)[:, 5000:10_000]) < 1
    np.testing.assert_allclose(cleaned(log)[6:], data[6:])
    assert estimates(log).seconds == pytest.approx(80 - 10 - 4 - 0.4)


def test_a_high_passed_fit_is_not_misled_by_drift():
    brain, reference = mixture(5)
    drift = np.outer([900, -100, 400, 1500, 0], np.linspace(-1, 1, len(reference)))
    errors = []
    for highpass in (None, 1.0):
        log = configured(contacts_log(brain + reference + drift), highpass=highpass)
        errors.append(np.diff(estimate(log, "r2") - reference).std())
    assert errors[1] < 0.05 * np.diff(reference).std() < errors[0]


def test_flat_missing_loud_and_duplicated_contacts_are_named_and_do_no_harm():
    brain, reference = mixture(6)
    good = brain + reference
    loud = np.random.default_rng(0).normal(0, 5000, len(reference))
    data = np.vstack([good, good[1], np.full_like(loud, 3), np.full_like(loud, np.nan), loud])
    log = contacts_log(data)
    notices = remove(log)
    words = "LA7 (a duplicate of LA2)", "LA8 (flat)", "LA9 (often missing)", "usual amplitude"
    assert mentions(notices, *words)
    assert rms(cleaned(log)[:7] - brain[[*range(6), 1]]) < 1
    np.testing.assert_allclose(cleaned(log)[7], 3)


CONTACTS = np.add(*mixture(5, 9))


@pytest.mark.parametrize(
    ("data", "names", "words"),
    [
        (CONTACTS[:1], ["LA1"], "has 1 good contact"),
        (CONTACTS[[0, 0, 0]], None, r"LA2 \(a duplicate of LA1\)"),
        (CONTACTS[:3], ["LA1-LA2", "LA2-LA3", "LA3-LA4"], "already bipolar"),
        (CONTACTS[:3], ["LA1-2", "LA2-3", "LA3-4"], "already bipolar"),
        (CONTACTS - CONTACTS.mean(axis=0), None, "no common signal"),
        (0 * CONTACTS, None, r"LA1 \(flat\)"),
        (CONTACTS[:, :100], None, "has 0.4 s"),
        (CONTACTS * np.nan, None, "has 0 s"),
        (CONTACTS[:3], ["C3", "Cz", "C4"], "no intracranial contacts"),
    ],
)
def test_what_cannot_have_a_reference_is_refused_with_its_reason(data, names, words):
    with pytest.raises(LoupeError, match=words):
        estimates(contacts_log(data, names))


def test_bipolar_signals_under_plain_names_are_noticed():
    local = np.random.default_rng(0).laplace(0, 20, (9, 10_000))
    assert mentions(remove(contacts_log(np.diff(local, axis=0))), "already bipolar")
    assert remove(contacts_log(local[1:] + local[0])) == []


def test_a_shaft_of_one_contact_is_left_as_recorded():
    log = configured(
        contacts_log(CONTACTS, ["LA1", "LA2", "LA3", "LA4", "SEEG Z1"]), per_shaft=True
    )
    assert mentions(remove(log), "Left as recorded", "Z: one usable contact")
    np.testing.assert_allclose(cleaned(log)[4], CONTACTS[4])


@given(st.integers(2, 12), st.integers(0, 1000), st.floats(-5e4, 5e4), st.floats(0, 30))
def test_no_common_signal_survives_and_no_difference_changes(count, seed, offset, size):
    brain, reference = mixture(count, count + 3, 1500, seed)
    data = brain + size * reference + offset * np.arange(count)[:, None]
    log = contacts_log(data)
    remove(log)
    np.testing.assert_allclose(np.diff(cleaned(log), axis=0), np.diff(data, axis=0), atol=1e-6)
    assert np.abs(log.snapshot.cleaning.matrix.sum(axis=1)).max() < 1e-9
    assert cleaned(log, with_references=True)[-1].std() <= data.std(axis=1).min() * (1 + 1e-9)


def test_r2_streams_a_ten_times_longer_file_in_the_same_memory(tmp_path):
    contacts, peaks = np.add(*mixture(8, length=50_000)), []
    for repeats in (1, 10):
        signals = dict(zip(TWO_SHAFTS, np.tile(contacts, repeats), strict=True))
        path = write_edf(tmp_path / f"{repeats}.edf", signals, records=50 * repeats)
        log = Log(eegloupe.load(path))
        tracemalloc.start()
        remove(log)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_progress_rises_to_the_end_and_can_be_cancelled():
    seen, snapshot = [], contacts_log(CONTACTS).snapshot
    REFERENCE.result_in(snapshot, Progress(lambda fraction, _: seen.append(round(fraction, 9))))
    assert (seen == sorted(seen), seen[-1]) == (True, 1)
    progress = Progress(lambda fraction, _: fraction > 0.3 and progress.cancel())
    with pytest.raises(Cancelled):
        REFERENCE.result_in(snapshot, progress)
