import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.decomposition import FastICA
from support import mentions, noise

import eegloupe
from eegloupe import LoupeError
from eegloupe.core.ica import fastica, infomax, sobi
from eegloupe.core.ica.matching import stability_index
from eegloupe.core.jobs import Progress

METHODS = ["infomax", "fastica", "fastica-deflation", "sobi"]


def amari(product):
    """0 for a scaled permutation, and at most 1."""
    sizes, count = np.abs(product), len(product)
    excess = sum((sizes.sum(axis) / sizes.max(axis) - 1).sum() for axis in (0, 1))
    return float(excess / (2 * count * (count - 1)))  # xdist cannot send a NumPy float.


def mixture(method, count=12, length=30_000, seed=0):
    random = np.random.default_rng(seed)
    if method == "sobi":  # Gaussian, so only their spectra tell them apart.
        poles = 0.95 * np.exp(1j * np.linspace(0.2, 2.8, count))
        sources = np.array(
            [
                lfilter([1], np.poly([p, p.conj()]).real, random.standard_normal(length))
                for p in poles
            ]
        )
    else:
        hum = np.sin(np.arange(length) * 1.234)
        sources = np.vstack(
            [random.laplace(size=(count - 4, length)), random.uniform(-1, 1, (3, length)), hum]
        )
    mixing = random.standard_normal((count, count))
    return mixing, mixing @ (sources / sources.std(axis=1, keepdims=True))


@pytest.mark.parametrize("method", METHODS)
def test_known_mixtures_are_recovered_and_a_seed_repeats(method, record_property):
    mixing, data = mixture(method)
    result = eegloupe.unmix(data, method, seed=5)
    record_property("amari", amari(result.unmixing @ mixing))
    assert result.converged
    assert amari(result.unmixing @ mixing) < 0.02
    np.testing.assert_array_equal(eegloupe.unmix(data, method, seed=5).unmixing, result.unmixing)


def test_fastica_finds_scikit_learns_solution():
    _, data = mixture("fastica")
    theirs = FastICA(random_state=0).fit(data.T)
    assert amari(eegloupe.unmix(data, "fastica").unmixing @ theirs.mixing_) < 0.002


def test_no_lag_of_sobi_reaches_across_a_break():
    samples = noise(3, 5000).T.astype(np.float32)
    pairs = np.array([t for t in range(4993) if not t < 2500 <= t + 7])
    truth = samples[pairs].T @ samples[pairs + 7] / len(pairs)
    np.testing.assert_allclose(
        sobi.lagged_covariances(samples, 7, [2500], Progress())[6], (truth + truth.T) / 2, atol=1e-3
    )


@pytest.mark.parametrize("method", METHODS)
def test_awkward_data_give_a_right_result_or_a_clear_message(method):
    mixing, data = mixture(method, 6)
    spread = np.random.default_rng(1).standard_normal((9, 6))
    result = eegloupe.unmix(spread @ data, method)
    assert amari(result.unmixing @ spread @ mixing) < 0.02
    assert mentions(result.notices, "only 6 independent")
    assert mentions(eegloupe.unmix(data[:, :200], method).notices, "few for 6")
    with pytest.raises(LoupeError, match="20 samples cannot"):
        eegloupe.unmix(data[:, :20], method)
    data[2, 7] = np.nan
    with pytest.raises(LoupeError, match="NaN"):
        eegloupe.unmix(data, method)


@pytest.mark.parametrize(
    ("method", "module"), list(zip(METHODS, [infomax, fastica, fastica, sobi], strict=True))
)
def test_a_run_that_does_not_converge_says_so(monkeypatch, method, module):
    monkeypatch.setattr(module, "_MOST_ITERATIONS", 1)
    result = eegloupe.unmix(mixture("infomax", 8)[1], method)
    assert not result.converged
    assert mentions(result.notices, "did not converge")


def test_stability_is_one_for_what_always_returns_and_low_for_what_turns_freely():
    random, runs = np.random.default_rng(0), []
    for _ in range(10):
        runs.append(np.eye(8))
        runs[-1][3:, 3:] = np.linalg.qr(random.standard_normal((5, 5)))[0]
    index = stability_index(runs, np.eye(8))
    assert index[:3] == pytest.approx(1)
    assert index[3:].max() < 0.7


@pytest.mark.parametrize("method", METHODS)
def test_no_source_is_dropped_from_an_ill_conditioned_mixture(method, record_property):
    indices = []
    for seed, condition in enumerate(np.geomspace(10, 1000, 50)):
        first, data = mixture(method, 10, 15_000, seed)
        left, sizes, right = np.linalg.svd(first)
        # Evenly spread, or with all of the fall in the last step.
        sizes = np.geomspace(1, 1 / condition, 10) if seed % 2 else np.r_[np.ones(9), 1 / condition]
        mixing = left * sizes @ right
        result = eegloupe.unmix(mixing @ np.linalg.solve(first, data), method)
        assert len(result.unmixing) == 10
        indices.append(amari(result.unmixing @ mixing))
    record_property("worst amari", max(indices))
    assert max(indices) < 0.02


@pytest.mark.parametrize("count", [4, 10, 32])
@pytest.mark.parametrize("cause", ["average", "interpolated", "filtered average", "none"])
def test_rounded_samples_lose_one_rank_for_a_known_cause(count, cause, tmp_path):
    random = np.random.default_rng(count)
    data = 10 * (np.eye(count) + random.normal(0, 0.2, (count, count)))
    data = data @ random.laplace(size=(count, 6000))
    if "average" in cause:
        data -= data.mean(axis=0)
    elif cause == "interpolated":
        data[0] = [0.5, 0.3, 0.2] @ data[1:4]
    data = np.round(data / 0.1) * 0.1
    if "filtered" in cause:
        data = lfilter([0.3, 0.4, 0.3], 1, data)
    rank = count - (cause != "none")
    assert len(eegloupe.unmix(data, "sobi").unmixing) == rank
    np.save(tmp_path / "a.npy", data)
    review = eegloupe.Review(eegloupe.load(tmp_path / "a.npy", sfreq=100, unit="uV"))
    assert len(review.decompose("sobi").unmixing) == rank
