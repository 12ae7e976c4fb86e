import json
import shutil
import subprocess
import sys
import threading

import mne
import numpy as np
import pytest
from cohorts import NAMES, blink_cluster, copy_of_cohort, review_of, true_blink
from scipy.io import loadmat
from scipy.signal import find_peaks
from scipy.spatial import KDTree
from sklearn.metrics import cohen_kappa_score
from support import TEN_TWENTY, mentions, read_rows, scalp_edf, wait_until

import eegloupe
from eegloupe.core.analyses.atlas import adding, maps
from eegloupe.core.analyses.atlas.journal import Journal
from eegloupe.core.explore.clustering import Clustering, clusters_of
from eegloupe.core.explore.embedding import embed
from eegloupe.core.explore.learning import by_majority
from eegloupe.core.explore.neighbours import nearest
from eegloupe.core.recording.finding import recordings_in


@pytest.fixture
def cohort(tmp_path):
    return copy_of_cohort(tmp_path)


@pytest.fixture
def atlas(cohort):
    return eegloupe.Atlas(cohort / "atlas.loupe")


def members(folder):
    return Journal(folder / "atlas.loupe").state.cohort.members


def test_the_map_and_its_clusters_agree_with_maras_experts(data):
    mara = loadmat(data / "mara/fv_training_MARA.mat", simplify_cells=True)["fv_tr"]
    is_artifact, signs = mara["labels"][1], np.random.default_rng(0).choice([-1, 1], 1290)
    features = [
        maps.features_of((mara["pattern"] * s).T, mara["pos_3d"].T) for s in (signs, -signs)
    ]
    both = embed(np.vstack(features), signed_columns=len(maps.SITES))
    positions = both[:1290]
    assert np.array_equal(positions, both[1290:])
    votes = is_artifact[nearest(positions, None, 10).indices].mean(axis=1)
    assert np.mean((votes != 0.5) & ((votes > 0.5) == is_artifact)) >= 0.9
    for method in ("dbscan", "hdbscan", "kmeans"):
        clusters = clusters_of(positions, Clustering(method))
        inside = clusters >= 0
        clusters = clusters[inside][KDTree(positions[inside]).query(positions)[1]]
        assert clusters.max() < 40
        assert np.mean(np.array(by_majority(clusters, is_artifact)) == is_artifact) >= 0.9


def test_blinks_of_different_people_share_a_cluster_whose_label_cleans_them(data, run, tmp_path):
    blinking = [data / f"motor/S{n:03}R03.edf" for n in (1, 3, 4, 8, 12)]
    for source in (*blinking, *data.glob("arithmetic/*.edf")):
        shutil.copyfile(source, tmp_path / source.name)
    out = tmp_path / "out"
    assert run("atlas", tmp_path, "-o", out)[0] == 0
    # In these five, the blinks are by far the largest source.
    largest = {
        row["recording"]: row["cluster"]
        for row in read_rows(out / "items.tsv")
        if row["component"] == "0"
    }
    (eyes,) = {largest[source.name] for source in blinking}
    assert run("atlas", "-o", out, "--force", "--label", f"{eyes}=eye", "--export", "edf")[0] == 0

    def band(path, picks, low, high):
        raw = mne.io.read_raw_edf(path).rename_channels(lambda n: n.removeprefix("EEG ").strip("."))
        return mne.filter.filter_data(
            raw.get_data(picks).mean(axis=0), raw.info["sfreq"], low, high
        )

    for source in (*blinking, *data.glob("arithmetic/*.edf")):
        pair = source, out / f"cleaned/{source.stem}_clean.edf"
        assert np.corrcoef([band(path, ["O1", "O2"], 8, 13) for path in pair])[0, 1] > 0.95, (
            source.name
        )
        if source in blinking:
            before, after = (band(path, ["Fp1", "Fp2"], 1, 10) for path in pair)
            peaks = find_peaks(before, 100e-6, distance=48)[0]
            assert abs(after[peaks].mean()) < 0.2 * before[peaks].mean(), source.name


def test_a_label_reaches_each_review_and_undo_takes_it_back(cohort, atlas):
    assert not list(cohort.glob("*.edf.loupe"))
    atlas.label([blink_cluster(atlas.items)], "eye")
    for name in NAMES:
        ica = review_of(cohort / name).ica
        blink = true_blink(cohort / name, ica)
        assert (ica.labels[blink], blink in ica.rejected) == ("eye", True)
    assert eegloupe.Atlas(cohort / "atlas.loupe").undo()
    ica = review_of(cohort / NAMES[0]).ica
    assert (set(ica.labels), ica.rejected) == ({None}, [])


def test_a_persons_decision_stands_and_the_table_says_who_gave_each(cohort, atlas):
    eyes = blink_cluster(atlas.items)
    atlas.label([eyes], "other")
    first, second = review_of(cohort / NAMES[0]), review_of(cohort / NAMES[1])
    blinks = [true_blink(r.recording.path, r.ica) for r in (first, second)]
    first.label(blinks[:1], "brain")
    second.reject(blinks[1:], False)
    atlas.label([eyes], "eye")
    atlas.export(cohort / "cleaned")
    rows = {
        (r["recording"], int(r["component"])): r for r in read_rows(cohort / "cleaned/labels.tsv")
    }
    third = NAMES[2], true_blink(cohort / NAMES[2], review_of(cohort / NAMES[2]).ica)
    columns = ("label", "label_method", "status", "status_method")
    assert [
        [rows[key][c] for c in columns] for key in (*zip(NAMES, blinks, strict=False), third)
    ] == [
        ["brain", "manual", "good", "n/a"],
        ["eye", "atlas", "good", "manual"],
        ["eye", "atlas", "bad", "atlas"],
    ]
    assert rows[third]["label_author"] != "n/a"
    assert atlas.items.labels[blinks[0]] == "brain"
    exported = eegloupe.load(cohort / "cleaned/s3_clean.edf").read(channels=["Fp1"])
    np.testing.assert_allclose(
        exported, review_of(cohort / NAMES[2]).to_mne().get_data("Fp1"), atol=1e-7
    )


def test_a_review_judged_on_another_decomposition_keeps_its_cleaning_and_says_so(cohort, atlas):
    review = review_of(cohort / NAMES[0])
    review.decompose("sobi")
    review.reject([5])
    atlas.label([blink_cluster(atlas.items)], "eye")
    assert mentions(atlas.notices, NAMES[0], "another decomposition")
    assert (review_of(cohort / NAMES[0]).ica.method, review_of(cohort / NAMES[0]).ica.rejected) == (
        "sobi",
        [5],
    )
    assert len(atlas.export(cohort / "cleaned")) == len(NAMES)
    assert mentions(atlas.notices, NAMES[0], "not exported")


def test_a_new_recording_is_placed_and_finished_work_is_not_redone(cohort, atlas, monkeypatch):
    before, examined, examine = atlas.items, [], adding.examine
    monkeypatch.setattr(
        adding, "examine", lambda path, *rest: examined.append(path.name) or examine(path, *rest)
    )
    review_of(cohort / "new/s6.edf").decompose("fastica")
    atlas.label([blink_cluster(before)], "eye")
    after = atlas.add(cohort)
    assert examined == ["s6.edf"]
    assert np.array_equal(after.positions[: len(before)], before.positions)
    assert mentions(atlas.notices, "mixes", "FastICA")
    blink = len(before) + true_blink(cohort / "new/s6.edf", review_of(cohort / "new/s6.edf").ica)
    assert (after.clusters[blink], after.labels[blink]) == (blink_cluster(before), None)
    assert after.columns["certainty"][blink] > 0.9


def test_clean_takes_its_suggestions_from_an_atlas(cohort, atlas, run):
    atlas.label([blink_cluster(atlas.items)], "heart")  # No one else would suggest this.
    source, target = cohort / "new/s6.edf", cohort / "out.edf"
    assert (
        run(
            "clean",
            source,
            "-o",
            target,
            "--atlas",
            cohort / "atlas.loupe",
            "--review",
            f"{source}.loupe",
        )[0]
        == 0
    )
    blink = true_blink(source, review_of(source).ica)
    rows = read_rows(cohort / "out_components.tsv")
    assert [rows[blink][c] for c in ("ic_type", "status", "annotate_method")] == [
        "heart",
        "bad",
        "atlas-suggestion",
    ]
    assert all(row["status"] == "good" for row in rows if row["suggestion"] == "brain")
    assert int(read_rows(cohort / "out_items.tsv")[blink]["cluster"]) == blink_cluster(atlas.items)


def test_bad_files_are_listed_with_their_reasons_and_stop_nothing(cohort, run):
    (cohort / "junk.edf").write_text("junk")
    shutil.copyfile(cohort / NAMES[0], cohort / "twin.edf")
    scalp_edf(cohort / "few.edf", names=TEN_TWENTY[:4])
    scalp_edf(cohort / "front.edf", names=[*maps.SITES[:17]])
    status, out, err = run("atlas", cohort, cohort / "gone.edf", "-o", cohort)
    problems = {row["recording"]: row["problem"] for row in read_rows(cohort / "recordings.tsv")}
    reasons = {
        "junk": "EDF header",
        "twin": "same recording",
        "few": "needs 12",
        "front": "whole scalp",
        "gone": "not exist",
    }
    for stem, reason in reasons.items():
        assert reason in problems[f"{stem}.edf"]
        assert mentions(err.splitlines(), f"{stem}.edf", reason)
    assert (status, problems["s6.edf"], str(cohort / "items.tsv") in out) == (0, "n/a", True)
    assert [*read_rows(cohort / "items.tsv")[0]][:7] == [
        "recording",
        "onset",
        "duration",
        "x",
        "y",
        "cluster",
        "label",
    ]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--label", "0=blink"), "no class"),
        (("--label", "0=eye", "--reject", "999"), "no cluster 999"),
        (("--label", "0=eye", "--radius", "2"), "other numbers"),
        (("--radius", "-1"), "above 0"),
        (("--undo",), "no decision"),
        (("--accept",), "no suggestion"),
    ],
)
def test_a_refused_request_changes_nothing(cohort, run, words, cause):
    before = (cohort / "atlas.loupe").read_bytes()
    status, _, err = run("atlas", "-o", cohort, *words)
    assert (status, cause in err, (cohort / "atlas.loupe").read_bytes() == before) == (
        2,
        True,
        True,
    )


def test_an_atlas_and_a_review_are_not_taken_for_each_other(cohort, atlas):
    review_of(cohort / NAMES[0]).annotate(1, 0, "x")
    with pytest.raises(eegloupe.LoupeError, match="is no atlas"):
        eegloupe.Atlas(cohort / f"{NAMES[0]}.loupe")
    with pytest.raises(eegloupe.LoupeError, match="is no review"):
        eegloupe.Review(eegloupe.load(cohort / NAMES[0]), cohort / "atlas.loupe")


def test_the_sleep_protocol_gives_each_segment_its_stage(run, tmp_path):
    assert run("simulate", "night", "-o", tmp_path / "night.edf", "--duration", 600)[0] == 0
    assert run("atlas", tmp_path, "-o", tmp_path / "out", "--protocol", "--method", "sobi")[0] == 0
    rows = read_rows(tmp_path / "out/items.tsv")
    notes = [n for n in eegloupe.load(tmp_path / "night.edf").annotations if "stage" in n.text]
    assert len({row["stage"] for row in rows}) > 2
    for row in rows:
        during = [n.text for n in notes if n.onset <= float(row["onset"]) + 30 < n.stop]
        assert (row["duration"], row["stage"][0] in during[0].split()[-1]) == ("60", True)


def test_a_bids_folder_gives_its_raw_recordings_only(tmp_path):
    wanted = ["sub-01/eeg/sub-01_task-a_eeg.vhdr", "sub-02/ses-1/eeg/sub-02_task-a_eeg.edf"]
    others = [
        "sub-01/eeg/sub-01_task-a_eeg.eeg",
        "sub-01/eeg/sub-01_task-a_events.tsv",
        "derivatives/x/a.edf",
        ".git/b.edf",
    ]
    for name in (*wanted, *others):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "dataset_description.json").write_text(json.dumps({"Name": "x"}))
    assert list(recordings_in(tmp_path)) == [tmp_path / name for name in wanted]


def test_two_raters_are_compared_by_kappa(run, tmp_path):
    random = np.random.default_rng(0)
    first = random.choice(["eye", "brain", "muscle"], 60)
    second = np.where(random.random(60) < 0.3, "brain", first)
    for name, labels, mark in (("a.tsv", first, "\t"), ("b.csv", second, ";")):
        rows = [
            ("recording", "component", "label"),
            *((f"r{n % 3}", n, x) for n, x in enumerate(labels)),
        ]
        (tmp_path / name).write_text(
            "\n".join(mark.join(map(str, row)) for row in [*rows, (name, 0, "eye")])
        )
    status, out, err = run(
        "raters", tmp_path / "a.tsv", tmp_path / "b.csv", "-o", tmp_path / "d.tsv"
    )
    assert (status, f"kappa {cohen_kappa_score(first, second):.3f}" in out) == (0, True)
    assert "in only one table: 2 components" in err
    assert [int(row["component"]) for row in read_rows(tmp_path / "d.tsv")] == np.flatnonzero(
        first != second
    ).tolist()


def assert_same_components(folder, cohort):
    ours, local = members(folder), members(cohort)
    assert list(ours) == NAMES
    for name in NAMES:
        assert np.array_equal(ours[name].features, local[name].features)


def test_a_killed_run_of_local_workers_resumes(cohort, run, tmp_path):
    out = tmp_path / "out"
    words = ["atlas", *(str(cohort / name) for name in NAMES), "-o", str(out)]
    with subprocess.Popen([sys.executable, "-m", "eegloupe", *words, "--jobs", "2"]) as process:
        wait_until(lambda: members(out))
        process.kill()
    assert not (out / "items.tsv").exists()
    assert run(*words, "--jobs", 1)[0] == 0
    assert_same_components(out, cohort)


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_components(
    cohort, run, tmp_path, cluster
):
    out, (client, processes) = tmp_path / "out", cluster
    workers = client.scheduler_info()["workers"]
    doomed = next(address for address, about in workers.items() if about["name"] == "doomed")

    def kill_while_it_works():
        wait_until(lambda: members(out) and client.processing()[doomed])
        processes["doomed"].kill()

    threading.Thread(target=kill_while_it_works, daemon=True).start()
    files = (cohort / name for name in NAMES)
    assert run("atlas", *files, "-o", out, "--scheduler", client.scheduler.address)[0] == 0
    assert processes["doomed"].poll() is not None
    assert_same_components(out, cohort)


def test_a_recording_that_joins_a_rejected_cluster_is_named_until_it_is_cleaned(atlas, cohort):
    eyes = blink_cluster(atlas.items)
    atlas.label([eyes], "eye")
    atlas.add(cohort / "new/s6.edf")
    assert mentions(atlas.notices, "s6.edf", f"rejected cluster {eyes}")
    atlas.export(cohort / "first")
    assert mentions(atlas.notices, "s6.edf", f"rejected cluster {eyes}")
    assert not mentions(atlas.notices, "s5.edf", "rejected cluster")
    atlas.reject([eyes])
    atlas.export(cohort / "second")
    assert not mentions(atlas.notices, "s6.edf", "rejected cluster")


@pytest.mark.parametrize("is_labelled_first", [True, False])
def test_a_review_keeps_its_newer_decomposition(atlas, cohort, is_labelled_first):
    eyes = blink_cluster(atlas.items)
    if is_labelled_first:
        atlas.label([eyes], "eye")
    review_of(cohort / NAMES[0]).decompose("sobi")
    atlas.label([eyes], "muscle")
    assert review_of(cohort / NAMES[0]).ica.method == "sobi"
    assert mentions(atlas.notices, NAMES[0], "another decomposition")
