"""Test inputs, written here byte by byte so that they owe nothing to the code under test."""

import csv
import os
import time
from html.parser import HTMLParser
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("EEGLOUPE_TEST_DATA", ROOT.parent / "shared" / "data"))
RELEASED = ROOT / "tests" / "released"
TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()  # noqa: SIM905
# For the name of a file, in which Windows allows no < or >.
MARKUP = "&lt;b&gt;" if os.name == "nt" else "<b>"
_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


def sine(seconds=10.0, sfreq=100, frequency=10.0, amplitude=50.0):
    return amplitude * np.sin(2 * np.pi * frequency * np.arange(round(seconds * sfreq)) / sfreq)


def noise(n_channels, n_samples, seed=0):
    """Mixed, non-Gaussian signals of about 15 µV."""
    random = np.random.default_rng(seed)
    mixing = np.eye(n_channels) + 0.25 * random.standard_normal((n_channels, n_channels))
    return 8 * mixing @ random.laplace(size=(n_channels, n_samples))


def write_edf(
    path,
    signals=None,
    *,
    records=10,
    unit="uV",
    limits=(-400, 400),
    onsets=None,
    notes=(),
    width=2,
    **fields,
):
    """Write (label, values) pairs in records of 1 s. ``fields`` replace the header's text.

    ``unit`` and ``limits`` may be lists, with one entry a signal. ``notes`` are (onset, duration,
    text).
    """
    signals = {"Cz": sine(records)} if signals is None else signals
    signals = list(signals.items() if isinstance(signals, dict) else signals)
    units = unit if isinstance(unit, list) else [unit] * len(signals)
    ranges = limits if isinstance(limits, list) else [limits] * len(signals)
    top = 2 ** (8 * width - 1)
    rows, columns = [], []
    for (label, values), each_unit, (low, high) in zip(signals, units, ranges, strict=True):
        steps = (np.asarray(values) - low) / ((high - low) or 1) * (2 * top - 1) - top
        digital = np.rint(steps).clip(-top, top - 1).astype("<i4")
        columns.append(digital.view(np.uint8).reshape(-1, 4)[:, :width].reshape(records, -1))
        rows.append(
            [label, "", each_unit, low, high, -top, top - 1, "", len(values) // records, ""]
        )
    family = "BDF" if width == 3 else "EDF"
    if is_plus := bool(notes or onsets):
        texts = [f"+{onset}\x14\x14\0".encode() for onset in onsets or range(records)]
        for index, (onset, duration, text) in enumerate(notes):
            texts[index % records] += (
                f"+{onset}\x15{duration}\x14".encode() + _bytes(text) + b"\x14\0"
            )
        size = (max(map(len, texts)) // width + 1) * width
        content = b"".join(text.ljust(size, b"\0") for text in texts)
        columns.append(np.frombuffer(content, np.uint8).reshape(records, -1))
        rows.append([f"{family} Annotations", "", "", -1, 1, -top, top - 1, "", size // width, ""])
    head = {
        "version": (b"\xffBIOSEMI" if width == 3 else "0", 8),
        "patient": ("X X X X", 80),
        "visit": ("Startdate X X X X", 80),
        "date": ("02.03.04", 8),
        "time": ("22.10.05", 8),
        "header_bytes": (256 * (len(rows) + 1), 8),
        "reserved": (f"{family}+{'D' if onsets else 'C'}" * is_plus, 44),
        "count": (records, 8),
        "record_seconds": (1, 8),
        "n_signals": (len(rows), 4),
    }
    cells = [(fields.get(name, value), size) for name, (value, size) in head.items()]
    cells += [(row[index], size) for index, size in enumerate(_WIDTHS) for row in rows]
    padding = fields.get("padding", b" ")
    header = b"".join(_bytes(value)[:size].ljust(size, padding) for value, size in cells)
    Path(path).write_bytes(header + np.hstack(columns).tobytes())
    return Path(path)


def scalp_edf(path, seconds=20, names=TEN_TWENTY, **options):
    signals = dict(zip(names, noise(len(names), 100 * seconds), strict=True))
    return write_edf(path, signals, records=seconds, **options)


def read_rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def mentions(texts, *words):
    return any(all(word in text for word in words) for text in texts)


def _bytes(value):
    return value if isinstance(value, bytes) else str(value).encode()


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.texts = [], [], []
        self.feed(path.read_text("utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, name, attributes):
        self.tags.append(name)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]
        self.texts += [value for key, value in attributes if key == "alt"]

    def handle_data(self, data):
        self.texts.append(data)


def wait_until(condition):
    end = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)
