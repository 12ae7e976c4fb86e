"""One viewer on one file: ``reading_trial.py loupe|peer FILE CHANNELS``."""

import os
import random
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from harness import SCREEN, pause, pump, report

_REPEATS = 20
_LOOK_SECONDS = 0.25


class Viewer(NamedTuple):
    turn: Callable[[], object]
    jump: Callable[[float], object]
    frames: list[float]
    """The page's start in each painted frame."""
    is_idle: Callable[[], bool]
    duration: float


def open_loupe(path: Path, channels: int) -> Viewer:
    import eegloupe.cli.window  # noqa: F401  (What the command imports counts too.)
    from eegloupe.widgets.launch import new_window

    window = new_window(path, is_own_process=True)
    session, frames = window.session, list[float]()
    session.look(lanes=channels)
    window.traces.painted.connect(lambda: frames.append(session.view.start))
    window.resize(*SCREEN)
    window.show()
    pump(lambda: frames)
    return Viewer(
        window.commands["next_page"].trigger,
        lambda start: session.look(start=start),
        frames,
        lambda: session.annotations_ready and not session.jobs.live(),
        session.recording.duration,
    )


def open_peer(path: Path, channels: int) -> Viewer:
    import mne
    from PySide6.QtCore import QEvent, QObject

    mne.set_log_level("error")
    mne.viz.set_browser_backend("qt")
    raw, frames = mne.io.read_raw_edf(path), list[float]()
    # Precomputing would load the whole file, which takes gigabytes.
    settings = {"highpass": 1, "lowpass": 70}
    browser = raw.plot(
        duration=10,
        n_channels=channels,
        precompute=False,
        show=False,
        splash=False,
        **settings,
    )

    class Watcher(QObject):
        def eventFilter(self, watched: QObject, event: QEvent) -> bool:
            if event.type() == QEvent.Type.Paint:
                frames.append(browser.mne.t_start)
            return False

    browser.mne.view.viewport().installEventFilter(Watcher(browser))
    browser.resize(*SCREEN)
    browser.show()
    pump(lambda: frames)
    return Viewer(
        lambda: browser.hscroll("+full"),
        lambda start: browser.mne.plt.setXRange(start, start + 10, padding=0),
        frames,
        lambda: True,
        raw.times[-1],
    )


def median_ms(viewer: Viewer, move: Callable[[], object], look: float) -> float:
    """From the request until the event loop is back from painting the new page."""
    times = []
    for _ in range(_REPEATS):
        pause(look)
        before, began = viewer.frames[-1], time.perf_counter()
        move()
        pump(lambda before=before: viewer.frames[-1] != before)  # type: ignore[misc]
        times.append(1000 * (time.perf_counter() - began))
    return statistics.median(times)


def main(kind: str, name: str, channels: str) -> None:
    viewer = (open_loupe if kind == "loupe" else open_peer)(Path(name), int(channels))
    launch = 1000 * (time.time() - float(os.environ["STARTED_AT"]))
    import psutil

    pause(1.5)
    pump(viewer.is_idle)
    chance, latest = random.Random(0), int(viewer.duration) - 10
    report(
        {
            "launch": launch,
            "turn": median_ms(viewer, viewer.turn, _LOOK_SECONDS),
            "flip": median_ms(viewer, viewer.turn, 0),
            "jump": median_ms(viewer, lambda: viewer.jump(chance.randrange(latest)), _LOOK_SECONDS),
            "memory": psutil.Process().memory_full_info().uss / 1e6,
        }
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
