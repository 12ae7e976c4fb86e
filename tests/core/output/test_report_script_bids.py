import json
import runpy
import shutil

import mne
import mne_bids
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import TEN_TWENTY, Page, read_rows, scalp_edf

import eegloupe
from eegloupe.api.review import log_of
from eegloupe.core.output.script import call
from eegloupe.core.review.edits import Edit

HOSTILE = '=1+1 <script>alert("x")</script> $\\frac$ \'\'\' """\\'
PATIENT = "P-4711 F 02-MAY-1951 Haagse_Harry"


@pytest.fixture
def review(tmp_path):
    notes = [(2, 0, "Harry coughs"), (5, 1, "wrong")]
    source = scalp_edf(
        tmp_path / "Smith.edf", 40, [*TEN_TWENTY, "$x_$"], notes=notes, patient=PATIENT
    )
    review = eegloupe.Review(eegloupe.load(source), tmp_path / "Smith.edf.loupe")
    review.annotate(10, 3, "BAD movement")
    review.mark_bad(["Cz"], interpolate=True)
    review.set_type(["$x_$"], "eeg")
    review.decompose(seed=3)
    review.label([1], "eye")
    review.reject([1, 4])
    review.annotate(20, 5, "BAD later")
    review.annotate(1.25, 0.5, HOSTILE, channel="C3")
    review.remove_annotation(5, 1, "wrong")
    return review


def test_the_report_is_self_contained_and_keeps_text_as_text(review, run, tmp_path):
    status, out, err = run("report", review.recording.path, "-o", tmp_path / "r.html")
    assert (status, out.strip(), str(review.path) in err) == (0, str(tmp_path / "r.html"), True)
    page = Page(tmp_path / "r.html")
    assert HOSTILE in page.texts
    assert not {"script", "link", "iframe"} & set(page.tags)
    assert all(address.startswith(("data:image/", "#")) for address in page.addresses)
    assert (page.tags.count("image"), page.tags.count("img")) == (2, 2)
    expected = (
        "IC 1, eye",
        "IC 4, unlabelled",
        "manual",
        "(seed 3)",
        "replaced Cz",
        "2 by a person",
        mne.__version__,
        "Haagse Harry",
    )
    assert [words for words in expected if words not in page.text] == []
    assert "wrong" not in page.texts


def test_an_anonymized_report_names_no_one_and_lists_its_free_text(review, tmp_path):
    written = review.report(tmp_path / "r.html", anonymize=True)
    text = Page(written.path).text
    assert [
        word for word in ("Harry", "Smith", "4711", "1951", "2004", str(tmp_path)) if word in text
    ] == []
    assert "X coughs" in written.free_text


def replayed(review, tmp_path):
    folder = tmp_path / "replay"
    folder.mkdir()
    script, *companions = review.save_script(folder / "a.py")
    again = runpy.run_path(str(script))["review"]
    review.export(folder / "direct.edf")
    return again, script, companions


def test_the_script_gives_the_very_same_export(review, tmp_path):
    review.reject([0])
    review.undo()
    review.set_unit(["O1"], "mV")
    again, script, companions = replayed(review, tmp_path)
    assert (
        script.with_name("a_clean.edf").read_bytes() == script.with_name("direct.edf").read_bytes()
    )
    assert (again.annotations, again.ica.labels) == (review.annotations, review.ica.labels)
    assert companions == [script.with_name("a_edits.loupe")]
    assert len(script.read_text().splitlines()) < 30


def test_the_script_runs_no_solver_and_keeps_the_stability(review, tmp_path, monkeypatch):
    review.decompose("sobi", repeats=3)
    assert review.ica.to_mne().method == "sobi"
    monkeypatch.setattr("eegloupe.core.ica.decompose.decompose", pytest.fail)
    again, script, _ = replayed(review, tmp_path)
    np.testing.assert_array_equal(again.ica.stability, review.ica.stability)
    assert 'review.decompose("sobi", seed=0' in script.read_text()
    assert "repeats=3" in script.read_text()


def test_an_edit_that_a_script_cannot_express_is_an_error(review, tmp_path):
    class Scribble(Edit):
        title = "scribbling"

        def applied_to(self, state):
            return state

    unsaved = eegloupe.Review(review.recording)
    log_of(unsaved).apply(Scribble())
    with pytest.raises(eegloupe.LoupeError, match="cannot express the edit “scribbling”"):
        unsaved.save_script(tmp_path / "a.py")
    assert not (tmp_path / "a.py").exists()


def test_the_script_takes_an_imported_ica_and_many_annotations_along(review, tmp_path):
    review.load_ica(review.ica.to_mne())
    review.reject([4], False)
    for second in range(30):
        review.annotate(second + 1 / 3, 0, f"=spike {second}")
    review.set_positions({"Pz": (0.0, -0.05, 0.12)})
    again, _, companions = replayed(review, tmp_path)
    assert sorted(path.name for path in companions) == ["a_annotations.tsv", "a_edits.loupe"]
    assert [n.text for n in again.annotations] == [n.text for n in review.annotations]
    np.testing.assert_allclose(again.to_mne().get_data(), review.to_mne().get_data(), atol=1e-11)


@pytest.mark.parametrize("kind", ["night", "depth"])
def test_the_script_replays_pieces_and_a_reference(run, tmp_path, kind):
    run("simulate", kind, "-o", tmp_path / "s.edf", "--duration", 180 if kind == "night" else 20)
    review = eegloupe.Review(eegloupe.load(tmp_path / "s.edf"))
    if kind == "night":
        review.decompose("sobi", scope="protocol", protocol={"segment_seconds": 30})
        review.reject([2], piece=1)
    else:
        review.set_shafts(["A: LA1..LA6", "B: RH1..RH4"])
        review.remove_reference("r1", per_shaft=True)
    _, script, _ = replayed(review, tmp_path)
    assert (
        script.with_name("a_clean.edf").read_bytes() == script.with_name("direct.edf").read_bytes()
    )


@given(st.text(), st.lists(st.floats(allow_nan=False, allow_infinity=False), max_size=40))
def test_any_text_stays_a_literal_in_a_script(text, numbers):
    assert eval(call("(lambda *a, **k: (a, k))", text, numbers, key=[text * 9])) == (
        (text, numbers),
        {"key": [text * 9]},
    )


def read_bids(path):
    return mne_bids.read_raw_bids(
        mne_bids.get_bids_path_from_fname(path, check=False), verbose="error"
    )


def test_mne_bids_reads_the_derivative_back(review, run, tmp_path):
    review.mark_bad(["O2"])
    words = (
        "bids",
        review.recording.path,
        "-o",
        tmp_path / "d",
        "--subject",
        "07",
        "--task",
        "rest",
        "--run",
        "2",
    )
    status, out, _ = run(*words)
    target = tmp_path / "d/sub-07/eeg/sub-07_task-rest_run-2_desc-clean_eeg.vhdr"
    assert (status, out.strip()) == (0, str(target))
    raw = read_bids(target)
    np.testing.assert_allclose(raw.get_data(), review.to_mne().get_data(), atol=1e-10)
    assert raw.info["bads"] == ["O2"]
    assert raw.annotations.onset.tolist() == [note.onset for note in review.annotations]
    assert raw.annotations.description[1:].tolist() == [
        note.text for note in review.annotations[1:]
    ]
    assert raw.annotations.description[0] == f"'{HOSTILE}"  # No spreadsheet may run it.
    components = read_rows(target.with_name("sub-07_task-rest_run-2_desc-clean_components.tsv"))
    assert [int(row["component"]) for row in components if row["status"] == "bad"] == [1, 4]
    assert (
        json.loads((tmp_path / "d/dataset_description.json").read_text())["DatasetType"]
        == "derivative"
    )
    assert [n.text for n in eegloupe.load(target).annotations] == [
        n.text for n in review.annotations
    ]
    assert "already exists" in run(*words)[2]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("ieeg/sample_ecog.edf", "ieeg"),
        ("meg/test_ctf_comp_raw.fif", "meg"),
        ("arithmetic/Subject00_2.edf", "eeg"),
        ("formats/edf_plus_d/edfPlusD.edf", "eeg"),
    ],
)
def test_mne_bids_reads_real_recordings_back(data, tmp_path, name, kind):
    source = shutil.copyfile(data / name, tmp_path / f"sub-01_ses-a_task-b_{kind}{name[-4:]}")
    review = eegloupe.Review(eegloupe.load(source))
    target = review.export_bids(tmp_path / "d").path
    assert target.parent == tmp_path / "d/sub-01/ses-a" / kind
    raw, expected = read_bids(target), review.to_mne()
    np.testing.assert_allclose(raw.get_data(), expected.get_data(), rtol=1e-6, atol=1e-20)
    assert raw.get_channel_types() == expected.get_channel_types()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("report", "-o", "r.doc"), "end it with .html"),
        (("script", "-o", "r.txt"), "end it with .py"),
        (("bids", "-o", "d", "--subject", "../x"), "only letters and digits"),
        (("bids", "-o", "d", "--anonymize"), "might identify"),
        (("bids", "-o", "."), "no derivative"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(run, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "dataset_description.json").write_text('{"Name": "raw"}')
    source, before = scalp_edf(tmp_path / "a.edf"), set(tmp_path.iterdir())
    status, _, err = run(words[0], source, *words[1:])
    assert (status, cause in err, set(tmp_path.iterdir())) == (2, True, before)
