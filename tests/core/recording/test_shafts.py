import csv
import re
import shutil
from itertools import pairwise

import numpy as np
import pytest
from reference_support import contacts_log
from support import sine, write_edf

import eegloupe
from eegloupe.core.analyses.reference.contacts import contact_groups
from eegloupe.core.dsp.montages import ALONG_SHAFTS, Montage
from eegloupe.core.dsp.saved_montages import montage_text
from eegloupe.core.errors import LoupeError
from eegloupe.core.recording.shafts import parse_shafts, recognize_shafts, shaft_text
from eegloupe.core.review.edits import SetBad, SetShafts
from eegloupe.core.review.log import Log

SIZES = {
    "sub-01": "AR9 AHR9 PHR9 ITR10 MFR15 FOR15 MFL15 ACR12 AHL9",
    "sub-HUP162": "LA12 LB12 LC12 LD12 LE12 LF10 LG12 LH12 LI12 LJ12 RA12 RB12 RC10 RD12 RE12 RF12",
    "sub-som682": "G64 T6 P4 F4 DAS4 DAI4 DPS4 DPI4",
    "sub-umf004": "LTP6 LA12 LH10 LPH10 RA8 LOFS14 LMCSM10 C55",
}


def named(names):
    return contacts_log(np.zeros((len(names), 10)), list(names))


def series(pattern, *numbers):
    return [pattern.format(number) for number in numbers]


def text_of(channels):
    return shaft_text(recognize_shafts(channels), channels).splitlines()


def test_contacts_are_grouped_by_name_and_ordered_by_number():
    names = [
        *series("L'{}", 2, 1, 3),
        *series("LA{}", 10, 11, 8, 9),
        *series("DAS{:02}", 1, 2, 3, 5, 6),
        *series("POL LH {}", 3, 1, 2),
        *series("EEG LOC{}-Ref", 1, 2, 3, 4, 5),
        *series("HR{}", 1, 2, 3, 4, 5),
        *("LA9", "ROC1", "ECG1", "ECG2", "ECG3", "DC01", "DC02", "DC03"),
    ]
    assert text_of(named(names).state.channels) == [
        "L': L'1..L'3",
        "LA: LA8..LA11",
        "DAS: DAS01..DAS03 | DAS05, DAS06",
        "LH: LH 1..LH 3",
        "LOC: LOC1..LOC5",
        "HR: HR1..HR5",
        "LA9 (2): LA9 (2)",
    ]


@pytest.mark.parametrize("with_table", [True, False])
@pytest.mark.parametrize("subject", SIZES)
def test_the_real_channel_tables_group_rightly(data, tmp_path, subject, with_table):
    (table,) = (data / "ieeg/channels").glob(f"{subject}_*.tsv")
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines(), delimiter="\t"))
    if with_table:
        shutil.copy(table, tmp_path)
    path = tmp_path / table.name.replace("channels.tsv", "ieeg.edf")
    state = Log(
        eegloupe.load(write_edf(path, [(row["name"], sine()) for row in rows]))
    ).snapshot.signal()
    shafts = recognize_shafts(state.channels)
    assert " ".join(f"{s.name}{len(s.contacts)}" for s in shafts) == SIZES[subject]
    for shaft in shafts:
        numbers = [int(re.sub(r"\D", "", rows[index]["name"])) for index in shaft.contacts]
        assert {second - first for first, second in pairwise(numbers)} == {1}
        assert {rows[index].get("group", "n/a") for index in shaft.contacts} <= {shaft.name, "n/a"}
    good = [
        index
        for index, row in enumerate(rows)
        if row["type"] in ("SEEG", "ECOG") and not row["name"].startswith("ECG")
        if row["status"] == "good" or not with_table
    ]
    (group,) = contact_groups(state, per_shaft=False)
    assert sorted(group.contacts) == good


def test_the_real_recordings_group_rightly(data):
    depth, grid = (eegloupe.load(data / f"ieeg/sample_{kind}.edf") for kind in ("seeg", "ecog"))
    sizes = {"L": 14, "N": 12, "F": 14, "O": 16, "G": 16, "X": 16}
    assert text_of(depth.channels) == [f"{s}': {s}'1..{s}'{n}" for s, n in sizes.items()]
    rows = " | ".join(f"C{first}..C{first + 7}" for first in range(1, 64, 8))
    assert text_of(grid.channels) == [f"C: {rows}", "BTM: BTM1..BTM6", "BTP: BTP1..BTP6"]
    assert Log(grid).snapshot.derivation(Montage(ALONG_SHAFTS)).notice is None


def test_the_montage_pairs_good_neighbours_only():
    log = named([*series("LA{}", 2, 10, 1, 3, 4, 5, 6, 9), "ECG"])
    log.apply(SetBad((4,), True))
    derivation = log.snapshot.derivation(Montage(ALONG_SHAFTS))
    potentials = np.array([2, 10, 1, 3, 4, 5, 6, 9, 7]) ** 2
    names = [trace.name for trace in derivation.traces]
    assert dict(zip(names, derivation.matrix @ potentials, strict=True)) == {
        "LA1-LA2": 1 - 4,
        "LA2-LA3": 4 - 9,
        "LA5-LA6": 25 - 36,
        "LA9-LA10": 81 - 100,
        "ECG": 49,
    }
    assert "LA4" in derivation.notice
    assert montage_text(Montage(ALONG_SHAFTS), log.state.channels).startswith("LA1 - LA2\n")
    log.apply(SetShafts(parse_shafts("LA10, LA9, LA6 | LA1", log.state.channels)))
    traces = log.snapshot.derivation(Montage(ALONG_SHAFTS)).traces
    assert [trace.name for trace in traces[:3]] == ["LA10-LA9", "LA9-LA6", "LA2"]
    with pytest.raises(LoupeError, match="needs good intracranial contacts"):
        named(["C3", "C4", "Cz"]).snapshot.derivation(Montage(ALONG_SHAFTS))


def test_a_grid_without_positions_has_rows_of_eight_with_a_notice():
    log = named(series("C{}", *range(1, 65)))
    derivation = log.snapshot.derivation(Montage(ALONG_SHAFTS))
    names = [trace.name for trace in derivation.traces]
    assert (len(names), "C3-C4" in names, "C8-C9" in names) == (56, True, False)
    assert "Rows of 8" in derivation.notice


def test_typed_shafts_are_read_leniently_and_written_back():
    channels = named([*series("POL LH {}", 1, 2, 3, 4), *series("G{:02}", 1, 2, 3)]).state.channels
    shafts = parse_shafts("\ufeff left : lh 4 … LH 2;lh 1,\r\n\r\ng01 ... g02 | g03 |", channels)
    assert [(s.name, s.rows) for s in shafts] == [("left", ((3, 2, 1, 0),)), ("G", ((4, 5), (6,)))]
    assert parse_shafts(shaft_text(shafts, channels), channels) == shafts


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "No shaft"),
        ("A:", "lists no contacts"),
        ("A: LA1..LA9", "no channel 'LA9'"),
        ("A: LA1..ECG", "no range"),
        ("A: LA1\nA: LA2", "Two shafts are called A"),
        ("A: LA1, LA2\nB: LA2", "more than once: LA2"),
        ("A: LA1, ECG", "Not typed as brain electrodes: ECG"),
    ],
)
def test_impossible_shafts_are_refused(text, words):
    log = named(["LA1", "LA2", "LA3", "ECG"])
    with pytest.raises(LoupeError, match=words):
        log.apply(SetShafts(parse_shafts(text, log.state.channels)))
