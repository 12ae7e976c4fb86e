"""Damaged input to the project's own parsers gives a result or a clear refusal."""

import itertools
import os
import random
import shutil
import signal
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest
from support import scalp_edf

import eegloupe
from eegloupe.core.recording.positions import read_positions
from eegloupe.core.review.annotation_import import import_annotations
from eegloupe.core.review.log import Log

ROUNDS = 3 * int(os.environ.get("EEGLOUPE_TEST_EXAMPLES", 40))
PIECES = [
    b"",
    b"0",
    b"-1",
    b"9" * 8,
    b"1e308",
    b"1e-300",
    b"nan",
    b"inf",
    b",",
    b";",
    b"\t",
    b"\n",
    b"\0",
    b"\x14",
    b"\xff",
    b'"',
    b" " * 8,
    b".",
]


def mutants(content, reach):
    chance = random.Random(len(content))
    for _ in range(ROUNDS):
        mutant = bytearray(content)
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(min(chance.choice([reach, len(content)]), len(mutant)) or 1)
            piece = chance.choice([*PIECES, chance.randbytes(2)])
            mutant[at : at + chance.choice([len(piece), len(piece), 0, 5])] = piece
        yield mutant[: chance.randrange(len(mutant))] if chance.random() < 0.1 else mutant


@contextmanager
def capped(seconds=30, more_bytes=500e6):
    """Stop a parser that hangs or swells. These are caps far above any need, and no benchmark."""
    if sys.platform != "linux":
        yield
        return
    import resource

    def stop(*_):
        pytest.fail("The parser did not end")

    limits, handler = resource.getrlimit(resource.RLIMIT_AS), signal.signal(signal.SIGPROF, stop)
    resource.setrlimit(
        resource.RLIMIT_AS, (int(psutil.Process().memory_info().vms + more_bytes), limits[1])
    )
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        resource.setrlimit(resource.RLIMIT_AS, limits)
        signal.signal(signal.SIGPROF, handler)


@pytest.mark.skipif(sys.platform != "linux", reason="The caps are Linux's")
def test_the_caps_stop_a_parser():
    with pytest.raises(MemoryError), capped():
        bytearray(10**9)
    with pytest.raises(pytest.fail.Exception), capped(0.05):
        sum(1 for _ in itertools.count())


@pytest.fixture(scope="module", autouse=True)
def _libraries_loaded():
    """Loading them is no part of what a parser takes."""
    import mne.io.brainvision  # noqa: F401
    import pymatreader  # noqa: F401


def survive(path, read, reach=1500):
    """Return how many mutants were accepted. Any error but a refusal fails the test."""
    accepted = 0
    for mutant in mutants(path.read_bytes(), reach):
        path.write_bytes(mutant)
        with suppress(eegloupe.LoupeError), capped():
            read(path)
            accepted += 1
    return accepted


def read_all(path):
    recording = eegloupe.load(path)
    assert len(recording.read(0, min(5, 1e5 / recording.sfreq))) == len(recording.channels)
    recording.read(recording.duration - 1 / recording.sfreq)
    assert all(note.duration >= 0 for note in recording.annotations)


@pytest.mark.parametrize("width", [2, 3])
def test_edf(tmp_path, width):
    path = scalp_edf(
        tmp_path / "a.edf",
        4,
        ["C3", "Status"],
        onsets=[0, 1, 7, 8],
        notes=[(7.5, 1, "spike")],
        width=width,
    )
    assert survive(path, read_all, 1024) > 0


@pytest.mark.parametrize(
    ("pattern", "lines"),
    [
        ("formats/persyst/*.lay", None),
        ("formats/brainvision/test.vmrk", None),
        ("formats/brainvision/test.vhdr", None),
        ("formats/muse/*.csv", None),
        ("erp/*13.csv", 60),
        ("formats/openbci/*v6*", 40),
        ("formats/openbci/*sample*", 40),
    ],
)
def test_text_formats(data, tmp_path, pattern, lines):
    original = next(data.glob(pattern))
    for file in original.parent.glob(f"{original.stem}.*"):
        shutil.copyfile(file, tmp_path / file.name)
    path = tmp_path / original.name
    path.write_bytes(b"".join(original.read_bytes().splitlines(True)[:lines]))
    assert survive(path, read_all) > 0


def test_plain_table(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(
        "time (s),C3 (uV),event\n"
        + "".join(f"{n / 100},{n % 7}.5,{'go' * (n == 9)}\n" for n in range(40))
    )
    assert survive(path, read_all, 60) > 0


@pytest.mark.parametrize("pattern", ["*.locs", "*.ced", "*.sfp", "*.elc", "*.bvef"])
def test_positions(data, tmp_path, pattern):
    original = next((data / "formats/electrodes").glob(pattern))
    assert survive(shutil.copyfile(original, tmp_path / original.name), read_positions) > 0


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\ttext\n1.5\t2\ta\n0:01:02\t0\tb\n",
        "# per 30 s\n" + "0\n2\n4\n" * 5,
        "Time,End,Note\n10:10:06 PM,10:10:09 PM,a\n10:10:15.5 PM,10:10:17 PM,b\n",
        "onset,duration_ms,text\n2004-03-02 22:10:06,5,a\n2004-03-02 22:10:09,5,b\n",
        "# orig_time : 2004-03-02 22:10:06\n# onset, duration, description\n1,2,a\n3,4,b\n",
        "Epoch;Stage;Confidence\n1;W;0,5\n2;;0,5\n3;N2;0,9\n",
        "Rate: 5 s\n22:10:05,000; Wake\n22:10:10,000; N1\n22:10:15,000; N1\n",
        "<a><EpochLength>30</EpochLength><ScoredEvent><Name>x</Name><Start>1</Start></ScoredEvent>"
        "<SleepStage>2</SleepStage></a>",
    ],
)
def test_annotations(tmp_path, text):
    recording, path = eegloupe.load(scalp_edf(tmp_path / "a.edf")), tmp_path / "notes.txt"
    path.write_text(text)

    def read(path):
        log = Log(recording)
        log.apply(import_annotations(log.snapshot, path).edit)

    assert survive(path, read) > 0


def test_a_card_and_a_description(tmp_path):
    card = tmp_path / "OBCI_01.TXT"
    card.write_text(
        "".join(f"{n:02X}{',FFE1A2' * 8}{',0001' * 3 * (n % 9 == 0)}\n" for n in range(30))
    )
    assert survive(card, read_all) > 0
    eegloupe.Review(eegloupe.load(scalp_edf(tmp_path / "a.edf", 1, ["C3", "C4"]))).export(
        tmp_path / "b.csv"
    )
    assert survive(tmp_path / "b.json", lambda _: read_all(tmp_path / "b.csv")) > 0


def test_a_set_that_stays_on_disk(tmp_path, monkeypatch):
    """SciPy reads the rest, and is not ours to test, so only the samples' own head is damaged."""
    monkeypatch.setattr("eegloupe.core.recording.formats.mat_file.LARGE_BYTES", 0)
    path, tail = tmp_path / "b.set", tmp_path / "tail"
    eegloupe.Review(eegloupe.load(scalp_edf(tmp_path / "a.edf", 1, ["C3"]))).export(path)
    rest, samples = path.read_bytes()[:-464], path.read_bytes()[-464:]
    tail.write_bytes(samples)
    assert (
        survive(tail, lambda _: (path.write_bytes(rest + tail.read_bytes()), read_all(path)), 64)
        > 0
    )


def test_review_file(tmp_path):
    recording, path = eegloupe.load(scalp_edf(tmp_path / "a.edf")), tmp_path / "a.loupe"
    eegloupe.Review(recording, path).annotate(1, 2, "spike")

    def read(path):
        texts = [note.text for note in eegloupe.Review(recording, path).annotations]
        assert texts in ([], ["spike"])

    assert survive(path, read, 200) > 0
