import csv
import shutil

import mne
import numpy as np
import pytest
from support import TEN_TWENTY, mentions, scalp_edf, sine, write_edf

import eegloupe
from eegloupe.core.recording.positions import read_positions


def channels_named(tmp_path, *labels):
    return eegloupe.load(write_edf(tmp_path / "a.edf", [(n, sine()) for n in labels])).channels


def in_head_frame(montage):
    info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    return {channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]}


@pytest.mark.parametrize(
    ("label", "site", "reference"),
    [
        ("EEG Fp1-Ref", "Fp1", None),
        ("EEG FP1-LE", "Fp1", None),
        ("Fc5.", "FC5", None),
        ("POL T3", "T7", None),
        ("C3-A2", "C3", "A2"),
        ("C3:M2", "C3", "M2"),
        ("T4", "T8", None),
        ("T5", "P7", None),
        ("T6", "P8", None),
    ],
)
def test_a_label_finds_the_position_that_mne_has_for_its_site(tmp_path, label, site, reference):
    (channel,) = channels_named(tmp_path, label)
    assert (channel.type, channel.site, channel.reference) == ("eeg", site, reference)
    truth = in_head_frame(mne.channels.make_standard_montage("colin27_1005"))[site]
    np.testing.assert_allclose(channel.position, truth, atol=1e-3)


def test_a_stored_pair_is_no_site_and_bars_referential_montages(tmp_path):
    channels = channels_named(tmp_path, "Fp1-F7", "F7-T3", "T3-T5")
    assert all(channel.bipolar and channel.position is None for channel in channels)
    review = eegloupe.Review(eegloupe.load(tmp_path / "a.edf"))
    with pytest.raises(eegloupe.LoupeError, match="stored as bipolar"):
        review.export(tmp_path / "b.edf", montage="average")


def test_names_tell_types(tmp_path):
    types = {
        "ECG": "ecg",
        "EKG": "ecg",
        "EOG": "eog",
        "LOC": "eog",
        "EMG chin": "emg",
        "SpO2": "misc",
        "Status": "stim",
        "Cz": "eeg",
    }
    types |= {f"LH{number}": "seeg" for number in range(1, 7)}
    assert {c.label: c.type for c in channels_named(tmp_path, *types)} == types


def test_only_brain_channels_are_decomposed_and_types_can_be_changed(tmp_path):
    review = eegloupe.Review(
        eegloupe.load(scalp_edf(tmp_path / "a.edf", names=["C3", "C4", "Cz", "Pz", "ECG"]))
    )
    review.set_type(["Pz"], "eog")
    assert review.decompose().channel_names == ["C3", "C4", "Cz"]


@pytest.mark.parametrize(
    "name",
    ["Standard-10-20-Cap19.locs", "Standard-10-20-Cap19.ced", "colin27_1020.elc", "RNP-LA-32.bvef"],
)
def test_position_files_put_each_site_near_its_standard_direction(data, name):
    positions = read_positions(data / "formats/electrodes" / name)
    for site, direction in {"C3": (-1, 0), "C4": (1, 0), "Fz": (0, 1), "Pz": (0, -1)}.items():
        offset = np.subtract(positions[site], positions["Cz"])[:2]
        assert offset @ direction > 0.95 * np.linalg.norm(offset)
        assert 0.05 < np.linalg.norm(offset) < 0.09


def test_an_sfp_file_agrees_with_mne(data):
    path = data / "formats/electrodes/GSN-HydroCel-129.sfp"
    ours, theirs = read_positions(path), in_head_frame(mne.channels.read_custom_montage(path))
    for name, point in theirs.items():
        assert np.dot(ours[name], point) > 0.999 * np.linalg.norm(ours[name]) * np.linalg.norm(
            point
        )


@pytest.mark.parametrize(
    ("signs", "notice"), [((-1, -1, 1), "turned by 180"), ((-1, 1, 1), "contradict")]
)
def test_positions_in_other_axes_never_swap_left_and_right(tmp_path, signs, notice):
    truth = {c.name: c.position for c in eegloupe.load(scalp_edf(tmp_path / "a.edf")).channels}
    rows = ["\t".join([name, *map(str, np.multiply(truth[name], signs))]) for name in TEN_TWENTY]
    (tmp_path / "a_electrodes.tsv").write_text("\n".join(["name\tx\ty\tz", *rows]))
    recording = eegloupe.load(tmp_path / "a.edf")
    assert mentions(recording.notices, notice)
    np.testing.assert_allclose(
        [c.position for c in recording.channels], list(truth.values()), atol=1e-6
    )


def test_bids_tables_give_types_bad_channels_and_events(tmp_path):
    path = scalp_edf(
        tmp_path / "sub-1_task-a_eeg.edf", names=["C3", "C4", "X9"], notes=[(1, 0, "go")]
    )
    (tmp_path / "sub-1_task-a_channels.tsv").write_text(
        "name\ttype\tstatus\nC3\tEEG\tbad\nX9\tHEOG\tgood\n"
    )
    events = tmp_path / "sub-1_task-a_events.tsv"
    events.write_text("onset\tduration\ttrial_type\n1.001\t0\tgo\n4.5\tn/a\tstop\n")
    (tmp_path / "sub-1_task-b_events.tsv").write_text("onset\tduration\ttrial_type\n2\t0\tother\n")
    recording = eegloupe.load(path)
    assert [(c.type, c.bad) for c in recording.channels] == [
        ("eeg", True),
        ("eeg", False),
        ("eog", False),
    ]
    assert [(note.onset, note.text) for note in recording.annotations] == [(1, "go"), (4.5, "stop")]


def test_real_channel_tables_are_followed(data, tmp_path):
    tables = sorted((data / "ieeg/channels").glob("*.tsv"))
    assert len(tables) == 4
    for table in tables:
        rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines(), delimiter="\t"))
        shutil.copy(table, tmp_path)
        path = write_edf(
            tmp_path / table.name.replace("channels.tsv", "ieeg.edf"),
            [(r["name"], sine()) for r in rows],
        )
        channels = eegloupe.load(path).channels
        assert [channel.bad for channel in channels] == [row["status"] == "bad" for row in rows]
        for channel, row in zip(channels, rows, strict=True):
            if row["type"] in ("SEEG", "ECOG") and not row["name"].startswith(("ECG", "EKG")):
                assert channel.type == row["type"].lower(), channel


def test_contacts_named_like_scalp_sites_take_their_own_positions(data):
    channels = {c.name: c for c in eegloupe.load(data / "ieeg/sample_ecog.edf").channels}
    rows = csv.DictReader(
        (data / "ieeg/sample_ecog_electrodes.tsv").read_text("utf-8-sig").splitlines(),
        delimiter="\t",
    )
    for row in rows:
        assert (channels[row["name"]].type, channels[row["name"]].site) == ("ecog", None)
        assert channels[row["name"]].position == pytest.approx([float(row[axis]) for axis in "xyz"])
