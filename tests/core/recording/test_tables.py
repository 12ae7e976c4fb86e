"""Tables as spreadsheets save them must read as the clean one does."""

import numpy as np
import pytest
from support import TEN_TWENTY, scalp_edf, sine

import eegloupe
from eegloupe import LoupeError
from eegloupe.core.recording.positions import read_positions
from eegloupe.core.review.annotation_import import import_annotations
from eegloupe.core.review.log import Log

DRESSES = {
    "clean": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "latin-1": lambda text: text.encode("latin-1"),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "title": lambda text: f"Recording of the second day\n\n{text}".encode(),
    "empty rows": lambda text: text.replace("\n", "\r\n\r\n").encode(),
}


@pytest.fixture(params=list(DRESSES))
def table(request, tmp_path):
    def write(*rows):
        path = tmp_path / "table.csv"
        path.write_bytes(DRESSES[request.param]("\n".join(rows) + "\n"))
        return path

    return write


@pytest.fixture
def log(tmp_path):
    return Log(eegloupe.load(scalp_edf(tmp_path / "a.edf", 300, TEN_TWENTY[:2])))


def imported(log, path):
    log.apply(import_annotations(log.snapshot, path).edit)
    return log.snapshot.annotations()


def test_signals(table):
    rows = (f"{n / 100:.2f},{value:.4f},{value / 1000:.7f}" for n, value in enumerate(sine()))
    recording = eegloupe.load(table("time,C3 (µV),C4 (mV)", *rows))
    assert (recording.sfreq, recording.channel_names) == (100, ["C3", "C4"])
    np.testing.assert_allclose(recording.read() * 1e6, [sine(), sine()], atol=1e-3)


def test_annotations(table, log):
    notes = imported(
        log, table("onset,duration,text,channel", "1.5,0.25,réveil,", "20,0,spike,FP2")
    )
    assert [(n.onset, n.duration, n.text, n.channel) for n in notes] == [
        (1.5, 0.25, "réveil", None),
        (20, 0, "spike", "Fp2"),
    ]


def test_hypnograms(table, log):
    hypnogram = imported(log, table("W", "N1", "N2", "N2", "?", "REM")).hypnogram
    assert [hypnogram.stage_at(30 * n + 15) for n in range(7)] == [
        "W",
        "N1",
        "N2",
        "N2",
        None,
        "R",
        None,
    ]


def test_positions(table):
    path = table("name,x,y,z", "C3,-65.5,0,65.5", "C4,65.5,0,65.5", "Cz,0,0,92.5")
    assert read_positions(path)["C3"] == pytest.approx((-0.0655, 0, 0.0655))


def test_a_jump_in_the_time_column_is_a_gap(tmp_path):
    times = np.r_[0:2:0.01, 5:7:0.01]
    np.savetxt(
        tmp_path / "a.csv", np.c_[times, sine(4)], delimiter=",", header="time,Cz", comments=""
    )
    assert eegloupe.load(tmp_path / "a.csv").gaps == [(2, 5)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("12,5\n13,75\n11,25\n" * 9, "decimal commas"),
        ("a;b\n" + "1,5;2\n" * 9 + "1.5;2\n", "points and with commas"),
        ("a,b\n" + "1,2\n" * 9 + "1,2,3\n1,2\n", "Line 11"),
        ("a,b\n" + "1,2\n" * 9 + "1,x\n", "'x' at line 11"),
    ],
    ids=["ambiguous", "mixed", "ragged", "word"],
)
def test_a_doubtful_table_names_the_cause(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(LoupeError, match=cause):
        eegloupe.load(tmp_path / "a.csv", sfreq=100)


def test_the_real_hypnograms_import_epoch_for_epoch(data, log):
    for name, stage_of in (
        ("sub-02_hypno_30s.txt", str),
        (
            "data_full_6hrs_100Hz_hypno_30s.txt",
            lambda code: ["W", "N1", "N2", "N3", "R"][int(code)],
        ),
    ):
        path = data / "sleep" / name
        truth = [stage_of(line) for line in path.read_text().splitlines() if line[0] != "#"]
        hypnogram = imported(log, path).hypnogram
        assert [hypnogram.stage_at(30 * n + 15) for n in range(len(truth))] == truth


@pytest.mark.parametrize("suffix", [".tsv", ".csv", ".edf"])
def test_exported_annotations_come_back_as_they_were(tmp_path, log, suffix):
    from eegloupe.core.output.annotation_files import write_annotations
    from eegloupe.core.recording.model import Annotation
    from eegloupe.core.review.edits import ChangeAnnotations

    texts = ["=1+1", "<b>x</b>", 'say "no",\nthen; sleep', "仰卧", "'quoted", "-3"]
    notes = [
        Annotation(n + 0.125, n / 2, text, "Fp1" if n % 2 else None) for n, text in enumerate(texts)
    ]
    log.apply(ChangeAnnotations(added=tuple(notes)))
    write_annotations(log.snapshot, tmp_path / f"notes{suffix}", overwrite=False)
    assert import_annotations(log.snapshot, tmp_path / f"notes{suffix}").added == 0
    assert imported(Log(log.recording), tmp_path / f"notes{suffix}").all == notes
    if suffix == ".edf":
        import edfio

        assert edfio.read_edf(tmp_path / "notes.edf").annotations[0].text == texts[0]
    else:
        assert "'=1+1" in (tmp_path / f"notes{suffix}").read_text("utf-8")


def test_a_time_column_is_found_anywhere_and_a_guessed_encoding_is_said(tmp_path):
    rows = "".join(f"{n % 5},{n % 3},{n * 4}\n" for n in range(50))
    (tmp_path / "a.csv").write_bytes(f"Tête,C4,time (ms)\n{rows}".encode("latin-1"))
    recording = eegloupe.load(tmp_path / "a.csv")
    assert (recording.sfreq, recording.channel_names) == (250, ["Tête", "C4"])
    assert "not UTF-8" in recording.notices[0]
