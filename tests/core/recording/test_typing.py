"""Channels are typed from all the evidence, and an earlier review keeps what it was made with."""

import json
import runpy
import sqlite3
from contextlib import closing

import mne
import numpy as np
import pytest
from support import TEN_TWENTY, mentions, noise, scalp_edf, sine, write_edf

import eegloupe
from eegloupe.core.dsp.montages import Montage
from eegloupe.core.review.log import Log

SLEEP = ["F4-M1", "C4-M1", "E1-M2", "E2-M2", "Chin"]


def types_of(tmp_path, labels, **options):
    recording = eegloupe.load(scalp_edf(tmp_path / "a.edf", 2, labels, **options))
    return [channel.type for channel in recording.channels]


@pytest.mark.parametrize(
    ("labels", "types"),
    [
        (SLEEP, "eeg eeg eog eog emg"),
        (["C3M2", "O1_M2", "E1M2", "EEG E2-M1"], "eeg eeg eog eog"),
        (["EEG", "EEG(sec)", "H.R.", "LIGHT", "NEW AIR", "OX stat"], "eeg eeg misc misc resp misc"),
        (["C3", "Widget", "Gadget", "Ch 4"], "eeg misc misc misc"),
        (["Left", "Right", "ECG"], "eeg eeg ecg"),
        (
            ["EEG.F3", "EEG-Fz", "EEG_F4", "CQ_F3", "CQ_F4", "CQ_F7", "F3 level"],
            "eeg " * 3 + "misc " * 4,
        ),
        (["Cz", "CB1", "CB2"], "eeg eeg eeg"),
        (["E1", "E2", "E3", "E4", "Cz"], "eeg " * 5),
    ],
)
def test_a_label_is_read_beside_the_others(tmp_path, labels, types):
    assert types_of(tmp_path, labels) == types.split()


def test_a_site_after_a_prefix_is_placed(tmp_path):
    recording = eegloupe.load(scalp_edf(tmp_path / "a.edf", 2, ["EEG.F3", "EEG-Fz", "C3M2"]))
    assert [channel.site for channel in recording.channels] == ["F3", "Fz", "C3"]


@pytest.mark.parametrize(
    ("labels", "cap"),
    [
        ([f"{bank}{n}" for bank in "ABCD" for n in range(1, 33)], "biosemi128"),
        ([f"E{n}" for n in range(1, 129)], "GSN-HydroCel-129"),
    ],
)
def test_a_cap_less_a_channel_is_still_that_cap(tmp_path, labels, cap):
    recording = eegloupe.load(scalp_edf(tmp_path / "a.edf", 2, labels[:40] + labels[41:]))
    assert {channel.type for channel in recording.channels} == {"eeg"}
    assert all(channel.position for channel in recording.channels)
    assert mentions(recording.notices, cap)


def brainflow_columns():
    count, steps = 1000, np.arange(1000)
    sensors = np.repeat(np.random.default_rng(0).normal(0, 0.1, (3, 100)), 10, axis=1)
    rest = [np.full(count, 192), *np.zeros((9, count)), 1.7e9 + steps / 250, (steps == 500) * 3]
    return np.array([steps % 256, *noise(8, count) + 4e4, *sensors, *rest]).T


@pytest.mark.parametrize("width", [24, 23])
def test_in_a_table_without_a_header_only_the_traces_are_eeg(tmp_path, width):
    np.savetxt(tmp_path / "a.csv", brainflow_columns()[:, :width], "%.6f", "\t")
    recording = eegloupe.load(tmp_path / "a.csv", sfreq=250)
    assert [n for n, channel in enumerate(recording.channels) if channel.is_brain] == [*range(1, 9)]
    assert [(n.onset, n.text) for n in recording.annotations] == [(2, "3")][: width - 23]


def test_a_slow_channel_is_no_eeg_but_a_flat_one_among_traces_is(tmp_path):
    signals = dict(zip(("Ch 1", "Ch 2"), noise(2, 1000), strict=True))
    signals |= {"Ch 3": np.zeros(1000), "Ch 4": noise(1, 10)[0]}
    recording = eegloupe.load(write_edf(tmp_path / "a.edf", signals))
    assert [channel.type for channel in recording.channels] == ["eeg", "eeg", "eeg", "misc"]


def test_brainvision_channels_without_coordinates_are_typed_by_name(tmp_path):
    names = ["Fz", "Cz", "Pz", "Eog", "Ekg1", "CB1"]
    source = eegloupe.load(scalp_edf(tmp_path / "a.edf", 2, names))
    path = eegloupe.Review(source).export(tmp_path / "b.vhdr").path
    places = ["1,45,90", "1,0,0", "1,45,-90", "0,0,0", "0,0,0", "0,0,0"]
    rows = "".join(f"Ch{n}={place}\n" for n, place in enumerate(places, 1))
    path.write_text(path.read_text().partition("[Comment]")[0] + f"[Coordinates]\n{rows}")
    recording = eegloupe.load(path)
    assert [channel.type for channel in recording.channels][3:] == ["eog", "ecg", "eeg"]
    np.testing.assert_allclose(recording.read(), source.read(), atol=1e-10)
    assert not recording.notices


@pytest.mark.parametrize(
    ("unit", "factor", "likely"), [("V", 1, "uV"), ("mV", 1, "uV"), ("uV", 1e-6, "V")]
)
def test_an_impossible_size_gets_a_notice_with_the_likely_unit(run, tmp_path, unit, factor, likely):
    limits = (f"{-400 * factor:g}", f"{400 * factor:g}")
    path = write_edf(
        tmp_path / "a.edf", {"Cz": sine() * factor}, unit=unit, limits=tuple(map(float, limits))
    )
    assert mentions(eegloupe.load(path).notices, f"likely in {likely}")
    assert run("convert", path, "-o", tmp_path / "b.edf", "--correct-unit", likely)[0] == 0
    corrected = eegloupe.load(tmp_path / "b.edf")
    np.testing.assert_allclose(corrected.read()[0] * 1e6, sine(), atol=0.05)
    assert not corrected.notices


def test_the_named_reference_is_one_more_electrode_of_the_average(tmp_path):
    sites = [site for site in TEN_TWENTY if site != "Cz"]
    recording = eegloupe.load(scalp_edf(tmp_path / "a.edf", 2, [f"{site}-Cz" for site in sites]))
    raw = mne.io.RawArray(recording.read(), mne.create_info(sites, 100, "eeg"))
    truth = raw.add_reference_channels("Cz").set_eeg_reference().get_data("Fp1")[0]
    shown = Log(recording).snapshot.derivation(Montage("Average"))
    row = [trace.name for trace in shown.traces].index("Fp1-Avg")
    np.testing.assert_allclose(shown.matrix[row] @ recording.read(), truth, atol=1e-12)
    assert mentions(eegloupe.Review(recording).add_step("rereference"), "Cz", "restore")


def as_of_release_1(path):
    with closing(sqlite3.connect(path)) as database, database:
        details = json.loads(database.execute("SELECT import_options FROM review").fetchone()[0])
        kept = {key: value for key, value in details.items() if key == "sfreq"}
        database.execute("UPDATE review SET import_options = ?", [json.dumps(kept)])


def test_an_earlier_review_keeps_its_types_until_it_takes_the_better_reading(run, tmp_path):
    path, kept = scalp_edf(tmp_path / "a.edf", 20, SLEEP), tmp_path / "a.edf.loupe"
    eegloupe.Review(eegloupe.load(path, reading=1), kept).annotate(1, 2, "spike")
    as_of_release_1(kept)
    review = eegloupe.Review(eegloupe.load(path), kept)
    review.mark_bad(["Chin"])
    review = eegloupe.Review(eegloupe.load(path), kept)
    assert review.recording.channels[2].type == "eeg"
    assert mentions(review.recording.notices, "E1-M2 as eog", "--better-reading")
    status, _, said = run("script", path, "-o", tmp_path / "s.py", "--better-reading")
    assert (status, "a.edf.old.loupe" in said) == (0, True)
    review = eegloupe.Review(eegloupe.load(path), kept)
    assert (review.recording.channels[2].type, review.recording.notices) == ("eog", [])
    assert ([note.text for note in review.annotations], review.bad_channels) == (
        ["spike"],
        ["Chin"],
    )


def test_an_earlier_review_keeps_its_timeline_and_its_marks_move_with_their_samples(tmp_path):
    rows = [f"{a:.2f},{b:.2f}\n" for a, b in noise(2, 200).T]
    path, kept = tmp_path / "a.csv", tmp_path / "a.loupe"
    path.write_text("".join(["C3,C4\n", *rows[:100], ",\n" * 500, *rows[100:]]))
    eegloupe.Review(eegloupe.load(path, sfreq=100, reading=1), kept).annotate(1.5, 0.25, "spike")
    as_of_release_1(kept)
    review = eegloupe.Review(eegloupe.load(path, sfreq=100), kept)
    assert (review.recording.duration, review.annotations[0].onset) == (2, 1.5)
    review.take_better_reading()
    assert (review.recording.duration, review.recording.gaps) == (7, [(1, 6)])
    assert [(note.onset, note.duration) for note in review.annotations] == [(6.5, 0.25)]


def test_a_script_of_release_1_gets_the_channels_that_it_was_made_with(tmp_path):
    path = scalp_edf(tmp_path / "a.edf", 2, SLEEP)
    head = '"""Replays a review that was made with EEG Loupe 0.1.0."""\nimport eegloupe\n'
    (tmp_path / "old.py").write_text(f"{head}recording = eegloupe.load({str(path)!r})")
    eegloupe.Review(eegloupe.load(path)).save_script(tmp_path / "new.py")
    made = (runpy.run_path(str(tmp_path / name))["recording"] for name in ("old.py", "new.py"))
    assert [recording.channels[2].type for recording in made] == ["eeg", "eog"]
