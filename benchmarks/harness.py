"""What the benchmarks share: long simulated files, a display, and one process for each trial."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("EEGLOUPE_TEST_DATA", ROOT.parent / "shared" / "data"))
CACHE = Path(tempfile.gettempdir()) / "eegloupe-benchmarks"
SCREEN = (1920, 1080)
_NAMES = (
    "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2 AF3 AF4 FC5 FC1 FC2 FC6 CP5 CP1 "
    "CP2 CP6 PO3 PO4 Oz Fpz AF7 AFz AF8 F5 F1 F2 F6 FT7 FC3 FCz FC4 FT8 C5 C1 C2 C6 TP7 CP3 CPz "
    "CP4 TP8 P5 P1 P2 P6 PO7 POz PO8 Iz P9 P10"
)
_REPEATED_SECONDS = 360


def long_edf(channels: int, sfreq: int, hours: float, annotations: int = 0) -> Path:
    """Return a simulated EDF+ file of mixed 1/f noise and alpha, of about 20 µV."""
    import numpy as np

    path = CACHE / f"{channels}ch-{sfreq}Hz-{hours:g}h-{annotations}.edf"
    if path.exists():
        return path
    CACHE.mkdir(exist_ok=True)
    random, length = np.random.default_rng(0), _REPEATED_SECONDS * sfreq
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    shape = 1 / (1 + frequencies) + 0.3 * np.exp(-((frequencies - 10) ** 2))
    sources = np.fft.irfft(np.fft.rfft(random.standard_normal((channels, length))) * shape)
    sources *= np.exp(0.5 * random.standard_normal((channels, _REPEATED_SECONDS))).repeat(sfreq, 1)
    mixed = (np.eye(channels) + 0.2 * random.random((channels, channels))) @ sources
    digital = (mixed * 200 / mixed.std()).astype("<i2").reshape(channels, -1, sfreq)
    records, count = (
        [digital[:, n].tobytes() for n in range(_REPEATED_SECONDS)],
        round(3600 * hours),
    )
    notes = np.bincount(np.arange(annotations) * count // max(annotations, 1), minlength=count)
    slot = 16 + 32 * int(notes.max())
    rows = [(n, "", "uV", -3276.8, 3276.7, -32768, 32767, "", sfreq, "") for n in _NAMES.split()]
    rows[channels:] = [("EDF Annotations", "", "", -1, 1, -32768, 32767, "", slot // 2, "")]
    head = (0, "X X X Simulated", "Startdate X X X X", "01.01.85", "22.00.00")
    head_values = (*head, 256 * (len(rows) + 1), "EDF+C", count, 1, len(rows))
    cells = list(zip(head_values, (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
    cells += [
        (r[i], size) for i, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)) for r in rows
    ]
    with path.with_suffix(".partial").open("wb") as file:
        file.write("".join(str(value).ljust(size) for value, size in cells).encode())
        for second in range(count):
            marks = (f"+{second}.{n}\x150.2\x14spike\x14\0" for n in range(1, notes[second] + 1))
            text = f"+{second}\x14\x14\0{''.join(marks)}".encode().ljust(slot, b"\0")
            file.write(records[second % _REPEATED_SECONDS] + text)
    return path.with_suffix(".partial").rename(path)


@contextmanager
def own_display(size: tuple[int, int] = SCREEN) -> Iterator[None]:
    """Run the block under a new Xvfb, so that no other window or compositor has a say."""
    geometry = f"{size[0]}x{size[1]}x24"
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", geometry, "-dpi", "96", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        assert server.stdout is not None
        os.environ["DISPLAY"] = f":{int(server.stdout.readline())}"
        os.environ["QT_QPA_PLATFORM"] = "xcb"
        try:
            yield
        finally:
            server.terminate()


def trial(script: str, *arguments: object) -> Any:
    """Run a script with empty settings and caches, and return the JSON on its last line."""
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {
            "EEGLOUPE_HOME": home,
            "XDG_CONFIG_HOME": home,
            "ORT_DISABLE_TELEMETRY": "1",
            "STARTED_AT": repr(time.time()),
        }
        command = [sys.executable, str(Path(__file__).with_name(script)), *map(str, arguments)]
        output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(output.stdout.splitlines()[-1])


def peak_megabytes() -> float:
    """The most that this process has had resident, libraries included. Linux only."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024e-6


def report(result: object) -> None:
    """End a trial at once: how long a program takes to quit is not measured."""
    print(json.dumps(result), flush=True)
    os._exit(0)


def pump(until: Callable[[], object], timeout: float = 300) -> None:
    from PySide6.QtCore import QCoreApplication, QEventLoop, QTimer

    end, heartbeat = time.perf_counter() + timeout, QTimer(interval=2)
    heartbeat.start()
    while not until():
        if time.perf_counter() > end:
            raise TimeoutError
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def pause(seconds: float) -> None:
    end = time.perf_counter() + seconds
    pump(lambda: time.perf_counter() > end)


def print_table(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    for row in (columns, ["---"] * len(columns), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
