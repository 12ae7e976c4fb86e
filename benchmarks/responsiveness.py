"""A rejection toggle until it is painted, and the longest stall while jobs run. Needs Xvfb.

The peer of the toggle is MNE's ``ICA.apply`` on the same recording, without any drawing. The peer
of a stall is the same window at rest.
"""

import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from harness import DATA, SCREEN, own_display, pause, print_table, pump, report, trial

_ROUNDS = 3


def longest_stall(start: Callable[[], object], is_done: Callable[[], object]) -> float:
    from PySide6.QtCore import Qt, QTimer

    beats, timer = [time.perf_counter()], QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: beats.append(time.perf_counter()))
    timer.start()
    start()
    pause(0.5)
    pump(is_done)
    pause(0.2)
    return 1000 * max(later - earlier for earlier, later in pairwise(beats))


def measure(folder: Path) -> dict[str, float]:
    from eegloupe.core.output.export_source import ExportOptions
    from eegloupe.widgets.launch import new_window
    from eegloupe.widgets.shell.export_commands import ExportCommands, ExportRequest

    window = new_window(
        Path(shutil.copyfile(DATA / "motor/S008R03.edf", folder / "S008R03.edf")),
        is_own_process=True,
    )
    session, frames = window.session, list[int]()
    window.traces.painted.connect(lambda: frames.append(1))
    window.resize(*SCREEN)
    window.show()
    pump(lambda: frames)

    def is_idle() -> bool:
        return not session.jobs.live()

    def export() -> None:
        request = ExportRequest(folder / "clean.fif", ExportOptions(), True, False)
        ExportCommands(window, session, window.traces).export(request)

    found = {
        "Stall, loading libraries after the first page": longest_stall(lambda: pause(1), is_idle),
        "Stall at rest": longest_stall(lambda: pause(2), is_idle),
        "Stall, decomposing and laying out the map": longest_stall(
            window.commands["decompose"].trigger, is_idle
        ),
        "Stall, exporting to FIF": longest_stall(export, is_idle),
    }
    toggles = []
    for _ in range(30):
        pause(0.3)
        frames.clear()
        began = time.perf_counter()
        window.commands["toggle_rejection"].trigger()
        pump(lambda: frames)
        toggles.append(1000 * (time.perf_counter() - began))
    found["Toggle, median of 30"], found["Toggle, slowest of 30"] = (
        statistics.median(toggles),
        max(toggles),
    )
    return found | {"MNE's ICA.apply": _apply_ms(window.session.recording.path)}


def _apply_ms(path: Path) -> float:
    import eegloupe

    review = eegloupe.Review(eegloupe.load(path), f"{path}.loupe")
    ica, raw, times = review.ica.to_mne(), review.to_mne(), []
    for _ in range(5):
        began = time.perf_counter()
        ica.apply(raw.copy(), exclude=[0], verbose="error")
        times.append(1000 * (time.perf_counter() - began))
    return statistics.median(times)


if __name__ == "__main__":
    if sys.argv[1:]:
        report(measure(Path(sys.argv[1])))
    rounds = []
    with own_display():
        for _ in range(_ROUNDS):
            with tempfile.TemporaryDirectory() as scratch:
                rounds.append(trial("responsiveness.py", scratch))
    rows = [(name, *(f"{each[name]:.0f}" for each in rounds)) for name in rounds[0]]
    print_table(("Milliseconds", *(f"Run {n + 1}" for n in range(_ROUNDS))), rows)
