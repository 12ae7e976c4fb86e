"""The posterior rhythm, on simulated signals with known rhythms and on real people."""

import numpy as np
import pytest
from scipy import signal
from support import TEN_TWENTY, sine, write_edf

import eegloupe


def review_with(tmp_path, add=(), seed=0, notes=()):
    white = np.random.default_rng(seed).standard_normal((19, 6000))
    data = dict(zip(TEN_TWENTY, 2 * signal.lfilter([1], [1, -0.9], white), strict=True))
    for name, values in add:
        data[name] = data[name] + values
    return eegloupe.Review(
        eegloupe.load(write_edf(tmp_path / "a.edf", data, records=60, notes=notes))
    )


def test_each_side_gets_its_own_frequency_and_amplitude(tmp_path):
    sides = ("O1", sine(60, 100, 8.25, 15)), ("O2", sine(60, 100, 10.5, 30))
    found = review_with(tmp_path, sides).posterior_rhythm()
    assert (found.left.hertz, found.right.hertz) == pytest.approx((8.25, 10.5), abs=0.13)
    # The average reference takes a 19th.
    assert (found.left.microvolts, found.right.microvolts) == pytest.approx((28.4, 56.8), rel=0.08)


@pytest.mark.parametrize("seed", range(6))
def test_noise_and_a_frontal_rhythm_give_none(tmp_path, seed):
    frontal = [(name, sine(60, 100, 6, 20 * seed)) for name in ("F3", "F4", "Fz")]
    assert review_with(tmp_path, frontal, seed).posterior_rhythm().text.startswith("No rhythm")


def test_only_the_time_with_eyes_closed_counts_if_that_is_marked(tmp_path):
    rhythm = np.r_[sine(40, 100, 6, 60), sine(20, 100, 10, 20)]
    notes = [(0, 0, "Eyes open"), (40, 0, "eyes closed")]
    review = review_with(tmp_path, [("O1", rhythm), ("O2", rhythm)], notes=notes)
    assert review.posterior_rhythm().left.hertz == pytest.approx(10, abs=0.13)
    slow = review.posterior_rhythm((5, 15))
    assert (slow.left.hertz, "slower than alpha" in slow.caution) == (
        pytest.approx(6, abs=0.13),
        True,
    )


def test_with_closed_eyes_it_is_the_peak_of_welchs_spectrum_in_every_person(data):
    for path in data.glob("motor/*R02.edf"):
        recording = eegloupe.load(path)
        back = recording.read(channels=["O1", "O2"]) - recording.read().mean(axis=0)
        hertz, power = signal.welch(back, 160, nperseg=640)
        peaks = hertz[hertz > 6][power[:, hertz > 6].argmax(axis=1)]
        found = eegloupe.Review(recording).posterior_rhythm()
        assert (found.left.hertz, found.right.hertz) == pytest.approx(peaks, abs=0.55)
