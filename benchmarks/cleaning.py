"""What ``clean --reject auto`` removes and keeps, beside MNE with ICLabel at 0.8.

MNE reads and filters both the source and the export, so the judge shares no code with the cleaner.
"""

import tempfile
from pathlib import Path
from typing import Any

import mne
import numpy as np
from cleaners import iclabel_exclusions
from harness import DATA, print_table
from scipy.signal import find_peaks

from eegloupe.cli.main import main as command

_BLINKING = (1, 3, 4, 8, 12, 2, 9, 14)


def read(path: Path) -> Any:
    raw = mne.io.read_raw_edf(path, preload=True)
    raw.rename_channels(lambda name: name.removeprefix("EEG ").strip("."))
    raw.drop_channels(["A2-A1", "ECG ECG"], on_missing="ignore")
    return raw.set_montage("colin27_1005", match_case=False)


def by_loupe(path: Path) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        command(["clean", str(path), "-o", f"{folder}/clean.edf", "--reject", "auto"])
        return read(Path(folder, "clean.edf"))


def by_peer(path: Path) -> tuple[Any, Any]:
    """ICLabel asks for the average reference, so the peer is judged in that."""
    raw = read(path).set_eeg_reference()
    ica, exclude = iclabel_exclusions(raw)
    return raw, ica.apply(raw.copy(), exclude=exclude)


def band(raw: Any, picks: list[str] | None, low: float, high: float) -> Any:
    return mne.filter.filter_data(raw.get_data(picks), raw.info["sfreq"], low, high)


def blinks_and_alpha(before: Any, after: Any) -> tuple[str, str]:
    raw, cleaned = (band(each, ["Fp1", "Fp2"], 1, 10).mean(axis=0) for each in (before, after))
    peaks = find_peaks(raw, 100e-6, distance=0.3 * before.info["sfreq"])[0]
    alphas = (band(each, ["O1", "O2"], 8, 13) for each in (before, after))
    kept = min(np.corrcoef(*pair)[0, 1] for pair in zip(*alphas, strict=True))
    removed = (
        f"{1 - abs(cleaned[peaks].mean()) / raw[peaks].mean():.1%}" if len(peaks) else "no blinks"
    )
    return removed, f"{kept:.3f}"


def variance_removed(before: Any, after: Any) -> str:
    raw, cleaned = (band(each, None, 1, 40) for each in (before, after))
    return f"{(raw - cleaned).var(axis=1).sum() / raw.var(axis=1).sum():.1%}"


def main() -> None:
    motor = [DATA / f"motor/S{subject:03}R03.edf" for subject in _BLINKING]
    blinks = [
        (p.stem, *blinks_and_alpha(read(p), by_loupe(p)), *blinks_and_alpha(*by_peer(p)))
        for p in motor
    ]
    clean = [
        (p.stem, variance_removed(read(p), by_loupe(p)), variance_removed(*by_peer(p)))
        for p in sorted(DATA.glob("arithmetic/*.edf"))
    ]
    print_table(("Run", "Blink removed", "Alpha r", "Peer: blink removed", "Peer: alpha r"), blinks)
    print_table(("Clean file", "Variance removed", "Peer"), clean)


if __name__ == "__main__":
    main()
