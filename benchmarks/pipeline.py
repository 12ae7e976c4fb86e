"""How much of each simulated artifact goes from real EEG, and how much of each pattern stays.

There are two sets of cases: those of ``planted.py``, and the set that the goals were stated on,
if ``cleaning/cases.py`` lies beside the data folder. ``--ours`` leaves out the peers.
"""

import runpy
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import planted
from cleaners import CLEANERS
from harness import DATA, print_table
from scipy import ndimage, signal
from threadpoolctl import threadpool_limits

from eegloupe.core.arrays import Floats

_GOAL_CASES = DATA.parent / "cleaning" / "cases.py"
_PEOPLE = range(4)


class Trial(NamedTuple):
    cases: str
    cleaner: str
    artifact: str | None
    pattern: str | None


@cache
def goal_cases() -> dict[str, Any]:
    return runpy.run_path(str(_GOAL_CASES))


def scores(
    recorded: Floats, truth: Floats, pattern: Floats, cleaned: Floats, top: float
) -> dict[str, float]:
    """Return the dB removed, the percent of error away from artifacts, and the pattern's gain."""
    sections = signal.butter(4, (1, top), "band", fs=planted.RATE, output="sos")
    added = recorded[:19] - truth
    parts = added, cleaned[:19] - truth, truth, pattern
    inner = slice(planted.RATE, -planted.RATE)
    artifact, error, truth, pattern = (signal.sosfiltfilt(sections, p)[:, inner] for p in parts)
    free = ~ndimage.maximum_filter1d((np.abs(added) > 0.01).any(axis=0), planted.RATE)[inner]
    with np.errstate(all="ignore"):
        return {
            "removed": 10 * np.log10((artifact**2).sum() / (error**2).sum()),
            "distortion": 100 * (error[:, free] ** 2).sum() / (truth[:, free] ** 2).sum(),
            "front": 100 * (error[:2, free] ** 2).sum() / (truth[:2, free] ** 2).sum(),
            "kept": 1 + (error * pattern).sum() / (pattern**2).sum(),
        }


def run(trial: Trial) -> dict[str, Floats]:
    make, score, results = planted.case, scores, []
    if trial.cases == "goal":
        make, score = goal_cases()["recording"], goal_cases()["score"]
    for person in _PEOPLE:
        case = make(person, trial.artifact, trial.pattern)
        count = 20 if case[0][19].any() else 19
        with threadpool_limits(1):
            cleaned = CLEANERS[trial.cleaner](case[0][:count], [*planted.NAMES, "ECG"][:count], 250)
        results.append(
            score(case[0], case[1], case[2], cleaned, 122 if trial.artifact == "mains" else 70)
        )
    return {name: np.array([each[name] for each in results]) for name in results[0]}


def spread(values: Floats) -> str:
    return f"{values.min():.2f}–{values.max():.2f}"


def compare(cases: str, artifacts: list[str], patterns: list[str], peers: list[str]) -> None:
    cleaners = ["Pipeline", *peers]
    trials = [Trial(cases, c, a, None) for c in cleaners for a in (None, *artifacts)]
    trials += [Trial(cases, c, "blinks", p) for c in cleaners for p in patterns]
    trials += [Trial(cases, "Pipeline", a, p) for a in (None, "muscle") for p in patterns]
    with ProcessPoolExecutor() as pool:
        found = dict(zip((trial[1:] for trial in trials), pool.map(run, trials), strict=True))

    def medians(artifact: str | None, name: str) -> list[str]:
        return [f"{np.nanmedian(found[c, artifact, None][name]):.1f}" for c in cleaners]

    rows = [(f"{artifact}, dB", *medians(artifact, "removed")) for artifact in artifacts]
    rows.append(("error without any artifact, %", *medians(None, "distortion")))
    rows.append(("error at Fp between blinks, %", *medians("blinks", "front")))
    print_table((f"Median, {cases} cases", *cleaners), rows)
    rows = []
    for pattern in patterns:
        alone, *beside = (found["Pipeline", a, pattern] for a in (None, "blinks", "muscle"))
        cells = [f"{spread(b['kept'])} ({np.median(b['removed']):.0f} dB)" for b in beside]
        worst = [f"{found[peer, 'blinks', pattern]['kept'].min():.2f}" for peer in peers]
        rows.append((pattern, spread(alone["kept"]), *cells, *worst))
    print_table(("Kept", "Alone", "Beside blinks", "Beside muscle", *peers), rows)


if __name__ == "__main__":
    others = [] if "--ours" in sys.argv else [*CLEANERS][1:]
    if _GOAL_CASES.exists() and "--own" not in sys.argv:
        compare("goal", [*goal_cases()["ARTIFACTS"]], [*goal_cases()["PLANTED"]], others)
    compare("own", [*planted.ARTIFACTS], [*planted.PATTERNS], others)
