import csv

import mne
import numpy as np
import pytest
from reference_support import TWO_SHAFTS, likeness, mixture, remove, rms
from support import write_edf

import eegloupe
from eegloupe.core.analyses.reference.step import removal_in
from eegloupe.core.review.edits import SetBad
from eegloupe.core.review.log import Log

BRAIN, REFERENCE = mixture(8, 4, 10_000)


@pytest.fixture
def source(tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.5, BRAIN.shape)
    signals = dict(zip(TWO_SHAFTS, BRAIN + noise + REFERENCE, strict=True))
    return write_edf(tmp_path / "a.edf", signals | {"ECG": REFERENCE}, records=20)


def scores(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def test_a_simulation_loses_its_known_reference(run, tmp_path):
    assert run("simulate", "depth", "-o", tmp_path / "d.edf", "--duration", 30)[0] == 0
    status, out, err = run(
        "reference", tmp_path / "d.edf", "-o", tmp_path / "o_raw.fif", "--with-reference"
    )
    assert (status, out.split()[1]) == (0, str(tmp_path / "o_raw_reference.tsv"))
    assert "Removed R2 of all contacts" in err
    truth, raw = np.load(tmp_path / "d_truth.npz"), mne.io.read_raw_fif(tmp_path / "o_raw.fif")
    (reference,) = truth["sources"][truth["names"] == "reference"]
    brain = truth["mixing"] @ truth["sources"] - reference
    assert (raw.ch_names[-2:], raw.get_channel_types()[-1]) == (["ECG", "REF"], "misc")
    assert likeness(raw.get_data("REF")[0], reference) > 0.97
    assert rms(raw.get_data("seeg") - brain) < 0.25 * rms(reference)
    assert "removed the reference (R2 of all contacts)" in raw.info["description"]
    rows = scores(tmp_path / "o_raw_reference.tsv")
    assert [(r["method"], r["removed"], r["accepted"]) for r in rows] == [
        ("average", "no", "n/a"),
        ("r1", "no", "yes"),
        ("r2", "yes", "n/a"),
    ]
    assert float(rows[2]["rms_uv"]) == pytest.approx(1e6 * raw.get_data("REF").std(), rel=1e-3)


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".set", ".csv"])
def test_each_shafts_reference_is_exported_and_filtered_like_its_contacts(run, source, suffix):
    plain, out = source.with_name(f"plain{suffix}"), source.with_name(f"out{suffix}")
    flags = "--highpass", 2, "--start", 1, "--stop", 11
    run("convert", source, "-o", plain, *flags)
    own = "--method", "average", "--scope", "shaft", "--with-reference"
    assert run("reference", source, "-o", out, *flags, *own)[0] == 0
    before, after = eegloupe.load(plain).read(), eegloupe.load(out)
    assert [(c.name, c.type) for c in after.channels[-2:]] == [
        ("REF LA", "misc"),
        ("REF RH", "misc"),
    ]
    means = before[:8].reshape(2, 4, -1).mean(axis=1)
    expected = np.vstack([before[:8] - means.repeat(4, axis=0), before[8], means])
    np.testing.assert_allclose(after.read(), expected, atol=3e-8)


def test_an_array_without_names_is_one_shaft(run, tmp_path):
    np.save(tmp_path / "a.npy", BRAIN + REFERENCE)
    status, _, err = run("reference", tmp_path / "a.npy", "--sfreq", 5000, "-o", tmp_path / "o.bdf")
    assert (status, "taken for the contacts of one" in err) == (0, True)
    assert rms(1e6 * eegloupe.load(tmp_path / "o.bdf").read() - BRAIN) < 1


def test_a_review_is_followed_and_its_choice_is_never_erased(run, source, tmp_path):
    review, out = tmp_path / "a.loupe", ("-o", tmp_path / "o.edf", "--force")
    remove(Log(eegloupe.load(source), review), "average")

    def held():
        return Log(eegloupe.load(source), review)

    assert "Removed Average" in run("reference", source, "--review", review, *out)[2]
    before = review.read_bytes()
    flags = "--method", "r2", "--shaft", "A: LA1..LA4, RH1"
    assert "from 5 contacts" in run("reference", source, "--review", review, *out, *flags)[2]
    assert review.read_bytes() == before
    held().apply(SetBad((0,), True))
    assert "now bad" in run("convert", source, "--review", review, *out, "--with-reference")[2]
    err = run("reference", source, "--review", review, *out)[2]
    assert ("found anew" in err, "now bad" in err) == (True, False)
    assert removal_in(held().state).groups[0].contacts == (*range(1, 8),)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("reference", "--shaft", "LA1"), "has 1 good contact"),
        (("reference", "--fit-highpass", "400"), "below 250 Hz"),
        (("reference", "--fit-highpass", "-1"), "impossible"),
        (("reference", "--channels", "Q"), "no channel 'Q'"),
        (("convert", "--with-reference"), "No reference is chosen"),
    ],
)
def test_bad_requests_get_one_sentence_and_write_nothing(run, source, words, message):
    status, _, err = run(words[0], source, "-o", source.with_name("o.edf"), *words[1:])
    assert (status, message in err, err.count("\n")) == (2, True, 1)
    assert list(source.parent.iterdir()) == [source]


@pytest.mark.parametrize(("kind", "count"), [("seeg", 88), ("ecog", 76)])
def test_real_recordings_keep_their_differences_and_lose_their_common_signal(
    run, data, tmp_path, kind, count
):
    path = data / f"ieeg/sample_{kind}.edf"
    assert run("reference", path, "-o", tmp_path / "o.bdf")[0] == 0
    recording = eegloupe.load(path)
    before = recording.read()
    after = eegloupe.load(tmp_path / "o.bdf").read()[:, : recording.n_samples]
    contacts = np.array([channel.is_brain for channel in recording.channels])
    assert [int(row["contacts"]) for row in scores(tmp_path / "o_reference.tsv")] == [count] * 3
    np.testing.assert_allclose(after[~contacts], before[~contacts], rtol=1e-4, atol=1e-6)
    # The published definition: what is left of a contact once all bipolar signals are fitted.
    centred = before[contacts] - before[contacts].mean(axis=1, keepdims=True)
    bipolar = np.diff(centred, axis=0).T
    remainder = centred[0] - bipolar @ np.linalg.lstsq(bipolar, centred[0])[0]
    assert min(likeness(each, remainder) for each in (before - after)[contacts]) > 0.9999

    run("convert", path, "-o", tmp_path / "b.edf", "--montage", "along-shafts")
    assert "already bipolar" in run("reference", tmp_path / "b.edf", "-o", tmp_path / "c.edf")[2]
