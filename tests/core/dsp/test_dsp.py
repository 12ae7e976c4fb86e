import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal as scipy_signal
from support import TEN_TWENTY, noise, scalp_edf, sine, write_edf

import eegloupe
from eegloupe.core.arrays import median
from eegloupe.core.display.measurements import strongest_frequency
from eegloupe.core.display.page import page_curves
from eegloupe.core.dsp.derived import Derived
from eegloupe.core.dsp.filters import Band, filtered
from eegloupe.core.dsp.montages import Montage
from eegloupe.core.dsp.spectra import welch
from eegloupe.core.jobs import Progress
from eegloupe.core.recording.model import Span
from eegloupe.core.review.log import Log


@pytest.mark.parametrize(
    ("frequency", "gain"), [(0.1, 0.01), (1, 0.5**0.5), (10, 1), (50, 0), (70, 0.5**0.5), (200, 0)]
)
def test_the_clinical_band_has_its_gains_and_no_phase_shift(frequency, gain):
    wave = sine(60, 500, frequency)
    result = filtered(wave[None], 500, Band(1, 70, 50))[0]
    np.testing.assert_allclose(result[5000:-5000], gain * wave[5000:-5000], atol=0.1)


@given(st.integers(0, 2900))
def test_a_filtered_page_has_no_transient_on_a_large_offset(tmp_path_factory, first):
    values = {"Cz": 40_000 + noise(1, 3000)[0] + np.linspace(0, 300, 3000)}
    path = write_edf(
        tmp_path_factory.getbasetemp() / "dc.bdf",
        values,
        records=30,
        limits=(-262144, 262143),
        width=3,
    )
    signal = Derived(eegloupe.load(path), np.eye(1), [Band(1, 35)])
    whole = signal.read(0, 3000)
    assert np.abs(whole).max() < 100e-6
    np.testing.assert_allclose(
        signal.read(first, first + 100), whole[:, first : first + 100], atol=0.2e-6
    )


def test_no_filter_reaches_across_a_gap(tmp_path):
    path = write_edf(
        tmp_path / "a.edf",
        {"Cz": np.r_[np.zeros(200), np.full(200, 300)]},
        records=4,
        onsets=[0, 1, 2.1, 3.1],
    )
    assert np.nanmax(np.abs(Derived(eegloupe.load(path), np.eye(1), [Band(1)]).read(0, 410))) < 1e-9


def test_spectra_equal_scipys():
    data = noise(2, 3000)
    np.testing.assert_allclose(
        welch(data, 100).power, scipy_signal.welch(data, 100, nperseg=200)[1], rtol=1e-3
    )


@pytest.mark.parametrize("seconds", [0.15, 0.4, 3])
def test_the_measured_frequency_holds_for_few_periods(seconds):
    assert strongest_frequency(sine(seconds, 250, 9.3) + 20, 250) == pytest.approx(9.3, abs=0.05)


@given(st.integers(1, 29_998), st.sampled_from([200, 1000, 6000, 20_000]), st.sampled_from([-1, 1]))
def test_a_one_sample_spike_is_on_every_page(at, columns, sign):
    data = noise(1, 30_000) * 1e-6
    data[0, at] = sign * 1e-3
    recording = eegloupe.load(mne.io.RawArray(data, mne.create_info(["Cz"], 100, "eeg")))
    times, values, corners = page_curves(
        Derived(recording, np.eye(1)), Span(0, 300), columns, Progress()
    )
    drawn = np.where(True if corners is None else corners, values, 0)[0]
    assert (sign * drawn).max() == 1e-3
    assert times[(sign * drawn).argmax()] == pytest.approx(at / 100, abs=300 / columns + 0.01)


def traces_of(tmp_path, montage, names):
    snapshot = Log(eegloupe.load(scalp_edf(tmp_path / "a.edf", names=names))).snapshot
    derivation = snapshot.derivation(Montage(montage))
    return [trace.name for trace in derivation.traces], derivation


def test_the_double_banana_takes_old_and_new_names_and_keeps_the_ecg_below(tmp_path):
    old, _ = traces_of(tmp_path, "Double banana", ["ECG", *TEN_TWENTY])
    assert old[:4] == ["Fp1-F7", "F7-T3", "T3-T5", "T5-O1"]
    assert (len(old), old[-1]) == (19, "ECG")
    modern = [
        {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}.get(name, name) for name in TEN_TWENTY
    ]
    assert traces_of(tmp_path, "Double banana", modern)[0][:4] == [
        "Fp1-F7",
        "F7-T7",
        "T7-P7",
        "P7-O1",
    ]


def test_a_missing_electrode_is_skipped_with_a_notice(tmp_path):
    names, derivation = traces_of(tmp_path, "Double banana", [n for n in TEN_TWENTY if n != "F3"])
    assert len(names) == 16
    assert "F3" in derivation.notice


@pytest.mark.parametrize("shape", [(7,), (8,), (4, 5), (3, 6, 5)])
@pytest.mark.parametrize("axis", [0, -1])
def test_the_quick_median_equals_that_of_numpy_also_with_a_missing_sample(shape, axis):
    values = np.random.default_rng(0).standard_normal(shape).astype(np.float32)
    for _ in range(2):
        np.testing.assert_array_equal(median(values, axis), np.median(values, axis), strict=True)
        values.flat[2] = np.nan


@pytest.mark.parametrize("edges", [(0.53, 70, None), (None, 30, None), (1.6, None, 50)])
def test_the_causal_filter_equals_a_recursion_on_a_drifting_signal(edges):
    from scipy import signal

    data = np.random.default_rng(0).normal(0, 20, (2, 10_000)) + np.linspace(5000, 9000, 10_000)
    expected = data
    for edge, order, kind in zip(edges, (1, 2), ("highpass", "lowpass"), strict=False):
        if edge:
            expected = signal.lfilter(*signal.butter(order, edge, kind, fs=250), expected)
    if edges[2]:
        expected = signal.lfilter(*signal.iirnotch(50, 50 / 4, 250), expected)
    ours = filtered(data[:, 4000:9000], 250, Band(*edges, causal=True), keep=(1500, 3500))
    np.testing.assert_allclose(ours, expected[:, 5500:7500], atol=0.05)
