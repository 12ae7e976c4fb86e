"""Time and memory of ``batch`` on two copies of each motor run, beside the same pipeline in MNE.

Both get the same number of workers, each with one thread. The peer fits an extended Infomax by
MNE's own solver, or by Picard. Memory is the largest sum over all processes, looked at 20 times a
second.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
from harness import DATA, print_table

_PIPELINE = """
[[step]]
kind = "filter"
highpass = 0.5
lowpass = 40
[[step]]
kind = "components"
[[step]]
kind = "rereference"
[[step]]
kind = "resample"
sfreq = 100
"""


def in_mne(method: str, path: Path) -> None:
    import mne
    from cleaners import iclabel_exclusions

    raw = mne.io.read_raw_edf(path, preload=True)
    mne.datasets.eegbci.standardize(raw)
    # ICLabel asks for the average reference, so that comes before the ICA here.
    raw.set_montage("colin27_1005").filter(0.5, 40).set_eeg_reference()
    ica, exclude = iclabel_exclusions(raw, method)
    ica.apply(raw, exclude=exclude).resample(100).save(path.with_name(f"{path.stem}_raw.fif"))


def measured(*words: object) -> tuple[float, float]:
    """Return seconds and megabytes."""
    settings = {"OMP_NUM_THREADS": "1", "MNE_LOGGING_LEVEL": "error", "PYTHONWARNINGS": "ignore"}
    began, peak, quiet = time.perf_counter(), 0, subprocess.DEVNULL
    command = [sys.executable, *map(str, words)]
    process = psutil.Popen(command, env=os.environ | settings, stdout=quiet, stderr=quiet)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = process, *process.children(recursive=True)
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.05)
    if process.returncode:
        sys.exit(f"{command} failed.")
    return time.perf_counter() - began, peak / 1e6


def trial(who: str, jobs: int, copies: int) -> list[tuple[object, ...]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for copy in range(copies):
            for path in DATA.glob("motor/*.edf"):
                shutil.copyfile(path, folder / f"{copy}{path.name}")
        count = len([*folder.iterdir()])
        if who != "`batch`":
            runs = {f"MNE with {who}": measured(__file__, folder, jobs, who.lower())}
        else:
            (folder / "p.toml").write_text(_PIPELINE)
            flags = "-o", folder / "out", "--pipeline", folder / "p.toml", "--jobs", jobs
            titles = who, f"{who}, with nothing changed"
            runs = {title: measured("-m", "eegloupe", "batch", folder, *flags) for title in titles}
    return [(title, jobs, count, f"{s:.1f}", f"{mb:.0f}") for title, (s, mb) in runs.items()]


if __name__ == "__main__":
    if sys.argv[1:]:
        with ProcessPoolExecutor(int(sys.argv[2])) as pool:
            [*pool.map(partial(in_mne, sys.argv[3]), sorted(Path(sys.argv[1]).glob("*.edf")))]
    else:
        ours = "`batch`", 2, 2
        # It runs before, between and after the peers, as this machine's speed drifts.
        trials = ours, ("Picard", 2, 2), ours, ("Infomax", 2, 2), ours, ("`batch`", 2, 8)
        rows = [row for each in trials for row in trial(*each)]
        print_table(("", "Workers", "Files", "Seconds", "Peak MB"), rows)
