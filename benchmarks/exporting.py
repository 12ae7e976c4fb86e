"""Time and peak memory of a cleaned export of 32 channels at 256 Hz, beside MNE. Linux only."""

import os
import statistics
import sys
import tempfile
import time

from harness import long_edf, peak_megabytes, print_table, report, trial

_HOURS = (2.4, 24)
_ROUNDS = 3


def measure(kind: str, source: str, folder: str, suffix: str) -> dict[str, float]:
    """The kind "fit" is the whole ``clean`` command; the others use the review that it left."""
    began, target, review = time.perf_counter(), f"{folder}/clean{suffix}", f"{folder}/review.loupe"
    if kind == "peer":
        import mne

        raw = mne.io.read_raw_edf(source, preload=True, verbose="error")
        ica = mne.preprocessing.read_ica(f"{folder}/fit-ica.fif", verbose="error")
        ica.apply(raw, exclude=[0, 3], verbose="error").export(
            target, overwrite=True, verbose="error"
        )
    else:
        from eegloupe.cli.main import main

        words = ["clean", source, "-o", target, "--force", "--review", review, "--reject", "0,3"]
        if suffix == "bids":
            words = ["bids", source, "-o", target, "--force", "--review", review]
        if main(words + ["--save-ica", f"{folder}/fit-ica.fif"] * (kind == "fit")):
            sys.exit(1)
    return {
        "seconds": time.perf_counter() - began,
        "processor": os.times().user,
        "peak": peak_megabytes(),
    }


def main() -> None:
    cases = {
        "Decompose, then EDF+": ("fit", ".edf"),
        **{
            name: ("ours", suffix)
            for name, suffix in (
                ("EDF+", ".edf"),
                ("BDF+", ".bdf"),
                ("FIF", ".fif"),
                ("BrainVision", ".vhdr"),
                ("EEGLAB", ".set"),
                ("CSV", ".csv"),
                ("BIDS", "bids"),
            )
        },
    }
    found: dict[str, list[dict[str, float]]] = {name: [] for name in cases}
    for hours in _HOURS:
        with tempfile.TemporaryDirectory() as folder:
            source = long_edf(32, 256, hours)
            for name, (kind, suffix) in cases.items():
                runs = [
                    trial("exporting.py", kind, source, folder, suffix)
                    for _ in range(1 if kind == "fit" or suffix == ".csv" else _ROUNDS)
                ]
                found[name].append(
                    {key: statistics.median(run[key] for run in runs) for key in runs[0]}
                )
            if hours == _HOURS[0]:  # MNE would need ten times this memory for the whole day.
                peer = trial("exporting.py", "peer", source, folder, ".edf")
    rows = [
        (
            name,
            *(f"{run['seconds']:.1f} s, {run['peak']:.0f} MB" for run in runs),
            *(f"{runs[1][key] / runs[0][key]:.1f}" for key in ("seconds", "processor")),
        )
        for name, runs in found.items()
    ]
    ratio = peer["seconds"] / found["EDF+"][0]["seconds"]
    rows.append(
        (
            "MNE, EDF+",
            f"{peer['seconds']:.1f} s ({ratio:.1f} × ours), {peer['peak']:.0f} MB",
            *[""] * 3,
        )
    )
    print_table(("Export", "2.4 h", "24 h", "Growth of time", "Growth of user time"), rows)


if __name__ == "__main__":
    if sys.argv[1:]:
        report(measure(*sys.argv[1:]))
    main()
