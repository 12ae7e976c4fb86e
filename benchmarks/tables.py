"""Opening a signal in a CSV file, beside ``numpy.loadtxt``, which checks nothing."""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from harness import print_table

import eegloupe

_SHAPE, _ROUNDS = (150_000, 32), 5


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main() -> None:
    values = np.random.default_rng(0).normal(0, 20, _SHAPE)
    values[:, 0] = np.arange(len(values)) / 250
    header = ",".join(["time", *(f"E{number}" for number in range(1, _SHAPE[1]))])
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "a.csv"), values, "%.3f", ",", header=header, comments="")
        rounds = [
            (
                seconds(lambda: eegloupe.load(path, unit="uV").read()),
                seconds(lambda: np.loadtxt(path, delimiter=",", skiprows=1)),
            )
            for _ in range(_ROUNDS)
        ]
    ours, peer = map(statistics.median, zip(*rounds, strict=True))
    row = f"{ours:.2f}", f"{peer:.2f}", f"{peer / ours:.2f}"
    print_table(("Ours, s", "loadtxt, s", "Peer ÷ ours"), [row])


if __name__ == "__main__":
    main()
