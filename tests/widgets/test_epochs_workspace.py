import mne
import numpy as np
from cohorts import review_of
from support import scalp_edf


def test_epochs_are_cut_a_trial_is_rejected_by_a_key_and_the_rest_exported(open_window, tmp_path):
    onsets = np.arange(2, 58, 2)
    path = scalp_edf(tmp_path / "a.edf", 60, notes=[(onset, 0, "tone") for onset in onsets])
    review_of(path).add_step("rereference")
    ui = open_window(path)
    ui.open_tab("epochs")
    ui.click(ui.button("epochs_run"))
    ui.settle()
    page, image = ui.window.page, ui.window.page.images.trials
    assert "average reference" in image.rows.title
    assert "average reference" in page.images.power.rows.title

    area = image.area()
    ui.click(image, (area.center().x(), area.top() + 20.5 * area.height() / len(onsets)))
    assert ui.view.page.start <= onsets[20] <= ui.view.page.stop
    ui.keys("X")
    ui.settle()
    assert page.trials.about.text() == "27 of 28 trials are kept."
    ui.click(ui.button("epochs_export"))
    ui.choose_file(tmp_path / "a-epo.fif")

    raw = mne.io.read_raw(path, preload=True).set_eeg_reference()
    theirs = mne.Epochs(raw, tmin=-0.2, tmax=0.8, preload=True).drop([20])
    ours = mne.read_epochs(tmp_path / "a-epo.fif")
    np.testing.assert_allclose(ours.get_data(), theirs.get_data(), atol=1e-10)
