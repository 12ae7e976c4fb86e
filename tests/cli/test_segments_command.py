import csv

import numpy as np
import pytest
from support import scalp_edf

import eegloupe
from eegloupe.core.analyses.segments.analysis import ANALYSIS as SEGMENTS
from eegloupe.core.analyses.segments.labels import label_edit
from eegloupe.core.ica.runs import Origin
from eegloupe.core.review.log import Log

FEATURES = (
    "SIGM APOS ANEG DELT1 DELT2 THET1 THET2 ALPH1 ALPH2 SIGMA BETA MAX1D MD1 MAX2D MD2 mf Peaks "
    "act mob comp LOfC NlinE ZC"
)


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_the_tables_of_a_simulation_can_be_explored_again(run, tmp_path):
    assert run("simulate", "seizure", "-o", tmp_path / "s.edf", "--duration", 120)[0] == 0
    status, out, _ = run("segments", tmp_path / "s.edf", "-o", tmp_path / "a", "--clusters", 5)
    assert (status, len(out.splitlines())) == (0, 4)
    items = rows_of(tmp_path / "a/items.tsv")
    assert " ".join(items[0]).startswith(
        f"recording onset duration x y cluster label channel {FEATURES}"
    )
    assert sum(float(row["duration"]) for row in items) == pytest.approx(19 * 120)
    sizes = [int(row["segments"]) for row in rows_of(tmp_path / "a/clusters.tsv")]
    assert sizes == np.bincount([int(row["cluster"]) for row in items]).tolist()
    shares = [float(row["explained_variance"]) for row in rows_of(tmp_path / "a/loadings.tsv")]
    assert (len(sizes), sum(shares)) == (5, pytest.approx(1))
    scores = {(row["judged"], row["class"]): row for row in rows_of(tmp_path / "a/scores.tsv")}
    assert float(scores["k-NN in folds", "epileptic"]["sensitivity"]) > 0.9

    words = ("segments", tmp_path / "a/items.tsv", "--features", "--clusters", 5)
    assert run(*words, "-o", tmp_path / "b")[::2] == (0, "")
    for name in ("onset", "channel", "cluster", "SIGM"):
        assert [row[name] for row in rows_of(tmp_path / "b/items.tsv")] == [r[name] for r in items]
    assert "is the table that is read" in run(*words, "-o", tmp_path / "a", "--force")[2]


def test_a_review_gives_its_settings_and_labels(run, tmp_path):
    path, review = scalp_edf(tmp_path / "a.edf"), tmp_path / "a.loupe"
    words = ("segments", path, "-o", tmp_path, "--review", review, "--force")
    assert "Fz" in run(*words, "--bad", "Fz", "--sensitivity", 8)[2]
    log, count = Log(eegloupe.load(path), review), len(rows_of(tmp_path / "items.tsv"))
    segments = SEGMENTS.result_in(log.snapshot).segments
    log.apply(label_edit(segments, np.array([0]), "=odd", Origin()))
    log.apply(label_edit(segments, np.array([1]), "muscle", Origin()))
    assert run(*words)[0] == 0
    items = rows_of(tmp_path / "items.tsv")
    assert [row["label"] for row in items] == ["'=odd", "muscle", *["n/a"] * (count - 2)]
    assert {row["suggested"] for row in items[2:]} == {"'=odd", "muscle"}
    assert len(Log(log.recording, review).edits) == 4


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--sensitivity", 0), "1 to 9"),
        (("--clusters", "many"), "no clustering 'many'"),
        (("--clusters", 0), "1 or more"),
        (("--clusters", 5000), "too many"),
        (("--notch", 5), "10 to 1000 Hz"),
        (("--seed", -1), "seed"),
        (("--examples", "none.json"), "cannot be read"),
        (("--features",), "no text table"),
        (("--features", "--bad", "Fz"), "for a recording"),
        ((), "already exists"),
    ],
)
def test_bad_input_gets_one_sentence_and_changes_nothing(run, tmp_path, flags, words):
    (tmp_path / "scores.tsv").write_text("mine")
    status, out, error = run("segments", scalp_edf(tmp_path / "a.edf"), "-o", tmp_path, *flags)
    assert (status, out, error.count("\n"), words in error) == (2, "", 1, True), error
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.edf", "scores.tsv"]
