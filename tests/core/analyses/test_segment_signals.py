"""Borders and features, on signals whose truth is known by formula."""

from itertools import pairwise

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks
from support import TEN_TWENTY, mentions, noise, scalp_edf, sine, write_edf

import eegloupe
from eegloupe.core.analyses.segments import cutting
from eegloupe.core.analyses.segments.borders import borders, with_longest
from eegloupe.core.analyses.segments.edits import SegmentSettings
from eegloupe.core.analyses.segments.features import BANDS, NAMES, at_rate, features_of
from eegloupe.core.dsp.filters import Band, filtered
from eegloupe.core.errors import LoupeError
from eegloupe.core.jobs import Cancelled, Progress
from eegloupe.core.review.edits import SetBad
from eegloupe.core.review.log import Log


def measured(signal, sfreq=256):
    return dict(zip(NAMES, features_of(signal, np.array([0, len(signal)]), sfreq)[0], strict=True))


def cut(source, edits=(), **settings):
    log = Log(eegloupe.load(source))
    for edit in edits:
        log.apply(edit)
    return cutting.cut(log.snapshot, SegmentSettings(**settings), Progress())


def raw_of(microvolts, sfreq=100):
    info = mne.create_info(TEN_TWENTY[: len(microvolts)], sfreq, "eeg")
    return mne.io.RawArray(1e-6 * microvolts, info)


@pytest.mark.parametrize("sfreq", [128, 173.61, 256, 1000])
def test_every_feature_of_a_sine_has_its_formula(sfreq):
    size, frequency, seconds, offset = 40, 9, 8, 7
    x = size * np.sin(2 * np.pi * frequency * np.arange(round(seconds * sfreq)) / sfreq + 0.3)
    step = 2 * np.pi * frequency / sfreq
    slope, bend = 2 * size * np.sin(step / 2), 4 * size * np.sin(step) ** 2
    expected = {
        **dict.fromkeys(BANDS, 0),
        "SIGM": size / 2**0.5,
        "APOS": size,
        "ANEG": -size,
        "ALPH1": size,
        "MAX1D": slope,
        "MD1": 2 / np.pi * slope,
        "MAX2D": bend,
        "MD2": 2 / np.pi * bend,
        "mf": frequency,
        "Peaks": frequency,
        "act": size**2 / 2,
        "mob": 2 * np.sin(step / 2),
        "comp": 1,
        "LOfC": 2 / np.pi * slope * (len(x) - 1),
        "NlinE": size**2 * np.sin(step) ** 2,
        "ZC": 2 * frequency * seconds,
    }
    found = measured(x + offset, sfreq)
    assert len(found) == len(expected) == 23
    for name, value in expected.items():
        assert found[name] == pytest.approx(value, rel=0.012, abs=0 if value else 0.07 * size), name


@pytest.mark.parametrize("name", BANDS)
def test_each_band_gives_the_amplitude_of_a_sine_at_either_of_its_edges(name):
    for frequency in BANDS[name]:
        found = measured(sine(2, 256, frequency, 30) + sine(2, 256, 40, 50))
        assert [found[each] for each in BANDS] == pytest.approx(
            [30 * (n == name) for n in BANDS], abs=0.01
        )


def test_two_sines_give_the_weighted_frequency_and_hjorths_complexity():
    found = measured(sine(4, 256, 5, 20) + sine(4, 256, 20, 10))
    power, gain = np.array([400, 100]), 4 * np.sin(np.pi * np.array([5, 20]) / 256) ** 2
    assert (found["mf"], found["Peaks"]) == pytest.approx((8, 5), rel=1e-4)
    assert found["comp"] == pytest.approx(
        (power @ gain**2 * power.sum()) ** 0.5 / (power @ gain), 5e-3
    )


def test_maxima_keep_their_sign():
    found = measured(-0.01 * np.arange(1, 101.0) ** 2)
    assert (found["MAX1D"], found["MAX2D"], found["MD2"]) == pytest.approx(
        (-0.03, -0.08, 0.08), abs=1e-4
    )
    assert (found["APOS"], found["ANEG"]) == pytest.approx((33.835 - 0.01, 33.835 - 100))


def test_ripple_within_the_dead_band_crosses_nothing():
    ripple = 0.005 * (-1) ** np.arange(50)
    assert measured(np.r_[ripple, np.ones(50), ripple, -np.ones(50), ripple])["ZC"] == 1


def test_a_flat_segment_has_only_zeros():
    assert set(measured(np.full(200, 3.0)).values()) == {0}


@given(st.lists(st.integers(5, 900), min_size=2, max_size=8), st.integers(0, 99))
def test_a_segment_owes_nothing_to_its_neighbours(lengths, seed):
    edges, random = np.cumsum([3, *lengths]), np.random.default_rng(seed)
    x = random.normal(size=edges[-1] + 2) * 10
    for first, last in pairwise(edges):
        x[first:last] *= random.choice([0, 1, 100])
    alone = [list(measured(x[first:last], 100).values()) for first, last in pairwise(edges)]
    np.testing.assert_allclose(features_of(x, edges, 100), alone, rtol=1e-3, atol=1e-4)


def test_features_are_carried_to_another_rate():
    slow, fast = (features_of(sine(4, r, 6), np.array([0, 4 * r]), r) for r in (200, 500))
    np.testing.assert_allclose(at_rate(slow, NAMES, 200, 500), fast, rtol=0.03, atol=0.01)


@pytest.mark.parametrize("sfreq", [128, 256, 500])
@pytest.mark.parametrize("what", ["amplitude", "frequency"])
def test_changes_by_a_factor_of_two_are_found(what, sfreq):
    random, hits, false = np.random.default_rng(sfreq), [], []
    for frequency in np.linspace(3.2, 12, 10):
        lengths = np.round(random.uniform(1.5, 5, 40) * sfreq).astype(int)
        factor = np.repeat(np.arange(40) % 2 + 1, lengths)
        size, pace = (factor, factor**0) if what == "amplitude" else (1, factor)
        hiss = filtered(random.normal(size=(1, len(factor))), sfreq, Band(0.5, 30))[0]
        x = size * np.sin(2 * np.pi * frequency * np.cumsum(pace) / sfreq) + 0.2 * hiss / hiss.std()
        near = np.abs(borders(x, sfreq)[:, None] - np.cumsum(lengths)[:-1]) <= 0.15 * sfreq
        hits, false = [*hits, *near.any(axis=0)], [*false, *~near.any(axis=1)]
    assert np.mean(hits) >= 0.9
    assert np.mean(false) <= 0.1


@pytest.mark.parametrize("sfreq", [100, 173.61, 256])
def test_borders_are_the_spaced_maxima_of_g_as_it_is_defined(sfreq):
    x = (
        noise(1, round(40 * sfreq))[0]
        * np.random.default_rng(1).uniform(1, 9, 10**3).repeat(61)[: round(40 * sfreq)]
    )
    width, reach, least = round(sfreq / 2), round(0.23 * sfreq), int(np.ceil(0.55 * sfreq))
    a, f = np.abs(x), 7 * sfreq / 128 * np.abs(np.diff(x, prepend=x[0]))
    g, held = np.zeros((2, len(x)))
    for t in range(width, len(x) - width + 1):
        left, right = np.s_[t - width : t], np.s_[t : t + width]
        g[t] = sum(abs(each[left].sum() - each[right].sum()) for each in (a, f))
        held[t] = (a + f)[t - width : t + width].sum()
    heights = np.zeros(len(x))
    for t in range(least, len(x) - least + 1):
        usual = g[max(t - round(10 * sfreq), width) : min(t + round(10 * sfreq), len(x) - width)]
        if g[t] == g[t - reach : t + reach + 1].max():
            heights[t] = g[t] * (g[t] > 1.25**-4 * max(2 * usual.mean(), 0.13 * held[t]))
    expected = find_peaks(heights, distance=least)[0]
    assert len(expected) > 25
    assert borders(x, sfreq, 9).tolist() == expected.tolist()


def test_a_steady_signal_is_cut_only_to_fit_a_page():
    assert not len(borders(sine(25.3), 100))
    assert not len(borders(np.zeros(2000), 100))
    assert with_longest(np.array([0, 1030, 3560]), 100).tolist() == [0, 1030, 2030, 3030, 3560]


def test_a_higher_sensitivity_gives_more_borders():
    x = noise(1, 30_000)[0] * np.random.default_rng(0).uniform(1, 3, 300).repeat(100)
    counts = [len(borders(x, 100, sensitivity)) for sensitivity in (1, 3, 5, 7, 9)]
    assert counts == sorted(set(counts))


def test_the_length_of_a_block_changes_nothing(monkeypatch):
    raw = raw_of(noise(3, 30_000) * np.random.default_rng(0).uniform(1, 4, 200).repeat(150))
    whole = cut(raw, sensitivity=7)
    monkeypatch.setattr(eegloupe.Recording, "block_length", lambda _: 1)
    monkeypatch.setattr(cutting, "_SHORTEST_BLOCK_SECONDS", 17)
    streamed = cut(raw, sensitivity=7)
    for name in ("channels", "firsts", "lasts"):
        assert getattr(whole, name).tolist() == getattr(streamed, name).tolist()
    np.testing.assert_allclose(whole.space.values[:, :3], streamed.space.values[:, :3], rtol=1e-3)


def test_segments_tile_all_but_gaps_bad_spans_and_bad_channels(tmp_path):
    onsets = [*range(20), *range(25, 45)]
    path = scalp_edf(tmp_path / "a.edf", 40, onsets=onsets, notes=[(30, 4, "BAD movement")])
    segments = cut(path, [SetBad((2,), True)])
    assert set(segments.channels) == set(range(19)) - {2}
    assert mentions(segments.source.notices, "F7")
    assert mentions(segments.source.notices, "bad spans", "4 s")
    covered = np.zeros((19, 4500), int)
    for channel, first, last in zip(
        segments.channels, segments.firsts, segments.lasts, strict=True
    ):
        covered[channel, first:last] += 1
    expected = np.repeat([1, 0, 1, 0, 1], [2000, 500, 500, 400, 1100])
    assert (np.delete(covered, 2, axis=0) == expected).all()
    assert (segments.stops - segments.onsets).min() >= 0.55 - 1e-9


def test_a_dropout_is_left_out_of_its_own_channel():
    data = noise(2, 3000)
    data[1, 1000:1500] = np.nan
    segments = cut(raw_of(data))
    assert np.bincount(segments.channels, segments.lasts - segments.firsts).tolist() == [3000, 2500]
    assert np.isfinite(segments.space.values).all()


def test_the_average_reference_and_the_notch_take_out_what_they_should():
    own = np.array([1, -1, 1, -1])[:, None] * (sine(20, 256, 9, 20) + sine(20, 256, 50, 30))
    raw = raw_of(own + sine(20, 256, 3, 40) + 500, 256)

    def sizes(**settings):
        values = np.median(cut(raw, **settings).space.values, axis=0)
        return [values[NAMES.index(name)] for name in ("DELT2", "ALPH1", "Peaks")]

    assert mentions(cut(raw).source.notices, "Hum at 50 Hz")
    assert not cut(raw, notch=50).source.notices
    assert sizes() == pytest.approx([0, 20, 50], abs=0.7)
    assert sizes(notch=50) == pytest.approx([0, 20, 9], abs=0.7)
    assert sizes(average=False) == pytest.approx([40, 20, 3], abs=0.7)


def test_a_recording_without_usable_signal_is_refused(tmp_path):
    with pytest.raises(LoupeError, match="no good brain channel"):
        cut(write_edf(tmp_path / "a.edf", {"ECG": sine()}))
    with pytest.raises(LoupeError, match="outside gaps and bad spans"):
        cut(write_edf(tmp_path / "b.edf", notes=[(0.3, 9.7, "BAD")]))


def test_cutting_can_be_cancelled(tmp_path):
    progress = Progress(lambda *_: progress.cancel())
    snapshot = Log(eegloupe.load(scalp_edf(tmp_path / "a.edf"))).snapshot
    with pytest.raises(Cancelled):
        cutting.cut(snapshot, SegmentSettings(), progress)
