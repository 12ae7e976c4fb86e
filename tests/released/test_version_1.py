"""Files that version 1 of each stored format wrote. Never regenerate them: add a later version."""

import shutil

import numpy as np
import pytest
from support import RELEASED

import eegloupe
from eegloupe.api.review import log_of
from eegloupe.core.display.preferences import Preferences
from eegloupe.core.dsp.filters import Band

FOLDER = RELEASED / "1"


def opened(tmp_path, name, **details):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    return eegloupe.Review(eegloupe.load(tmp_path / name, **details), tmp_path / f"{name}.loupe")


def test_a_review_with_every_kind_of_edit_opens_whole(tmp_path):
    review = opened(tmp_path, "simulated.edf")
    state = log_of(review).state
    assert {type(edit).__name__ for edit in log_of(review).edits} == {
        *(
            "ChangeAnnotations",
            "SetBad",
            "SetType",
            "SetUnit",
            "SetPositions",
            "SetHidden",
            "SetOrder",
        ),
        *(
            "AddRuns",
            "UseRun",
            "SetLabel",
            "SetRejected",
            "AcceptSuggestions",
            "CarryDecisions",
            "SetStability",
        ),
    }
    assert [(n.onset, n.duration, n.text, n.channel) for n in review.annotations] == [
        (0, 70, "Sleep stage N2", None),
        (3.5, 1, "réveil", "C3"),
    ]
    assert (review.bad_channels, state.hidden, state.orders) == (
        ["Cz"],
        {"Pz"},
        (("As recorded", ("C4", "C3")),),
    )
    assert (state.channels[6].type, state.gains[6], state.channels[0].position) == (
        "eog",
        pytest.approx(1000),
        (-0.06, 0.01, 0.1),
    )
    assert [ica.method for ica in review.decompositions] == ["infomax", "fastica", "sobi"]
    assert (review.decompositions[0].labels[1], review.decompositions[0].rejected) == ("eye", [1])
    assert (review.ica.stage, review.ica.spans, len(review.ica.stability)) == ("N2", [(0, 60)], 5)
    assert [each.reason for each in state.run.dropped] == ["shorter than a segment"]
    np.testing.assert_allclose(
        review.to_mne().get_data()[:, ::50], np.load(FOLDER / "cleaned.npy"), atol=1e-11
    )
    assert review.redo()
    assert review.annotations[-1].text == "undone"
    review.annotate(1, 0, "new")


def test_a_review_of_a_table_keeps_its_import_details(run, tmp_path):
    assert opened(tmp_path, "simulated.txt", sfreq=10, names=["C3"]).annotations[0].text == "mark"
    words = ("convert", tmp_path / "simulated.txt", "--review", tmp_path / "simulated.txt.loupe")
    assert run(*words, "-o", tmp_path / "out.edf")[0] == 0
    assert eegloupe.load(tmp_path / "out.edf").sfreq == 10


def test_settings_and_a_montage_open_whole(home):
    shutil.copytree(FOLDER / "home", home, dirs_exist_ok=True)
    settings = Preferences()
    view = settings.view()
    assert (
        settings.get("theme", ""),
        view.seconds,
        view.scales["eeg"],
        view.notch,
        view.negative_up,
    ) == ("dark", 30, 10, 50, False)
    assert view.bands["eeg"] == Band(0.5, 35)
    assert view.montage.chains == ((("C3", "Pz"), ("C4", "Avg")), (("Fz", None),))
