"""Every public recording against the values that independent readers gave."""

import csv

import numpy as np
import pytest
from support import DATA

import eegloupe

TABLE = DATA / "expected.tsv"
ROWS = (
    list(csv.DictReader(TABLE.read_text().splitlines(), delimiter="\t")) if TABLE.exists() else []
)
SEIZURE_NAMES = "Fp1,Fp2,F3,F4,C3,C4,P3,P4,O1,O2,SP1,SP2,F7,F8,T3,T4,T5,T6,Fz,Cz,Pz".split(",")  # noqa: SIM905

# Where the table's note or the data's README says that its reader was wrong, or leaves out
# the steps of a trigger channel.
TRUTH = {
    "chtypes_edf.edf": {"n_annotations": 5},
    "MB0400FU.EDF": {"n_annotations": 2},
    "edfPlusD.edf": {"duration_s": 20},
    "multi_segment.mefd": {"duration_s": 16.625},
    "test_egi_multiepoch_paused.mff": {"n_annotations": 23},
    "test_edf_stim_channel.edf": {"n_annotations": 12},
    "test_reduced.edf": {"n_annotations": 5 + 13},
    "test_bin_raw.fif": {"n_annotations": 10},
    "test.bdf": {"n_annotations": 1},
    "test_bdf_stim_channel.bdf": {"n_annotations": 9},
    "sub-015_ses-P3_task-P3_ave.fif": {"duration_s": 3 * 129 / 128},
    "test-ave.fif.gz": {"duration_s": 4 * 0.700948},
}


def opened(row):
    name, details = row["path"], {}
    if ("not in the file" in row["note"] and "muse" not in name) or "file name" in row["note"]:
        details["sfreq"] = float(row["sampling_rates_hz"])
    if name.endswith("scalp_seizure"):
        details["names"] = SEIZURE_NAMES
    return eegloupe.load(DATA / name, **details)


@pytest.mark.parametrize(
    "row", [r for r in ROWS if r["n_channels"] != "0"], ids=lambda r: r["path"]
)
def test_recording_matches_its_row(row):
    row = row | TRUTH.get(row["path"].rpartition("/")[2], {})
    recording = opened(row)
    channels = recording.channels
    assert len(channels) == int(row["n_channels"])
    if row["sampling_rates_hz"]:
        rates = sorted({channel.sfreq for channel in channels}, reverse=True)
        assert rates == pytest.approx([float(rate) for rate in row["sampling_rates_hz"].split(";")])
    if row["duration_s"]:
        gaps = sum(stop - start for start, stop in recording.gaps) * ("samples over" in row["note"])
        assert recording.duration - gaps == pytest.approx(float(row["duration_s"]), abs=1e-5)
    if row["n_annotations"] != "":
        assert len(recording.annotations) == int(row["n_annotations"])
    named = row["first_channel"].lower() or channels[0].name.lower()
    first = next(i for i, c in enumerate(channels) if named in (c.label.lower(), c.name.lower()))
    assert first == 0 or row["path"].startswith("meg")
    if row["n_samples_in_rms"]:
        values = recording.read_native(first)
        values = np.nan_to_num(values) if "with zeros" in row["note"] else values[~np.isnan(values)]
        rms = np.sqrt(np.mean(values[: int(row["n_samples_in_rms"])] ** 2))
        in_unit = rms * 1e6 if row["rms_uv"] else rms / recording.stored_gains[first]
        assert in_unit == pytest.approx(float(row["rms_uv"] or row["rms_stored_units"]), rel=1e-4)


def test_a_file_of_annotations_alone_imports_into_a_recording(data, run, tmp_path):
    hypnogram, table = data / "sleep/SC4001EC-Hypnogram.edf", tmp_path / "notes.tsv"
    with pytest.raises(eegloupe.LoupeError, match="annotations but no signals"):
        eegloupe.load(hypnogram)
    night = data / "formats/edf_mixed_rates/short_psg.edf"
    assert run("annotations", night, "--annotations", hypnogram, "-o", table)[0] == 0
    rows = list(csv.DictReader(table.read_text().splitlines(), delimiter="\t"))
    assert len(rows) == 154
    assert float(rows[-1]["onset"]) + float(rows[-1]["duration"]) == 86400
