"""EDF files as users bring them. Unless said otherwise: 10 Hz, 50 µV, ten records of 1 s."""

import os
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import mentions, sine, write_edf

import eegloupe
from eegloupe import LoupeError

STEP = 800e-6 / 65535
SINE = sine() * 1e-6


@pytest.fixture
def path(tmp_path):
    return tmp_path / "night.edf"


def test_gaps_of_edf_plus_d_keep_their_place(path):
    write_edf(path, records=4, onsets=[0, 1, 7, 8], notes=[(7.5, 0, "spike")])
    recording = eegloupe.load(path)
    assert (recording.duration, recording.gaps) == (9, [(2, 7)])
    assert [(note.onset, note.text) for note in recording.annotations] == [(7.5, "spike")]
    signal = recording.read()[0]
    assert np.isnan(signal[200:700]).all()
    np.testing.assert_allclose(np.r_[signal[:200], signal[700:]], SINE[:400], atol=STEP)
    assert mentions(recording.notices, "1 gap")


@pytest.mark.parametrize(
    ("unit", "volts"),
    [
        ("uv", 1e-6),
        ("UV", 1e-6),
        ("µV".encode("latin-1"), 1e-6),
        ("µV", 1e-6),
        ("μV", 1e-6),
        ("mV", 1e-3),
        ("nV", 1e-9),
        ("V", 1),
    ],
)
def test_every_spelling_of_a_unit_gives_its_scale(path, unit, volts):
    signal = eegloupe.load(write_edf(path, unit=unit)).read()[0]
    np.testing.assert_allclose(signal / volts, sine(), atol=STEP * 1e6)


@pytest.mark.parametrize("unit", ["", "counts"])
def test_a_missing_unit_is_taken_for_microvolts_and_can_be_corrected(path, unit):
    recording = eegloupe.load(write_edf(path, unit=unit))
    np.testing.assert_allclose(recording.read()[0], SINE, atol=STEP)
    assert mentions(recording.notices, "µV is assumed")
    review = eegloupe.Review(recording)
    review.set_unit(["Cz"], "mV")
    np.testing.assert_allclose(review.to_mne().get_data()[0], 1000 * SINE, atol=1000 * STEP)


@pytest.mark.parametrize("unit", ["%", "bpm", "°C"])
def test_other_quantities_stay_as_they_are(path, unit):
    recording = eegloupe.load(write_edf(path, {"Sensor": sine()}, unit=unit))
    assert (recording.channels[0].unit, recording.channels[0].type) == (unit, "misc")
    np.testing.assert_allclose(recording.read()[0], sine(), atol=0.02)


@given(st.integers(0, 2560), st.integers(0, 2560))
def test_a_page_equals_the_same_span_of_a_whole_read(tmp_path_factory, one, other):
    signals = {"Cz": sine(sfreq=256), "EOG": sine(sfreq=32, frequency=3), "SpO2": np.arange(10)}
    onsets = [0, 1, 2, 4, 5, 6, 7, 9, 10, 11]
    path = write_edf(tmp_path_factory.getbasetemp() / "mixed.edf", signals, onsets=onsets)
    recording, (first, last) = eegloupe.load(path), sorted((one, other))
    np.testing.assert_array_equal(
        recording.read(first / 256, last / 256), recording.read()[:, first:last]
    )


def test_slow_channels_keep_their_rate_and_follow_the_true_wave(path):
    recording = eegloupe.load(write_edf(path, {"Cz": sine(sfreq=256), "EOG": sine(10, 32, 3)}))
    assert [channel.sfreq for channel in recording.channels] == [256, 32]
    np.testing.assert_allclose(recording.read_native("EOG"), sine(10, 32, 3) * 1e-6, atol=STEP)
    np.testing.assert_allclose(
        recording.read(1, 9)[1], sine(10, 256, 3)[256:2304] * 1e-6, atol=1e-7
    )


@pytest.mark.parametrize(
    ("count", "change", "seconds", "notice"),
    [(-1, 0, 10, "no record count"), (10, -50, 9, "cut short"), (10, 33, 10, "33 bytes")],
)
def test_all_whole_records_load(path, count, change, seconds, notice):
    content = write_edf(path, count=count).read_bytes()
    path.write_bytes(content[:change] if change < 0 else content + bytes(change))
    recording = eegloupe.load(path)
    np.testing.assert_allclose(recording.read()[0], SINE[: 100 * seconds], atol=STEP)
    assert mentions(recording.notices, notice)


def test_inverted_limits_invert_and_equal_limits_flag_the_channel(path):
    write_edf(path, {"C3": sine(), "C4": sine()}, limits=[(400, -400), (5, 5)])
    recording = eegloupe.load(path)
    np.testing.assert_allclose(recording.read()[0], SINE, atol=STEP)
    assert [channel.bad for channel in recording.channels] == [False, True]
    assert np.isfinite(recording.read()).all()
    assert mentions(recording.notices, "C4", "marked bad")


@pytest.mark.parametrize(
    "fault",
    [{"record_seconds": "1,0"}, {"padding": b"\0"}, {"date": "02:03:04"}, {"date": "02/03/04"}],
)
def test_a_sloppy_header_reads_as_a_clean_one(path, fault):
    recording = eegloupe.load(write_edf(path, **fault))
    assert (recording.sfreq, recording.start) == (100, datetime(2004, 3, 2, 22, 10, 5))
    np.testing.assert_allclose(recording.read()[0], SINE, atol=STEP)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_text_is_utf8_or_else_latin1(path, encoding):
    write_edf(path, {"Tête".encode(encoding): sine()}, notes=[(1, 0, "Réveil".encode(encoding))])
    recording = eegloupe.load(path)
    assert (recording.channel_names, recording.annotations[0].text) == (["Tête"], "Réveil")


def test_two_channels_with_one_label_are_both_found(path):
    recording = eegloupe.load(write_edf(path, [("Cz", sine()), ("Cz", -sine())]))
    assert [channel.label for channel in recording.channels] == ["Cz", "Cz"]
    for name, sign in zip(recording.channel_names, (1, -1), strict=True):
        np.testing.assert_allclose(recording.read(channels=[name])[0], sign * SINE, atol=STEP)


def test_trigger_steps_become_events_without_biosemis_status_bits(tmp_path):
    codes = np.full(1000, 1 << 20)
    codes[250:260] += 7
    codes[600:605] += 300
    limits = [(-400, 400), (-(2**23), 2**23 - 1)]
    path = write_edf(tmp_path / "a.bdf", {"Cz": sine(), "Status": codes}, limits=limits, width=3)
    assert [(n.onset, n.text) for n in eegloupe.load(path).annotations] == [(2.5, "7"), (6, "300")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"%PDF-1.7\n" + bytes(900), "PDF"), (bytes(range(256)) * 9, "EDF header")],
    ids=["empty", "pdf", "bytes"],
)
def test_what_is_no_recording_gets_one_sentence(run, path, content, cause):
    path.write_bytes(content)
    status, out, err = run("info", path)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_absurd_sizes_are_refused_from_the_header_alone(path):
    content = bytearray(write_edf(path).read_bytes())
    content[256 + 216 : 256 + 224] = b"99999999"
    path.write_bytes(content)
    with pytest.raises(LoupeError, match="no whole data record"):
        eegloupe.load(path)
    for fault, limit in (
        ({"record_seconds": "0.0001"}, "100,000"),
        ({"record_seconds": 999999}, "days"),
        ({"n_signals": 9999}, "4,096"),
    ):
        with pytest.raises(LoupeError, match=limit):
            eegloupe.load(write_edf(path, **fault))


def test_a_recording_that_changes_or_vanishes_says_so(path):
    recording = eegloupe.load(write_edf(path))
    os.utime(write_edf(path, {"Cz": -sine()}), (1e9, 1e9))
    with pytest.raises(LoupeError, match="has changed"):
        recording.read(0, 1)
    path.unlink()
    with pytest.raises(LoupeError, match="can no longer be read"):
        recording.read(0, 1)
