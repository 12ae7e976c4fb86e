"""The single-trial analysis: its accuracy beside peak picking, and its speed beside MNE's."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import mne
import numpy as np
from harness import DATA, print_table
from scipy.stats import pearsonr

import eegloupe
from eegloupe.core.analyses.evoked.analysis import ANALYSIS as EVOKED
from eegloupe.core.analyses.evoked.edits import EvokedSettings, MarkTrial
from eegloupe.core.analyses.evoked.simulation import EVENT, simulate_evoked
from eegloupe.core.dsp.dipoles import fit_dipoles
from eegloupe.core.jobs import Progress
from eegloupe.core.output.mne_bridge import channel_info
from eegloupe.core.recording.model import Annotation, Span
from eegloupe.core.review.edits import ChangeAnnotations, Edit, SetSettings
from eegloupe.core.review.log import Log

_WINDOW = Span(0.2, 0.456)
# The defaults were chosen on seeds below 400.
_SEEDS = range(400, 405)
_MOVED_SEEDS = range(500, 520)
_NEAREST = 0.03
# -1 dB over the whole trial is 5 dB while the dipoles fire.
_NOISES = (("none", 5), ("white", 5), ("brain", 5), ("brain", -1))
_REAL = DATA / "eeglab" / "eeglab_data.set"


def analysed(recording: Any, event: str = EVENT, window: Span = _WINDOW, *edits: Edit) -> Any:
    log = Log(recording)
    for edit in (SetSettings(EvokedSettings((event,), window)), *edits):
        log.apply(edit)
    return EVOKED.result_in(log.snapshot, Progress())


def moved(seed: int, sensors: str) -> dict[str, Any]:
    """Two places in the upper half of the brain. MEG's dipoles are tangential, or it sees none."""
    random = np.random.default_rng([seed, 1])
    while True:
        ways, moments = random.standard_normal((2, 2, 3))
        ways[:, 2] = np.abs(ways[:, 2])
        places = (
            ways / np.linalg.norm(ways, axis=1, keepdims=True) * random.uniform(0.03, 0.07, (2, 1))
        )
        if np.linalg.norm(places[0] - places[1]) > _NEAREST:
            moments = np.cross(moments, places) if sensors == "meg" else moments
            moments /= np.linalg.norm(moments, axis=1, keepdims=True)
            return {"places": places, "orientations": moments}


def picked_peaks(trials: Any, channel: int, sign: float, window: Span) -> Any:
    inside = trials.plan.samples_in(window)
    return trials.plan.times[inside][(sign * trials.data[:, channel, inside]).argmax(axis=1)]


def scores(simulation: Any) -> list[Any]:
    """For each dipole: the map's r, millimetres, our and peak picking's error, and the trials."""
    result, rows = analysed(simulation.recording()), []
    middle = sum(_WINDOW) / 2
    for dipole, half in enumerate((Span(_WINDOW.start, middle), Span(middle, _WINDOW.stop))):
        truth, true_times = simulation.mixing[:, dipole], simulation.latencies[:, dipole]
        group = max(result.groups[:3], key=lambda each: np.corrcoef(each.pattern, truth)[0, 1])
        errors = group.latencies - true_times[group.components.rows[group.leading]]
        best = int(np.abs(truth).argmax())
        picked = picked_peaks(result.trials, best, np.sign(truth[best]), half)
        rows.append(
            (
                np.corrcoef(group.pattern, truth)[0, 1],
                1000 * np.linalg.norm(group.dipole.position - simulation.positions[dipole]),
                1000 * np.median(np.abs(errors)),
                1000 * np.median(np.abs(picked - true_times)),
                len(errors),
            )
        )
    return rows


def accuracy() -> None:
    rows = []
    for sensors, is_moved in (("eeg", False), ("eeg", True), ("meg", False), ("meg", True)):
        seeds = (_MOVED_SEEDS if sensors == "eeg" else _MOVED_SEEDS[:10]) if is_moved else _SEEDS
        for noise, snr in _NOISES:
            simulate = partial(simulate_evoked, sensors=sensors, noise=noise, snr=snr)
            found = np.array(
                [scores(simulate(seed=s, **(moved(s, sensors) if is_moved else {}))) for s in seeds]
            )
            r, millimetres, ours, picking, trials = found.T
            passed = ((r >= 0.98) & (millimetres <= 10) & (ours <= 8)).all(axis=0)
            rows.append(
                (
                    f"{sensors.upper()}, {'random places' if is_moved else 'test dipoles'}",
                    noise if noise == "none" else f"{noise}, {snr} dB",
                    f"{passed.sum()} of {len(seeds)}",
                    f"{r.min():.3f}",
                    f"{millimetres.max():.1f}",
                    *(f"{np.median(each):.1f} ({each.max():.1f})" for each in (ours, picking)),
                    f"{np.median(trials):.0f} ({trials.min():.0f})",
                )
            )
    columns = ("Simulation", "Noise", "Runs that pass", "Least map r", "Worst dipole, mm")
    print_table((*columns, "Latency error, ms", "Peak picking, ms", "Trials found"), rows)


def fastest(work: Callable[[], object], repeats: int = 5) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def mne_loop(trials: Any, extended: bool) -> None:
    """Only the reduction and the Infomax of each trial, on trials that are ready."""
    count = trials.settings.components
    for trial in trials.data.astype(float):
        _, axes = np.linalg.eigh(trial @ trial.T)
        reduced = trial.T @ axes[:, -count:]
        whitened = reduced / np.sqrt((reduced**2).mean(axis=0))
        mne.preprocessing.infomax(whitened, extended=extended, rng=0, verbose="error")


def speed() -> None:
    recording = simulate_evoked(seed=100).recording()
    result = analysed(recording)
    head, pattern = result.head, result.groups[0].pattern
    info = channel_info(recording, recording.channels)
    average = mne.EvokedArray(pattern[:, None], info).set_eeg_reference(projection=True)
    sphere = mne.make_sphere_model(head.centre, head.radius)
    whole = fastest(lambda: analysed(recording), 10)
    rows = []
    for name, ours, peer in (
        ("Whole analysis; MNE's Infomax alone", whole, partial(mne_loop, result.trials, False)),
        ("The same; MNE's default, extended", whole, partial(mne_loop, result.trials, True)),
        (
            "One dipole; MNE's fit_dipole",
            fastest(lambda: fit_dipoles(head, pattern[None], Progress())),
            lambda: mne.fit_dipole(average, mne.make_ad_hoc_cov(info), sphere),
        ),
    ):
        theirs = fastest(peer, 2)
        rows.append((name, f"{ours:.3f}", f"{theirs:.2f}", f"{theirs / ours:.0f}"))
    print_table(("40 trials", "Ours, s", "MNE, s", "Ratio"), rows)
    counts = (40, 100, 200, 400)
    times = [fastest(partial(analysed, simulate_evoked(n, 100).recording())) for n in counts]
    print_table(
        ("Trials", "Seconds", "ms a trial"),
        [(n, f"{t:.3f}", f"{1000 * t / n:.2f}") for n, t in zip(counts, times, strict=True)],
    )


def reaction_times() -> None:
    recording, window = eegloupe.load(_REAL), Span(0.25, 0.6)
    result = analysed(recording, "square", window)
    trials, found = result.trials, result.grouping.components
    presses = np.array([note.onset for note in recording.annotations if note.text == "rt"])
    delays = np.r_[presses, np.inf][np.searchsorted(presses, trials.onsets)] - trials.onsets
    # Not every square was answered.
    answered = delays < np.minimum(np.diff(trials.onsets, append=np.inf), 1)

    def row(name: str, rows: Any, latencies: Any) -> tuple[object, ...]:
        r, p = pearsonr(latencies[answered[rows]], delays[rows][answered[rows]])
        return (
            name,
            len(rows),
            f"{1000 * np.median(latencies):.0f}",
            answered[rows].sum(),
            f"{r:.2f}",
            f"{p:.2g}",
        )

    table = []
    for cluster, group in enumerate(result.groups[:3]):
        best = int(np.abs(group.pattern).argmax())
        site = trials.plan.channels[best].name
        name = f"Group {cluster}, {1e6 * group.pattern[best]:+.0f} µV at {site}"
        table.append(row(name, found.rows[group.leading], group.latencies))
    for count in (4, 5, 7, 8):
        edit = SetSettings(EvokedSettings(("square",), window, components=count))
        group = analysed(recording, "square", window, edit).groups[0]
        rows = group.components.rows[group.leading]
        table.append(row(f"Group 0 with {count} components", rows, group.latencies))
    used = np.flatnonzero(trials.used)
    peaks = picked_peaks(trials, trials.channel, 1, window)[used]
    table.append(row(f"Peak picking at {trials.channel_name}", used, peaks))
    print_table(
        ("eeglab_data.set", "Trials", "Latency, ms", "Answered", "r with reaction time", "p"), table
    )


def steadiness() -> None:
    """How much of the largest group stays when one trial is left out, and what chance finds."""
    recording, window = eegloupe.load(_REAL), Span(0.25, 0.6)

    def largest(result: Any) -> set[int]:
        return set(result.grouping.components.rows[result.groups[0].members].tolist())

    whole = analysed(recording, "square", window)
    shares = []
    for onset in whole.trials.onsets[1::4].tolist():
        other = largest(analysed(recording, "square", window, MarkTrial(onset, None, True)))
        shares.append(len(other & largest(whole)) / len(other | largest(whole)))
    groups = []
    for seed in _MOVED_SEEDS:
        onsets = np.random.default_rng(seed).uniform(1, recording.duration - 1, 80).tolist()
        edit = ChangeAnnotations(added=tuple(Annotation(onset, 0, "random") for onset in onsets))
        groups += [group.is_kept for group in analysed(recording, "random", window, edit).groups]
    print(f"\nWithout one trial, group 0's overlap is {np.mean(shares):.2f} ({min(shares):.2f}).")
    print(f"At random times, {sum(groups)} of {len(groups)} groups are suggested for keeping.")


if __name__ == "__main__":
    mne.set_log_level("error")
    speed()
    if _REAL.exists():
        reaction_times()
        steadiness()
    accuracy()
