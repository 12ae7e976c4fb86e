import numpy as np
import pytest
from scipy import signal

from eegloupe.core.dsp.filter_design import FAMILIES, Design, parse_design, realized, responses
from eegloupe.core.dsp.filters import Band, filtered
from eegloupe.core.errors import LoupeError

EDGES = {"lowpass": (35.0,), "highpass": (2.0,), "bandpass": (8.0, 13.0), "bandstop": (45.0, 55.0)}
PEERS = {
    "butterworth": (signal.butter, ()),
    "chebyshev1": (signal.cheby1, (0.5,)),
    "chebyshev2": (signal.cheby2, (40,)),
    "elliptic": (signal.ellip, (0.5, 40)),
}


@pytest.mark.parametrize("kind", EDGES)
@pytest.mark.parametrize("family", FAMILIES)
def test_a_page_equals_the_whole_signal_filtered_forwards_and_backwards(family, kind):
    whole = np.random.default_rng(0).standard_normal(30_000) + 20 + np.linspace(0, 5, 30_000)
    make, levels = PEERS[family]
    sections = make(4, *levels, np.squeeze(EDGES[kind]), kind, fs=250, output="sos")
    band = Band(design=Design(family, kind, 4, EDGES[kind]))
    margin = band.margin(250)
    page = whole[None, 15_000 - margin : 16_000 + margin]
    found = filtered(page, 250, band, keep=(margin, margin + 1000))[0]
    assert found == pytest.approx(signal.sosfiltfilt(sections, whole)[15_000:16_000], abs=2e-3)


def test_butterworth_responses_follow_the_formula():
    found = responses(Design(order=3), 250)
    ratio = np.tan(np.pi * found.frequencies / 250) / np.tan(np.pi * 35 / 250)
    assert found.magnitude == pytest.approx(-10 * np.log10(1 + ratio**6), abs=1e-4)
    assert np.interp(35, found.frequencies, found.phase) == pytest.approx(-135, abs=0.1)
    assert found.impulse.sum() == pytest.approx(1, abs=1e-3)
    assert found.realized.zeros == pytest.approx([-1] * 3)


def test_a_design_overrules_its_own_cut_off_only_where_the_rate_holds_it():
    band = Band(1, 20, design=Design())
    assert band.at_rate(250) == Band(1, None, design=Design())
    assert band.at_rate(64) == Band(1, 20)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("butterworth,lowpass,10,130", "nothing from 125 Hz up"),
        ("butterworth,bandpass,4,13-8", "is empty"),
        ("butterworth,bandpass,4,8", "two edges"),
        ("butterworth,lowpass,0,30", "order of 0"),
        ("bessel,lowpass,4,30", "no filter 'bessel'"),
        ("elliptic,lowpass,4,30,ripple=10,attenuation=5", "larger than the ripple"),
        ("elliptic,lowpass,30,30", "unstable"),
        ("chebyshev1,highpass,20,0.01", "ring for"),
        ("35", "write one like"),
    ],
)
def test_an_impossible_or_unstable_design_is_refused_with_the_reason(text, reason):
    with pytest.raises(LoupeError, match=reason):
        realized(parse_design(text), 250)
