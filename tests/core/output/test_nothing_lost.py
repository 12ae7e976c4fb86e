"""No edit or earlier file is lost, and no name is leaked."""

import json
import runpy
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date, datetime
from pathlib import Path

import pytest
from support import mentions, noise, scalp_edf, write_edf

import eegloupe
from eegloupe import LoupeError
from eegloupe.core.output.anonymize import scrubber
from eegloupe.core.recording.import_options import ImportOptions
from eegloupe.core.recording.model import Annotation, Subject
from eegloupe.core.review.edits import ChangeAnnotations
from eegloupe.core.review.log import open_as_reviewed
from eegloupe.core.storage import edit_file


def test_of_two_first_writers_one_is_refused(tmp_path, monkeypatch):
    recording, path = eegloupe.load(write_edf(tmp_path / "a.edf")), tmp_path / "a.loupe"
    slow, quick = eegloupe.Review(recording, path), eegloupe.Review(recording, path)
    write = edit_file._write

    def overtaken(*arguments):
        monkeypatch.undo()
        quick.annotate(1, 0, "quick")
        write(*arguments)

    monkeypatch.setattr(edit_file, "_write", overtaken)
    with pytest.raises(LoupeError, match="another window or script"):
        slow.annotate(2, 0, "slow")
    assert [note.text for note in eegloupe.Review(recording, path).annotations] == ["quick"]


def recorded(path, seconds, seed=0, **fields):
    return write_edf(
        path, {"Cz": noise(1, 50000, seed)[0, : 100 * seconds]}, records=seconds, **fields
    )


@pytest.mark.parametrize("fields", [{}, {"count": -1}])
@pytest.mark.parametrize("is_of_release_1", [False, True])
def test_a_review_follows_a_recording_that_grows(tmp_path, fields, is_of_release_1):
    path, kept = recorded(tmp_path / "a.edf", 400, **fields), tmp_path / "a.loupe"
    eegloupe.Review(eegloupe.load(path), kept).annotate(1, 0, "early")
    if is_of_release_1:
        with closing(sqlite3.connect(kept)) as database, database:
            database.execute("UPDATE review SET import_options = ?", [json.dumps({})])
    review = eegloupe.Review(eegloupe.load(recorded(path, 403)), kept)
    assert mentions(review.recording.notices, "has grown")
    review.annotate(402, 0, "late")
    assert len(eegloupe.Review(eegloupe.load(recorded(path, 404)), kept).annotations) == 2

    other = eegloupe.load(recorded(path, 405, seed=1))
    with pytest.raises(LoupeError, match="another recording"):
        eegloupe.Review(other, kept)
    (review := eegloupe.Review(other)).import_annotations(kept)
    assert [note.text for note in review.annotations] == ["early", "late"]


def test_a_review_in_the_users_folder_follows_too(tmp_path, monkeypatch):
    monkeypatch.setattr("eegloupe.core.review.store.is_writable", lambda _: False)
    edit = ChangeAnnotations(added=(Annotation(1, 0, "early"),))
    open_as_reviewed(recorded(tmp_path / "a.edf", 10), ImportOptions()).apply(edit)
    assert open_as_reviewed(recorded(tmp_path / "a.edf", 12), ImportOptions()).edits == [edit]


def command(*words, before=""):
    code = f"{before}\nimport sys\nfrom eegloupe.cli.main import main\nsys.exit(main(sys.argv[1:]))"
    return [sys.executable, "-c", code, *map(str, words)]


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a limit on the size of files")
def test_a_pdf_on_a_full_disk_leaves_the_earlier_one(tmp_path):
    (target := tmp_path / "p.pdf").write_text("earlier")
    limit = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))"
    words = "page", scalp_edf(tmp_path / "a.edf"), "-o", target, "--force"
    done = subprocess.run(command(*words, before=limit), capture_output=True, text=True)
    assert (done.returncode, target.read_text()) == (2, "earlier"), done.stderr


@pytest.mark.parametrize("locked", ["b.vhdr", "b.vmrk", "b.eeg", "b_components.tsv"])
@pytest.mark.parametrize("when", ["moved", "replaced"])
def test_a_set_of_files_is_replaced_whole_or_not_at_all(run, tmp_path, monkeypatch, locked, when):
    (folder := tmp_path / "out").mkdir()
    words = "clean", scalp_edf(tmp_path / "a.edf", 20, ["C3", "C4", "Cz"]), "-o", folder / "b.vhdr"
    assert run(*words)[0] == 0
    before, replace = {path: path.read_bytes() for path in folder.iterdir()}, Path.replace

    def refusing(source, target):
        is_new = source.parent.suffix == ".partial" and target == folder / locked
        if is_new or (when == "moved" and source == folder / locked):
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    status, _, said = run(*words, "--force", "--stop", 5, "--reject", 0)
    assert (status, locked in said) == (2, True)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("at 2021-02-03T22:10:00", "at XT22:10:00"),
        ("born 02MAY1961, or 2. Mai 1961, or 5/2/61", "born X, or X, or X"),
        ("MRI of March 4th, 2019", "MRI of X"),
        ("Müller, MUELLER's and Mullers", "X, X's and X"),
        ("Dr Okonkwo saw Jose", "Dr X saw X"),
        ("山田さん", "Xさん"),
        *((text, text) for text in ("Sleep stage W", "sleep onset", "Stimulus/S 12", "4711", "T1")),
        *((text, text) for text in ("3.5 Hz for 12 s", "C3 off", "may 20 Hz be alpha")),
    ],
)
def test_names_and_dates_go_in_any_spelling_and_codes_stay(text, left):
    subject = Subject(
        "Muller José 山田", "4711", "F", date(1961, 5, 2), "T1 sleep study", visit_notes="Okonkwo"
    )
    assert scrubber(subject, datetime(2021, 2, 3))(text) == left


def test_no_output_leaks_a_name(run, tmp_path, monkeypatch):
    from pypdf import PdfReader

    notes = [(1, 0, "Müller moves"), (2, 0, "Okonkwo at 2021-02-03"), (0, 30, "Sleep stage W")]
    about = {
        "patient": "X F 02-MAY-1961 Muller sleep study",
        "visit": "Startdate 03-FEB-2021 X X X Okonkwo",
    }
    path = scalp_edf(tmp_path / "Muller.edf", 40, notes=notes, **about)
    review = eegloupe.Review(eegloupe.load(path), tmp_path / "Muller.edf.loupe")
    review.remove_annotation(1, 0, "Müller moves")
    review.annotate(3, 0, "born 02MAY1961, Mueller")
    review.add_step("rereference")
    (out := tmp_path / "out").mkdir()
    for name, target in (
        *(("convert", f"a{suffix}") for suffix in (".edf", ".fif", ".set", ".vhdr", ".csv")),
        *(("annotations", "n.tsv"), ("annotations", "n.edf"), ("script", "s.py")),
        *(("page", "p.pdf"), ("report", "r.html")),
    ):
        assert run(name, path, "-o", out / target, "--anonymize", "--review", review.path)[0] == 0
    texts = {file.name: file.read_bytes().decode("latin-1") for file in out.iterdir()}
    texts["p.pdf"] = PdfReader(out / "p.pdf").pages[0].extract_text()
    words = "ller", "Okonkwo", "MAY1961", "2021-02", "FEB-2021"
    assert [(name, word) for name, text in texts.items() for word in words if word in text] == []
    assert "Sleep stage W" in texts["n.tsv"]
    monkeypatch.setattr(sys, "argv", ["s.py", str(path)])
    assert [note.onset for note in runpy.run_path(str(out / "s.py"))["review"].annotations] == [
        0,
        2,
        3,
    ]


def test_the_former_name_of_a_renamed_set_is_not_quoted(run, tmp_path):
    eegloupe.Review(eegloupe.load(scalp_edf(tmp_path / "a.edf"))).export(
        tmp_path / "Ada Okonkwo.vhdr"
    )
    for file in tmp_path.glob("Ada*"):
        file.rename(file.with_stem("sub1"))
    assert mentions(eegloupe.load(tmp_path / "sub1.vhdr").notices, "Okonkwo")
    assert run("report", tmp_path / "sub1.vhdr", "-o", tmp_path / "r.html", "--anonymize")[0] == 0
    assert "Okonkwo" not in (tmp_path / "r.html").read_text("utf-8")


def test_a_closed_pipe_is_silent_and_too_little_memory_is_one_sentence(run, tmp_path, monkeypatch):
    path = scalp_edf(tmp_path / "a.edf")
    with subprocess.Popen(
        command("info", path), stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    monkeypatch.setattr(
        "eegloupe.core.output.export.write_edf", lambda *_, **__: bytearray(1 << 60)
    )
    status, _, said = run("convert", path, "-o", tmp_path / "b.edf")
    assert (status, said.count("\n"), "too little memory" in said) == (2, 1, True)
