"""What each trick gains: the same work with that one turned off. Needs Xvfb."""

import statistics
import sys
import threading
import time
from importlib import import_module
from pathlib import Path

from harness import long_edf, own_display, pause, print_table, pump, report, trial

_ROUNDS = 5
_OF_THE_WINDOW = {
    "None": "",
    "drawPolyline": "views.strokes",
    "Cores of the page threads": "views.polylines",
    "mallopt": "mallopt",
}


def turn_off(module: str) -> None:
    setattr(import_module(f"eegloupe.{module}"), "tricks_allowed", lambda: False)  # noqa: B010


def read_without(trick: str, path: str) -> None:
    from reading_trial import main

    interpreter = import_module("eegloupe.widgets.shell.interpreter")
    if trick == "mallopt":
        setattr(interpreter, "keep_freed_memory", lambda: None)  # noqa: B010
    elif trick:
        turn_off(f"widgets.{trick}")
    main("loupe", path, "64")


def busy_turn_ms(is_plain: bool, path: str) -> float:
    """A page turn while another thread runs Python, as a job does that reads a table."""
    from reading_trial import median_ms, open_loupe

    def work() -> None:
        while True:
            sum(range(1000))

    if is_plain:
        turn_off("widgets.shell.interpreter")
    viewer = open_loupe(Path(path), 64)
    pause(1.5)
    pump(viewer.is_idle)
    threading.Thread(target=work, daemon=True).start()
    return median_ms(viewer, viewer.turn, 0.1)


def embed_seconds(is_plain: bool) -> float:
    import numpy as np

    import eegloupe

    if is_plain:
        turn_off("core.explore.embedding")
    random = np.random.default_rng(0)
    points = np.repeat(random.normal(0, 2, (40, 19)), 500, 0) + random.normal(size=(20_000, 19))
    began = time.perf_counter()
    eegloupe.embed(points)
    return time.perf_counter() - began


if __name__ == "__main__":
    if sys.argv[1:2] == ["read"]:
        read_without(*sys.argv[2:])
    if sys.argv[1:2] == ["embed"]:
        report(embed_seconds(sys.argv[2] == "plain"))
    if sys.argv[1:2] == ["busy"]:
        report(busy_turn_ms(sys.argv[2] == "plain", sys.argv[3]))
    file = long_edf(64, 500, 1)
    with own_display():
        rounds = [
            {
                name: trial("tricks.py", "read", trick, file)
                for name, trick in _OF_THE_WINDOW.items()
            }
            for _ in range(_ROUNDS)
        ]
        short, long = (trial("tricks.py", "busy", kind, file) for kind in ("usual", "plain"))
    rows = []
    for name in _OF_THE_WINDOW:
        ratios = (
            [each[name][key] / each["None"][key] for each in rounds] for key in ("flip", "jump")
        )
        rows.append(
            (name, *(f"{statistics.median(r):.2f} ({min(r):.2f}–{max(r):.2f})" for r in ratios))
        )
    print_table(("Turned off", "Key held down ÷ with it", "Jump ÷ with it"), rows[1:])
    print(f"\nA turn beside a busy thread: {long / short:.1f} times as long at the usual interval.")
    usual, plain = (trial("tricks.py", "embed", kind) for kind in ("usual", "plain"))
    print(f"\nt-SNE of 20,000 × 19: {usual:.1f} s, and {plain / usual:.1f} times that without.")
