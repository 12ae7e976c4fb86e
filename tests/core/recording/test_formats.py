"""The formats besides EDF, where they go beyond what their rows in expected.tsv show."""

import shutil
import struct

import h5py
import mne
import numpy as np
import pybv
import pytest
from scipy.io import savemat
from support import mentions, noise, sine

import eegloupe
from eegloupe import LoupeError

SIGNAL = noise(3, 1000)
NAMES = ["C3", "Cz", "C4"]


def raw_of(data=SIGNAL):
    return mne.io.RawArray(data * 1e-6, mne.create_info(NAMES, 100, "eeg"))


@pytest.mark.parametrize(
    "name",
    [
        "edf/test.edf",
        "bdf/test.bdf",
        "gdf/test_1ch.gdf",
        "fif/test_bin_raw.fif",
        "xdf/minimal.xdf",
        "egi/test_egi.raw",
        "eeglab/test_raw_2021.set",
        "eeglab/test_raw_hdf5.set",
        "neuroscan_cnt/scan41_short.cnt",
        "ant/test_CA_208.cnt",
        "brainvision/test.vhdr",
        "nihon_kohden/MB0400FU.EEG",
        "../meg/test-ave.fif.gz",
    ],
)
def test_content_outweighs_a_misleading_suffix(data, tmp_path, name):
    original = data / "formats" / name
    for file in original.parent.glob(f"{original.stem}.*"):
        shutil.copy(file, tmp_path)
    wrong = ".set" if original.suffix == ".edf" else ".edf"
    disguised = eegloupe.load(
        (tmp_path / original.name).rename(tmp_path / f"{original.stem}{wrong}")
    )
    truth = eegloupe.load(original)
    assert (disguised.format, disguised.annotations) == (truth.format, truth.annotations)
    np.testing.assert_array_equal(disguised.read(0, 1), truth.read(0, 1))


def test_a_renamed_brainvision_set_finds_its_siblings(tmp_path):
    pybv.write_brainvision(
        data=SIGNAL * 1e-6,
        sfreq=100,
        ch_names=NAMES,
        fname_base="day",
        folder_out=tmp_path,
        events=np.array([[250, 3]]),
    )
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_stem("night"))
    for opened in ("night.vhdr", "night.eeg"):
        recording = eegloupe.load(tmp_path / opened)
        np.testing.assert_allclose(recording.read() * 1e6, SIGNAL, atol=1e-4)
        assert [note.onset for note in recording.annotations] == [2.5]
        assert mentions(recording.notices, "day.eeg", "missing")
    (tmp_path / "night.eeg").unlink()
    with pytest.raises(LoupeError, match=r"points to day\.eeg"):
        eegloupe.load(tmp_path / "night.vhdr")


def test_a_second_of_nan_is_a_gap_of_one_second_even_after_filtering(tmp_path):
    signal = np.tile(sine(), (3, 1))
    signal[:, 400:500] = np.nan
    recording = eegloupe.load(raw_of(signal))
    assert recording.gaps == [(4, 5)]
    eegloupe.Review(recording).export(tmp_path / "a.bdf", highpass=1, lowpass=40)
    filtered = eegloupe.load(tmp_path / "a.bdf")
    assert filtered.gaps == [(4, 5)]
    np.testing.assert_allclose(filtered.read(6, 9)[0] * 1e6, sine(3), atol=0.5)


def test_fif_epochs_lie_end_to_end_with_a_mark_at_each_time_zero(tmp_path):
    events = np.array([[200, 0, 1], [600, 0, 2]])
    epochs = mne.Epochs(raw_of(), events, {"left": 1, "right": 2}, -0.2, 0.79, baseline=None)
    epochs.save(tmp_path / "a-epo.fif")
    recording = eegloupe.load(tmp_path / "a-epo.fif")
    np.testing.assert_allclose(recording.read(1, 2) * 1e6, SIGNAL[:, 580:680], atol=1e-4)
    assert [(round(n.onset, 3), n.text) for n in recording.annotations] == [
        (0.2, "left"),
        (1.2, "right"),
    ]


def test_meg_keeps_its_units_and_has_a_sensor_map(data):
    from eegloupe.core.dsp.scalp import scalp_layout

    recording = eegloupe.load(data / "meg/test-ave.fif.gz")
    assert {c.type: c.unit for c in recording.channels if c.is_brain} == {
        "grad": "T/m",
        "mag": "T",
        "eeg": "V",
    }
    truth = mne.read_evokeds(data / "meg/test-ave.fif.gz", 0, proj=False).data
    np.testing.assert_array_equal(recording.read()[:306, :421], truth[:306])
    assert len(scalp_layout(eegloupe.load(data / "meg/test_ctf_comp_raw.fif").channels).rows) == 274


def test_nihon_kohden_equals_its_own_edf_export(data):
    native = eegloupe.load(data / "formats/nihon_kohden/MB0400FU.EEG")
    exported = eegloupe.load(data / "formats/edf_plus_d/MB0400FU.EDF")
    np.testing.assert_allclose(native.read()[:19], exported.read()[:19], atol=0.1e-6)
    assert native.start == exported.start


def test_persyst_sample_times_become_gaps(tmp_path):
    (tmp_path / "a.dat").write_bytes(struct.pack("<400h", *range(400)))
    (tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=100\nCalibration=0.5\n"
        "WaveformCount=2\nDataType=0\n[ChannelMap]\nC3=1\nC4=2\n[SampleTimes]\n0=100\n100=104\n"
        "[Comments]\n1.5,0,0,1,late, with a comma\n"
    )
    recording = eegloupe.load(tmp_path / "a.lay")
    assert (recording.gaps, recording.annotations[0].onset) == ([(1, 4)], 4.5)
    np.testing.assert_allclose(recording.read(4, 4.02) * 1e6, [[100, 101], [100.5, 101.5]])


@pytest.mark.parametrize("suffix", [".npy", ".npz", ".mat", ".h5"])
@pytest.mark.parametrize("array", [SIGNAL, SIGNAL.T], ids=["rows", "columns"])
def test_arrays_ask_only_for_what_they_do_not_say(tmp_path, suffix, array):
    path, about = tmp_path / f"a{suffix}", {"data": array, "fs": 100.0}
    if suffix == ".npy":
        np.save(path, array)
        with pytest.raises(LoupeError, match="--sfreq"):
            eegloupe.load(path)
    elif suffix == ".h5":
        with h5py.File(path, "w") as file:
            file.create_dataset("eeg/data", data=array).attrs["fs"] = 100.0
    elif suffix == ".npz":
        np.savez(path, **about)
    else:
        savemat(path, about)
    recording = eegloupe.load(path, unit="mV", names=NAMES, sfreq=100 if suffix == ".npy" else None)
    assert (recording.sfreq, recording.channel_names) == (100, NAMES)
    np.testing.assert_allclose(recording.read(2, 3), SIGNAL[:, 200:300] * 1e-3)


def test_two_likely_arrays_are_a_question_and_pickles_are_never_loaded(tmp_path):
    np.savez(tmp_path / "a.npz", first=SIGNAL, second=-SIGNAL, sf=100, extra=np.array([{}]))
    with pytest.raises(LoupeError, match="--variable"):
        eegloupe.load(tmp_path / "a.npz")
    recording = eegloupe.load(tmp_path / "a.npz", variable="second")
    np.testing.assert_allclose(recording.read(), -SIGNAL * 1e-6)
    assert mentions(recording.notices, "pickled", "extra")
