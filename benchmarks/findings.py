"""The findings on real patients, spikes by example, and the search's speed beside ``segments``.

``findings.py FOLDER`` also plots each real recording with its candidates, and leaves the speed out.
"""

import csv
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import mne
import numpy as np
import planted_spikes
from harness import DATA, long_edf, peak_megabytes, print_table, report, trial
from patients import is_held_out, load

import eegloupe
from eegloupe.cli.main import main

_FITTING = {
    "SZ": "seizure",
    "LPD": "periodic",
    "GPD": "periodic",
    "LRDA": "rhythmic",
    "GRDA": "rhythmic",
}
_HEADINGS = {False: "Used in the design", True: "Held out at first"}


def truth_of(path: Path, duration: float) -> tuple[str, float, float] | None:
    if path.parent.name == "patterns":
        return _FITTING[path.name.split("_")[0]], 20, 30
    with (DATA / "seizures/marks.tsv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            if row["file"] == path.name:
                return "seizure", float(row["onset"]), float(row["onset"]) + float(row["duration"])
    return ("seizure", 0, duration) if path.stem.endswith("_Seizure") else None


def plot(path: Path, recording: eegloupe.Recording, found: eegloupe.ItemSet) -> None:
    from matplotlib.figure import Figure

    names = [channel.name for channel in recording.channels if channel.type == "eeg"]
    names = names[:: len(names) // 24 + 1]
    data = np.nan_to_num(recording.read(channels=names))
    data = mne.filter.filter_data(data - data.mean(axis=0), recording.sfreq, 1, 20)
    levels, figure = -12 * np.median(np.abs(data)) * np.arange(len(data)), Figure((18, 6))
    axes = figure.add_axes((0.05, 0.05, 0.94, 0.9), title=path.stem, xmargin=0)
    axes.plot(np.arange(data.shape[1]) / recording.sfreq, data.T + levels, "k", linewidth=0.3)
    axes.set(yticks=levels, yticklabels=names, ylim=(levels[-1] + levels[1], -2 * levels[1]))
    for onset, duration, label in zip(found.onsets, found.durations, found.labels, strict=True):
        axes.axvspan(onset, onset + duration, alpha=0.2, color="tab:orange")
        axes.text(onset, -levels[1], str(label))
    figure.savefig(Path(sys.argv[1], f"{path.stem}.png"))


def patients() -> None:
    tallies = {is_held: Counter[str]() for is_held in _HEADINGS}
    sets = "seizures/*.edf", "patterns/*.mat", "motor/*.edf", "arithmetic/*.edf"
    for path in (path for files in sets for path in sorted(DATA.glob(files))):
        recording, tally = load(path), tallies[is_held_out(path.name)]
        found, truth = eegloupe.Review(recording).detect(), truth_of(path, recording.duration)
        kind, start, stop = truth or ("", 0, 0)
        is_inside = (found.onsets < stop) & (found.onsets + found.durations > start)
        labels, group = (
            np.array(found.labels, str),
            "clips" if path.suffix == ".mat" else "seizures",
        )
        if truth:
            tally.update({group: 1, f"found {group}": int(kind in labels[is_inside])})
        if group == "seizures":
            lost = sum(b - a for a, b in recording.gaps)
            tally["seconds"] += round(recording.duration - lost - (stop - start))
            tally.update(f"false {label}" for label in labels[~is_inside])
        if sys.argv[1:]:
            plot(path, recording, found)
    rows = [
        (
            _HEADINGS[is_held],
            *(f"{own[f'found {group}']} of {own[group]}" for group in ("seizures", "clips")),
            f"{own['seconds'] / 60:.1f}",
            *(own[f"false {kind}"] for kind in ("seizure", "periodic", "rhythmic", "spike")),
        )
        for is_held, own in tallies.items()
    ]
    false = "False: seizure", "periodic", "rhythmic", "spike"
    print_table(("", "Seizures", "Clips", "Other minutes", *false), rows)


def by_example() -> None:
    """Each case is tried from two of its spikes, pointed at 30 to 40 ms beside the peak."""
    rows, totals = [], {is_held: np.zeros(4) for is_held in _HEADINGS}
    for path in planted_spikes.backgrounds():
        counts = np.zeros(4)
        for place in planted_spikes.PLACES:
            recording, peaks = planted_spikes.with_spikes(path, place)
            for example in (peaks[1] + 0.04, peaks[7] - 0.03):
                found = eegloupe.Review(recording).detect(like=example)
                times = found.onsets[[each is not None for each in found.columns["example"]]] + 0.1
                is_near = np.abs(times[:, None] - peaks) < 0.08
                counts += (
                    is_near.any(axis=0).sum(),
                    len(peaks),
                    is_near.any(axis=1).sum(),
                    len(times),
                )
        totals[is_held_out(path.name)] += counts
        rows.append((path.stem, counts))
    rows += [*((_HEADINGS[is_held], own) for is_held, own in totals.items())]
    rows.append(("All", totals[False] + totals[True]))
    shares = [(name, f"{a / b:.1%} of {b:.0f}", f"{c / d:.1%}") for name, (a, b, c, d) in rows]
    print_table(("Spikes by example", "Found", "Precision"), shares)


def speed() -> None:
    rows = []
    for hours in (2.4, 24):
        path = long_edf(32, 256, hours)
        (ours, memory), (peer, _) = (trial("findings.py", n, path) for n in ("detect", "segments"))
        rows.append(
            (hours, f"{ours:.1f} s", f"{peer:.1f} s", f"{ours / peer:.2f}", f"{memory:.0f} MB")
        )
    print_table(("Hours of 32 channels", "`detect`", "`segments`", "Ratio", "Memory"), rows)


if __name__ == "__main__":
    mne.set_log_level("error")
    if len(sys.argv) == 3:
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            assert main([*sys.argv[1:], "-o", folder]) == 0
            result = [time.perf_counter() - began, peak_megabytes()]
        report(result)
    patients()
    by_example()
    if not sys.argv[1:]:
        speed()
