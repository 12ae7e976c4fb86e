"""Every analysis from a script, and again from the replay script and in the report."""

import runpy

import numpy as np
import pytest
from support import Page, read_rows

import eegloupe
from eegloupe.api.review import log_of
from eegloupe.core.analyses.evoked.analysis import ANALYSIS as EVOKED
from eegloupe.core.analyses.evoked.requests import kept
from eegloupe.core.analyses.segments.edits import LabelSegments
from eegloupe.core.analyses.vigilance.edits import LabelVigilance
from eegloupe.core.ica.runs import PERSON, Origin
from eegloupe.core.jobs import Progress
from eegloupe.core.recording.model import Span

OWN_CLASS = "<b>$\\frac$ & co"


@pytest.fixture
def simulated(run, tmp_path):
    def review_of(kind, *flags):
        assert run("simulate", kind, "-o", tmp_path / "s.fif", *flags)[0] == 0
        return eegloupe.Review(eegloupe.load(tmp_path / "s.fif"), tmp_path / "s.loupe")

    return review_of


def handed_on(review, name, items, tmp_path):
    """The replayed analysis gives the same rows. Returns the report."""
    again = runpy.run_path(str(review.save_script(tmp_path / "a.py")[0]))[name]
    np.testing.assert_equal(again.table(), items.table())
    written = read_rows(tmp_path / f"a_{name}" / "items.tsv")
    assert [int(row["cluster"]) for row in written] == items.clusters.tolist()
    return Page(review.report(tmp_path / "r.html").path)


def test_components_carry_the_decisions(simulated):
    review = simulated("artifacts", "--duration", 40)
    ica = review.decompose()
    review.label([2], "eye")
    review.reject([1])
    table = review.components().table()
    assert table["label"] == [None, None, "eye", *[None] * (len(ica.unmixing) - 3)]
    assert np.flatnonzero(table["rejected"]).tolist() == [1]


def test_compared_components_correlate_as_their_time_series_do(simulated):
    review = simulated("artifacts", "--duration", 40)
    items = review.compare(["infomax", "sobi"], n_components=8)
    assert review.decompositions == []
    fits = [review.decompose(method, n_components=8) for method in ("infomax", "sobi")]
    raw = review.to_mne().pick(fits[0].channel_names).filter(1, None, verbose="error")
    r = np.abs(np.corrcoef(np.vstack([fit.unmixing for fit in fits]) @ raw.get_data())[:8, 8:])
    np.testing.assert_allclose(items.columns["r_time"], [*r.max(1), *r.max(0)], atol=0.03)
    pairs = [items.members(cluster) for cluster in range(items.clusters.max() + 1)]
    assert len(pairs) >= 4
    assert min(r[a, b - 8] for a, b in pairs) > 0.78


def test_the_reference_has_the_size_of_what_its_removal_takes_away(simulated):
    review = simulated("depth", "--duration", 20)
    before = review.to_mne().get_data()
    review.remove_reference("r2")
    items = review.reference()
    assert (items.columns["method"], items.labels[2]) == (["average", "r1", "r2"], "removed")
    removed = (before - review.to_mne().get_data())[0]
    np.testing.assert_allclose(items.features[2] @ before, removed, atol=1e-10)
    assert items.columns["rms"][2] == pytest.approx(removed.std(), rel=0.01)
    review.remove_reference(None)
    np.testing.assert_array_equal(review.to_mne().get_data(), before)


def test_segments_with_labels_are_replayed_and_reported(simulated, tmp_path):
    review = simulated("seizure", "--duration", 60)
    for label, span in ((OWN_CLASS, [0.0, 9]), ("epileptic", [30.0, 40])):
        log_of(review).apply(LabelSegments(label, np.array([3]), np.array([span]), Origin(PERSON)))
    items = review.segments(sensitivity=6, clustering=3, average=False)
    assert (set(items.clusters), set(items.labels)) == ({0, 1, 2}, {OWN_CLASS, "epileptic", None})
    page = handed_on(review, "segments", items, tmp_path)
    assert f"{items.labels.count(OWN_CLASS)} {OWN_CLASS}" in page.text
    assert "k = 3" in page.text


def test_vigilance_with_labels_is_replayed_and_reported(simulated, tmp_path):
    review = simulated("drowsy", "--duration", 240)
    log_of(review).apply(LabelVigilance((Span(0, 4),), "artifact"))
    design = "elliptic,lowpass,4,32.5,ripple=0.25"
    items = review.vigilance(epoch=2, channels="O1", filter=design)
    assert (len(items), items.labels[:2]) == (120, ("artifact", "artifact"))
    text = handed_on(review, "vigilance", items, tmp_path).text
    expected = ("epochs of 2 s from O1", "ripple 0.25 dB", "labelled 2 epochs", "Microsleep at")
    assert [words for words in expected if words not in text] == []


def test_evoked_with_a_dropped_group_is_replayed_and_reported(simulated, tmp_path):
    review = simulated("evoked")
    event, log = review.annotations[0].text, log_of(review)
    review.evoked(event, window=[0.05, 0.3], channel="C3", lowpass=None)
    log.apply(kept(EVOKED.result_in(log.snapshot, Progress()), [0], False))
    items = review.evoked()
    assert {items.labels[row] for row in items.members(0)} == {"dropped"}
    assert items.columns["residual_variance"][items.members(0)[0]] < 0.2
    text = handed_on(review, "evoked", items, tmp_path).text
    assert ("dropped by a person" in text, "low-passed" in text) == (True, False)


@pytest.mark.parametrize(
    ("analysis", "settings", "cause"),
    [
        ("segments", {"sensitivity": 5.0}, "wrong type"),
        ("segments", {"sensitivty": 5}, "no setting 'sensitivty'"),
        ("segments", {"clustering": "ward"}, "no clustering"),
        ("vigilance", {"filter": "butterworth,lowpass,4,900"}, "900"),
        ("vigilance", {"epoch": "3"}, "wrong type"),
        ("evoked", {}, "No event"),
        ("evoked", {"events": "x", "window": [1]}, "length"),
        ("reference", {}, "contact"),
        ("compare", {"methods": "sobi"}, "two methods"),
        ("components", {}, "decompos"),
    ],
)
def test_settings_that_fail_are_named_and_not_kept(simulated, analysis, settings, cause):
    review = simulated("artifacts", "--duration", 20)
    with pytest.raises(eegloupe.LoupeError, match=cause):
        getattr(review, analysis)(**settings)
    assert not review.undo()


def test_asking_twice_is_one_edit_and_the_file_opens_again(simulated):
    review = simulated("artifacts", "--duration", 20)
    first = review.segments(clustering=np.int64(2))
    review.segments(clustering=2)
    again = eegloupe.Review(review.recording, review.path)
    assert again.segments().clusters.tolist() == first.clusters.tolist()
    assert (again.undo(), again.undo()) == (True, False)
