"""Filtering, re-referencing and resampling, against MNE on the same files."""

import runpy

import mne
import numpy as np
import pytest
from support import TEN_TWENTY, Page, mentions, noise, scalp_edf, sine, write_edf

import eegloupe
from eegloupe.core.cleaning.pipeline_file import PipelineFile

REAL = "motor/S002R03.edf", "eeglab/eeglab_data.set", "arithmetic/Subject00_2.edf"
NANOVOLT = 1e-9
DESIGN = """
[[step]]
kind = "filter"
highpass = 0.5
lowpass = 40

[[step]]
kind = "rereference"
to = "average"

[[step]]
kind = "resample"
sfreq = 100
"""


@pytest.fixture(params=["simulated", *REAL])
def pair(request, tmp_path):
    """A review, and MNE's own reading of its file with the same types and positions."""
    if request.param == "simulated":
        signals = dict(zip(TEN_TWENTY, noise(19, 250 * 40), strict=True))
        path = write_edf(tmp_path / "a.edf", signals, records=40, notes=[(3.3, 0.5, "tone")])
    else:
        path = request.getfixturevalue("data") / request.param
    review = eegloupe.Review(eegloupe.load(path))
    if "A2-A1" in review.recording.channel_names:
        review.set_type(["A2-A1"], "misc")
    ours, raw = review.to_mne(), mne.io.read_raw(path, preload=True)
    raw.set_channel_types(dict(zip(raw.ch_names, ours.get_channel_types(), strict=True)))
    return review, raw.set_montage(ours.get_montage(), on_missing="ignore")


def labels(pair, *names):
    return [pair[1].ch_names[pair[0].recording.channel_names.index(name)] for name in names]


def worst(review, raw, edge=0.0):
    skip = round(edge * raw.info["sfreq"])
    ours, theirs = (each.get_data("eeg") for each in (review.to_mne(), raw))
    assert ours.shape == theirs.shape
    return np.abs(ours - theirs)[:, skip : ours.shape[1] - skip].max()


@pytest.mark.parametrize("band", [(0.5, 40), (1, None), (None, 30)])
def test_the_filter_equals_that_of_mne_up_to_both_ends(pair, band):
    review, raw = pair
    review.add_step("filter", highpass=band[0], lowpass=band[1])
    assert worst(review, raw.filter(*band, skip_by_annotation=())) < NANOVOLT


def test_the_notch_equals_that_of_mne(pair):
    review, raw = pair
    review.add_step("filter", notch=50)
    assert worst(review, raw.notch_filter(50, "eeg", skip_by_annotation=())) < NANOVOLT


@pytest.mark.parametrize("to", ["average", ["Cz"], ["C3", "C4"]])
def test_a_new_reference_equals_that_of_mne_and_keeps_names_and_order(pair, to):
    review, raw = pair
    review.mark_bad(["Pz"])
    raw.info["bads"] = labels(pair, "Pz")
    review.add_step("rereference", to=to)
    assert (
        worst(review, raw.set_eeg_reference(to if to == "average" else labels(pair, *to)))
        < NANOVOLT
    )
    assert review.to_mne().ch_names == raw.ch_names


def test_rest_is_within_a_fifth_of_a_percent_of_that_of_mne(pair):
    review, raw = pair
    sphere = mne.make_sphere_model("auto", "auto", raw.info)
    sources = mne.setup_volume_source_space(sphere=sphere, exclude=30.0, pos=15.0)
    raw.set_eeg_reference(
        "REST", forward=mne.make_forward_solution(raw.info, None, sources, sphere)
    )
    review.add_step("rereference", to="rest")
    ours, theirs = review.to_mne().get_data("eeg"), raw.get_data("eeg")
    assert np.linalg.norm(ours - theirs) < 0.002 * np.linalg.norm(theirs)


def test_one_bipolar_lead_beside_a_cap_is_left_as_it_is_with_a_notice(tmp_path):
    review = eegloupe.Review(
        eegloupe.load(scalp_edf(tmp_path / "a.edf", names=[*TEN_TWENTY, "A2-A1"]))
    )
    before = review.to_mne().get_data()
    assert mentions(review.add_step("rereference"), "not re-referenced: A2-A1")
    before[:19] -= before[:19].mean(axis=0)
    np.testing.assert_allclose(review.to_mne().get_data(), before, atol=NANOVOLT)


def test_the_recordings_reference_is_restored_as_in_mne(tmp_path):
    path = scalp_edf(tmp_path / "a.edf", names=[n for n in TEN_TWENTY if n != "Cz"])
    review, raw = eegloupe.Review(eegloupe.load(path)), mne.io.read_raw(path, preload=True)
    review.add_step("rereference", restore="Cz")
    assert worst(review, mne.add_reference_channels(raw, "Cz").set_eeg_reference()) < NANOVOLT
    assert review.to_mne().ch_names[-1] == "Cz"


@pytest.mark.parametrize("sfreq", [100, 512])
def test_resampling_is_within_one_percent_of_mne_and_keeps_the_events(pair, sfreq):
    review, raw = pair
    review.add_step("filter", highpass=1, lowpass=30)
    review.add_step("resample", sfreq=sfreq)
    ours = review.to_mne()
    assert abs(ours.n_times - raw.duration * sfreq) < 1
    # MNE stretches time so that the length becomes a whole number of samples.
    raw.filter(1, 30, skip_by_annotation=()).crop(0, int(raw.duration) - 1 / raw.info["sfreq"])
    raw.resample(sfreq, method="polyphase")
    inside = slice(sfreq, raw.n_times - sfreq)
    first, second = (each.get_data("eeg")[:, inside] for each in (ours, raw))
    assert np.linalg.norm(first - second) < 0.01 * np.linalg.norm(second)
    np.testing.assert_allclose(ours.annotations.onset, raw.annotations.onset, atol=1e-4)


def test_what_lies_above_the_new_rate_does_not_fold_back(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"Cz": sine(10, 500, 70), "Pz": sine(10, 500, 20)})
    review = eegloupe.Review(eegloupe.load(path))
    review.add_step("resample", sfreq=100)
    folded, kept = 1e6 * review.to_mne().get_data()[:, 100:-100]
    assert np.abs(folded).max() < 0.2
    np.testing.assert_allclose(kept, sine(10, 100, 20)[100:-100], atol=0.2)


def test_resampling_keeps_triggers_that_last_one_sample(tmp_path):
    data, at = np.zeros((2, 10_000)), np.arange(503, 9000, 701)
    data[0], data[1, at] = 1e-6 * sine(10, 1000), 1 + np.arange(len(at)) % 3
    raw = mne.io.RawArray(data, mne.create_info(["Cz", "STI 014"], 1000, ["eeg", "stim"]))
    review = eegloupe.Review(eegloupe.load(raw))
    review.add_step("resample", sfreq=100)
    review.export(tmp_path / "a_raw.fif")
    events = mne.find_events(mne.io.read_raw(tmp_path / "a_raw.fif"), shortest_event=1)
    assert events[:, 2].tolist() == data[1, at].tolist()
    np.testing.assert_allclose(events[:, 0], at / 10, atol=1)


@pytest.mark.parametrize("suffix", [".fif", ".edf", ".bdf", ".vhdr", ".set"])
def test_mne_reads_an_export_with_its_band_reference_bad_channels_and_events(
    pair, tmp_path, suffix
):
    review, raw = pair
    (tmp_path / "p.toml").write_text(DESIGN)
    review.mark_bad(["Pz"])
    review.run_pipeline(tmp_path / "p.toml")
    exported = review.export(tmp_path / f"out{suffix}")
    back = mne.io.read_raw(exported.path, preload=True)
    good = [n for n, kind in enumerate(raw.get_channel_types()) if kind == "eeg"]
    good.remove(review.recording.channel_names.index("Pz"))
    assert back.info["sfreq"] == 100
    assert np.abs(back.get_data(good, stop=3000).mean(axis=0)).max() < 0.05e-6
    notes = [n for n in back.annotations if "BAD_ACQ" not in n["description"]]
    np.testing.assert_allclose([n["onset"] for n in notes], raw.annotations.onset, atol=0.0101)
    if suffix == ".fif":
        assert (back.info["bads"], back.info["custom_ref_applied"]) == (labels(pair, "Pz"), 1)
    else:
        assert mentions(exported.notices, "the flag of Pz as bad")
    if suffix == ".set":
        from pymatreader import read_mat

        stored = read_mat(exported.path)
        assert stored.get("EEG", stored)["ref"] == "average"
    else:
        edges = back.info["highpass"], back.info["lowpass"]
        assert edges == pytest.approx((0.5, min(40, raw.info["lowpass"])), rel=1e-3)


def test_an_exports_own_filter_and_montage_are_in_the_methods_and_the_script(tmp_path):
    review = eegloupe.Review(eegloupe.load(scalp_edf(tmp_path / "a.edf")), tmp_path / "a.loupe")
    review.export(tmp_path / "first.fif", highpass=2, montage="double-banana")
    review.report(tmp_path / "report.html")
    assert mentions(Page(tmp_path / "report.html").texts, "above 2 Hz", "Double banana")
    replayed = runpy.run_path(str(review.save_script(tmp_path / "replay.py")[0]))
    script = (tmp_path / "replay.py").read_text()
    assert "highpass=2" in script
    assert "review" in replayed
    assert "Double banana" in script


def test_ica_is_fitted_on_the_output_of_the_steps_before_it(tmp_path):
    review = eegloupe.Review(eegloupe.load(scalp_edf(tmp_path / "a.edf", 60)))
    review.add_step("filter", lowpass=20)
    ica = review.decompose("sobi")
    sources = ica.unmixing @ review.to_mne().filter(1, None).get_data()
    np.testing.assert_allclose(sources.std(axis=1), 1, atol=0.06)
    ica = review.decompose("sobi", highpass=8)
    sources = ica.unmixing @ review.to_mne().filter(8, None, l_trans_bandwidth=1).get_data()
    np.testing.assert_allclose(sources.std(axis=1), 1, atol=0.12)


def test_a_low_pass_before_the_components_does_not_keep_blinks_from_going(data, tmp_path):
    """Without the band above it, this run's muscle passes for spikes."""
    review = eegloupe.Review(eegloupe.load(data / "motor/S001R03.edf"))
    review.add_step("filter", highpass=0.5, lowpass=40)
    before = review.to_mne().get_data(["Fp1."])[0]
    review.add_step("components")
    blinks = before > 200e-6
    assert review.to_mne().get_data(["Fp1."])[0, blinks].mean() < 0.15 * before[blinks].mean()


def test_the_muscle_step_says_that_it_cannot_work_behind_a_low_pass(tmp_path):
    (tmp_path / "p.toml").write_text(f'{DESIGN}\n[[step]]\nkind = "muscle"')
    signals = dict(zip(TEN_TWENTY, noise(19, 250 * 20), strict=True))
    review = eegloupe.Review(eegloupe.load(write_edf(tmp_path / "a.edf", signals, records=20)))
    assert mentions(review.run_pipeline(tmp_path / "p.toml"), "Muscle changes nothing", "at 40")


@pytest.mark.parametrize(
    ("old", "new", "line", "allowed"),
    [
        ("lowpass = 40", "lowpas = 40", 5, "lowpass"),
        ("lowpass = 40", 'lowpass = "forty"', 5, "number"),
        ('"resample"', '"resampel"', 12, "resample"),
        ("sfreq = 100", "sfreq = -1", 13, "50"),
        ("sfreq = 100", "sfreq = = 1", 13, "[[step]]"),
    ],
)
def test_a_mistake_in_a_pipeline_names_its_line_and_what_is_allowed(old, new, line, allowed):
    with pytest.raises(eegloupe.LoupeError, match=f"[Ll]ine {line}\\b") as refusal:
        PipelineFile.parse(DESIGN.replace(old, new), "p.toml")
    assert allowed in str(refusal.value)
