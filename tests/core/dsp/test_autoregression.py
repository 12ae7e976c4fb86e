import numpy as np
import pytest
from scipy import linalg, signal

from eegloupe.core.dsp.autoregression import burg, least_squares, order_criteria, yule_walker
from eegloupe.core.dsp.spectra import WINDOWS, periodogram, welch_estimate

AR4 = np.array([2.2137, -2.9403, 2.1697, -0.9606])


def process(coefficients, length, seed=0):
    noise = np.random.default_rng(seed).standard_normal(length + 1000)
    return signal.lfilter([1], [1, *-np.array(coefficients)], noise)[1000:]


@pytest.mark.parametrize("fit", [burg, yule_walker])
def test_a_known_resonance_gives_its_coefficients_pole_and_spectrum(fit):
    truth = [2 * 0.9 * np.cos(2 * np.pi * 10 / 128), -(0.9**2)]
    model = fit(process(truth, 20_000), 2).model(2)
    assert model.coefficients == pytest.approx(truth, abs=0.015)
    assert model.leading_pole(128) == pytest.approx((10, 0.9), rel=0.015)
    frequencies, response = signal.freqz([1], [1, *-np.array(truth)], fs=128)
    assert model.spectrum(frequencies, 128) == pytest.approx(abs(response) ** 2 / 64, rel=0.12)


def test_yule_walker_solves_its_equations():
    x = process(AR4, 500)
    lags = np.correlate(x - x.mean(), x - x.mean(), "full")[499:506]
    truth = linalg.solve_toeplitz(lags[:-1], lags[1:])
    assert yule_walker(x, 6).model(6).coefficients == pytest.approx(truth)


def test_each_criterion_mostly_finds_the_true_order_and_never_less():
    fits = [burg(process(AR4, 1000, seed), 20) for seed in range(40)]
    assert np.mean([f.model(4).coefficients for f in fits], 0) == pytest.approx(AR4, abs=0.02)
    for name in ("FPE", "AIC", "CAT"):
        orders = np.array([order_criteria(fit, 1000)[name].argmin() + 1 for fit in fits])
        assert orders.min() == 4
        assert np.mean(orders == 4) > 0.6


def test_thirty_samples_of_12_and_14_hz_are_parted_by_burg_and_not_by_the_periodogram():
    times, frequencies = np.arange(30) / 128, np.arange(8, 18, 0.02)
    x = np.sin(2 * np.pi * 12 * times) + np.sin(2 * np.pi * 14 * times)
    x += 1e-3 * np.random.default_rng(0).standard_normal(30)
    spectrum = burg(x, 10).model(10).spectrum(frequencies, 128)
    peaks = signal.find_peaks(10 * np.log10(spectrum), prominence=3)[0]
    # Burg's peaks shift with the tones' phases, so each need only be nearest its own tone.
    assert frequencies[peaks] == pytest.approx([12, 14], abs=0.99)
    plain = periodogram(x, 128)
    assert len(signal.find_peaks(plain.power, height=plain.power.max() / 10)[0]) == 1


def test_least_squares_parts_the_two_tones_at_any_phase():
    times, frequencies = np.arange(30) / 128, np.arange(8, 18, 0.02)
    for random in map(np.random.default_rng, range(50)):
        x = sum(np.sin(2 * np.pi * (tone * times + random.random())) for tone in (12, 14))
        model = least_squares(x + 1e-3 * random.standard_normal(30), 10)
        peaks = signal.find_peaks(model.spectrum(frequencies, 128))[0]
        assert frequencies[peaks] == pytest.approx([12, 14], abs=0.2)
    assert least_squares(process(AR4, 5000), 4).coefficients == pytest.approx(AR4, abs=0.02)


@pytest.mark.parametrize("seconds", [3, 20])
@pytest.mark.parametrize("window", WINDOWS)
def test_the_confidence_band_holds_the_true_spectrum_95_times_in_100(window, seconds):
    hits = []
    for seed in range(150):
        found = welch_estimate(process([0.5], 128 * seconds, seed), 128, window=window)
        truth = abs(signal.freqz([1], [1, -0.5], found.frequencies, fs=128)[1]) ** 2 / 64
        hits.append(((found.lower < truth) & (truth < found.upper))[3:-3])
    assert np.mean(hits) == pytest.approx(0.95, abs=0.012)
