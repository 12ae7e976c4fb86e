"""The parts of the single-trial analysis, each against a peer or a formula."""

import mne
import numpy as np
import pytest
from evoked_support import mne_gains
from scipy.signal import lfilter
from sklearn.metrics import adjusted_rand_score, silhouette_score
from support import mentions

import eegloupe
from eegloupe.core.analyses.evoked.components import prediction_filter, zero_crossings
from eegloupe.core.analyses.evoked.grouping import competitive_network, robust_kmeans
from eegloupe.core.analyses.evoked.quality import CHECKS, LIMIT, is_clipped, quality_scores
from eegloupe.core.analyses.evoked.simulation import simulate_evoked
from eegloupe.core.arrays import unit_rows
from eegloupe.core.dsp.dipoles import fit_dipoles, head_of
from eegloupe.core.ica.stacked_infomax import stacked_infomax
from eegloupe.core.jobs import Progress
from eegloupe.core.output.mne_bridge import channel_info


def head_for(recording, kind):
    picks = [n for n, channel in enumerate(recording.channels) if channel.type == kind]
    channels = tuple(recording.channels[n] for n in picks)
    return head_of(recording, channels, picks), picks


@pytest.mark.parametrize("sensors", ["eeg", "meg"])
def test_the_simulated_fields_are_those_of_mnes_forward_model(sensors):
    simulation = simulate_evoked(sensors=sensors, noise="none")
    recording = simulation.recording()
    head, _ = head_for(recording, recording.channels[0].type)
    sphere = mne.make_sphere_model(head.centre, head.radius if sensors == "eeg" else None)
    gains = mne_gains(channel_info(recording, recording.channels), sphere, simulation.positions)
    expected = np.einsum("cpk,pk->cp", gains, simulation.moments)
    assert np.abs(simulation.mixing - expected).max() < 2e-3 * np.abs(expected).max()


@pytest.mark.parametrize(("noise", "snr"), [("white", 5), ("brain", -3)])
def test_the_simulation_has_the_noise_and_the_jitter_that_were_asked_for(noise, snr):
    clean, noisy = (simulate_evoked(300, 1, noise=n, snr=snr, jitter=0.02) for n in ("none", noise))
    ratio = np.mean(clean.data**2) / np.mean((noisy.data - clean.data) ** 2)
    assert 10 * np.log10(ratio) == pytest.approx(snr)
    waves = (np.linalg.pinv(clean.mixing) @ clean.data).reshape(2, 300, 250)
    assert np.abs(waves.argmax(axis=2).T / 250 - 0.2 - clean.latencies).max() < 0.0021
    assert clean.latencies.std(axis=0) == pytest.approx([0.02, 0.02], rel=0.12)


@pytest.mark.parametrize("kind", ["eeg", "mag", "grad"])
def test_the_dipole_of_a_real_map_is_the_one_that_mne_fits(data, tmp_path, kind):
    path = data / "meg" / "test-ave.fif.gz"
    average = mne.read_evokeds(path, 0, baseline=(None, 0), proj=False).pick(kind)
    average.crop(0.09, 0.09).info["bads"] = []
    unprojected, _ = head_for(eegloupe.load(mne.io.RawArray(average.data, average.info)), kind)
    assert mentions(unprojected.notices, "not applied") == (kind == "mag")
    average.apply_proj().save(tmp_path / "a-ave.fif")
    head, _ = head_for(eegloupe.load(tmp_path / "a-ave.fif"), kind)
    (ours,) = fit_dipoles(head, average.data.T, Progress())
    sphere = mne.make_sphere_model(head.centre, head.radius if kind == "eeg" else None)
    theirs, _ = mne.fit_dipole(average, mne.make_ad_hoc_cov(average.info), sphere, min_dist=2)
    assert np.linalg.norm(ours.position - theirs.pos[0]) < 0.002
    assert ours.residual_variance == pytest.approx(1 - theirs.gof[0] / 100, abs=0.005)
    assert ours.moment == pytest.approx(
        theirs.amplitude[0] * theirs.ori[0], abs=0.06 * theirs.amplitude[0]
    )


def test_a_dipole_is_found_through_ctfs_compensation(data):
    path = data / "meg" / "test_ctf_comp_raw.fif"
    head, picks = head_for(eegloupe.load(path), "mag")
    position, info = np.add(head.centre, [0.04, 0.01, 0.03]), mne.io.read_info(path)
    field = mne_gains(info, mne.make_sphere_model(head.centre, None), [position])[:, 0, 1]
    assert len(field) == len(picks)
    (dipole,) = fit_dipoles(head, field[None], Progress())
    assert np.linalg.norm(dipole.position - position) < 0.001


def test_a_map_of_noise_is_not_accepted_as_a_dipole():
    head, picks = head_for(simulate_evoked().recording(), "eeg")
    maps = np.random.default_rng(0).standard_normal((5, len(picks)))
    for dipole in fit_dipoles(head, maps, Progress()):
        assert not dipole.is_accepted
        assert np.linalg.norm(dipole.position - head.centre) < 0.9 * head.radius


def test_infomax_reaches_mnes_likelihood_whatever_else_is_in_the_stack():
    random = np.random.default_rng(0)
    mixing = np.linalg.qr(random.standard_normal((6, 4, 4)))[0]
    mixed = mixing @ random.laplace(size=(6, 4, 500)) / 2**0.5
    unmixing, converged = stacked_infomax(mixed, Progress())

    def likelihood(matrix, signals):
        density = -2 * np.log(2 * np.cosh(matrix @ signals / 2))
        return density.sum(axis=0).mean() + np.linalg.slogdet(matrix)[1]

    assert converged.all()
    for ours, signals, truth in zip(unmixing[:3], mixed, mixing, strict=False):
        theirs = mne.preprocessing.infomax(signals.T, extended=False, rng=0)
        assert likelihood(ours, signals) >= likelihood(theirs, signals) - 1e-4
        assert np.abs(unit_rows(ours @ truth)).max(axis=1).min() > 0.97
    assert np.allclose(stacked_infomax(mixed[2:3], Progress())[0][0], unmixing[2])


_TIMES = np.arange(250) / 250
_FAULTS = {
    "clipping": lambda x: np.minimum(x + 9 * np.exp(-(((_TIMES - 0.5) / 0.1) ** 2)), 6),
    "muscle": lambda x: x + 2 * np.sin(2 * np.pi * 43 * _TIMES),
    "eye": lambda x: x + 12 * np.exp(-(((_TIMES - 0.5) / 0.1) ** 2)),
    "trend": lambda x: x + 14 * _TIMES,
    "kurtosis": lambda x: x + 12 * (_TIMES == 0.4),
    "entropy": lambda x: x + 25 * (_TIMES == 0.4),
    "joint probability": lambda x: 3 * x,
}


@pytest.mark.parametrize("check", CHECKS)
def test_each_check_finds_its_fault_and_spares_the_rest(check):
    noise = lfilter([0.6], [1, -0.8], np.random.default_rng(1).standard_normal((60, 8, 250)))
    noise[17, 3] = _FAULTS[check](noise[17, 3])
    for scale in (1e-5, 1e-13):
        trials = (scale * noise).astype(np.float32)
        failed = quality_scores(trials, is_clipped(trials, 250), 250, Progress()) > LIMIT
        assert np.argwhere(failed[CHECKS.index(check)]).tolist() == [[17, 3]]
        assert failed.any(axis=0).sum() <= 2


def test_the_first_stage_finds_the_count_and_sets_an_outlier_aside():
    random, truth = np.random.default_rng(0), np.arange(450) % 3
    points = np.array([[0.2, 1e-6], [0.3, 5e-6], [0.4, 1e-6]])[truth]
    points += random.standard_normal(points.shape) * [0.008, 3e-7]
    stage = robust_kmeans(np.vstack([points, [0.3, 1e-5]]))
    assert stage.labels[-1] == -1
    assert adjusted_rand_score(truth, stage.labels[:-1]) == 1
    expected = silhouette_score(points / points.std(axis=0), truth)
    assert stage.silhouette == pytest.approx(expected, abs=0.02)


def test_the_second_stage_groups_maps_whatever_their_sign():
    random, truth = np.random.default_rng(0), np.arange(60) % 4
    maps = random.standard_normal((4, 30))[truth] + 0.3 * random.standard_normal((60, 30))
    maps = unit_rows(maps * random.choice([-1, 1], (60, 1)))
    stage = competitive_network(maps)
    assert adjusted_rand_score(truth, stage.labels) == 1
    apart = (1 - np.abs(maps @ maps.T)) * (1 - np.eye(60))
    assert stage.silhouette == pytest.approx(silhouette_score(apart, truth, metric="precomputed"))
    assert competitive_network(np.tile(maps[0], (20, 1))).size == 1


def test_zero_crossings_are_those_of_the_wave_and_not_of_its_ripple():
    wave = np.cos(2 * np.pi * 5 * _TIMES)
    assert zero_crossings(np.array([wave, wave + 0.08 * (-1) ** np.arange(250)])).tolist() == [
        10,
        10,
    ]


def test_the_whitening_filter_is_that_of_a_known_ar2_process():
    noise = lfilter([1], [1, -1.2, 0.6], np.random.default_rng(0).standard_normal((30, 4, 400)))
    assert prediction_filter([noise], 2) == pytest.approx([0.6, -1.2, 1], abs=0.02)
