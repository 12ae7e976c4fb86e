from types import SimpleNamespace

import mne
import numpy as np
import pytest
from scipy.signal import find_peaks
from support import TEN_TWENTY, mentions, noise

import eegloupe
from eegloupe import LoupeError, Review
from eegloupe.core.ica.iclabel import iclabel
from eegloupe.core.jobs import Progress
from eegloupe.core.simulate.artifacts import simulate_artifacts
from eegloupe.core.simulate.sources import dipole_map


def review_of(microvolts, names=TEN_TWENTY):
    info = mne.create_info(list(names[: len(microvolts)]), 100, "eeg")
    return Review(eegloupe.load(mne.io.RawArray(microvolts * 1e-6, info)))


def band(raw, picks, low, high):
    return mne.filter.filter_data(raw.get_data(picks), raw.info["sfreq"], low, high)


def test_infomax_separates_sub_and_super_gaussian_sources_repeatably():
    random = np.random.default_rng(1)
    sources = np.vstack([random.laplace(size=(4, 20_000)), random.uniform(-1, 1, (3, 20_000))])
    mixing = random.standard_normal((7, 7))
    result = eegloupe.unmix(mixing @ sources, seed=3)
    match = np.abs(np.corrcoef(result.unmixing @ mixing @ sources, sources)[:7, 7:])
    assert match.max(axis=0).min() > 0.995
    np.testing.assert_allclose(result.unmixing @ result.mixing, np.eye(7), atol=1e-6)
    np.testing.assert_array_equal(
        eegloupe.unmix(mixing @ sources, seed=3).unmixing, result.unmixing
    )


@pytest.mark.parametrize("fault", ["flat", "duplicate", "average reference"])
def test_components_are_capped_at_the_rank_and_cleaning_stays_exact(fault):
    data = noise(10, 6000)
    if fault == "average reference":
        data -= data.mean(axis=0)
    else:
        data[4] = 0 if fault == "flat" else data[3]
    review = review_of(data)
    ica = review.decompose()
    assert len(ica.unmixing) == 9
    assert mentions(ica.notices, "flat" if fault == "flat" else "9 independent")
    review.reject(range(9))
    assert np.abs(review.to_mne().get_data()).max() < 1e-8


def test_bad_spans_and_gross_artifacts_stay_out_of_the_fit():
    clean = noise(5, 8000)
    spoiled = clean.copy()
    spoiled[:, 1000:1500] += 30 * np.random.default_rng(0).standard_normal((5, 500))
    spoiled[:, 5000:5050] *= 200
    reviews = [review_of(data) for data in (clean, spoiled)]
    reviews[1].annotate(10, 5, "BAD movement")
    first, second = (review.decompose() for review in reviews)
    assert np.abs(second.unmixing @ first.mixing).max(axis=1) == pytest.approx(1, abs=0.05)
    assert mentions(second.notices, "grossly disturbed")


@pytest.mark.parametrize(
    ("data", "cause"),
    [(noise(1, 3000), "at least two"), (noise(5, 200), "too short"), (np.zeros((5, 3000)), "flat")],
    ids=["one channel", "short", "flat"],
)
def test_what_cannot_be_decomposed_says_why(data, cause):
    with pytest.raises(LoupeError, match=cause):
        review_of(data).decompose()


def test_the_simulations_artifacts_are_found_by_class_and_its_brain_is_kept():
    simulation = simulate_artifacts(seed=4)
    review = Review(simulation.recording())
    ica = review.decompose()
    review.accept_suggestions()
    assert {ica.labels[index] for index in ica.rejected} == {"eye", "heart", "muscle", "line noise"}
    assert "CP6" not in ica.channel_names
    rows = [simulation.sites.index(name) for name in ica.channel_names]
    truth, cleaned = (
        mne.filter.filter_data(d[rows], 256, 1, None)
        for d in (simulation.scalp("brain"), review.to_mne().get_data())
    )
    assert np.var(cleaned - truth) < 0.05 * np.var(truth)


def test_the_head_model_agrees_with_mnes_sphere():
    directions = np.random.default_rng(0).standard_normal((40, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    names = [f"E{n}" for n in range(40)]
    montage = mne.channels.make_dig_montage(
        dict(zip(names, 0.09 * directions, strict=True)), coord_frame="head"
    )
    info = mne.create_info(names, 100, "eeg").set_montage(montage)
    place, moment = np.array([0.3, -0.4, 0.5]), np.array([0.6, 0, 0.8])
    dipole = mne.Dipole([0], [0.09 * place], [1], [moment], [1])
    truth = mne.make_forward_dipole(dipole, mne.make_sphere_model((0, 0, 0), 0.09), info)[0]["sol"][
        "data"
    ][:, 0]
    assert np.corrcoef(dipole_map(directions, place, moment), truth)[0, 1] > 0.999


@pytest.mark.parametrize("subject", [1, 3, 4, 8, 12])
def test_auto_removes_the_blinks_and_keeps_alpha(data, run, tmp_path, subject):
    source = data / f"motor/S{subject:03}R03.edf"
    assert run("clean", source, "-o", tmp_path / "clean.edf", "--reject", "auto")[0] == 0
    raws = [mne.io.read_raw(path) for path in (source, tmp_path / "clean.edf")]
    before, after = (band(raw, ["Fp1.", "Fp2."], 1, 10).mean(axis=0) for raw in raws)
    peaks = find_peaks(before, 100e-6, distance=48)[0]
    assert abs(after[peaks].mean()) <= 0.1 * before[peaks].mean()
    for pair in zip(*(band(raw, ["O1..", "O2.."], 8, 13) for raw in raws), strict=True):
        assert np.corrcoef(*pair)[0, 1] >= 0.97


@pytest.mark.parametrize("subject", range(6))
def test_auto_leaves_a_clean_recording_nearly_alone(data, run, tmp_path, subject):
    source = data / f"arithmetic/Subject{subject:02}_2.edf"
    assert run("clean", source, "-o", tmp_path / "clean.edf", "--reject", "auto")[0] == 0
    before, after = (
        band(mne.io.read_raw(p), np.arange(19), 1, 40) for p in (source, tmp_path / "clean.edf")
    )
    assert np.var(before - after) <= 0.05 * np.var(before)
    rows = (tmp_path / "clean_components.tsv").read_text("utf-8").splitlines()
    assert not [row for row in rows if "left to you" in row and "\tbad\t" in row]


def test_rejecting_none_gives_the_source_to_one_step(data, run, tmp_path):
    source = data / "motor/S008R03.edf"
    assert run("clean", source, "-o", tmp_path / "clean.edf", "--reject", "none")[0] == 0
    before, after = (mne.io.read_raw(path).get_data() for path in (source, tmp_path / "clean.edf"))
    assert (np.abs(after - before).max(axis=1) <= np.ptp(before, axis=1) / 65535).all()


def test_our_ica_does_the_same_in_mne_and_mnes_does_the_same_here(tmp_path):
    review = review_of(noise(6, 6000))
    raw = review.to_mne()
    review.decompose()
    review.label([2], "eye")
    review.reject([0, 2])
    review.ica.save(tmp_path / "a-ica.fif")
    ours = mne.preprocessing.read_ica(tmp_path / "a-ica.fif")
    assert (ours.exclude, ours.labels_["eog"]) == ([0, 2], [2])
    np.testing.assert_allclose(
        ours.apply(raw.copy()).get_data(), review.to_mne().get_data(), atol=1e-10
    )

    theirs = mne.preprocessing.ICA(4, rng=0).fit(raw)
    theirs.exclude = [1]
    assert review.load_ica(theirs).rejected == [1]
    difference = theirs.apply(raw.copy()).get_data() - review.to_mne().get_data()
    assert difference.std(axis=1).max() < 1e-12


def test_the_ica_of_an_eeglab_set_has_the_maps_that_mne_reads(data):
    path = data / "eeglab/eeglab_data_epochs_ica.set"
    ours = Review(eegloupe.load(path)).load_ica(path).mixing
    theirs = mne.preprocessing.read_ica_eeglab(path).get_components()
    assert min(abs(np.corrcoef(a, b)[0, 1]) for a, b in zip(ours.T, theirs.T, strict=True)) > 0.999


def test_iclabel_agrees_with_its_own_package(data):
    from mne_icalabel.iclabel import iclabel_label_components

    review = Review(eegloupe.load(data / "motor/S008R03.edf"))
    raw = review.to_mne().filter(1, None).set_eeg_reference()
    ica = Review(eegloupe.load(raw)).decompose(n_components=20)
    theirs = iclabel_label_components(raw, ica.to_mne(), inplace=False, backend="onnx")
    points = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    sizes = 1e6 * ica.to_mne().pre_whitener_[0, 0]  # The scale that the package gives sources.
    directions = points / np.linalg.norm(points, axis=1, keepdims=True)
    ours = iclabel(
        ica.mixing,
        directions,
        sizes * (ica.unmixing @ raw.get_data()),
        160,
        [(0, raw.n_times)],
        Progress(),
    )
    assert np.abs(ours - theirs).max(axis=1).mean() < 0.05


@pytest.mark.parametrize("method", ["tsne", "pca"])
def test_a_sign_invariant_map_keeps_a_pattern_and_its_negative_together(method):
    random = np.random.default_rng(0)
    kinds = np.repeat(np.arange(3), 30)
    features = random.standard_normal((3, 12))[kinds] + 0.15 * random.standard_normal((90, 12))
    positions = eegloupe.embed(
        features * random.choice([-1, 1], (90, 1)), method, sign_invariant=True
    )
    centres = np.array([positions[kinds == kind].mean(axis=0) for kind in range(3)])
    assert (np.linalg.norm(positions[:, None] - centres, axis=2).argmin(axis=1) == kinds).all()


def test_a_fit_that_would_not_fit_in_memory_says_so_first(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=1e5))
    with pytest.raises(LoupeError, match="GB of memory"):
        review_of(noise(5, 8000)).decompose()


def test_an_ica_of_another_person_is_noticed(data):
    own, other = (Review(eegloupe.load(data / f"motor/S00{n}R03.edf")) for n in (3, 1))
    ica = own.decompose(n_components=20).to_mne()
    assert [
        mentions(each.load_ica(ica).notices, "far from independent") for each in (own, other)
    ] == [False, True]
