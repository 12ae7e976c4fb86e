"""Tables and odd files as other programs write them."""

import struct
from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from support import mentions, noise, scalp_edf, sine, write_edf

import eegloupe
from eegloupe import LoupeError
from eegloupe.core.recording.hypnogram import hypnogram_from
from eegloupe.core.recording.model import Annotation
from eegloupe.core.recording.positions import matched_positions
from eegloupe.core.review.log import Log

START = datetime(2004, 3, 2, 22, 10)


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """Three hours from 22:10."""
    path = tmp_path_factory.mktemp("night") / "a.edf"
    return eegloupe.load(write_edf(path, records=10800, time="22.10.00"))


@pytest.fixture
def read(night, tmp_path):
    def imported(text, recording=night):
        (path := tmp_path / "notes.txt").write_text(text, "utf-8")
        review = eegloupe.Review(recording)
        notices = review.import_annotations(path)
        return review.annotations, notices

    return imported


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("onset", "22:41:30", "00:10:00"),
        ("onset", "0:31:30", "2:00:00"),
        ("Time", "10:41:30 PM", "12:10:00 AM"),
        ("Time [hh:mm:ss]", "22.41.30", "00.10.00"),
        ("Start time", "2004-03-02T22:41:30", "2004-03-03 00:10:00.000"),
        ("Start", "02.03.2004 22:41:30", "03.03.2004 00:10:00"),
        ("Start", "3/2/2004 10:41:30 PM", "3/3/2004 12:10:00 AM"),
        ("onset", "2021-07-07 22:41:30", "2021-07-08 00:10:00"),
        ("onset_ms", "1890000", "7200000"),
        ("Onset (min)", "31.5", "120"),
        ("sample", "189000", "720000"),
        ("timestamp", "1078267290", "1078272600"),
    ],
)
def test_times_are_read_as_they_fit_the_recording(read, title, first, second):
    notes, _ = read(f"{title}\ttext\n{first}\ta\n{second}\tb\n")
    assert [note.onset for note in notes] == pytest.approx([1890, 7200])


def test_a_span_crosses_midnight_and_a_doubt_or_a_misfit_is_said(read):
    assert read("start,end,text\n23:59:50,00:00:10,a\n")[0][0].duration == 20
    assert mentions(read("onset,text\n00:20:00,a\n")[1], "would also fit")
    with pytest.raises(LoupeError, match="'14:00:00' at line 2"):
        read("onset,text\n14:00:00,a\n")


@pytest.mark.parametrize("suffix", [".txt", ".csv"])
@pytest.mark.parametrize("origin", [START, START.replace(minute=11), None])
def test_mne_annotation_files(night, tmp_path, suffix, origin):
    origin = origin and origin.replace(tzinfo=UTC)
    names = [(), ("Cz",)]
    mne.Annotations([1.5, 90], [0.5, 0], ["blink", "BAD x"], origin, names).save(
        tmp_path / f"a{suffix}"
    )
    review = eegloupe.Review(night)
    review.import_annotations(tmp_path / f"a{suffix}")
    shift = 60 if origin and origin.minute == 11 else 0
    assert review.annotations == [
        Annotation(1.5 + shift, 0.5, "blink"),
        Annotation(90 + shift, 0, "BAD x", "Cz"),
    ]


def nsrr(*events):
    keys = "EventType", "EventConcept", "Start", "Duration"
    cells = ("".join(f"<{k}>{v}</{k}>" for k, v in zip(keys, e, strict=True)) for e in events)
    scored = "".join(f"<ScoredEvent>{each}</ScoredEvent>" for each in cells)
    return f"<PSGAnnotation><ScoredEvents>{scored}</ScoredEvents></PSGAnnotation>"


HYPNOGRAMS = {
    "confidence": "Epoch,Stage,Confidence\n0,W,0.9\n1,N1,0.5\n2,,\n3,N2,0.8\n4,R,0.7\n",
    "no epochs": "Stage,Confidence\nW,0.9\nN1,0.5\n,0.1\nN2,0.8\nR,0.7\n",
    "movement": "onset,duration,stage\n0,30,W\n30,30,N1\n60,30,Movement\n90,30,N2\n120,30,REM\n",
    "empty cell": "1,W\n2,N1\n3,\n4,N2\n5,R\n",
    "empty line": "W\nN1\n\nN2\nR\n",
    "missing epoch": "Epoch;Stage\n1;W\n2;N1\n4;N2\n5;R\n",
    "no durations": "onset,stage\n0,W\n30,N1\n60,?\n90,N2\n120,R\n",
    "numeric": "onset,duration,stage\n0,30,0\n30,30,1\n60,30,-1\n90,30,2\n120,30,4\n",
    "one line": "0,1,-1,2,4",
    "one line of words": "W N1 ? N2 R\n",
    "domino": "Signal ID: Schlafprofil\nRate: 30 s\n\n22:10:00,000; Wake\n22:10:30,000; N1\n"
    "22:11:00,000; A\n22:11:30,000; N2\n22:12:00,000; REM\n",
    "remlogic": "RemLogic Event Export\nPatient:\tx\n\n"
    "Sleep Stage\tTime [hh:mm:ss]\tEvent\tDuration[s]\n"
    "W\t22:10:00\tSLEEP-S0\t30\nS1\t22:10:30\tSLEEP-S1\t30\nS2\t22:11:30\tSLEEP-S2\t30\n"
    "S2\t22:11:35\tMCAP-A1\t5\nR\t22:12:00\tSLEEP-REM\t30\n",
    "nsrr": nsrr(
        ("", "Recording Start Time", 0, 150),
        ("Arousals|Arousals", "Arousal|Arousal ()", 95, 4),
        *(("Stages|Stages", *e, 30) for e in (("Wake|0", 0), ("Stage 1 sleep|1", 30))),
        *(("Stages|Stages", *e, 30) for e in (("Stage 2 sleep|2", 90), ("REM sleep|5", 120))),
    ),
    "profusion": "<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>"
    + "".join(f"<SleepStage>{code}</SleepStage>" for code in "01925")
    + "</SleepStages></CMPStudyConfig>",
}


@pytest.mark.parametrize("name", HYPNOGRAMS)
def test_every_epoch_is_at_its_time(read, name):
    hypnogram = hypnogram_from(read(HYPNOGRAMS[name])[0])
    assert [hypnogram.stage_at(30 * n + 15) for n in range(6)] == ["W", "N1", None, "N2", "R", None]


def test_a_list_of_changes_and_the_dreams_codes(read, data):
    hypnogram = hypnogram_from(read("time,stage\n0,W\n600,N1\n900,N2\n")[0])
    assert [hypnogram.stage_at(time) for time in (599, 899, 901)] == ["W", "N1", "N2"]
    text = (data / "sleep/dreams/Hypnogram_excerpt1.txt").read_text()
    truth = [["N3", "N3", "N2", "N1", "R", "W"][int(code)] for code in text.split()[1:]]
    hypnogram = hypnogram_from(read(text)[0])
    assert [hypnogram.stage_at(5 * n + 2) for n in range(len(truth))] == truth


def test_event_codes_that_look_like_stages_stay_events(read):
    notes, _ = read("onset,text\n1,S1\n2,R\n3,N2\n4,S1\n")
    assert [note.text for note in notes] == ["S1", "R", "N2", "S1"]


def test_no_column_or_row_is_dropped_in_silence(read, tmp_path):
    (note,), said = read(
        "Notes of day 2\nonset,duration_ms,note,Rater,Rater\n5,250,blink,A,B\n,,lost,,\n"
    )
    assert (note.duration, note.text) == (0.25, "blink")
    assert note.fields == (("Rater", "A"), ("Rater (column 5)", "B"))
    assert mentions(said, "1 row")
    assert mentions(said, "Skipped above", "1 line")
    path = tmp_path / "places.csv"
    path.write_text("name,x,y,z,kOhm\nC3,-65,0,65,5\nC4,,0,65,5\nCz,0,0,92,5\nOz,0,-92,0,5\n")
    found, said = matched_positions(path, ["C3", "C4", "Cz"])
    assert sorted(found) == [0, 2]
    assert all(mentions(said, word) for word in ("C4", "kOhm", "Oz"))


def test_reactions_take_clock_times(night, tmp_path):
    from eegloupe.core.analyses.vigilance.classifier import imported_reactions

    (tmp_path / "r.csv").write_text("Time,RT (ms),hand\n22:41:30,350,left\n")
    edit, said = imported_reactions(Log(night).recording, tmp_path / "r.csv")
    assert edit.reactions == (pytest.approx((1890, 0.35)),)
    assert mentions(said, "Not used", "hand")


def test_an_event_column_gives_only_its_events(tmp_path):
    codes = {50: "7", 51: "7", 120: "3.0"}
    rows = (f"{value:.2f},{codes.get(n, 0)}\n" for n, value in enumerate(sine(2)))
    (tmp_path / "a.csv").write_text("Cz,Event\n" + "".join(rows))
    notes = eegloupe.load(tmp_path / "a.csv", sfreq=100).annotations
    assert [(note.onset, note.text) for note in notes] == [(0.5, "7"), (1.2, "3")]


@pytest.mark.parametrize("head", ["", "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n", "hex"])
def test_an_openbci_card_gives_all_its_samples(tmp_path, head):
    counts, step = np.rint(noise(8, 600) * 40).astype(int), 4.5e6 / 24 / (2**23 - 1)
    lines = []
    for n, row in enumerate(counts.T):
        cells = [f"{n % 256}", *(f"{value * step:.4f}" for value in row)]
        if head == "hex":
            cells = [f"{n % 256:02X}", *(f"{value & 0xFFFFFF:06X}" for value in row)]
        lines.append(",".join(cells + ["0010"] * 3 * (n % 10 == 4)) + "\n")
    trailer = "%Total time mS:\n0000096\n" if head == "hex" else ""
    (tmp_path / "a.txt").write_text(head.replace("hex", "") + "".join(lines) + trailer)
    recording = eegloupe.load(tmp_path / "a.txt")
    assert recording.sfreq == 250
    np.testing.assert_allclose(recording.read() * 1e6, counts * step, atol=1e-3)


@pytest.mark.parametrize("claimed", [1000, 999_999])
def test_a_cnt_with_a_wrong_count_gives_all_its_samples(data, tmp_path, claimed):
    original = data / "formats/neuroscan_cnt/scan41_short.cnt"
    content = bytearray(original.read_bytes())
    struct.pack_into("<i", content, 864, claimed)
    (tmp_path / "a.cnt").write_bytes(content)
    recording = eegloupe.load(tmp_path / "a.cnt")
    np.testing.assert_array_equal(recording.read(), eegloupe.load(original).read())
    assert mentions(recording.notices, f"{claimed:,} samples")


@pytest.mark.parametrize(
    "name", ["test_raw_2021.set", "test_raw_hdf5.set", "test_epochs_onefile.set", "EEG"]
)
def test_a_large_set_is_read_from_disk_as_a_small_one_is(data, tmp_path, monkeypatch, name):
    from scipy.io import savemat

    from eegloupe.core.recording.formats.data_files import InterleavedSource

    path = data / "formats/eeglab" / name
    if name == "EEG":
        fields = {
            "srate": 100.0,
            "nbchan": 3.0,
            "data": noise(3, 500),
            "pnts": 500.0,
            "trials": 1.0,
        }
        savemat(path := tmp_path / "a.set", {"EEG": fields}, do_compression=True)
    whole = eegloupe.load(path)
    monkeypatch.setattr("eegloupe.core.recording.formats.mat_file.LARGE_BYTES", 0)
    lazy = eegloupe.load(path)
    assert isinstance(lazy._source, InterleavedSource)
    np.testing.assert_array_equal(lazy.read(0.5), whole.read(0.5))
    assert (lazy.channels, lazy.annotations) == (whole.channels, whole.annotations)


@pytest.fixture
def session(tmp_path):
    """Files of 10 s at 0, 10 and 25 s. The last has its channels the other way round, in mV."""
    (folder := tmp_path / "session").mkdir()
    signals = noise(2, 3000)
    for name, at, second in (("run9", 0, 0), ("run10", 1, 10), ("other", 2, 25)):
        own = list(zip(("C3", "C4"), signals[:, 1000 * at : 1000 * (at + 1)], strict=True))
        scale = {"unit": "mV", "limits": (-0.4, 0.4)} if at == 2 else {}
        own = [(label, values / 1000) for label, values in own[::-1]] if scale else own
        write_edf(
            folder / f"{name}.edf", own, time=f"22.10.{second:02}", notes=[(1, 0, name)], **scale
        )
    return folder, signals


def test_consecutive_files_are_one_recording(session, run):
    folder, signals = session
    files = sorted(folder.iterdir())
    assert run("convert", *files, "-o", folder / "whole.edf")[0] == 0
    for recording in map(eegloupe.load, (folder, files, folder / "whole.edf")):
        assert (recording.start, recording.gaps, recording.breaks) == (START, [(20, 25)], [2500])
        assert [(n.onset, n.text) for n in recording.annotations] == [
            (1, "run9"),
            (11, "run10"),
            (26, "other"),
        ]
        np.testing.assert_allclose(
            np.delete(recording.read(), np.s_[2000:2500], 1) * 1e6, signals, atol=0.02
        )
    assert run("convert", *files, "-o", files[1], "--force")[0] == 2


def test_a_review_of_joined_files_is_found_again_and_replays(session, run, tmp_path):
    import runpy

    first, second = session[0] / "run9.edf", session[0] / "run10.edf"
    kept = first.with_name("run9.edf.loupe")
    eegloupe.Review(eegloupe.load(first), kept).annotate(2, 0, "early")
    eegloupe.Review(eegloupe.load([first, second]), kept).annotate(15, 0, "late")
    assert run("script", first, "-o", tmp_path / "s.py")[0] == 0
    texts = [note.text for note in runpy.run_path(str(tmp_path / "s.py"))["review"].annotations]
    assert texts == ["run9", "early", "run10", "late"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"time": "22.10.09"}, "overlap by 6 s"),
        ({"time": "22.10.15", "patient": "2 X X X"}, "different people"),
        ({}, "start time of their own"),
        ({"time": "22.10.15", "names": ["O1", "O2"]}, "most channels"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(tmp_path, fields, cause):
    scalp_edf(tmp_path / "a.edf", 10, ["C3", "C4"], patient="1 X X X")
    scalp_edf(tmp_path / "b.edf", 10, **{"names": ["C3", "C4"]} | fields)
    with pytest.raises(LoupeError, match=cause):
        eegloupe.load(tmp_path)
