import errno
import os
import subprocess
import sys
import time
from datetime import datetime

import edfio
import mne
import numpy as np
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat
from support import mentions, noise, scalp_edf, sine, write_edf

import eegloupe
from eegloupe import LoupeError
from eegloupe.core.jobs import Cancelled, Progress
from eegloupe.core.output import edf_writer
from eegloupe.core.output.export import export
from eegloupe.core.output.export_source import ExportOptions
from eegloupe.core.review.log import Log

SUFFIXES = [".edf", ".bdf", ".fif", ".vhdr", ".set", ".csv"]
NAMES = ["C3", "Cz", "C4"]


def review_of(source):
    return eegloupe.Review(eegloupe.load(source))


def raw_of(microvolts, sfreq=100):
    return mne.io.RawArray(
        microvolts * 1e-6, mne.create_info(NAMES[: len(microvolts)], sfreq, "eeg")
    )


def second_reader(path):
    """Return microvolts, read without MNE. FIF has no other reader."""
    if path.suffix in (".edf", ".bdf"):
        with pyedflib.EdfReader(str(path)) as file:
            return np.array([file.readSignal(n) for n in range(file.signals_in_file)])
    if path.suffix == ".vhdr":
        return np.fromfile(path.with_suffix(".eeg"), "<f4").reshape(-1, 3).T
    if path.suffix == ".set":
        return loadmat(path)["data"]
    return np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8-sig").T[1:]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_export_reads_back_equal_in_other_readers(tmp_path, suffix):
    signal, path = noise(3, 1000), tmp_path / f"out{suffix}"
    review = review_of(raw_of(signal))
    review.annotate(2.5, 0.5, "spike, large")
    review.export(path)
    step = np.ptp(signal) / 65535 if suffix == ".edf" else 1e-4
    if suffix != ".fif":
        np.testing.assert_allclose(second_reader(path), signal, atol=step, rtol=0)
    if suffix != ".csv":
        raw = mne.io.read_raw(path)
        assert (raw.ch_names, raw.info["sfreq"]) == (NAMES, 100)
        np.testing.assert_allclose(raw.get_data() * 1e6, signal, atol=step, rtol=0)
        (note,) = raw.annotations
        assert (note["onset"], note["duration"]) == (2.5, 0.5)
        assert note["description"].endswith("spike, large")


@given(
    suffix=st.sampled_from(SUFFIXES),
    sfreq=st.sampled_from([100, 128, 173.61, 250, 999.4121105]),
    length=st.integers(20, 900),
    size=st.sampled_from([1e-2, 1, 1e3]),
    gap=st.none() | st.tuples(st.integers(1, 9), st.integers(1, 9)),
    text=st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=12),
)
def test_write_then_read_gives_the_same_recording(
    tmp_path_factory, suffix, sfreq, length, size, gap, text
):
    signal, path = noise(3, length) * size, tmp_path_factory.mktemp("out") / f"a{suffix}"
    if gap:
        signal[:, gap[0] : sum(gap)] = np.nan
    review = review_of(raw_of(signal, sfreq))
    review.annotate(10 / sfreq, 0, text)
    review.export(path)
    copy = eegloupe.load(path)
    step = (np.nanmax(signal) - np.nanmin(signal)) / 65535 if suffix == ".edf" else 1e-4 * size
    assert copy.sfreq == pytest.approx(sfreq, rel=1e-6)
    found, notes = copy.read(), [n for n in copy.annotations if n.text != "BAD_ACQ_SKIP"]
    for filler in set(copy.annotations) - set(notes):  # Less than a record of EDF.
        found[:, slice(*copy.sample_range(filler.onset, filler.stop))] = np.nan
    np.testing.assert_allclose(found[:, :length] * 1e6, signal, atol=step, rtol=0)
    assert np.isnan(found[:, length:]).all()
    assert [(round(note.onset * sfreq), note.text) for note in notes] == [(10, text)]


def test_a_huge_sample_costs_only_its_own_channel_precision(tmp_path):
    signal = np.array([sine(), sine()])
    signal[1, 500] = 1e6
    exported = review_of(raw_of(signal)).export(tmp_path / "a.edf")
    np.testing.assert_allclose(second_reader(tmp_path / "a.edf")[0], sine(), atol=0.002)
    assert exported.is_coarse
    assert mentions(exported.notices, "15 µV", "Cz", "BDF and FIF")


def test_a_length_that_is_no_whole_second_is_not_padded(tmp_path):
    review_of(raw_of(noise(3, 1037))).export(tmp_path / "a.edf")
    assert mne.io.read_raw(tmp_path / "a.edf").n_times == 1037


def test_padding_is_marked_where_no_record_length_fits(tmp_path):
    exported = review_of(raw_of(noise(3, 1031), 256)).export(tmp_path / "a.edf")
    raw = mne.io.read_raw(tmp_path / "a.edf")
    (mark,) = raw.annotations
    assert (mark["description"], round(mark["onset"] * 256)) == ("BAD_ACQ_SKIP", 1031)
    assert mentions(exported.notices, "filler")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_gaps_and_event_times_survive(tmp_path, suffix):
    source = write_edf(
        tmp_path / "a.edf", records=4, onsets=[0, 1, 7, 8], notes=[(7.5, 0, "spike")]
    )
    review_of(source).export(path := tmp_path / f"b{suffix}")
    copy = eegloupe.load(path)
    assert (copy.gaps, [(n.onset, n.text) for n in copy.annotations]) == (
        [(2, 7)],
        [(7.5, "spike")],
    )
    if suffix == ".edf":
        other = edfio.read_edf(path)
        assert (other.reserved, other.is_continuous, other.annotations[0].onset) == (
            "EDF+D",
            False,
            7.5,
        )


def test_a_range_of_some_channels_starts_at_its_own_clock_time(tmp_path):
    source = scalp_edf(tmp_path / "a.edf", notes=[(1, 0, "before"), (4, 3, "across")])
    review_of(source).export(tmp_path / "b.bdf", start=5, stop=8.5, channels=["O2", "Fp1"])
    raw = mne.io.read_raw(tmp_path / "b.bdf")
    np.testing.assert_allclose(
        raw.get_data(), mne.io.read_raw(source).get_data(["O2", "Fp1"], 500, 850), atol=1e-10
    )
    assert raw.info["meas_date"].replace(tzinfo=None) == datetime(2004, 3, 2, 22, 10, 10)
    assert [(n["onset"], n["duration"], n["description"]) for n in raw.annotations] == [
        (0, 2, "across")
    ]


def test_native_rates_and_earlier_filters_go_through_edf(data, tmp_path):
    source = data / "formats/edf_mixed_rates/short_psg.edf"
    review_of(source).export(tmp_path / "a.edf")
    for before, after in zip(
        *(edfio.read_edf(p).signals for p in (source, tmp_path / "a.edf")), strict=True
    ):
        for field in ("label", "sampling_frequency", "transducer_type", "prefiltering"):
            assert getattr(after, field) == getattr(before, field)
        np.testing.assert_allclose(after.data, before.data, atol=np.ptp(before.data) / 65535 + 1e-4)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_file_says_what_was_done(tmp_path, suffix):
    review = review_of(scalp_edf(tmp_path / "a.edf", names=NAMES))
    review.decompose()
    review.reject([1])
    (tmp_path / "out").mkdir()
    review.export(tmp_path / "out" / f"b{suffix}")
    assert any(b"removed 1 of 3 ICA" in file.read_bytes() for file in (tmp_path / "out").iterdir())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_anonymizing_leaves_no_name_id_or_date_in_any_byte(run, tmp_path, suffix):
    source = scalp_edf(
        tmp_path / "a.edf",
        names=NAMES,
        patient="MRN48213 F 17-MAY-1961 Example_Person",
        visit="Startdate 02-MAR-2004 V7731 X X",
        notes=[(1, 0, "EXAMPLE (mrn48213, born 17.05.1961) asleep"), (2, 0, "visitor came")],
    )
    (tmp_path / "out").mkdir()
    status, _, err = run("convert", source, "-o", tmp_path / "out" / f"b{suffix}", "--anonymize")
    assert status == 0
    assert mentions(err.splitlines(), "Check this text", "visitor came")
    content = b"".join(file.read_bytes() for file in (tmp_path / "out").iterdir()).lower()
    for secret in (
        b"example",
        b"person",
        b"48213",
        b"v7731",
        b"05.1961",
        b"may-1961",
        b"mar-2004",
        b"20040302",
        b"2004-03",
    ):
        assert secret not in content
    copy = eegloupe.load(tmp_path / "out" / f"b{suffix}")
    assert copy.header.subject.birth_date is None
    assert copy.start is None or copy.start.year == 1985


def test_every_public_format_converts_to_the_same_signal(data, tmp_path):
    sources = [*data.glob("formats/*/*"), *data.glob("meg/*"), *data.glob("erp/*")]
    wanted = {
        ".edf",
        ".bdf",
        ".vhdr",
        ".set",
        ".fif",
        ".gz",
        ".cnt",
        ".mff",
        ".mefd",
        ".lay",
        ".gdf",
        ".raw",
        ".cdt",
        ".xdf",
    }
    sources = [path for path in sources if path.suffix.lower() in wanted]
    assert len(sources) > 40
    for source in sources:
        review = review_of(source)
        truth = review.recording.read()
        for suffix in (".fif", ".bdf"):
            copy = eegloupe.load(review.export(tmp_path / f"a{suffix}", overwrite=True).path).read()
            rows = [n for n, c in enumerate(review.recording.channels) if c.is_brain]
            error = np.nan_to_num(np.abs(copy[rows, : truth.shape[1]] - truth[rows]), nan=0)
            assert (1e-5 * np.nanmax(np.abs(truth[rows]), axis=1) + 1e-11 >= error.T).all(), source


@pytest.mark.parametrize("target", ["a.edf", "link.edf", "a_events.tsv"])
def test_the_source_is_never_a_target(run, tmp_path, target):
    source = scalp_edf(tmp_path / "a.edf")
    # On Windows, only an administrator may make a symbolic link.
    (os.link if os.name == "nt" else os.symlink)(source, tmp_path / "link.edf")
    (tmp_path / "a_events.tsv").write_text("onset\tduration\n1\t0\n")
    before = (tmp_path / target).read_bytes()
    status, _, err = run(
        "annotations" if "tsv" in target else "convert", source, "-o", tmp_path / target, "--force"
    )
    assert (status, (tmp_path / target).read_bytes()) == (2, before)
    assert "never written" in err


def test_a_full_disk_or_a_cancel_leaves_the_earlier_file(tmp_path, monkeypatch):
    snapshot, target = (
        Log(eegloupe.load(scalp_edf(tmp_path / "a.edf"))).snapshot,
        tmp_path / "b.edf",
    )
    target.write_text("earlier")
    progress = Progress(lambda fraction, _: fraction > 0.5 and progress.cancel())
    with pytest.raises(Cancelled):
        export(snapshot, target, ExportOptions(), progress, overwrite=True)

    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(edf_writer, "_digitized", no_space)
    with pytest.raises(LoupeError, match="no space left"):
        export(snapshot, target, ExportOptions(), Progress(), overwrite=True)
    assert (target.read_text(), len(list(tmp_path.iterdir()))) == ("earlier", 2)


def test_a_file_that_reads_back_wrongly_is_discarded(tmp_path, monkeypatch):
    digitized = edf_writer._digitized
    monkeypatch.setattr(edf_writer, "_digitized", lambda values, *rest: digitized(-values, *rest))
    with pytest.raises(LoupeError, match="did not read back"):
        review_of(raw_of(noise(3, 1000))).export(tmp_path / "a.edf")
    assert not list(tmp_path.iterdir())


def test_a_kill_during_an_export_leaves_the_earlier_file(tmp_path):
    source, target = scalp_edf(tmp_path / "a.edf", 3000), tmp_path / "b.csv"
    target.write_text("earlier")
    command = [sys.executable, "-m", "eegloupe", "convert", source, "-o", target, "--force"]
    with subprocess.Popen(command) as process:
        while process.poll() is None and not any(
            f.stat().st_size > 1e5 for f in tmp_path.glob(".*.partial/b.csv")
        ):
            time.sleep(0.002)
        process.kill()
    assert process.returncode != 0
    assert target.read_text() == "earlier"


@pytest.mark.parametrize("suffix", [".edf", ".fif"])
def test_a_filtered_range_equals_that_range_of_the_whole_up_to_its_edges(data, tmp_path, suffix):
    review = review_of(data / "motor/S001R03.edf")
    whole = review.export(tmp_path / f"a{suffix}", highpass=1, lowpass=40).path
    start = review.export(tmp_path / f"b{suffix}", highpass=1, lowpass=40, stop=1).path
    np.testing.assert_allclose(
        mne.io.read_raw(start).get_data(), mne.io.read_raw(whole).get_data(stop=160), atol=0.1e-6
    )


def test_filters_that_do_not_apply_are_named(tmp_path):
    review = review_of(scalp_edf(tmp_path / "a.edf", names=["Cz", "EOG"]))
    notices = review.export(tmp_path / "b.fif", highpass=1, lowpass=400).notices
    assert mentions(notices, "50 Hz or more")
    assert mentions(notices, "not EOG")


def test_an_average_reference_keeps_positions_and_electrode_names_choose(tmp_path):
    review_of(scalp_edf(tmp_path / "a.edf")).export(
        tmp_path / "b.fif", montage="average", channels=["Cz"]
    )
    assert (
        mne.io.read_raw(tmp_path / "b.fif").get_montage().get_positions()["ch_pos"]["Cz-Avg"][2]
        > 0.08
    )


def test_faults_that_the_cleaning_spreads_are_named(tmp_path):
    signal = noise(3, 3000)
    signal[0, 1000:1100] = np.nan
    review = review_of(raw_of(signal))
    review.decompose()
    assert not mentions(review.export(tmp_path / "a.csv").notices, "depend on it")
    with pytest.raises(LoupeError, match="no list of components"):
        review.reject([False, True, False])
    review.reject([0])
    review.mark_bad(["Cz"])
    notices = review.export(tmp_path / "b.csv").notices
    assert mentions(notices, "depend on it")
    assert mentions(notices, "part of the decomposition: Cz")
