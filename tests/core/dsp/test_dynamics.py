import numpy as np
import pytest
from scipy import signal
from scipy.integrate import odeint
from scipy.spatial.distance import pdist

from eegloupe.core.dsp.dynamics import RADII, cao, correlation_sum, delays, dynamics_of
from eegloupe.core.errors import LoupeError


def lorenz(length):
    def flow(v, _):
        return 10 * (v[1] - v[0]), v[0] * (28 - v[2]) - v[1], v[0] * v[1] - 8 / 3 * v[2]

    return odeint(flow, (-3, 2, 25), np.arange(length + 1000) * 0.03)[1000:, 0]


def henon(length):
    x = [0.0, 0.2]
    for _ in range(length + 200):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    return np.array(x[-length:])


@pytest.mark.parametrize(("system", "truth"), [(lorenz, 2.05), (henon, 1.22)])
def test_known_attractors_give_their_dimension_unaided(system, truth):
    found = dynamics_of(system(5000))
    assert found.d2 == pytest.approx(truth, abs=0.15)
    assert found.doubt is None


def test_cao_finds_two_dimensions_for_henon_and_no_determinism_in_noise():
    found = cao(henon(2000), 1, 8)
    assert found.dimension == 2
    assert found.e2[0] < 0.5
    noise = np.random.default_rng(0).standard_normal(2000)
    assert cao(noise, 1, 8).e2 == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("length", [384, 2000])
@pytest.mark.parametrize("band", [(0.5, 4), (0.5, 15), (9, 11), (0.5, 35)])
def test_no_low_dimension_is_claimed_for_filtered_noise(band, length):
    sections = signal.butter(6, band, "band", fs=128, output="sos")
    for seed in range(3):
        noise = np.random.default_rng(seed).standard_normal(length + 2000)
        assert dynamics_of(signal.sosfiltfilt(sections, noise)[1000:-1000]).doubt


@pytest.mark.parametrize("theiler", [0, 25])
def test_pairs_are_counted_exactly_outside_the_theiler_window(theiler):
    x = np.random.default_rng(0).standard_normal(700)
    z = (x - x.mean()) / x.std()
    points = np.column_stack([z[:-10], z[5:-5], z[10:]])
    distances = pdist(points)[pdist(np.arange(690.0)[:, None]) > theiler]
    found = correlation_sum(x, 3, 5, theiler)
    assert found.total == len(distances)
    assert found.pairs.tolist() == np.searchsorted(np.sort(distances), RADII).tolist()


def test_both_delays_of_a_noisy_rhythm_are_a_quarter_of_its_period():
    sections = signal.butter(2, (0.024, 0.027), "band", fs=1, output="sos")
    found = delays(signal.sosfilt(sections, np.random.default_rng(0).standard_normal(60_000)), 30)
    assert (found.first_zero, found.first_minimum) == (10, 10)
    gaussian = -np.log2(1 - found.autocorrelation[5:15] ** 2) / 2
    assert found.information[5:15] == pytest.approx(gaussian, abs=0.06)


def test_too_short_a_signal_is_refused():
    with pytest.raises(LoupeError, match="too few for 9 dimensions"):
        dynamics_of(henon(200), delay=20, dimension=9)
