"""The evidence about a component, against simulated truth and MNE."""

import mne
import numpy as np
import pytest
from cohorts import NAMES, copy_of_cohort, true_blink
from support import read_rows

import eegloupe
from eegloupe.core.ica.decomposition import CLASSES


@pytest.fixture
def blinking(tmp_path):
    path = copy_of_cohort(tmp_path) / NAMES[0]
    review = eegloupe.Review(eegloupe.load(path))
    return review, true_blink(path, review.decompose())


def test_the_largest_events_are_blinks_and_the_erp_image_lines_them_up(blinking):
    review, blink = blinking
    found = review.ica.inspect(blink)
    assert [*found["probabilities"]] == [*CLASSES]
    assert sum(found["probabilities"].values()) == pytest.approx(1, abs=0.002)
    raw = review.to_mne().filter(1, None)
    front = raw.get_data([found["channel"]])[0]
    assert found["channel"].startswith("Fp")
    for time, amplitude in found["largest_events"]:
        assert amplitude == pytest.approx(front[raw.time_as_index(time)[0]], rel=0.35)
        review.annotate(time, 0, "large")
    found = review.ica.inspect(blink, "large")
    assert np.abs(found["times"][found["erp_image"].argmax(axis=1)]).max() < 0.02


def test_the_variance_that_it_would_take_is_what_rejecting_it_takes(blinking):
    review, blink = blinking
    taken = review.ica.inspect(blink)["variance_taken"]
    before = review.to_mne().filter(1, None).get_data([*taken]).var(axis=1)
    review.reject([blink])
    after = review.to_mne().filter(1, None).get_data([*taken]).var(axis=1)
    np.testing.assert_allclose([*taken.values()], 1 - after / before, atol=0.12)


def test_dipoles_are_those_that_mne_fits(data):
    review = eegloupe.Review(eegloupe.load(data / "eeglab/eeglab_data.set"))
    ica = review.decompose()
    info = review.to_mne().pick("eeg").info
    maps = mne.EvokedArray(ica.mixing[:, :5], info).set_eeg_reference(projection=True)
    sphere = mne.make_sphere_model("auto", "auto", info)
    theirs = mne.fit_dipole(maps, mne.make_ad_hoc_cov(info), sphere, min_dist=2)[0]
    for index in np.flatnonzero(theirs.gof > 92):
        ours = ica.inspect(index)
        assert np.linalg.norm(ours["dipole_position"] - theirs.pos[index]) < 0.006
        assert ours["residual_variance"] == pytest.approx(1 - theirs.gof[index] / 100, abs=0.01)
    assert (theirs.gof > 92).sum() >= 3


@pytest.mark.parametrize("method", ["infomax", "fastica", "sobi"])
@pytest.mark.parametrize("eye_leads", ["eog", "eeg"])
def test_a_large_component_with_a_hum_peak_is_not_taken_for_line_noise(data, method, eye_leads):
    review = eegloupe.Review(eegloupe.load(data / "eeglab/eeglab_data.set"))
    review.set_type(["EOG1", "EOG2"], eye_leads)
    ica = review.decompose(method)
    large = np.flatnonzero(ica.variance_shares > 0.05)
    assert "line noise" not in [ica.suggestions[index].label for index in large]


def test_the_command_writes_the_details_and_takes_thresholds(blinking, run, tmp_path):
    review, blink = blinking
    flags = "--details", "--threshold", "eye=0"
    assert run("clean", review.recording.path, "-o", tmp_path / "a.edf", *flags)[0] == 0
    row = read_rows(tmp_path / "a_components.tsv")[blink]
    assert (row["status"], float(row["p_eye"]) > 0.9) == ("good", True)
    assert (row["most_affected"][:2], float(row["dipole_y_mm"]) > 50) == ("Fp", True)


def test_an_export_warns_of_an_artifact_that_is_labelled_but_kept(blinking, tmp_path):
    review, blink = blinking
    review.label([blink], "eye")
    assert f"not rejected, and so still in the signal: IC {blink} (eye)" in " ".join(
        review.export(tmp_path / "a.edf").notices
    )


def test_a_channel_that_was_left_out_as_noisy_is_exported_as_bad(data, tmp_path):
    review = eegloupe.Review(eegloupe.load(data / "motor/S004R01.edf"))
    review.decompose("sobi")
    assert mne.io.read_raw(review.export(tmp_path / "a_raw.fif").path).info["bads"] == ["Ft8."]
