"""What a file knows survives every writer, or a notice names it; and others accept the result."""

import json
import shutil
import subprocess
import sys
from datetime import UTC, date, datetime
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pyedflib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymatreader import read_mat
from support import TEN_TWENTY, mentions, noise, read_rows, scalp_edf, sine, write_edf

import eegloupe

SUFFIXES = [".edf", ".bdf", ".fif", ".vhdr", ".set", ".csv"]


def exported(review, folder, suffix, **options):
    if suffix == "bids":
        return review.export_bids(folder, subject="1", task="x", overwrite=True)
    return review.export(folder / f"out{suffix}", overwrite=True, **options)


@st.composite
def knowing_raws(draw):
    random = np.random.default_rng(draw(st.integers(0, 99)))
    names = [*TEN_TWENTY[:9], draw(st.sampled_from(["Körperlage", "EOG", "温度"]))]
    kind = draw(st.sampled_from(["misc", "eog", "ecg"]))
    raw = mne.io.RawArray(1e-6 * noise(10, 1200), mne.create_info(names, 100, ["eeg"] * 9 + [kind]))
    raw.set_montage("colin27_1020")
    for channel in raw.info["chs"][:9] if draw(st.booleans()) else ():
        channel["loc"][:3] += random.normal(0, 0.003, 3)
    if band := draw(st.sampled_from([None, (1, None), (2, 30)])):
        raw.filter(*band)
    if (is_projector := draw(st.sampled_from([None, True, False]))) is not None:
        raw.set_eeg_reference(projection=is_projector)
    raw.info["bads"] = draw(st.sampled_from([[], ["F3"]]))
    raw.info["subject_info"] = {"last_name": "Doe", "his_id": "P-77", "birthday": date(1961, 5, 2)}
    raw.set_meas_date(datetime(draw(st.sampled_from([1975, 2021])), 2, 3, 22, 10, tzinfo=UTC))
    fields = st.dictionaries(
        st.sampled_from(["position", "RT", "hand used"]), st.sampled_from([-2, 0.375, "left"])
    )
    notes = [
        (1, 0, "go", draw(fields)),
        (2.5, 1, "Response/R  1", draw(fields)),
        (4, 1, "BAD move", {}),
    ]
    notes += [(6, 0, draw(st.sampled_from(["EDGE boundary", "boundary", "New Segment/"])), {})]
    notes += [(8, 2, "BAD_ACQ_SKIP", {})] * draw(st.booleans())
    *columns, extras = zip(*notes, strict=True)
    return raw.set_annotations(mne.Annotations(*columns, extras=list(extras)))


def facts(recording):
    """By a word that a notice of their loss must hold."""
    channels, info = recording.channels, recording.header.mne_info
    notes = [
        note for note in recording.annotations if note.text in ("go", "Response/R  1", "BAD move")
    ]
    return {
        "never lost": (
            recording.gaps,
            600 in recording.breaks,
            [(n.onset, n.duration, n.text) for n in notes],
        ),
        "fields": [dict(note.fields) for note in notes],
        "type of": [channel.type for channel in channels],
        "as bad": [channel.bad for channel in channels],
        "plain letters": [channel.label for channel in channels],
        "positions": pytest.approx(np.array([c.position for c in channels[:9]]), abs=2e-4),
        "reference": recording.reference,
        "-pass": (recording.highpass, recording.lowpass),
        "projectors": [each["desc"] for each in info["projs"]] if info else [],
        "start time": recording.start,
        "name": recording.header.subject.name,
        "birth date": recording.header.subject.birth_date,
    }


@pytest.mark.parametrize("suffix", [*SUFFIXES, "bids"])
@settings(max_examples=max(settings.default.max_examples // 4, 1))
@given(knowing_raws())
def test_each_fact_is_kept_or_named_in_a_notice(tmp_path_factory, suffix, raw):
    source = eegloupe.load(raw)
    written = exported(eegloupe.Review(source), tmp_path_factory.mktemp("out"), suffix)
    copy = eegloupe.load(written.path)
    before, after = facts(source), facts(copy)
    after["positions"] = np.array([channel.position for channel in copy.channels[:9]])
    lost = [word for word in before if before[word] != after[word]]
    assert [word for word in lost if not mentions(written.notices, word)] == []
    held = {
        ".fif": before.keys() - {"plain letters"},
        ".csv": {"fields", "positions", "-pass", "reference"},
    }
    held |= {
        "bids": held[".csv"],
        ".set": {"positions", "reference", "type of"},
        ".vhdr": {"positions", "-pass"},
    }
    assert set(lost).isdisjoint(held.get(suffix, {"-pass", "reference", "start time", "name"}))
    np.testing.assert_allclose(copy.read()[:9], source.read()[:9], atol=1e-8)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_no_filter_crosses_a_join_after_an_export_is_reopened(tmp_path, suffix):
    pieces = [
        mne.io.RawArray(1e-6 * (noise(2, 1000) + level), mne.create_info(["C3", "C4"], 100, "eeg"))
        for level in (0, 300)
    ]
    source = eegloupe.Review(eegloupe.load(mne.concatenate_raws(pieces)))
    copy = eegloupe.Review(eegloupe.load(source.export(tmp_path / f"a{suffix}").path))
    filtered = eegloupe.load(copy.export(tmp_path / "b.fif", highpass=1).path)
    assert filtered.breaks == [1000]
    assert np.abs(filtered.read(9, 11)).max() < 80e-6


def test_other_programs_marks_of_a_restart_are_breaks(tmp_path):
    assert eegloupe.load(
        write_edf(tmp_path / "a.edf", notes=[(4, 0, "Recording starts")])
    ).breaks == [400]
    status = np.repeat([1 << 16, 0, 0, 1 << 16, 0], 100)
    limits = [(-400, 400), (-(2**23), 2**23 - 1)]
    path = write_edf(
        tmp_path / "b.bdf", {"Cz": sine(5), "Status": status}, records=5, width=3, limits=limits
    )
    assert eegloupe.load(path).breaks == [300]


@pytest.mark.parametrize("suffix", [".set", ".fif", "bids"])
def test_the_conditions_of_a_real_set_still_select_its_trials(data, tmp_path, suffix):
    source = eegloupe.load(data / "eeglab/eeglab_data.set")
    copy = eegloupe.load(exported(eegloupe.Review(source), tmp_path, suffix).path)
    positions = [
        [dict(n.fields).get("position") for n in each.annotations] for each in (source, copy)
    ]
    assert positions[0] == positions[1]
    assert positions[0].count("2") == 40


def test_brainvision_markers_keep_their_types(tmp_path):
    path = (
        eegloupe.Review(eegloupe.load(write_edf(tmp_path / "a.edf")))
        .export(tmp_path / "a.vhdr")
        .path
    )
    markers = ["Response,,101,1,0", "Scanner,Scan Start,201,1,0", "Eye tracker,fix,301,1,0"]
    with path.with_suffix(".vmrk").open("a") as file:
        file.writelines(f"Mk{n}={marker}\n" for n, marker in enumerate(markers, 2))
    between = eegloupe.Review(eegloupe.load(path)).export(tmp_path / "b.fif").path
    eegloupe.Review(eegloupe.load(between)).export(tmp_path / "c.vhdr")
    lines = (tmp_path / "c.vmrk").read_text().splitlines()
    assert [line.partition("=")[2] for line in lines[-3:]] == markers


@pytest.fixture
def triggered(tmp_path):
    status = np.zeros(1000, int)
    status[100:110], status[300:310], status[600:610] = 11, 12, 200
    status[:500] += 1 << 20
    limits = [(-400, 400), (-(2**23), 2**23 - 1)]
    path = write_edf(tmp_path / "a.bdf", {"Cz": sine(), "Status": status}, width=3, limits=limits)
    return eegloupe.Review(eegloupe.load(path))


def test_biosemi_codes_reach_edf_exactly(triggered, tmp_path):
    assert mentions(triggered.recording.notices, "CMS", "5 s")
    raw = mne.io.read_raw_edf(triggered.export(tmp_path / "b.edf").path)
    assert mne.find_events(raw)[:, [0, 2]].tolist() == [[100, 11], [300, 12], [600, 200]]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("rate", [None, 64])
def test_a_deleted_event_stays_deleted(triggered, tmp_path, suffix, rate):
    (tmp_path / "events.tsv").write_text("onset\ttrial_type\n3\t12\n")
    triggered.remove_annotation(3, 0, "12")
    if rate:
        triggered.add_step("resample", sfreq=rate)
    copy = eegloupe.load(triggered.export(tmp_path / f"b{suffix}").path)
    assert [note.text for note in copy.annotations] == ["11", "200"]


@pytest.mark.parametrize("fast", [400, 256])
def test_a_cleaned_channel_keeps_its_own_rate(tmp_path, fast):
    signals = dict(
        zip(TEN_TWENTY[:4], mne.filter.filter_data(noise(4, 3000), 100, None, 30), strict=True)
    )
    path = write_edf(tmp_path / "a.edf", signals | {"ECG": sine(30, fast)}, records=30)
    review = eegloupe.Review(eegloupe.load(path))
    review.add_step("rereference")
    with pyedflib.EdfReader(str(review.export(tmp_path / "b.edf").path)) as file:
        assert file.getSampleFrequencies().tolist() == [100] * 4 + [fast]
        truth = signals["Fp1"] - np.mean([*signals.values()], axis=0)
        np.testing.assert_allclose(file.readSignal(0)[5:-5], truth[5:-5], atol=0.1)


@pytest.mark.parametrize(
    "fields", [{"visit": "Startdate 02-MAR-1975 X X X"}, {"patient": "7" * 74}]
)
def test_an_odd_header_becomes_valid_edf_plus(tmp_path, fields):
    source = eegloupe.load(write_edf(tmp_path / "a.edf", **fields))
    if "patient" in fields:
        source.header.subject = type(source.header.subject)("Doe", "7" * 74, "F", date(1961, 5, 2))
    written = eegloupe.Review(source).export(tmp_path / "b.edf")
    with pyedflib.EdfReader(str(written.path)) as file:
        assert file.getPatientCode() == ("7" * 62 if "patient" in fields else "")
    assert eegloupe.load(written.path).start == source.start
    assert mentions(written.notices, "cut short" if "patient" in fields else "1975-03-02")


def test_a_set_is_as_eeglab_expects_it(tmp_path):
    review = eegloupe.Review(eegloupe.load(scalp_edf(tmp_path / "a.edf", 60)))
    review.annotate(10, 5, "BAD move")
    review.decompose("fastica", n_components=12)
    review.reject([0, 3])
    held = read_mat(review.export(tmp_path / "b.set").path)
    sources = held["icaweights"] @ held["icasphere"] @ held["data"]
    assert sources.shape == (10, 6000)
    ica = review.ica.to_mne()
    truth = np.delete(
        ica.get_sources(eegloupe.Review(review.recording).to_mne()).get_data(), [0, 3], 0
    )
    np.testing.assert_allclose(sources, truth, atol=1e-3)
    np.testing.assert_allclose(held["icaweights"] @ held["icawinv"], np.eye(10), atol=1e-9)
    events = zip(held["event"]["type"], held["event"]["latency"], strict=True)
    assert [latency for kind, latency in events if kind == "boundary"] == [1000.5, 1500.5]
    radii = dict(zip(held["chanlocs"]["labels"], held["chanlocs"]["radius"], strict=True))
    assert [radii[name] for name in ("Cz", "O1", "T3")] == pytest.approx([0, 0.51, 0.51], abs=0.022)
    assert mne.preprocessing.read_ica_eeglab(tmp_path / "b.set").n_components_ == 10

    path = review.export(tmp_path / "c.set", cleaned=False).path
    again = eegloupe.Review(eegloupe.load(path))
    assert again.load_ica(path).rejected == [0, 3]
    opinions = read_mat(path)["etc"]["ic_classification"]["ICLabel"]["classifications"]
    suggestions = again._log.state.run.first.measures.suggestions
    assert [each.probability for each in suggestions] == pytest.approx(opinions.max(axis=1))


def test_a_set_too_large_for_one_file_gets_an_fdt(tmp_path, monkeypatch):
    monkeypatch.setattr("eegloupe.core.output.eeglab_writer.LARGEST_VARIABLE_BYTES", 100)
    source = eegloupe.load(scalp_edf(tmp_path / "a.edf", 3))
    raw = mne.io.read_raw_eeglab(eegloupe.Review(source).export(tmp_path / "b.set").path)
    assert raw.filenames[0].name == "b.fdt"
    np.testing.assert_allclose(raw.get_data(), source.read(), atol=1e-10)


def test_bids_exports_pass_the_validator_and_mne_bids(data, tmp_path):
    root = tmp_path / "set"
    contacts = [f"L{shaft}{n}" for shaft in "AH" for n in range(1, 7)]
    named = {"patient": "7 F 02-MAY-1961 Doe", "notes": [(1, 0, "go")]}
    sources = [
        data / "eeglab/eeglab_data.set",
        scalp_edf(tmp_path / "a.edf", 4, [*TEN_TWENTY, "ECG"], onsets=[0, 1, 7, 8], **named),
        scalp_edf(tmp_path / "b.edf", 4, contacts),
    ]
    for number, path in enumerate(sources):
        review = eegloupe.Review(eegloupe.load(path))
        written = review.export_bids(
            root, subject=f"0{number}", task="x", run="1" if number else None
        )
        raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(written.path))
        assert raw.get_channel_types() == [channel.type for channel in review.recording.channels]
    review.export_bids(root, subject="02", task="x", run="2")
    assert [row["age"] for row in read_rows(root / "participants.tsv")] == ["n/a", "42", "n/a"]
    validator = shutil.which("bids-validator-deno", path=Path(sys.executable).parent)
    if not validator and sys.platform == "win32":
        pytest.skip("The packages for Wine are installed from Linux, without their commands")
    done = subprocess.run([validator, root, "--format", "json"], capture_output=True, text=True)
    issues = json.loads(done.stdout)["issues"]["issues"]
    assert [each for each in issues if each["severity"] == "error"] == []
    assert done.returncode == 0
