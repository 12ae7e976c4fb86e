"""What every release stored or saved still gives the same. Add files here; never regenerate any."""

import runpy
import shutil
import sqlite3
from contextlib import closing
from dataclasses import is_dataclass
from typing import get_args

import numpy as np
import pytest
from support import RELEASED

import eegloupe
from eegloupe.api.review import log_of
from eegloupe.core.analyses.atlas.edits import AtlasEdit
from eegloupe.core.analyses.sleep.edits import SleepSettings
from eegloupe.core.cleaning.step import step_class
from eegloupe.core.clinical.report import as_seen
from eegloupe.core.clinical.video import video_of
from eegloupe.core.registry import ANALYSES, STEPS, analysis_module
from eegloupe.core.review.edits import Edit
from eegloupe.core.storage.codec import TAGS, stored_fields
from eegloupe.core.storage.migrations import FORMAT_VERSION

LATEST = RELEASED / str(FORMAT_VERSION)


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "released", ignore=shutil.ignore_patterns("test_*"))


def cleaned(review, every):
    return review.to_mne().get_data()[:, ::every]


def rows(path, query):
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
        return database.execute(query).fetchall()


def tagged_classes():
    for name in ANALYSES:
        if name != "compare":
            analysis_module(name, "edits")
    steps = {f"step.{kind}": step_class(kind) for kind in STEPS}
    examples = ("peaks.", "step.")
    return steps | {tag: kind for kind, tag in TAGS.items() if not tag.startswith(examples)}


def stored_names(kind, seen=()):
    """Yield the path of every field that a file may hold, nested ones included."""
    if is_dataclass(kind) and kind not in seen:
        for name, (_, hint) in stored_fields(kind).items():
            yield name
            yield from (f"{name}.{inner}" for inner in stored_names(hint, (*seen, kind)))
    elif hasattr(kind, "_fields"):
        yield from map(str, range(len(kind._fields)))
    for argument in get_args(kind):
        yield from stored_names(argument, seen)


def test_no_tag_or_field_that_was_released_has_lost_its_name():
    now = {f"{t} {name}" for t, kind in tagged_classes().items() for name in stored_names(kind)}
    assert set((LATEST / "fields.txt").read_text().splitlines()) - now == set()


def test_every_kind_of_edit_stands_in_a_released_file():
    stored = {
        tag for path in LATEST.glob("*.loupe") for (tag,) in rows(path, "SELECT kind FROM edits")
    }
    edits = {tag for tag, kind in tagged_classes().items() if issubclass(kind, Edit | AtlasEdit)}
    assert stored == edits


@pytest.mark.parametrize("name", ["simulated.edf.loupe", "simulated-analyses.loupe"])
def test_the_undo_history_of_version_1_cleans_as_it_did_even_after_a_new_edit(released, name):
    recording, path = eegloupe.load(released / "1/simulated.edf"), released / "1" / name
    before, review = rows(path, "SELECT kind, body FROM edits"), eegloupe.Review(recording, path)
    while review.redo():
        pass
    review.annotate(1, 0, "later")
    assert rows(path, "PRAGMA user_version") == [(FORMAT_VERSION,)]
    assert rows(path, "SELECT kind, body FROM edits")[:-1] == before
    review = eegloupe.Review(recording, path)
    for expected in np.load(released / "1/undo-history.npz")[name]:
        assert review.undo()
        np.testing.assert_allclose(cleaned(review, 200), expected, rtol=1e-9, atol=1e-13)
    assert not review.undo()


@pytest.mark.parametrize("name", ["components", "imported", "analyses"])
def test_a_replay_script_of_version_1_runs_unchanged(released, name):
    review = runpy.run_path(str(released / f"1/scripts/{name}.py"))["review"]
    expected = np.load(released / "1/scripts/cleaned.npz")[name]
    np.testing.assert_allclose(cleaned(review, 50), expected, atol=1e-9)


@pytest.mark.parametrize("name", np.load(RELEASED / "2/cleaned.npz").files)
def test_a_review_or_script_of_version_2_cleans_as_it_did(released, name):
    path = released / "2" / name
    if path.suffix == ".py":
        review = runpy.run_path(str(path))["review"]
    else:
        review = eegloupe.Review(eegloupe.load(released / "1/simulated.edf"), path)
    expected = np.load(released / "2/cleaned.npz")[name]
    np.testing.assert_allclose(cleaned(review, 200), expected, rtol=1e-9, atol=1e-13)


def test_the_repairs_of_version_2_clean_as_they_did(released):
    folder = released / "2"
    review = eegloupe.Review(eegloupe.load(folder / "repairs.edf"), folder / "repairs.edf.loupe")
    np.testing.assert_allclose(cleaned(review, 40), np.load(folder / "repairs.npy"), atol=1e-9)


def test_an_atlas_of_version_2_holds_what_version_1_did(released):
    first, second = (eegloupe.Atlas(released / f"{n}/simulated-atlas.loupe") for n in (1, 2))
    assert repr(second.items.table()) == repr(first.items.table())


def test_a_batchs_review_of_version_2_cleans_and_cuts_as_it_did(released):
    folder = released / "2"
    review = eegloupe.Review(
        eegloupe.load(released / "1/simulated.edf"), folder / "preprocessed.loupe"
    )
    np.testing.assert_allclose(
        cleaned(review, 100), np.load(folder / "preprocessed.npy"), atol=1e-12
    )
    assert review.epochs().selection.tolist() == [0, 2]


def test_a_clinical_report_of_version_2_keeps_its_texts_pages_and_video(released):
    recording = eegloupe.load(released / "1/simulated.edf")
    review = eegloupe.Review(recording, released / "2/clinical.loupe")
    snapshot = log_of(review).snapshot
    (page,) = snapshot.state.report_pages
    _, view = as_seen(snapshot, page)
    assert review.report_texts["impression"] == "Simulated, and normal."
    assert (page.caption, view.start, view.causal, view.scales["eeg"]) == ("Kept", 10, True, 10)
    assert video_of(snapshot) == (released / "1/camera.mp4", 2.5)


def test_the_findings_of_version_2_keep_their_example_and_decision(released):
    recording = eegloupe.load(released / "1/simulated.edf")
    review = eegloupe.Review(recording, released / "2/findings.loupe")
    found = review.detect()
    (row,) = np.flatnonzero(np.asarray(found.columns["status"]) == "dismissed")
    assert (found.columns["example"][row], round(found.onsets[row])) == (4.5, 4)
    assert log_of(review).state.settings_of(SleepSettings) == SleepSettings(3, eeg_only=True)
