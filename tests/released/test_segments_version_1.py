"""What version 1 stored of adaptive segments. Never regenerate these files: add later ones."""

import shutil

import numpy as np
from support import RELEASED

import eegloupe
from eegloupe.core.analyses.segments.analysis import ANALYSIS as SEGMENTS
from eegloupe.core.analyses.segments.annotating import annotated
from eegloupe.core.analyses.segments.edits import (
    SEGMENT_CLASSES,
    SegmentSettings,
    UseSegmentExamples,
)
from eegloupe.core.analyses.segments.requests import read_examples
from eegloupe.core.analyses.segments.simulation import simulate_seizure
from eegloupe.core.explore.clustering import Clustering
from eegloupe.core.review.log import Log

FOLDER = RELEASED / "1"


def test_saved_examples_open_and_still_mean_the_same_features():
    examples = read_examples(FOLDER / "segment-examples.json")
    assert (examples.sfreq, examples.unit, examples.values.shape) == (256, "µV", (16, 23))
    assert examples.labels[::4] == SEGMENT_CLASSES
    log = Log(simulate_seizure(60, seed=1).recording())
    log.apply(UseSegmentExamples(examples))
    explored = SEGMENTS.result_in(log.snapshot)
    truth = annotated(explored.segments, log.snapshot.annotations(), SEGMENT_CLASSES).decided
    for code in range(4):
        assert np.bincount(explored.labelling.suggested[truth == code]).argmax() == code


def test_a_review_with_every_edit_of_segments_opens_whole(tmp_path):
    review = shutil.copy(FOLDER / "simulated-segments.loupe", tmp_path / "a.loupe")
    explored = SEGMENTS.result_in(Log(eegloupe.load(FOLDER / "simulated.edf"), review).snapshot)
    clustering = Clustering("dbscan", None, 0.8, 4)
    assert explored.map.settings == SegmentSettings(7, False, 50, "pca", clustering, 3)
    assert len(explored.examples.labels) == 16
    channels, middles = explored.segments.channels, explored.segments.middles
    expected = np.full(len(explored), None)
    for channel, start, stop, label in (
        (0, 0, 20, "Wicket"),
        (2, 30, 50, "Wicket"),
        (1, 10, 40, "muscle"),
    ):
        expected[(channels == channel) & (middles >= start) & (middles < stop)] = label
    assert explored.items.labels == tuple(expected)
    assert explored.labelling.accepted.sum() == (expected == "muscle").sum() > 0
