"""What it takes to repeat each of the five published studies."""

import shutil

import mne
import numpy as np
import pytest
from cohorts import NAMES, blink_cluster, copy_of_cohort
from evoked_support import result_of, review_of
from reference_support import TWO_SHAFTS
from sklearn.metrics import roc_auc_score
from support import mentions, read_rows, write_edf

import eegloupe
from eegloupe.core.analyses.evoked.simulation import simulate_evoked
from eegloupe.core.analyses.segments.borders import borders
from eegloupe.core.analyses.segments.simulation import simulate_seizure
from eegloupe.core.analyses.vigilance.simulation import simulate_drowsy
from eegloupe.core.ica.matching import count_matches, one_to_one, paired_three_way

SCALP = "Fp1,Fp2,F7,F3,Fz,F4,F8,T7,C3,Cz,C4,T8,P7,P3,Pz,P4,P8,O1,O2"
PUBLISHED = [31.1, 26.0, 25.5, 27.1, 22.4, 23.8, 24.8, 23.1, 23.2]


def test_a_partner_is_used_once_by_its_strongest_proposer():
    matrix = np.array([[0.7, 0.6, 0.0], [-0.9, 0.1, 0.0], [0.0, 0.0, 0.4]])
    assert one_to_one(matrix) == {1: 0}
    assert count_matches(matrix).paired == 2
    same, swapped = 0.6 * np.eye(3), 0.6 * np.eye(3)[[1, 0, 2]]
    assert paired_three_way(same, same, swapped) == [(2, 2, 2)]


def test_paired_counts_of_real_recordings_are_near_the_published_ones(data, run, tmp_path):
    files = [*sorted(data.glob("arithmetic/*.edf")), *sorted(data.glob("motor/*.edf"))]
    assert run("compare", *files, "-o", tmp_path, "--channels", SCALP, "--repeats", 1)[0] == 0
    rows = read_rows(tmp_path / "summary.tsv")
    assert [float(row["paired"]) for row in rows] == pytest.approx(PUBLISHED, abs=4)
    assert " ".join(list(rows[0])[2:8]) == "strong moderate unpaired multiple three_way segments"


def test_each_method_gets_a_map_of_the_same_recordings(run, tmp_path):
    cohort, out = copy_of_cohort(tmp_path), tmp_path / "maps"
    files = [cohort / name for name in NAMES[:3]]
    flags = "--method", "fastica,sobi", "--jobs", 1, "--perplexity", 40
    status, _, err = run("atlas", *files, "-o", out, *flags)
    assert (status, "allow a perplexity of" in err) == (0, True)
    for row, folder in zip(read_rows(out / "methods.tsv"), (out, out / "atlas_sobi"), strict=True):
        items = read_rows(folder / "items.tsv")
        assert {item["method"].lower() for item in items} == {row["method"]}
        assert int(row["clusters"]) == len(read_rows(folder / "clusters.tsv"))
        assert int(row["unclustered"]) == sum(item["cluster"] == "-1" for item in items)
    assert set(eegloupe.Atlas(out / "atlas.loupe").compare_methods(["sobi", "fastica"])) == {
        "sobi",
        "fastica",
    }


def test_every_component_gets_a_decision_and_the_layout_is_kept(tmp_path):
    path = copy_of_cohort(tmp_path) / "atlas.loupe"
    atlas = eegloupe.Atlas(path)
    before, eyes = atlas.items, blink_cluster(atlas.items)
    atlas.label([eyes], "eye")
    atlas.accept()
    items = atlas.items
    assert None not in items.labels
    assert {items.labels[n] for n in np.flatnonzero(items.columns["status"] == "bad")} == {"eye"}
    signed = atlas.lay_out(perplexity=5, sign_sensitive=True)
    assert signed.labels == items.labels
    assert not np.allclose(signed.positions, before.positions)
    assert not np.allclose(signed.positions, atlas.lay_out(perplexity=5).positions)


def test_a_uniform_recording_is_one_cluster_and_rare_kinds_keep_theirs():
    noise = 2e-5 * np.random.default_rng(0).standard_normal((8, 30_000))
    raw = mne.io.RawArray(noise, mne.create_info(8, 256, "eeg"))
    assert set(eegloupe.Review(eegloupe.load(raw)).segments().clusters) == {0}
    assert eegloupe.Review(simulate_seizure(120).recording()).segments().clusters.max() >= 3


def test_a_longer_window_misses_a_brief_change():
    times = np.arange(3000) / 100
    signal = np.sin(2 * np.pi * 10 * times) * np.where((times > 15) & (times < 15.6), 2, 1)
    assert borders(signal, 100, window=0.6) == pytest.approx([1500, 1560], abs=6)
    assert not len(borders(signal, 100, 3, window=4))


def test_recordings_are_pooled_and_the_experiment_scores_four_maps(run, tmp_path):
    files = [tmp_path / f"{seed}.edf" for seed in (1, 2)]
    for seed, path in enumerate(files):
        assert run("simulate", "seizure", "-o", path, "--duration", 60, "--seed", seed)[0] == 0
    shutil.copy(__file__, broken := tmp_path / "3.edf")
    out = tmp_path / "out"
    items = eegloupe.pool_segments([*files, broken], output=out, scaling="minmax", experiment=True)
    assert mentions(items.notices, "Skipped 3.edf")
    alone = eegloupe.Review(eegloupe.load(files[1])).segments()
    np.testing.assert_allclose(items.features[-len(alone) :], alone.features, rtol=1e-6)
    scaled = (items.features - items.features.min(axis=0)) / np.ptp(items.features, axis=0)
    first = np.linalg.svd(scaled - scaled.mean(axis=0), full_matrices=False)[0][:, 0]
    assert abs(np.corrcoef(first, items.positions[:, 0])[0, 1]) > 0.9999
    rows = [row for row in read_rows(out / "experiment.tsv") if row["class"] == "epileptic"]
    arms = [(row["space"], row["map"]) for row in rows]
    assert arms == [(space, by) for space in ("real", "simulated") for by in ("pca", "tsne")]
    assert (
        min(float(row["sensitivity"]) + float(row["specificity"]) for row in rows) > 1.2
    )  # Chance: 1
    curve = np.array(
        [
            [float(row[name]) for name in ("value", "real", "simulated")]
            for row in read_rows(out / "densities.tsv")
            if (row["feature"], row["class"]) == ("SIGM", "physiological")
        ]
    )
    assert np.trapezoid(curve[:, 1], curve[:, 0]) == pytest.approx(1, abs=0.1)
    assert np.corrcoef(curve[:, 1], curve[:, 2])[0, 1] > 0.9
    assert "each has its own review" in run("segments", *files, "-o", out, "--bad", "Cz")[2]


def test_fast_reactions_say_nothing_about_the_eyes_and_measures_come_by_state(tmp_path):
    review = eegloupe.Review(simulate_drowsy(300, 1).recording())
    before = np.array(review.vigilance().labels)
    onsets = 3 * np.flatnonzero(before == "closed") + 1.5
    (tmp_path / "rt.tsv").write_text("onset\trt\n" + "".join(f"{at}\t0.25\n" for at in onsets))
    items = review.vigilance(reactions=tmp_path / "rt.tsv", output=tmp_path)
    after = np.array(items.labels)
    assert len(onsets) > 10
    assert set(after[before == "closed"]) == {"closed"}
    rows = {(row["measure"], row["state"]): row for row in read_rows(tmp_path / "states.tsv")}
    alpha = np.median(items.columns["alpha"][after == "closed"])
    assert float(rows["alpha", "closed"]["median"]) == pytest.approx(alpha, rel=1e-4)
    assert {("order_aic", "open"), ("cao_dimension", "drowsy")} <= rows.keys()


@pytest.mark.parametrize("by", ["map", "dipole", "spectrum"])
def test_fixed_counts_are_kept_and_components_have_their_own_dipoles(by):
    simulation = simulate_evoked(seed=2)
    log = review_of(simulation.recording(), cluster_by=by, first_clusters=2, second_clusters=3)
    result = result_of(log)
    assert [stage.size for stage in result.grouping.second_stages] == [3, 3]
    places = np.array([dipole.position for dipole in result.component_dipoles])
    distances = np.linalg.norm(places[:, None] - simulation.positions, axis=2)
    assert ((distances < 0.01).sum(axis=0) >= 30).all()
    nearest = distances[result.groups[0].members].argmin(axis=1)
    assert len(set(nearest)) == 1


def test_the_matched_filter_measures_every_trial_and_finds_nothing_in_noise(tmp_path):
    random = np.random.default_rng(0)
    data, onsets = random.normal(0, 10, (8, 122_000)), np.arange(1, 1201) * 100
    is_target, delays = random.random(1200) < 0.15, random.integers(-4, 5, 1200)
    for onset in (onsets + delays)[is_target]:
        data[:4, onset + 30 : onset + 51] += 8 * np.hanning(21)
    raw = mne.io.RawArray(data * 1e-6, mne.create_info(8, 100, "eeg"))
    scores = []
    for labels in (is_target, random.permutation(is_target)):
        raw.set_annotations(mne.Annotations(onsets / 100, 0, np.where(labels, "yes", "no")))
        review = eegloupe.Review(eegloupe.load(raw))
        review.evoked(["yes", "no"], window=(0.25, 0.55), output=tmp_path, overwrite=True)
        rows = read_rows(tmp_path / "trials.tsv")
        sizes, latencies = np.array([(r["response"], r["latency"]) for r in rows], float).T
        scores.append(roc_auc_score(labels, sizes))
        if labels is is_target:
            assert [sizes[labels].mean(), sizes[~labels].mean()] == pytest.approx([1, 0], abs=0.2)
            assert np.corrcoef(latencies[labels], delays[labels])[0, 1] > 0.5
    assert scores[0] > 0.97
    assert scores[1] == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("size", [0, 1])
def test_a_reference_is_suggested_only_if_its_removal_helps(size, run, tmp_path):
    brain = 20 * np.random.default_rng(0).laplace(size=(8, 7500))
    hum = size * 100 * np.sin(2 * np.pi * 100 * np.arange(7500) / 250)
    path = write_edf(
        tmp_path / "d.edf", dict(zip(TWO_SHAFTS, brain + hum, strict=True)), records=30
    )
    err = run("reference", path, "-o", tmp_path / "o.edf", "--spectra")[2]
    suggested = [row["suggested"] for row in read_rows(tmp_path / "o_reference.tsv")]
    assert (suggested, "does not make" in err) == (["no", "no", "yes" if size else "no"], not size)
    line = next(r for r in read_rows(tmp_path / "o_spectra.tsv") if float(r["frequency"]) == 100)
    assert (float(line["recorded"]) > 100 * float(line["r2"])) == bool(size)
