"""The time to draw the first and the last page of every public recording, three ways. Needs Xvfb.

The peer is the median recording in the same run: no signal may take many times as long.
"""

import csv
import os
import statistics
import tempfile
import time
from pathlib import Path

from harness import DATA, own_display, print_table, pump

import eegloupe
from eegloupe.core.review.log import Log

_WAYS = "Screen", "PDF", "PNG"


def recordings() -> list[tuple[Path, eegloupe.Recording]]:
    with (DATA / "expected.tsv").open(encoding="utf-8") as file:
        rows = [*csv.DictReader(file, delimiter="\t")]
    rates = {DATA / row["path"]: row["sampling_rates_hz"] for row in rows}
    rates |= dict.fromkeys(sorted(DATA.glob("seizures/*.edf")), "")
    rates |= dict.fromkeys(sorted(DATA.glob("patterns/*.mat")), "200")
    rates |= dict.fromkeys(sorted(DATA.glob("sleep/dreams/excerpt*.txt")), "200")
    rates |= dict.fromkeys(sorted(DATA.glob("sleep/wake/*.mat")), "100")
    rates |= dict.fromkeys(sorted(DATA.glob("erp/p300/*.mat")), "250")
    rates[DATA / "sleep/dreams/excerpt1.txt"] = "100"
    found = []
    for path, rate in rates.items():
        try:
            found.append((path, eegloupe.load(path)))
        except eegloupe.LoupeError:
            try:
                variable = "y" if path.parent.name == "p300" else None
                found.append((path, eegloupe.load(path, sfreq=float(rate), variable=variable)))
            except ValueError as error:
                print(f"Left out: {path.name}: {error}")
    return found


def main(folder: Path) -> None:
    from eegloupe.widgets.launch import new_window

    window, frames = new_window(is_own_process=True), list[int]()
    window.traces.painted.connect(lambda: frames.append(1))
    window.resize(1366, 740)
    window.show()
    pump(lambda: window.is_warm)
    times: dict[str, list[tuple[float, str]]] = {way: [] for way in _WAYS}
    found = recordings()
    for path, recording in found:
        for start in dict.fromkeys((0.0, window.session.view.at_end(recording.duration).start)):
            frames.clear()
            began = time.perf_counter()
            if start:
                window.session.look(start=start)
            else:
                window.session.open(Log(recording))
            pump(lambda: frames, timeout=60)
            times["Screen"].append((time.perf_counter() - began, path.name))
            pump(lambda: not window.session.jobs.live())
            for way in _WAYS[1:]:
                began, target = time.perf_counter(), folder / f"page.{way.lower()}"
                eegloupe.save_page(eegloupe.Review(recording), target, start=start, overwrite=True)
                times[way].append((time.perf_counter() - began, path.name))
        window.session.look(start=0.0)
    window.close()
    rows = []
    for way, own in times.items():
        slowest = ", ".join(f"{name} {s:.2f}" for s, name in sorted(own, reverse=True)[:4])
        rows.append((way, len(own), f"{statistics.median(s for s, _ in own):.2f}", slowest))
    print_table((f"{len(found)} recordings", "Pages", "Median, s", "Slowest, s"), rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, own_display():
        os.environ["EEGLOUPE_HOME"] = home
        main(Path(home))
