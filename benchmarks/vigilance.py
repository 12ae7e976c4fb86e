"""D2 against nolds, the timeline of a night against real time, and the classifier's scores."""

import importlib.util
import runpy
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
from harness import DATA, long_edf, peak_megabytes, print_table, report, trial
from scipy.integrate import odeint
from scipy.io import loadmat
from threadpoolctl import threadpool_limits

import eegloupe
from eegloupe.core.analyses.vigilance.analysis import ANALYSIS as VIGILANCE
from eegloupe.core.analyses.vigilance.simulation import simulate_drowsy
from eegloupe.core.analyses.vigilance.timeline import labelling
from eegloupe.core.dsp.dynamics import correlation_sum
from eegloupe.core.review.edits import SetBad
from eegloupe.core.review.log import Log
from eegloupe.core.simulate.night import SITES

_SEEDS = range(1000, 1020)
_HOURS = 8


def nolds_corr_dim() -> Any:
    """nolds 0.6.3 fails to import on Python 3.11, in loading its sample data; this needs none."""
    spec = importlib.util.find_spec("nolds")
    if spec is None or spec.origin is None:
        sys.exit("This benchmark needs nolds; install it.")
    return runpy.run_path(str(Path(spec.origin).with_name("measures.py")))["corr_dim"]


def lorenz(length: int) -> Any:
    def flow(v: Any, _: float) -> list[float]:
        return [10 * (v[1] - v[0]), v[0] * (28 - v[2]) - v[1], v[0] * v[1] - 8 / 3 * v[2]]

    return odeint(flow, (1, 1, 20), np.arange(length + 1000) * 0.02)[1000:, 0]


def measured(work: Callable[[], float]) -> tuple[float, float, float]:
    """Return the result, the best of three times, and the megabytes allocated at the peak."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return result, min(times), peak


def dimension() -> None:
    def own(signal: Any) -> float:
        return correlation_sum(signal, 5, 8, 32).scaling().dimension

    # Its default fit, RANSAC, is slower.
    peer = measured(partial(nolds_corr_dim(), lorenz(5000), 5, lag=8, fit="poly"))
    rows = [("nolds.corr_dim", 5000, *peer)]
    rows += [("EEG Loupe", n, *measured(partial(own, lorenz(n)))) for n in (5000, 20_000)]
    print_table(
        ("D2 of Lorenz (2.05)", "Samples", "D2", "Time", "Speed", "Peak memory"),
        [
            (
                name,
                n,
                f"{d2:.2f}",
                f"{s:.3f} s",
                f"{peer[1] / s:.1f} ×" * (n == 5000),
                f"{mb:.1f} MB",
            )
            for name, n, d2, s, mb in rows
        ],
    )


def night() -> None:
    rows = []
    for channels in (19, 64):
        seconds, megabytes = trial("vigilance.py", long_edf(channels, 256, _HOURS))
        speed = f"{3600 * _HOURS / seconds:,.0f} ×"
        rows.append(
            (f"{channels} channels, 256 Hz", f"{seconds:.1f} s", speed, f"{megabytes:.0f} MB")
        )
    print_table((f"Timeline of {_HOURS} h", "Time", "Against real time", "Peak memory"), rows)


def eyes() -> None:
    rows = []
    for path in sorted(DATA.glob("motor/*R01.edf")):
        raws = [mne.io.read_raw_edf(str(path).replace("R01", run)) for run in ("R01", "R02")]
        joined = mne.io.RawArray(np.hstack([raw.get_data() for raw in raws]), raws[0].info)
        both, single, *alone = (
            VIGILANCE.result_in(Log(eegloupe.load(raw)).snapshot).items
            for raw in (joined, joined.copy().pick("O1.."), *raws)
        )
        truth = np.where(both.onsets + 1.5 < raws[0].times[-1], "open", "closed")
        shares = [f"{np.mean(truth == items.labels):.1%}" for items in (both, single)]
        rows.append((path.name[:4], *shares, *(", ".join(sorted({*i.labels})) for i in alone)))
    print_table(("Subject", "Epochs right", "With O1 alone", "R01 alone", "R02 alone"), rows)


def sleep_and_waking() -> None:
    def labels(signal: Any, name: str, sfreq: float) -> Any:
        raw = mne.io.RawArray(1e-6 * signal[None], mne.create_info([name], sfreq, "eeg"))
        items = eegloupe.Review(eegloupe.load(raw)).vigilance()
        return items.onsets + 1.5, np.array(items.labels) == "drowsy"

    rows = []
    for number, name, sfreq in ((1, "C3", 100), (6, "Cz", 200), (8, "Cz", 200)):
        signal, scores = (
            np.loadtxt(DATA / f"sleep/dreams/{kind}excerpt{number}.txt", skiprows=1)
            for kind in ("", "Hypnogram_")
        )
        times, drowsy = labels(signal, name, sfreq)
        stages = scores[(times // 5).astype(int)]
        groups = stages == 5, stages == 3, stages == 2, stages < 2
        shares = (f"{drowsy[each].mean():.0%}" if each.any() else "" for each in groups)
        rows.append((f"DREAMS {number}", *shares))
    for path in sorted(DATA.glob("sleep/wake/*.mat")):
        _, drowsy = labels(0.096 * loadmat(path)["val"].ravel(), "Pz-Oz", 100)
        rows.append((path.name[:6], f"{drowsy.mean():.0%}", "", "", ""))
    print_table(("Called drowsy", "Awake", "N1", "N2", "N3"), rows)


def microsleeps() -> None:
    def meets(span: Any, others: Any) -> bool:
        return any(start < span.stop and stop > span.start for start, stop in others)

    scores: dict[tuple[str, str], list[list[float]]] = {}
    for seed in _SEEDS:
        simulation = simulate_drowsy(600, seed)
        recording, (spans, states) = simulation.recording(), zip(*simulation.states, strict=True)
        true = [span for span in simulation.microsleeps if span.stop - span.start >= 3]
        for kept in ("All", "O1", "Fp1"):
            log = Log(recording)
            log.apply(SetBad(tuple(i for i, s in enumerate(SITES) if kept not in ("All", s)), True))
            plain, shown = VIGILANCE.result_in(log.snapshot), np.arange(5, 200, 10)
            truth = np.array(states)[
                np.searchsorted([s.stop for s in spans], plain.items.onsets + 1.5)
            ]
            for state in set(truth[shown].tolist()):
                log.apply(labelling(plain, shown[truth[shown] == state], state))
            for labels, result in (("0", plain), ("20", VIGILANCE.result_in(log.snapshot))):
                found = [each.span for each in result.microsleeps]
                hits = sum(meets(span, found) for span in true)
                false = sum(not meets(span, simulation.microsleeps) for span in found)
                right = np.delete(truth == result.items.labels, shown).mean()
                scores.setdefault((kept, labels), []).append([hits, len(true), false, right])
    rows = []
    for key, values in scores.items():
        hits, count, false, right = np.sum(values, axis=0)
        share = f"{hits:.0f} of {count:.0f}, {hits / count:.0%}"
        rows.append((*key, share, f"{false / len(values):.2f}", f"{right / len(values):.0%}"))
    columns = "Microsleeps of 3 s or more", "False alarms in 10 min", "Other epochs right"
    print_table(("Channels", "Labels", *columns), rows)


if __name__ == "__main__":
    mne.set_log_level("error")
    if len(sys.argv) > 1:
        began = time.perf_counter()
        VIGILANCE.result_in(Log(eegloupe.load(sys.argv[1])).snapshot)
        report([time.perf_counter() - began, peak_megabytes()])
    with threadpool_limits(1):
        dimension()
    night()
    eyes()
    sleep_and_waking()
    microsleeps()
