"""The steps that repair, against simulations whose truth is known and against real patients."""

import numpy as np
import pytest
import scalp
from scalp import RATE, SITES, brain, cleaned, decibels_removed, kept, part, review_of
from scipy import signal
from support import Page, read_rows, write_edf

import eegloupe

ARTIFACTS = {
    "mains": (lambda: 4 * part("mains"), 25),
    "bad_channels": (lambda: part("bad electrode"), 15),
    "pops": (scalp.pops, 15),
    "heart": (lambda: part("heartbeat"), 8),
    # Its steady part, a tenth of the bursts' size, is no burst and stays.
    "muscle": (lambda: 2 * part("muscle"), 6),
    "movement": (scalp.jolts, 15),
    "eyes": (lambda: part("blinks"), 12),
}
PATTERNS = (
    *(scalp.spikes, scalp.frontal_delta, scalp.seizure),
    *(scalp.bifrontal_sharp_waves, scalp.focal_sharp_waves),
)


@pytest.fixture(scope="module")
def dirty():
    return brain() + part("blinks") + scalp.pops() + 4 * part("mains")


@pytest.mark.parametrize("kind", ARTIFACTS)
def test_each_artifact_goes_by_its_own_step(kind):
    make, least = ARTIFACTS[kind]
    review = review_of(brain() + make())
    review.clean()
    assert decibels_removed(make(), cleaned(review) - brain()) > least
    assert kind in review.repairs().columns["step"]


def test_a_clean_recording_is_left_nearly_whole():
    review = review_of(brain())
    review.clean()
    assert (cleaned(review) - brain()).var() < 0.001 * brain().var()
    assert len(review.repairs()) <= 3


def test_hum_on_one_loose_electrode_goes():
    hum = np.outer(scalp.field(T8=1), 60 * np.sin(2 * np.pi * 59.9 * scalp.TIMES))
    review = review_of(brain() + hum)
    review.add_step("mains")
    assert decibels_removed(hum, cleaned(review) - brain()) > 25


@pytest.mark.parametrize(("lowest", "is_replaced"), [(0.1, True), (20, False)])
def test_a_channel_that_hisses_is_replaced_but_none_with_steady_muscle(lowest, is_replaced):
    white = np.random.default_rng(5).normal(0, 25, len(scalp.TIMES))
    noise = signal.sosfilt(signal.butter(1, lowest, "high", fs=RATE, output="sos"), white)
    review = review_of(brain() + np.outer(scalp.field(F4=1), noise))
    review.add_step("bad_channels")
    assert review.repairs().labels == (("noisy channel",) if is_replaced else ())


def test_a_channel_that_drops_out_is_replaced_for_just_that_time():
    data, row = brain(), SITES.index("C4")
    lost = (np.abs(scalp.TIMES - 15) < 5) | (scalp.TIMES >= 40)
    data[row, lost] = 30.0
    review = review_of(data)
    review.add_step("bad_channels")
    np.testing.assert_allclose(review.repairs().onsets, [10, 40], atol=0.02)
    np.testing.assert_allclose(cleaned(review)[:, ~lost], data[:, ~lost], atol=1e-6)
    assert np.corrcoef(cleaned(review)[row, lost], brain()[row, lost])[0, 1] > 0.8


@pytest.mark.parametrize("rate", [RATE, 2048])
def test_a_replaced_span_joins_its_channel_whatever_the_offsets(rate):
    offsets = np.random.default_rng(0).normal(0, 20_000, (len(SITES), 1))
    truth = signal.resample_poly(brain()[:, : 30 * RATE], rate, RATE, axis=1) + offsets
    data = truth.copy()
    data[SITES.index("C4"), 10 * rate : 20 * rate] = 262_000  # At the end of its range.
    review = review_of(data, rate=rate)
    review.add_step("bad_channels")
    assert np.abs(cleaned(review) - truth).max() < 50


def test_a_channel_that_drops_out_gets_no_repairs_of_its_neighbours_meanwhile():
    data, row = brain() + scalp.pops(), SITES.index("CP5")
    data[row, 45 * RATE :] = 0
    review = review_of(data)
    review.clean()
    assert {"flat channel", "pop"} <= set(review.repairs().labels)
    assert np.abs(cleaned(review) - data)[row, : 45 * RATE].max() < 5


def test_an_ecg_lead_helps_with_the_heart_and_is_left_as_it_is():
    data = np.vstack([brain() + part("heartbeat"), scalp.ecg()])
    review = review_of(data, [*SITES, "ECG"])
    review.add_step("heart")
    assert decibels_removed(part("heartbeat"), cleaned(review) - brain()) > 15
    assert "found in ECG" in review.repairs().columns["reason"][0]
    np.testing.assert_allclose(1e6 * review.to_mne().get_data("ecg")[0], scalp.ecg(), atol=1e-6)


def test_three_blinks_are_enough_and_nothing_changes_between_them():
    field = part("blinks")[:, part("blinks")[0].argmax()]
    blinks = np.outer(field, sum(scalp.hump(at, 0.07) for at in (10, 31, 48)))
    review = review_of(brain() + blinks)
    review.add_step("eyes")
    error = cleaned(review) - brain()
    assert decibels_removed(blinks, error) > 10
    assert np.abs(error[:, 14 * RATE : 29 * RATE]).max() < 1e-6


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize(
    ("beside", "within"), [("nothing", 0.03), ("blinks", 0.1), ("muscle", 0.1)]
)
def test_pathology_keeps_its_size(pattern, beside, within):
    truth = brain() + pattern()
    review = review_of(truth + part(beside))
    review.clean()
    assert kept(pattern(), cleaned(review) - truth) == pytest.approx(1, abs=within)


@pytest.mark.parametrize("form", ["average", "Cz", "bipolar", "100 Hz", "5 kHz", "offsets"])
def test_blinks_go_in_any_reference_and_at_any_rate(form):
    names, rate, both = SITES, RATE, np.array([brain(), part("blinks")])
    if form == "average":
        both -= both.mean(axis=1, keepdims=True)
    elif form == "Cz":
        both -= both[:, [SITES.index("Cz")]]
    elif form == "bipolar":
        chains = "Fp1 F7 T7 P7 O1", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fp2 F8 T8 P8 O2"
        pairs = [pair for c in chains for pair in zip(c.split(), c.split()[1:], strict=False)]
        names = ["-".join(pair) for pair in pairs]
        first, second = ([SITES.index(pair[n]) for pair in pairs] for n in (0, 1))
        both = both[:, first] - both[:, second]
    elif form == "offsets":
        both[0] += np.random.default_rng(0).normal(0, 20_000, (len(SITES), 1))
    else:
        rate = 100 if form == "100 Hz" else 5000
        both = signal.resample_poly(both[..., : 30 * RATE], rate, RATE, axis=2)
    review = review_of(both.sum(axis=0), names, rate)
    review.clean()
    error = signal.resample_poly(cleaned(review) - both[0], RATE, rate, axis=1)
    assert decibels_removed(signal.resample_poly(both[1], RATE, rate, axis=1), error) > 9


@pytest.mark.parametrize(
    ("names", "refusing"),
    [
        ([f"E{n}" for n in range(32)], ["Heart", "Movement", "Eyes"]),
        (["C3", "C4", "O1", "O2"], ["Heart", "Movement", "Eyes"]),
        (["C3", "C4"], ["Channels", "Pops", "Heart", "Muscle", "Movement", "Eyes"]),
    ],
)
def test_a_step_that_cannot_work_says_so_and_changes_nothing(names, refusing):
    data = brain()[-len(names) :]
    review = review_of(data, names)
    notices = " ".join(review.clean())
    assert [name for name in refusing if f"step {name} changes nothing" not in notices] == []
    assert np.abs(cleaned(review) - data).std() < 0.05 * data.std()


def test_gaps_and_slow_channels_stay_as_they_are(tmp_path, dirty):
    signals = dict(zip(SITES, dirty, strict=True)) | {"Oz": dirty[SITES.index("Oz"), ::4]}
    onsets = [*range(25), *range(30, 65)]
    write_edf(tmp_path / "a.edf", signals, records=60, limits=(-900, 900), onsets=onsets)
    review = eegloupe.Review(eegloupe.load(tmp_path / "a.edf"))
    raw = cleaned(review)
    review.clean()
    removed = raw - cleaned(review)
    assert not removed[:, 25 * RATE : 30 * RATE].any()
    assert not removed[SITES.index("Oz")].any()
    assert min(np.abs(removed[0, : 25 * RATE]).max(), np.abs(removed[0, 30 * RATE :]).max()) > 100


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_marked_seizure_is_untouched_until_a_person_asks(dirty, when):
    review, inside = review_of(dirty), slice(15 * RATE, 35 * RATE)
    if when == "after":
        review.clean()
    review.annotate(15, 20, "Seizure?")
    if when == "before":
        review.clean()
    np.testing.assert_allclose(cleaned(review)[:, inside], dirty[:, inside], atol=1e-6)
    assert "protected" in review.repairs().columns["status"]
    review.clean_marked(15, 35)
    asked = cleaned(review)
    assert np.abs(asked - dirty)[:, inside].max() > 100
    review.undo()
    review.remove_annotation(15, 20, "Seizure?")
    np.testing.assert_allclose(cleaned(review), asked, atol=1e-6)


def test_a_restored_repair_gives_the_signal_back_even_after_cleaning_again():
    review = review_of(brain() + scalp.pops())
    review.clean()
    repairs = review.repairs()
    rows = np.flatnonzero(np.array(repairs.labels) == "pop")
    np.testing.assert_allclose(repairs.onsets[rows], scalp.POPS, atol=0.1)
    assert len(set(repairs.clusters[rows])) == 1
    review.restore([rows[1]])
    for _ in range(2):
        left = (cleaned(review) - brain())[SITES.index("P3")]
        assert [left[round(at * RATE) + 2] > 250 for at in scalp.POPS] == [False, True, False]
        review.clean(strength=1.25)
    with pytest.raises(eegloupe.LoupeError, match="no repair 999"):
        review.restore([999])


def test_cleaning_is_one_edit_and_a_step_can_be_switched_off(dirty):
    review = review_of(dirty)
    review.clean()
    for kind in set(review.repairs().columns["step"]):
        review.switch_step(kind, False)
    np.testing.assert_allclose(cleaned(review), dirty, atol=1e-6)
    review = review_of(dirty)
    review.clean()
    assert (review.undo(), review.undo()) == (True, False)


def test_repairs_by_hand_add_up_and_take_only_their_span():
    waves = scalp.hump(20, 0.15) - scalp.hump(40, 0.15)
    artifact = scalp.from_dipole((0, -0.2, 0.7), 300 * waves)
    review = review_of(brain() + artifact)
    review.repair(39.3, 40.7, ["Cz"])
    review.restore([0])
    review.repair(19.3, 20.7, ["Cz"])
    assert review.repairs().columns["status"] == ["repaired", "restored"]
    review.restore([1], False)
    error = cleaned(review) - brain()
    assert decibels_removed(artifact, error) > 10
    assert np.abs(error[:, 22 * RATE : 38 * RATE]).max() < 1e-6
    with pytest.raises(eegloupe.LoupeError, match="at most 30 s"):
        review.repair(1, 50)


def test_what_cannot_be_repaired_is_left_and_offered_as_a_bad_span():
    during = np.abs(scalp.TIMES - 30) < 6
    shaking = np.random.default_rng(2).normal(0, 400, brain().shape)
    data = brain() + during * signal.sosfiltfilt(
        signal.butter(2, 4, fs=RATE, output="sos"), shaking
    )
    review = review_of(data)
    assert "beyond repair" in " ".join(review.add_step("movement"))
    np.testing.assert_allclose(cleaned(review), data, atol=1e-6)
    review.mark_repairs_bad(
        np.flatnonzero(np.array(review.repairs().columns["status"]) == "offered")
    )
    (note,) = review.annotations
    assert (note.onset, note.stop) == pytest.approx((24, 36), abs=1)
    assert note.is_bad


def test_the_command_writes_the_repairs_and_the_report_names_them(dirty, run, tmp_path):
    source, kept_in = scalp.as_edf(tmp_path / "a.edf", dirty), tmp_path / "a.loupe"
    flags = "--pipeline", "standard", "--review", kept_in
    status, _, err = run("clean", source, "-o", tmp_path / "c.edf", *flags)
    assert (status, "3 pops" in err) == (0, True)
    rows = read_rows(tmp_path / "c_repairs.tsv")
    assert [row["channels"] for row in rows if row["step"] == "pops"] == ["P3"] * 3
    text = Page(
        eegloupe.Review(eegloupe.load(source), kept_in).report(tmp_path / "r.html").path
    ).text
    assert "3 pops" in text
    assert "Blinks and looks to the side were recognized" in text
    status, _, err = run("clean", source, "-o", tmp_path / "d.edf", *flags, "--reject", "auto")
    assert (status, "--reject is for the step components" in err) == (2, True)


@pytest.mark.parametrize(("name", "channel"), [("PN00-1", "F8"), ("PN11-1", "Fz")])
@pytest.mark.parametrize("kind", ["pipeline", "components"])
def test_a_real_seizure_keeps_its_power(data, name, channel, kind):
    review = eegloupe.Review(eegloupe.load(data / f"seizures/{name}.edf"))

    def power():
        raw = review.to_mne().pick("eeg").crop(70).set_eeg_reference().filter(3, 5)
        return raw.get_data(f"EEG {channel}").var()

    before = power()
    review.clean() if kind == "pipeline" else review.add_step(kind)
    assert 0.85 < power() / before < 1.1


def test_a_real_blink_during_movement_leaves_no_slow_wave_that_was_not_there(data):
    review = eegloupe.Review(eegloupe.load(data / "motor/S040R01.edf"))
    raw = cleaned(review)
    review.clean()
    row, after_the_blink = review.recording.channel_names.index("Fp1"), slice(24 * 160, 25 * 160)
    assert raw[row, after_the_blink].max() < -150
    assert cleaned(review)[row, after_the_blink].mean() < 120


def test_a_look_across_two_minutes_leaves_no_spike_at_their_seam():
    times = np.arange(120 * 1000) / 1000
    held = sum(np.abs(times - at) < 0.5 for at in (9, 21, 34, 47, 60, 73, 88, 104))
    sites = scalp.field(F7=1, F8=-1, Fp1=0.4, Fp2=-0.4, T7=0.35, T8=-0.35, FC5=0.4, FC6=-0.4)
    looks = np.outer(sites, 120 * signal.convolve(held, np.ones(40) / 40, "same"))
    data = signal.resample_poly(np.hstack([brain(), brain()[:, ::-1]]), 1000, RATE, axis=1) + looks
    review = review_of(data, rate=1000)
    review.add_step("eyes")
    removed = (data - cleaned(review))[SITES.index("F7"), 59_900:60_100]
    assert removed.min() > 50
    assert np.abs(np.diff(removed)).max() < 3
