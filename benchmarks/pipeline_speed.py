"""Time and memory of ``clean --pipeline standard`` beside its peers, and in the window. Needs Xvfb.

Each trial reads a simulated EDF, fits, and writes an EDF, in a process of its own.
"""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from harness import (
    CACHE,
    DATA,
    SCREEN,
    own_display,
    pause,
    peak_megabytes,
    print_table,
    pump,
    report,
    trial,
)
from responsiveness import longest_stall

_PEERS = ("ASR", "Picard + ICLabel")


def simulated(minutes: int) -> Path:
    """The demo of five minutes, with all of its artifacts, over and over."""
    import numpy as np
    from edfio import Edf, EdfSignal

    from eegloupe.core.simulate.artifacts import SFREQ, SITES, simulate_artifacts

    path = CACHE / f"artifacts-{minutes}min.edf"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        parts = simulate_artifacts(300).parts
        data = 1e6 * np.array([p.pattern for p in parts]).T @ np.array([p.source for p in parts])
        data += np.random.default_rng(0).normal(0, 0.5, data.shape)
        signals = [
            EdfSignal(np.tile(row, minutes // 5), SFREQ, label=name, physical_dimension="uV")
            for name, row in zip(SITES, data, strict=True)
        ]
        Edf(signals).write(path)
    return path


def fit_and_export(cleaner: str, source: str, folder: str) -> dict[str, float]:
    began, target = time.perf_counter(), f"{folder}/clean.edf"
    if cleaner in _PEERS:
        import mne
        from cleaners import asr, iclabel

        raw = mne.io.read_raw_edf(source, preload=True)
        removed = (asr if cleaner == "ASR" else iclabel)(raw)
        raw.apply_function(lambda data: data - removed, channel_wise=False).export(target)
    else:
        from eegloupe.cli.main import main

        if main(["clean", source, "-o", target, "--pipeline", "standard"]):
            sys.exit(1)
    return {"seconds": time.perf_counter() - began, "megabytes": peak_megabytes()}


def in_the_window(source: str, folder: str) -> dict[str, float]:
    from eegloupe.widgets.launch import new_window

    window = new_window(Path(shutil.copy(source, folder)), is_own_process=True)
    session, frames = window.session, list[int]()
    window.traces.painted.connect(lambda: frames.append(1))
    window.resize(*SCREEN)
    window.show()
    pump(lambda: window.is_warm and not session.jobs.live())
    window.commands["clean"].trigger()
    pause(1)

    def stall(command: str) -> float:
        return longest_stall(window.commands[command].trigger, lambda: not session.jobs.live())

    found = {
        "Longest stall, cleaning and laying out the map": stall("clean_all"),
        "…selecting a repair": stall("next_repair"),
        "…restoring it": stall("restore"),
    }
    times: dict[str, list[float]] = {"raw": [], "cleaned": []}
    for jump in range(60):
        mode = [*times][jump % 2]
        session.look(mode=mode)
        pause(0.15)
        frames.clear()
        began = time.perf_counter()
        session.look(start=(3.0 + 37 * jump) % 107)
        pump(lambda: frames)
        times[mode].append(1000 * (time.perf_counter() - began))
    return found | {f"Jump to a {m} page": statistics.median(own) for m, own in times.items()}


def main() -> None:
    rows = []
    for cleaner, minutes in (("Pipeline", 10), *((peer, 10) for peer in _PEERS), ("Pipeline", 100)):
        with tempfile.TemporaryDirectory() as folder:
            found = trial("pipeline_speed.py", cleaner, simulated(minutes), folder)
        rows.append((cleaner, minutes, f"{found['seconds']:.1f}", f"{found['megabytes']:.0f}"))
    print_table(("32 channels at 256 Hz", "Minutes", "Seconds", "Peak MB"), rows)
    sources, windows = (simulated(10), DATA / "motor/S008R03.edf"), []
    with own_display():
        for source in sources:
            with tempfile.TemporaryDirectory() as folder:
                windows.append(trial("pipeline_speed.py", source, folder))
    cells = [(name, *(f"{each[name]:.0f}" for each in windows)) for name in windows[0]]
    print_table(("Milliseconds", *(source.stem for source in sources)), cells)


if __name__ == "__main__":
    if sys.argv[1:]:
        report((fit_and_export if len(sys.argv) == 4 else in_the_window)(*sys.argv[1:]))
    main()
