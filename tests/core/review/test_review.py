import os
import sqlite3
import subprocess
import sys
import time
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import scalp_edf

import eegloupe
from eegloupe import LoupeError, Review
from eegloupe.core.review.store import review_path


@pytest.fixture
def recording(tmp_path):
    return eegloupe.load(scalp_edf(tmp_path / "a.edf"))


@pytest.fixture
def path(tmp_path, recording):
    """A review with one annotation."""
    Review(recording, tmp_path / "a.edf.loupe").annotate(1, 0, "first")
    return tmp_path / "a.edf.loupe"


@pytest.fixture(scope="module")
def decomposed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("decomposed")
    recording = eegloupe.load(scalp_edf(folder / "a.edf", names=["C3", "C4", "Cz"]))
    Review(recording, folder / "a.loupe").decompose()
    return recording, (folder / "a.loupe").read_bytes()


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["note", "reject", "label", "bad", "undo", "redo", "reopen"]),
            st.integers(0, 2),
        ),
        max_size=25,
    )
)
def test_any_order_of_edit_undo_redo_and_reopen_follows_a_plain_list(
    decomposed, tmp_path_factory, steps
):
    recording, path = decomposed[0], tmp_path_factory.mktemp("review") / "a.loupe"
    path.write_bytes(decomposed[1])
    review, done, undone = Review(recording, path), [], []
    for step, number in steps:
        if step == "reopen":
            review = Review(recording, path)
        elif step == "undo":
            undone += [done.pop()] if done and review.undo() else []
        elif step == "redo":
            assert review.redo() == bool(undone)
            done += [undone.pop()] if undone else []
        else:
            {
                "note": lambda r, n: r.annotate(n, 0, "note"),
                "reject": lambda r, n: r.reject([n]),
                "label": lambda r, n: r.label([n], "eye"),
                "bad": lambda r, n: r.mark_bad([recording.channel_names[n]]),
            }[step](review, number)
            done, undone = [*done, (step, number)], []
        assert [note.onset for note in review.annotations] == sorted(
            n for s, n in done if s == "note"
        )
        assert review.ica.rejected == [n for n in range(3) if ("reject", n) in done]
        assert review.ica.labels == ["eye" if ("label", n) in done else None for n in range(3)]
        assert review.bad_channels == [
            recording.channel_names[n] for n in range(3) if ("bad", n) in done
        ]


@pytest.mark.parametrize("delay", [0.0, 0.003, 0.011, 0.029, 0.07])
def test_a_kill_while_saving_loses_no_confirmed_edit(recording, tmp_path, delay):
    script = (
        "import sys, eegloupe\n"
        "review = eegloupe.Review(eegloupe.load(sys.argv[1]), sys.argv[2])\n"
        "for n in range(10**6):\n"
        "    review.annotate(1, 0, str(n) + ' ' * 20000)\n"
        "    print(n, flush=True)\n"
    )
    path = tmp_path / "a.loupe"
    with subprocess.Popen(
        [sys.executable, "-c", script, recording.path, path], stdout=subprocess.PIPE
    ) as process:
        first = process.stdout.readline()
        time.sleep(delay)
        process.kill()
        confirmed = len((first + process.stdout.read()).split())
    review = Review(recording, path)
    kept = [int(note.text) for note in review.annotations]
    assert confirmed >= 1
    assert kept in (list(range(confirmed)), list(range(confirmed + 1)))
    review.annotate(2, 0, "goes on")


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on file sizes")
def test_a_full_disk_refuses_the_edit_and_keeps_the_earlier_ones(recording, path):
    import resource

    review, limits = Review(recording, path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size, limits[1]))
    try:
        with pytest.raises(LoupeError, match="Earlier edits are safe"):
            review.annotate(2, 0, "long" * 50_000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    review.annotate(3, 0, "later")
    assert [note.text for note in Review(recording, path).annotations] == ["first", "later"]


def test_a_second_writer_is_refused(recording, path):
    one, other = Review(recording, path), Review(recording, path)
    one.annotate(2, 0, "mine")
    with pytest.raises(LoupeError, match="another window or script"):
        other.annotate(3, 0, "theirs")
    assert [note.text for note in Review(recording, path).annotations] == ["first", "mine"]


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("PRAGMA user_version = 99", "newer"),
        ("UPDATE edits SET body = replace(body, 'first', 'worst')", "damaged"),
        ("DROP TABLE edits", "damaged"),
        ("UPDATE review SET fingerprint = 'x'", "another recording"),
    ],
)
def test_a_review_that_cannot_be_trusted_is_named_and_left_alone(recording, path, statement, cause):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(statement)
    before = path.read_bytes()
    with pytest.raises(LoupeError, match=cause):
        Review(recording, path)
    assert path.read_bytes() == before


@pytest.mark.skipif(os.name == "nt", reason="Only an access list makes a folder read-only there")
def test_a_read_only_folder_with_an_awkward_name_keeps_its_review_in_the_users_folder(
    tmp_path, home
):
    folder = tmp_path / "données du 3 août #1 100%"
    folder.mkdir()
    recording = eegloupe.load(scalp_edf(folder / "Nuit 1?.EDF"))
    Review(recording, review_path(recording)).annotate(1, 0, "beside")
    folder.chmod(0o555)
    Review(recording, review_path(recording)).annotate(2, 0, "at home")
    assert review_path(recording).is_relative_to(home)
    assert [n.text for n in Review(recording, review_path(recording)).annotations] == [
        "beside",
        "at home",
    ]
    folder.chmod(0o755)


def test_a_review_of_a_plain_table_refuses_another_rate(tmp_path):
    np.savetxt(table := tmp_path / "a.txt", np.arange(900.0) % 7)
    Review(eegloupe.load(table, sfreq=100), tmp_path / "a.loupe").annotate(1, 0, "x")
    with pytest.raises(LoupeError, match="other import details"):
        Review(eegloupe.load(table, sfreq=200), tmp_path / "a.loupe")


def test_interpolation_agrees_with_mne(data):
    review = Review(eegloupe.load(data / "motor/S001R02.edf"))
    raw = review.to_mne()
    raw.info["bads"] = ["C3.."]
    review.mark_bad(["C3"], interpolate=True)
    ours, theirs = (
        each.get_data(["C3.."])[0] for each in (review.to_mne(), raw.interpolate_bads())
    )
    assert np.std(ours - theirs) < 0.1 * np.std(theirs)


def test_memory_grows_in_proportion_to_the_edits(recording):
    def bytes_of(count):
        review = eegloupe.Review(recording)
        tracemalloc.start()
        for number in range(count):
            review.annotate(number / 200, 0, "mark")
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        return size

    assert bytes_of(4000) < 6 * bytes_of(1000)  # Growth as n² would give 16.
