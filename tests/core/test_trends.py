"""The trends, against signals whose values are known."""

import numpy as np
import pytest
import scalp
from support import read_rows, write_edf

import eegloupe

TIMES = np.arange(60 * 200) / 200


def sine(hertz, amplitude):
    return amplitude * np.sin(2 * np.pi * hertz * TIMES)


def trends_of(left, right, step=10):
    return scalp.review_of(np.array([left, right]), ["C3-P3", "C4-P4"], 200).trends(step)


def test_powers_asymmetry_and_amplitude_follow_their_formulas():
    found = trends_of(sine(10, 20) + sine(2.5, 10), sine(6, 40))
    middle = {name: values[2] for name, values in found.items()}
    assert (middle["left_alpha"], middle["left_delta"]) == pytest.approx((200, 50), rel=0.02)
    assert middle["left_alpha_delta"] == pytest.approx(4, rel=0.02)
    assert middle["asymmetry"] == pytest.approx(100 * (800 - 250) / (800 + 250), abs=1)
    assert (middle["right_amplitude_low"], middle["right_amplitude_high"]) == pytest.approx(
        (80, 80), rel=0.03
    )
    assert middle["right_rhythmicity"] > 0.95


def test_suppression_and_artifact_are_shares_of_time():
    noise = np.random.default_rng(0).normal(0, 1, len(TIMES))
    bursts = np.where(TIMES % 20 < 6, sine(5, 60), 0.5 * noise)
    found = trends_of(bursts, 8 * noise + sine(38, 40) * (TIMES % 20 >= 15), step=20)
    assert found["left_suppression"] == pytest.approx(70, abs=6)
    assert found["right_artifact"] == pytest.approx(25, abs=6)
    assert max(*found["right_suppression"], *found["left_artifact"]) == 0
    assert found["right_rhythmicity"].max() < 0.4


def test_the_command_writes_them_raw_or_cleaned_and_leaves_gaps_empty(run, data, tmp_path):
    path = data / "seizures/PN00-1.edf"
    review = eegloupe.Review(eegloupe.load(path), tmp_path / "a.loupe")
    review.add_step("filter", lowpass=8)
    for name, flags in (("raw", ["--spectrogram"]), ("cleaned", ["--cleaned"])):
        assert (
            run("trends", path, "-o", tmp_path / f"{name}.tsv", "--review", review.path, *flags)[0]
            == 0
        )
    raw, cleaned = (read_rows(tmp_path / f"{name}.tsv") for name in ("raw", "cleaned"))
    assert [row["onset"] for row in raw if row["left_4hz"] == "n/a"] == ["60"]
    assert float(cleaned[9]["right_beta"]) < 0.05 * float(raw[9]["right_beta"])
    assert float(raw[9]["right_theta"]) == pytest.approx(
        review.trends()["right_theta"][9], rel=1e-4
    )


def test_a_recording_without_eeg_is_refused(tmp_path):
    recording = eegloupe.load(write_edf(tmp_path / "a.edf", {"Cz": np.ones(100)}))
    with pytest.raises(eegloupe.LoupeError, match="32 Hz or more"):
        eegloupe.Review(recording).trends()
