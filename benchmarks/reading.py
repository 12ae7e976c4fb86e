"""Paging, jumping, launching, reading and memory, beside mne-qt-browser. Needs Xvfb."""

import compileall
import statistics
import time
from collections.abc import Callable
from pathlib import Path

from harness import ROOT, long_edf, own_display, print_table, trial

_FILES = {"64 ch, 500 Hz, 1 h": (64, 500, 1), "32 ch, 256 Hz, 24 h": (32, 256, 24)}
_MEASURES = {
    "turn": "Page turn",
    "flip": "Page turn, key held down",
    "jump": "Jump",
    "launch": "Launch to first page",
}
_ROUNDS = 5


def medians(cases: dict[str, tuple[str, Path, int]]) -> dict[str, dict[str, float]]:
    """The cases take turns, so that a slow minute of the machine falls on all of them."""
    rounds = [
        {name: trial("reading_trial.py", *case) for name, case in cases.items()}
        for _ in range(_ROUNDS)
    ]
    return {
        name: {
            key: statistics.median(each[name][key] for each in rounds) for key in rounds[0][name]
        }
        for name in cases
    }


def read_ms(path: Path) -> tuple[float, float]:
    import mne
    import numpy as np

    import eegloupe

    ours, theirs = eegloupe.load(path), mne.io.read_raw_edf(path, verbose="error")

    def timed(read: Callable[..., object], *span: object) -> float:
        began = time.perf_counter()
        read(*span)
        return 1000 * (time.perf_counter() - began)

    starts, rate = np.random.default_rng(0).uniform(0, ours.duration - 10, 300), ours.sfreq
    times = [
        (
            timed(ours.read, at, at + 10),
            timed(theirs.get_data, None, int(at * rate), int((at + 10) * rate)),
        )
        for at in starts
    ]
    return statistics.median(t for t, _ in times), statistics.median(t for _, t in times)


def main() -> None:
    rows: list[tuple[object, ...]] = []
    for title, (channels, sfreq, hours) in _FILES.items():
        path = long_edf(channels, sfreq, hours)
        ours, peer = medians({kind: (kind, path, channels) for kind in ("loupe", "peer")}).values()
        pairs = {name: (ours[key], peer[key]) for key, name in _MEASURES.items()}
        for name, (own, other) in (pairs | {"Read a page": read_ms(path)}).items():
            rows.append((title, name, f"{own:.3g} ms", f"{other:.4g} ms", f"{other / own:.1f}"))
        memory = (f"{each['memory']:.0f} MB" for each in (ours, peer))
        rows.append((title, "Private memory", *memory, f"{peer['memory'] / ours['memory']:.1f}"))
    print_table(("File", "Measure", "EEG Loupe", "Peer", "Peer ÷ ours"), rows)

    sizes = {"1 h": (1, 0), "24 h": (24, 0), "24 h, 10,000 annotations": (24, 10_000)}
    found = medians({name: ("loupe", long_edf(32, 256, *size), 32) for name, size in sizes.items()})
    keys = ("turn", "jump", "launch", "memory")
    print_table(
        ("32 ch, 256 Hz", "Turn, ms", "Jump, ms", "Launch, ms", "Memory, MB"),
        [
            (name, *(f"{each[key]:.3g} ({each[key] / found['1 h'][key] - 1:+.0%})" for key in keys))
            for name, each in found.items()
        ],
    )


if __name__ == "__main__":
    # pip compiles what it installs, the peer too, but not a checkout.
    compileall.compile_dir(ROOT / "app", quiet=1)
    with own_display():
        main()
