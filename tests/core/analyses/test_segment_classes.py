"""Maps, labels, scores and the simulated space of adaptive segments."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support import mentions

import eegloupe
from eegloupe.core.analyses.segments import mapping
from eegloupe.core.analyses.segments.analysis import ANALYSIS as SEGMENTS
from eegloupe.core.analyses.segments.analysis import methods_text
from eegloupe.core.analyses.segments.annotating import annotated, annotation_edit, class_of
from eegloupe.core.analyses.segments.cluster_summary import summary_of
from eegloupe.core.analyses.segments.cutting import cut
from eegloupe.core.analyses.segments.edits import (
    SEGMENT_CLASSES,
    SegmentExamples,
    SegmentSettings,
    segment_labels,
)
from eegloupe.core.analyses.segments.feature_table import read_feature_table
from eegloupe.core.analyses.segments.labels import Labelling, label_edit, labelling_of
from eegloupe.core.analyses.segments.requests import (
    accept_edit,
    examples_edit,
    read_examples,
    write_examples,
)
from eegloupe.core.analyses.segments.scores import scores_of
from eegloupe.core.analyses.segments.simulation import simulate_seizure
from eegloupe.core.analyses.segments.space import FeatureSpace
from eegloupe.core.analyses.segments.suggestions import CLASSIFIER, examples_of, fitted
from eegloupe.core.analyses.segments.synthetic import parse_ratios, simulate_space
from eegloupe.core.errors import LoupeError
from eegloupe.core.explore.clustering import Clustering
from eegloupe.core.explore.learning import by_majority, confusion
from eegloupe.core.ica.runs import Origin
from eegloupe.core.jobs import Progress
from eegloupe.core.recording.annotation_index import AnnotationIndex
from eegloupe.core.recording.model import Annotation
from eegloupe.core.review.edits import SetSettings
from eegloupe.core.review.log import Log

DEFAULTS = SegmentSettings()


@pytest.fixture(scope="module")
def recording():
    return simulate_seizure(120).recording()


@pytest.fixture(scope="module")
def explored(recording):
    return SEGMENTS.result_in(Log(recording).snapshot)


def truth_of(explored):
    segments = explored.segments
    return annotated(segments, segments.source.snapshot.annotations(), SEGMENT_CLASSES)


def taught(recording, explored, path=None):
    """Return a review in which the first half is labelled as it truly is."""
    log, segments, truth = Log(recording, path), explored.segments, truth_of(explored).decided
    for code, name in enumerate(SEGMENT_CLASSES):
        items = np.flatnonzero((truth == code) & (segments.stops < 60))
        log.apply(label_edit(segments, items, name, Origin()))
    return log


def labelled(codes):
    given = ((np.flatnonzero(codes == c), SEGMENT_CLASSES[c], Origin()) for c in set(codes))
    return Labelling.empty(len(codes)).with_labels(given)


@pytest.mark.parametrize(
    ("counts", "published"),
    [
        ((1129, 651, 1071, 20846), (0.5132, 0.9697, 0.6343)),
        ((993, 4020, 1207, 17477), (0.4514, 0.8130, 0.1981)),
    ],
)
def test_scores_reproduce_the_published_rows(counts, published):
    truth, found = (np.repeat([*each], counts).tolist() for each in ("epep", "eepp"))
    score = confusion(truth, found).of("e")
    assert score == counts
    assert (score.sensitivity, score.specificity, score.ppv) == pytest.approx(published, abs=5e-5)


def test_bonn_seizures_are_told_from_the_rest(data):
    paths = sorted(data.glob("epilepsy/bonn/*/*"))
    logs = (Log(eegloupe.load(path, sfreq=173.61, unit="uV", names=["Cz"])) for path in paths)
    spaces = [cut(log.snapshot, DEFAULTS, Progress()).space for log in logs]
    space = replace(spaces[0], values=np.vstack([each.values for each in spaces]))
    files = np.repeat(np.arange(100), [*map(len, spaces)])
    truth = np.array([path.parent.name == "E" for path in paths], int)[files]

    items = np.arange(len(truth))
    found = np.array(
        [
            CLASSIFIER.cross_validate(space.scaled(items), truth, files, Progress(), n)
            for n in range(20)
        ]
    )
    assert found[:, truth == 1].mean() >= 0.92
    assert 1 - found[:, truth == 0].mean() >= 0.97

    four = replace(DEFAULTS, clustering=Clustering("kmeans", 4))
    names = truth.astype(str).tolist()
    score = confusion(names, by_majority(mapping.mapped(space, four, Progress()).clusters, names))
    assert score.of("1").sensitivity >= 0.9
    assert score.of("1").ppv >= 0.8


def test_a_scalp_seizure_stands_out_as_its_own_clusters(data, tmp_path):
    paths = sorted(data.glob("epilepsy/scalp_seizure/*.inp"))
    np.save(tmp_path / "a.npy", [np.loadtxt(path) for path in paths])
    explored = SEGMENTS.result_in(Log(eegloupe.load(tmp_path / "a.npy", sfreq=100)).snapshot)
    items = explored.items
    own = [c for c in set(items.clusters) if (items.onsets[items.members(c)] > 345).mean() > 0.95]
    # On T3, the fifteenth file, it starts at about 350 s and is at its height by 365 s.
    on_t3 = items.columns["channel"] == explored.segments.source.channels[14].name
    at_its_height = on_t3 & (items.onsets > 365) & (items.onsets < 410)
    assert np.isin(items.clusters[at_its_height], own).mean() > 0.75


def test_clusters_and_neighbours_find_the_four_simulated_classes(recording, explored):
    scores = scores_of(explored, Log(recording).snapshot.annotations(), Progress())
    assert [each.judged for each in scores] == ["k-NN in folds", "clusters by majority"]
    for truth, _, result in scores:
        assert (truth, set(result.classes)) == ("annotations", set(SEGMENT_CLASSES))
        assert min(result.of(name).sensitivity for name in SEGMENT_CLASSES) > 0.75


def test_the_map_is_scikit_learns_pca_of_the_standardized_logarithms(explored):
    from sklearn.decomposition import PCA

    values = explored.map.space.values.astype(float)
    logs = np.sign(values) * np.log(1 + np.abs(values) / np.median(np.abs(values), axis=0))
    plane = (peer := PCA()).fit_transform((logs - logs.mean(axis=0)) / logs.std(axis=0))[:, :2]
    np.testing.assert_allclose(np.abs(explored.map.positions), np.abs(plane), atol=1e-4)
    assert explored.map.axes.shares == pytest.approx(peer.explained_variance_ratio_, abs=1e-6)
    assert f"PCA ({peer.explained_variance_ratio_[:2].sum():.0%} " in methods_text(explored)


@pytest.mark.parametrize(("embedding", "method"), [("tsne", "kmeans"), ("pca", "dbscan")])
def test_the_rest_follow_a_sample_that_keeps_the_rare(monkeypatch, embedding, method):
    for name, most in (("MOST_EMBEDDED", 150), ("_MOST_CLUSTERED", 1000), ("_MOST_SHOWN", 200)):
        monkeypatch.setattr(mapping, name, most)
    kinds = np.repeat([0, 1, 2], [3000, 900, 60])
    values = np.array([[9, 9, 9], [90, 9, 30], [9, 90, 30]])[kinds]
    values = values * np.random.default_rng(0).uniform(0.95, 1.05, values.shape)
    settings = replace(DEFAULTS, embedding=embedding, clustering=Clustering(method, 3, 0.5, 4))
    result = mapping.mapped(FeatureSpace(tuple("abc"), values), settings, Progress())
    assert result.clusters.tolist() == kinds.tolist()
    assert len(result.shown) <= 200
    assert (kinds[result.shown] == 2).sum() >= 20
    centres = np.array([result.positions[kinds == kind].mean(axis=0) for kind in range(3)])
    nearest = np.linalg.norm(result.positions[:, None] - centres, axis=2).argmin(axis=1)
    assert (nearest == kinds).mean() > 0.9


def test_a_portrait_says_where_and_when(recording, explored):
    segments = explored.segments
    items = np.flatnonzero(truth_of(explored).decided == 3)
    waves, by_channel, by_time = summary_of(segments, items, 4, Progress())
    seconds = (segments.stops - segments.onsets)[items].sum()
    assert by_channel == pytest.approx(
        [seconds / 120 * (n == "P4") for n in recording.channel_names]
    )
    assert by_time.mean() == pytest.approx(seconds / 120 / 19)
    for item, wave in waves.items():
        if len(wave) == segments.lasts[item] - segments.firsts[item]:
            assert wave.std() == pytest.approx(segments.space.values[item, 0], rel=1e-3)
    assert len(waves) == 4


def test_labels_save_undo_and_outlive_their_borders(recording, explored, tmp_path):
    segments, log = explored.segments, Log(recording, tmp_path / "a.loupe")
    items = np.flatnonzero((segments.channels == 4) & (segments.onsets > 30))
    log.apply(label_edit(segments, items, "  Wicket   spikes", Origin()))
    log.apply(label_edit(segments, items[-1:], None, Origin()))
    assert len(log.edits[0].spans) == 1
    reopened = Log(recording, tmp_path / "a.loupe")
    labels = np.array(SEGMENTS.result_in(reopened.snapshot).items.labels)
    assert np.flatnonzero(labels == "Wicket spikes").tolist() == items[:-1].tolist()

    reopened.undo()
    finer = cut(reopened.snapshot, replace(DEFAULTS, sensitivity=8), Progress())
    expected = (finer.channels == 4) & (finer.middles >= segments.onsets[items[0]])
    assert expected.sum() > len(items)
    assert ((labelling_of(finer, segment_labels(reopened.state)).decided == 4) == expected).all()


def test_examples_suggest_the_rest_and_accepted_ones_teach_nothing(recording, explored):
    log = taught(recording, explored)
    labelling, truth = SEGMENTS.result_in(log.snapshot).labelling, truth_of(explored).decided
    rest = np.flatnonzero(explored.segments.stops >= 60)
    assert np.flatnonzero(labelling.suggested >= 0).tolist() == rest.tolist()
    assert (labelling.suggested == truth)[rest].mean() > 0.95
    log.apply(accept_edit(explored.segments, labelling, np.arange(len(truth))))
    accepted = SEGMENTS.result_in(log.snapshot).labelling
    assert accepted.decided.tolist() == labelling.shown.tolist()
    assert accepted.taught.tolist() == labelling.taught.tolist()


def test_a_rare_class_holds_its_ground_against_a_common_one():
    random = np.random.default_rng(0)
    examples = np.r_[random.normal(0, 1, 1000), random.normal(3, 1, 100)][:, None]
    rare = random.normal(3, 1, (500, 1))
    assert CLASSIFIER.vote(rare, examples, np.repeat([0, 1], [1000, 100]))[0].mean() > 0.83


def test_folds_keep_twins_together():
    random = np.random.default_rng(0)
    values, codes = (
        random.normal(size=(200, 5)).repeat(4, 0),
        random.integers(2, size=200).repeat(4),
    )
    space, items = FeatureSpace(tuple("abcde"), values), np.arange(800)
    assert (
        CLASSIFIER.cross_validate(space.scaled(items), codes, items, Progress()) == codes
    ).mean() > 0.95
    assert (
        CLASSIFIER.cross_validate(space.scaled(items), codes, items // 4, Progress()) == codes
    ).mean() < 0.62


def test_saved_examples_label_another_recording(recording, explored, tmp_path):
    first = SEGMENTS.result_in(taught(recording, explored).snapshot)
    write_examples(tmp_path / "e.json", examples_of(first.map.space, first.labelling, None))
    other = simulate_seizure(60, seed=1).recording()
    log = Log(other, tmp_path / "b.loupe")
    log.apply(examples_edit(log.snapshot, tmp_path / "e.json"))
    (tmp_path / "e.json").unlink()
    second = SEGMENTS.result_in(Log(other, tmp_path / "b.loupe").snapshot)
    assert (second.labelling.suggested == truth_of(second).decided).mean() > 0.93
    assert mentions(replace(second, examples=replace(second.examples, sfreq=128)).notices, "128 Hz")
    with pytest.raises(LoupeError, match="in fT"):
        fitted(replace(second.examples, unit="fT"), second.map.space)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "newer"),
        ({"format": "montage"}, "no labelled examples"),
        ({"values": [[1, 2], [3]]}, "damaged"),
        ({"values": [[1, None]]}, "damaged"),
        ({"labels": [3]}, "damaged"),
        ({"sfreq": 0}, "damaged"),
    ],
)
def test_a_bad_file_of_examples_is_refused(tmp_path, change, words):
    write_examples(
        path := tmp_path / "e.json", SegmentExamples(("a", "b"), np.ones((1, 2)), ("x",))
    )
    assert read_examples(path).labels == ("x",)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(LoupeError, match=words):
        read_examples(path)


def test_labels_become_annotations_once_and_bad_spans_that_are_left_out(recording, explored):
    log = taught(recording, explored)
    segments, real = explored.segments, {n.text: n for n in recording.annotations if n.onset < 60}
    labelling = labelling_of(segments, segment_labels(log.state))
    for _ in range(2):
        notes = log.snapshot.annotations()
        log.apply(annotation_edit(segments, labelling, ["epileptic", "bad electrode"], notes))
    seizure, electrode = log.snapshot.annotations().matching("segments:")
    assert (seizure.channel, electrode.channel, electrode.is_bad) == (None, "P4", False)
    assert (seizure.onset, seizure.stop) == pytest.approx(
        (real["seizure"].onset, real["seizure"].stop), abs=1.5
    )

    log.apply(annotation_edit(segments, labelling, ["muscle"], notes, bad=True))
    after, burst = cut(log.snapshot, DEFAULTS, Progress()), real["muscle"]
    assert not ((after.stops > burst.onset + 0.2) & (after.onsets < burst.stop - 0.2)).any()
    with pytest.raises(LoupeError, match="No segment is labelled wicket"):
        annotation_edit(segments, labelling, ["wicket"], notes)


def test_annotations_give_classes_by_their_words_place_and_channel(explored):
    texts = ("Sz onset", "EMG", "wicket", "interictal", "no seizure", "segments: muscle", "T0")
    found = [class_of(text, [*SEGMENT_CLASSES, "Wicket"]) for text in texts]
    assert found == ["epileptic", "muscle", "Wicket", None, None, None, None]
    segments, notes = explored.segments, AnnotationIndex([Annotation(50, 0, "Spike", "F7-T7")])
    items = np.flatnonzero(annotated(segments, notes, SEGMENT_CLASSES).decided == 1)
    assert sorted(map(segments.channel_name, items)) == ["F7", "T7"]
    assert all(segments.onsets[item] <= 50 < segments.stops[item] for item in items)


@pytest.mark.parametrize("copula", [False, True])
def test_a_simulated_space_has_the_ratio_the_densities_and_perhaps_the_correlations(copula):
    random, codes = np.random.default_rng(0), np.repeat(np.arange(4), 2000)
    values = random.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], 8000) + 10 * codes[:, None]
    values[:3] = 1000
    space = FeatureSpace(tuple("abc"), np.column_stack([values, codes]))
    made = simulate_space(space, labelled(codes), 26_300, copula=copula)
    assert np.bincount(made.codes).tolist() == [24_200, 1400, 100, 600]
    assert made.values[:, 2].tolist() == made.codes.tolist()
    common = made.values[made.codes == 0, :2]
    assert np.quantile(common, [0.16, 0.5, 0.84]) == pytest.approx([-1, 0, 1], abs=0.08)
    assert 2.4 < np.abs(common).max() < 2.9  # The whiskers of a normal density end at 2.7.
    assert np.corrcoef(common.T)[0, 1] == pytest.approx(0.9 * copula, abs=0.03)


def test_a_simulation_needs_labels_and_a_ratio_that_fits():
    space = FeatureSpace(("a", "b"), np.arange(8.0).reshape(4, 2))
    two = labelled(np.array([0, 0, 0, 2]))
    made = simulate_space(space, two, 10, parse_ratios("1: 4", ["physiological", "muscle"]))
    assert np.bincount(made.codes).tolist() == [2, 8]
    for attempt in (
        lambda: simulate_space(space, Labelling.empty(4), 10),
        lambda: simulate_space(space, two, 10, {"epileptic": 1}),
        lambda: simulate_space(space, two, 10, {"muscle": 0}),
        lambda: parse_ratios("1 : 2 : 3", ["a", "b"]),
        lambda: SetSettings(SegmentSettings(sensitivity=10)),
    ):
        with pytest.raises(LoupeError):
            attempt()


def test_a_table_from_a_spreadsheet_is_read_with_its_repairs_told(tmp_path):
    text = "Study 3;;;\nID;Class;size;speed;note\n"
    text += "1;Muscle;1,5;-2;a\n2;;2,5;3;b\n3;é;;4;c\n4;é;7;5\nTotal;;11;10\n"
    (tmp_path / "t.csv").write_text(text, "cp1252")
    table = read_feature_table(tmp_path / "t.csv")
    assert table.space.names == ("size", "speed")
    assert table.space.values.tolist() == [[1.5, -2], [2.5, 3], [7, 5]]
    assert table.labelling.names(table.labelling.decided) == ("muscle", None, "é")
    assert all(mentions(table.notices, word) for word in ("note", "1 row", "line 7", "UTF-8"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2\n3,4\n", "header"),
        ("a,b\nx,y\n", "two plain numbers"),
        ("onset,a\n1,2\n3,4\n", "1 named column"),
        ("a,b\n1,2\n3,4\n5,6 uV\n", "line 4"),
        ("a,b\n1,2\n3,4,5\n", "Line 3"),
        ("a,b\n1,2\n", "fewer than two"),
    ],
)
def test_a_table_that_cannot_be_explored_says_why(tmp_path, text, words):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(LoupeError, match=words):
        read_feature_table(tmp_path / "t.csv")
