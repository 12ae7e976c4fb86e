"""What version 1 stored of the other analyses. Never regenerate these files: add later ones."""

import shutil

import numpy as np
from support import RELEASED

import eegloupe
from eegloupe.api.review import log_of
from eegloupe.core.analyses.atlas.journal import Journal
from eegloupe.core.analyses.evoked import edits as evoked
from eegloupe.core.analyses.reference.edits import ReferenceSettings
from eegloupe.core.analyses.vigilance.edits import VigilanceSettings, vigilance_of
from eegloupe.core.dsp.filter_design import Design

FOLDER = RELEASED / "1"


def test_a_review_with_reference_vigilance_and_trials_opens_whole(tmp_path):
    recording = eegloupe.load(FOLDER / "simulated.edf")
    review = eegloupe.Review(recording, shutil.copy(FOLDER / "simulated-analyses.loupe", tmp_path))
    state, contacts = log_of(review).state, recording.read()[:5]
    assert [(shaft.name, tuple(shaft.contacts)) for shaft in state.shafts] == [
        ("A", (0, 1, 2, 3, 4))
    ]
    assert state.settings_of(ReferenceSettings) == ReferenceSettings(highpass=1, seed=2)
    np.testing.assert_allclose(
        review.to_mne().get_data()[:5], contacts - contacts.mean(0), atol=1e-11
    )

    kept = vigilance_of(state)
    assert state.settings_of(VigilanceSettings) == VigilanceSettings(2, (5,), 2, 12)
    assert kept.filters.spectra == Design("elliptic", "bandpass", 4, (1, 20), 1, 40)
    assert kept.labelled == (((4, 8), "drowsy"),)
    assert (kept.reactions, kept.dismissed) == (((20, 0.9),), ((30, 33),))

    settings = evoked.EvokedSettings(("tone", "click"), (0.1, 0.3), 1, (-0.1, 0.5), 1, None, 3, 2)
    assert state.settings_of(evoked.EvokedSettings) == settings
    assert evoked.trial_marks(state) == (evoked.TrialMark(12.5, 2, True),)
    assert evoked.group_decisions(state) == (
        evoked.GroupDecision(("tone",), (evoked.GroupSign(0.2, (0, 1), (0.6, -0.8)),), False),
    )


def test_an_atlas_opens_whole_even_without_its_recordings(tmp_path):
    path = tmp_path / "atlas.loupe"
    shutil.copy(FOLDER / "simulated-atlas.loupe", path)
    atlas, journal = eegloupe.Atlas(path), Journal(path)
    table = atlas.items.table()
    assert table["recording"] == [f"s{n}.edf" for n in (1, 2, 3, 4) for _ in range(6)]
    assert table["cluster"][:8] == [5, 3, 2, 4, 0, 0, 1, 3]
    decided = {n: (label, table["status"][n]) for n, label in enumerate(table["label"]) if label}
    assert decided == {0: ("eye", "bad"), 2: ("heart", "good"), 12: ("eye", "bad")}
    assert [notice.split(":")[0] for notice in atlas.notices] == ["bad.edf"]
    assert journal.state.cohort.members["s2.edf"].run().first.unmixing.shape[0] == 6
    journal.redo()
    assert eegloupe.Atlas(path).items.labels[0] == "other"
