"""Adaptive segments: speed beside a plain loop, ten hours beside one, and the window on them."""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import long_edf, own_display, pause, peak_megabytes, print_table, pump, report, trial

import eegloupe
from eegloupe.core.analyses.segments.borders import borders, with_longest
from eegloupe.core.analyses.segments.cutting import cut, source_of
from eegloupe.core.analyses.segments.edits import SegmentSettings
from eegloupe.core.analyses.segments.features import features_of
from eegloupe.core.analyses.segments.mapping import mapped
from eegloupe.core.jobs import Progress
from eegloupe.core.review.log import Log

_SFREQ, _CHANNELS = 256, 19
_DEFAULTS = SegmentSettings()


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def snapshot_of(hours: float) -> Any:
    snapshot = Log(eegloupe.load(long_edf(_CHANNELS, _SFREQ, hours))).snapshot
    snapshot.annotations()
    return snapshot


def beside_the_loop() -> None:
    """Both get each channel's filtered hour, and must agree."""
    from segments_plain import plain_borders, plain_features

    snapshot, seconds = snapshot_of(1), np.zeros(4)
    signals = source_of(snapshot, _DEFAULTS).signal().read(0, snapshot.recording.n_samples)
    features_of(signals[0], np.array([0, 1000]), _SFREQ)
    for x in signals:
        steps = [timed(partial(borders, x, _SFREQ))]
        edges = with_longest(np.r_[0, steps[0][1], len(x)], _SFREQ)
        steps += [
            timed(partial(features_of, x, edges, _SFREQ)),
            timed(partial(plain_borders, x.astype(float), _SFREQ)),
            timed(partial(plain_features, x.astype(float), edges, _SFREQ)),
        ]
        seconds += [step[0] for step in steps]
        assert np.isin(steps[2][1], edges).mean() > 0.99
        assert np.isclose(steps[1][1], steps[3][1], rtol=1e-3, atol=1e-3).mean() > 0.999
    ours, plain = ([*part, part.sum()] for part in (seconds[:2], seconds[2:]))
    rows = zip(("Borders", "Features", "Both"), ours, plain, strict=True)
    print_table(
        ("19 ch, 256 Hz, 1 h", "Ours", "Plain loop", "Loop ÷ ours"),
        [(name, f"{a:.2f} s", f"{b:.1f} s", f"{b / a:.0f}") for name, a, b in rows],
    )


def from_the_file() -> None:
    """The lengths take turns, as the machine's speed drifts by a third within a minute."""
    snapshots = {hours: snapshot_of(hours) for hours in (1, 10)}
    mapped(cut(snapshots[1], _DEFAULTS, Progress()).space, _DEFAULTS, Progress())
    runs: dict[int, list[float]] = {1: [], 10: []}
    spaces = {}
    for hours in (1, 1, 10, 1, 1, 1, 10, 1, 1, 1, 10, 1, 1):
        seconds, segments = timed(partial(cut, snapshots[hours], _DEFAULTS, Progress()))
        runs[hours].append(seconds)
        spaces[hours] = segments.space
    maps = [
        timed(partial(mapped, spaces[10], replace(_DEFAULTS, embedding=method), Progress()))[0]
        for method in ("pca", "tsne")
    ]
    cuts = [(hours, len(spaces[hours]), float(np.median(runs[hours]))) for hours in runs]
    report([cuts, *maps, peak_megabytes()])


def in_the_window() -> None:
    """Each time runs from a click or key until the window is painted and takes the next."""
    from PySide6.QtCore import QPoint, Qt
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QApplication

    from eegloupe.widgets.launch import new_window

    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "long.edf")).hardlink_to(long_edf(_CHANNELS, _SFREQ, 10))
        window = new_window(path, is_own_process=True)
        window.show()
        session, left = window.session, Qt.MouseButton.LeftButton
        pump(lambda: window.is_warm and not session.jobs.live())
        workspace = next(each for each in window.workspaces if each.title == "Segments")
        workspace.run(replace(_DEFAULTS, sensitivity=9))
        pump(lambda: workspace.controller.is_settled)
        plane = workspace.panels.map_panel.map

        def lasso() -> None:
            middle = plane.rect().center()
            QTest.mousePress(plane, left, pos=middle)
            for corner in ((120, 0), (120, 100), (0, 100)):
                QTest.mouseMove(plane, middle + QPoint(*corner))
            QTest.mouseRelease(plane, left, pos=middle + QPoint(0, 100))

        def click(cluster: int) -> None:
            QTest.mouseClick(plane, left, pos=plane.badge_boxes()[cluster].center().toPoint())

        def shown(action: Callable[[], object]) -> float:
            pause(0.4)
            return timed(lambda: (action(), application.processEvents(), window.repaint()))[0]

        def press(name: str) -> float:
            return shown(window.commands[name].trigger)

        times = {
            "Lasso": shown(lasso),
            "Click on the largest cluster": shown(partial(click, 0)),
            "Next segment": press("segments_next"),
            "Page turn": float(np.median([press("next_page") for _ in range(5)])),
            "Label the cluster": press("segments_label_1"),
        }
        click(max(plane.badge_boxes()))
        press("segments_label_2")
        times["Suggestions, in the background"] = timed(
            lambda: pump(lambda: workspace.controller.is_settled)
        )[0]
        count, peak = len(workspace.controller.result), peak_megabytes()
    report([count, times, peak])


def main() -> None:
    long_edf(_CHANNELS, _SFREQ, 10)
    beside_the_loop()
    cuts, pca, tsne, peak = trial("segments.py", "file")
    print_table(
        ("From the file, with filtering", "Segments", "Time", "× real time"),
        [(f"{h} h", f"{n:,}", f"{t:.2f} s", f"{3600 * h / t:,.0f}") for h, n, t in cuts],
    )
    print(
        f"\nTen hours take {cuts[1][2] / cuts[0][2]:.1f} times as long. Their map and k-means take "
        f"{pca:.1f} s with PCA and {tsne:.0f} s with t-SNE, all within {peak:.0f} MB."
    )
    with own_display():
        count, times, peak = trial("segments.py", "window")
    rows = [(name, f"{1000 * seconds:,.0f} ms") for name, seconds in times.items()]
    print_table(
        (f"The window on {count:,} segments", ""), [*rows, ("Peak memory", f"{peak:.0f} MB")]
    )


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    elif sys.argv[1] == "window":
        in_the_window()
    else:
        from_the_file()
