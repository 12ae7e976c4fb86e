import csv
from collections import Counter

import mne
import numpy as np
import pytest
from scipy import stats
from support import mentions, noise, write_edf

import eegloupe
from eegloupe import LoupeError, Review
from eegloupe.api.review import log_of
from eegloupe.core.analyses.compare.matches import holm, stage_tests
from eegloupe.core.cleaning.components import fit_source
from eegloupe.core.dsp.filters import Band
from eegloupe.core.dsp.quartiles import box_of
from eegloupe.core.ica.matching import assignment, correlations, count_matches, three_way
from eegloupe.core.ica.pieces import far_values, prepare_segment
from eegloupe.core.ica.recipe import Protocol
from eegloupe.core.recording.model import Span
from eegloupe.core.simulate.night import simulate_night

NAMES = ["C3", "C4", "Fz", "Pz"]


def review_of(microvolts, sfreq=100, path=None):
    return Review(
        eegloupe.load(mne.io.RawArray(microvolts * 1e-6, mne.create_info(NAMES, sfreq, "eeg"))),
        path,
    )


def table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def test_counts_assignment_and_triples_of_a_worked_example():
    matrix = np.array([[0.9, -0.85, 0.0], [-0.7, 0.1, 0.2], [0.0, 0.3, 0.4]])
    assert count_matches(matrix)[1:] == (3, 1, 2, 2)
    assert assignment(matrix) == [(0, 1), (1, 0), (2, 2)]
    assert three_way(matrix, np.eye(3), np.array([[0.5, 0, 0], [0.95, 0, 0], [0, 0, 1]])) == [
        (0, 1, 0)
    ]


def test_correlations_equal_those_of_the_series_themselves():
    review = review_of(noise(4, 6000))
    first, second = review.decompose(), review.decompose("sobi")
    fits = [run.first for run in log_of(review).state.runs]
    data = review.to_mne().filter(1, None).get_data()
    truth = np.corrcoef(first.unmixing @ data, second.unmixing @ data)[:4, 4:]
    np.testing.assert_allclose(correlations(*fits, "time"), truth, atol=0.03)
    np.testing.assert_allclose(
        correlations(*fits, "maps"), np.corrcoef(first.mixing.T, second.mixing.T)[:4, 4:]
    )


def test_the_tests_equal_scipys_and_holm_its_definition():
    counts = {
        ("a", "b"): [30, 31, 28, 35, 33, 29],
        ("a", "c"): [20, 27, 25, 31, 22, 26],
        ("b", "c"): [20, 27, 25, 31, 22, 26],
    }
    first, _, same = stage_tests({"N2": counts})
    values = counts["a", "b"], counts["a", "c"]
    assert (first.rank_sum, first.signed_rank) == (stats.mannwhitneyu(*values).pvalue, 2 / 64)
    assert (first.shapiro[0], first.signed_rank_holm, same.rank_sum) == (
        stats.shapiro(values[0]).pvalue,
        6 / 64,
        1,
    )
    assert holm(np.array([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])
    assert box_of(np.array([1.0, 2, 3, 4, 20])) == (1, 2, 3, 4, 4, [20])


def test_the_protocol_resamples_and_passes_only_its_band_without_a_shift():
    def waves(times, frequencies):
        return np.array(
            [
                sum(20 * np.sin(2 * np.pi * f * times + phase) for f in frequencies)
                for phase in range(4)
            ]
        )

    log = log_of(review_of(waves(np.arange(32_000) / 160, (0.02, 3, 25, 50)), 160))
    source = fit_source(log.snapshot.signal())
    fit = prepare_segment(source, range(4), Span(60, 120), Protocol())
    assert fit.sfreq == 250
    np.testing.assert_allclose(
        fit.data * 1e6, waves(60 + np.arange(15_000) / 250, (3, 25)), atol=0.3
    )


def test_far_values_are_cut_with_their_margin():
    data = np.tile(np.linspace(-1, 1, 1000), (2, 1))  # Quartiles at ±0.5, so fences at ±3.5.
    data[0, 100], data[1, 500] = 3.4, -3.6
    assert np.flatnonzero(far_values(data, 3, 25)).tolist() == list(range(475, 526))


def test_the_protocol_splits_by_stage_and_drops_what_loses_too_much():
    review = review_of(np.random.default_rng(0).uniform(-30, 30, (4, 36_000)))
    for onset, duration, text in (
        (0, 150, "Sleep stage W"),
        (180, 180, "Sleep stage 2"),
        (185, 23, "BAD a"),
        (245, 25, "BAD b"),
    ):
        review.annotate(onset, duration, text)
    review.decompose("sobi", scope="protocol")
    assert [(p.stage, *p.spans[0]) for p in review.pieces] == [
        ("W", 0, 60),
        ("W", 60, 120),
        ("N2", 180, 240),
        ("N2", 300, 360),
    ]
    dropped = [(*each.span, each.reason) for each in log_of(review).state.run.dropped]
    assert dropped == [
        (120, 150, "shorter than a segment"),
        (150, 180, "not scored"),
        (240, 300, "42% lost"),
    ]
    review.reject([0], piece=2)
    change = np.abs(review.to_mne().get_data() - review.recording.read()).max(axis=0)
    assert (change[:17_940].max(), change[24_060:].max(), change[18_100:23_900].mean() > 1e-6) == (
        0,
        0,
        True,
    )


def test_without_a_hypnogram_the_recording_is_one_stage():
    review = review_of(noise(4, 9000))
    assert mentions(review.decompose(scope="stage").notices, "one stage")
    assert [piece.spans for piece in review.pieces] == [[(0, 90)]]


def test_cleaning_by_segment_removes_each_ones_artifact_and_leaves_no_step(tmp_path):
    """The artifact moves to other electrodes in the second minute, on offsets of 30 mV."""
    random, times = np.random.default_rng(0), np.arange(12_000) / 100
    rhythms = np.array([10 * np.sin(2 * np.pi * f * times) for f in (2.1, 3.4, 4.7)])
    brain = random.standard_normal((4, 3)) @ rhythms + 30_000 * random.standard_normal((4, 1))
    artifact = (
        np.where(times < 60, [[1], [0.2], [0], [-0.4]], [[0], [-0.5], [1], [0.3]])
        * 200
        * np.sin(2 * np.pi * 1.25 * times)
    )
    review = review_of(brain + artifact, path=tmp_path / "a.loupe")
    review.decompose(scope="segment")
    with pytest.raises(LoupeError, match="piece="):
        review.reject([0])
    for piece in (0, 1):
        review.reject([0], piece=piece)
    review = Review(review.recording, tmp_path / "a.loupe")
    review.export(tmp_path / "a.bdf")
    cleaned = mne.io.read_raw(tmp_path / "a.bdf").get_data() * 1e6
    away = np.abs(times - 60) > 1
    assert np.std((cleaned - brain)[:, away]) < 0.05 * np.std(artifact)
    assert np.abs(np.diff(cleaned)).max() <= np.abs(np.diff(brain + artifact)).max()
    screen = log_of(review).snapshot.derived(np.eye(4), [Band()] * 4, cleaned=True)
    for first in (5500, 5990, 6020):
        np.testing.assert_allclose(
            screen.read(first, first + 500) * 1e6, cleaned[:, first : first + 500], atol=0.01
        )


def test_the_fade_is_smooth_where_only_one_side_is_cleaned():
    times = np.arange(12_000) / 100
    waves = np.array(
        [
            size * np.cos(2 * np.pi * f * times)
            for size, f in ((200, 2), (10, 3.3), (10, 4.1), (10, 5.7))
        ]
    )
    review = review_of((np.eye(4) + 0.2) @ waves)
    review.decompose(scope="segment")
    review.reject([0], piece=0)
    removed = (review.recording.read() - review.to_mne().get_data())[0] * 1e6
    assert np.abs(removed[5900:5950]).max() > 200
    assert np.abs(np.diff(removed[5900:6100])).max() < 1.1 * np.abs(np.diff(removed[:5000])).max()


def test_labels_are_carried_to_the_same_source_in_another_method():
    simulation = simulate_night(300)
    review, blinks = (
        Review(simulation.recording()),
        next(p.source for p in simulation.parts if p.name == "blinks"),
    )

    def blink_of(ica):
        return int(
            np.abs(
                np.corrcoef(ica.unmixing @ review.recording.read()[:19], blinks)[-1, :-1]
            ).argmax()
        )

    first = review.decompose("fastica")
    review.label([blink_of(first)], "eye")
    review.reject([blink_of(first)])
    second = review.decompose("sobi", repeats=3)
    assert review.carry_labels(first) == 1
    assert (second.rejected, second.labels[blink_of(second)]) == ([blink_of(second)], "eye")
    assert second.stability.shape == (19,)
    review.use(first)
    assert (review.ica.method, [ica.method for ica in review.decompositions]) == (
        "fastica",
        ["fastica", "sobi"],
    )


def test_the_simulated_night_has_each_stages_waves():
    recording = simulate_night(600).recording()
    epochs = {
        n.text[12:]: recording.read(n.onset + 1, n.stop - 1)
        for n in reversed(recording.annotations)
        if n.duration
    }

    def strongest(channel, low, high):
        row = recording.channel_names.index(channel)
        return max(
            epochs,
            key=lambda stage: mne.filter.filter_data(
                epochs[stage][row], 250, low, high, method="iir"
            ).var(),
        )

    assert [
        strongest("O1", 8, 12),
        strongest("Pz", 12.5, 14),
        strongest("Fz", 0.5, 2),
        strongest("EOG", 0.3, 5),
    ] == ["W", "N2", "N3", "R"]


def test_compare_writes_tables_that_agree_with_each_other(run, tmp_path):
    files = [
        write_edf(
            tmp_path / f"{n}.edf",
            dict(zip(NAMES, noise(4, 100 * length, n), strict=True)),
            records=length,
        )
        for n, length in enumerate((180, 120, 20))
    ]
    (tmp_path / "stages.txt").write_text("W\nW\nN2\nN2\nN2\nN2\n")
    words = (
        "compare",
        *files,
        "-o",
        tmp_path / "out",
        "--repeats",
        2,
        "--hypnograms",
        *[tmp_path / "stages.txt"] * 3,
    )
    status, _, err = run(*words, "--protocol", "fence=6")
    assert (status, mentions(err.splitlines(), "2.edf", "Skipped")) == (0, True)
    summary, counts, matches = (
        table(tmp_path / "out" / f"{name}.tsv") for name in ("summary", "counts", "matches")
    )
    assert list(summary[0])[:6] == ["pair", "basis", "strong", "moderate", "unpaired", "multiple"]
    assert Counter(row["stage"] for row in counts) == {"W": 2 * 9, "N2": 3 * 9}
    for row in summary:
        assert sum(
            float(row[name]) for name in ("strong", "moderate", "unpaired")
        ) == pytest.approx(8, abs=0.02)
        strong = [
            m
            for m in matches
            if (m["pair"], m["basis"]) == (row["pair"], row["basis"]) and abs(float(m["r"])) > 0.8
        ]
        found = {
            (m["recording"], m["onset"], side, m[side])
            for m in strong
            for side in ("first", "second")
        }
        assert float(row["strong"]) == pytest.approx(len(found) / 5)
    # White Laplacian sources: the two higher-order methods find the same ones.
    assert (summary[0]["pair"], summary[0]["basis"], summary[0]["strong"]) == (
        "infomax-fastica",
        "time",
        "8",
    )
    assert {row["stage"] for row in table(tmp_path / "out/tests.tsv")} == {"W", "N2", "all"}
    assert "--force" in run(*words)[2]


@pytest.mark.parametrize(
    "flags",
    ["--method fastica --scope stage", "--method sobi --scope segment --repeats 2", "--protocol"],
)
def test_clean_works_in_pieces(run, tmp_path, flags):
    assert run("simulate", "night", "-o", tmp_path / "a.edf", "--duration", 240)[0] == 0
    words = ("clean", tmp_path / "a.edf", "-o", tmp_path / "b.fif", *flags.split())
    assert "Each piece" in run(*words, "--reject", "0")[2]
    assert run(*words)[0] == 0
    rows = table(tmp_path / "b_components.tsv")
    assert len(rows) == 19 * len({row["onset"] for row in rows}) > 19
    assert (rows[0]["stability"] != "n/a") == ("repeats" in flags)
