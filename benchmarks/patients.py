"""What the pipeline and ``auto`` keep of real seizures, patterns and responses, and what goes.

``patients.py FOLDER`` also plots what they did to each recording.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from cleaners import as_raw
from harness import DATA, print_table
from scipy import io, signal, stats
from threadpoolctl import threadpool_limits

import eegloupe
from eegloupe.core.arrays import Floats

# These were first run when the rules were fixed.
_HELD_OUT = ("PN13", "PN16", "chb01", "sample3", "LRDA", "S009", "S012", "S014", "S3")
_CLIP = "Fp1 F3 C3 P3 F7 T3 T5 O1 Fz Cz Pz Fp2 F4 C4 P4 F8 T4 T6 O2 EKG"
_SCALP = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 SP1 SP2 F7 F8 T3 T4 T5 T6 Fz Cz Pz"
_SPELLER = "Fz C3 Cz C4 Pz PO7 Oz PO8"
_ONSET = 70


class Pair(NamedTuple):
    """The EEG channels before and after, in µV."""

    path: Path
    names: list[str]
    sfreq: float
    both: Floats

    def band(self, low: float, high: float, *, average: bool = False) -> Floats:
        data = self.both - self.both.mean(axis=1, keepdims=True) if average else self.both
        return signal.sosfiltfilt(
            signal.butter(4, (low, high), "band", fs=self.sfreq, output="sos"), data
        )

    def power(
        self, low: float, high: float, start: float, stop: float, *, average: bool = True
    ) -> Floats:
        during = slice(round(start * self.sfreq), round(stop * self.sfreq))
        return (self.band(low, high, average=average)[..., during] ** 2).mean(axis=2)


def seizure(pair: Pair) -> str:
    """In the 2 Hz band and the channel, but Fp, where it adds most to the baseline."""
    end, allowed = pair.both.shape[2] / pair.sfreq, [not n.startswith("Fp") for n in pair.names]
    during = np.array([pair.power(f - 1, f + 1, _ONSET, end) for f in range(4, 12)])
    before = np.array([pair.power(f - 1, f + 1, 0, 60)[0] for f in range(4, 12)])
    gains = np.where(allowed, during[:, 0] - before, -np.inf)
    band, row = np.unravel_index(gains.argmax(), gains.shape)
    raw, cleaned = pair.power(30, 70, _ONSET, end).mean(axis=1)
    kept = during[band, 1, row] / during[band, 0, row]
    return f"{kept:.2f} kept; muscle of {raw:.0f} µV² down {10 * np.log10(raw / cleaned):.1f} dB"


def clip(pair: Pair) -> str:
    start, stop = (20, 30) if pair.path.suffix == ".mat" else (0, 1e4)
    raw, cleaned = pair.power(1, 20, start, stop, average=pair.path.suffix == ".mat").sum(axis=1)
    return f"{cleaned / raw:.2f} kept"


def scalp_seizure(pair: Pair) -> str:
    raw, cleaned = pair.power(4, 12, 370, 420, average=False)
    return f"{cleaned.sum() / raw.sum():.2f} kept; least {(cleaned / raw)[raw > 0].min():.2f}"


def blinks(pair: Pair) -> str:
    raw, cleaned = pair.band(1, 10)[:, [pair.names.index(n) for n in ("Fp1", "Fp2")]].mean(axis=1)
    peaks = signal.find_peaks(raw, 100, distance=0.3 * pair.sfreq)[0]
    return f"blinks {1 - abs(cleaned[peaks].mean()) / raw[peaks].mean():.0%} smaller"


def p300(pair: Pair) -> str:
    flashes, data = io.loadmat(pair.path)["trig"].ravel(), pair.band(0.5, 15)
    trials = (
        data[..., np.flatnonzero(flashes == k)[:, None] + np.arange(62, 126)] for k in (1, -1)
    )
    raw, cleaned = np.abs(stats.ttest_ind(*trials, axis=2).statistic).max(axis=(1, 2))
    return f"t × {cleaned / raw:.3f}"


_MEASURES: dict[str, Callable[[Pair], str]] = {
    "seizures/PN*.edf": seizure,
    "seizures/chb01_03_Seizure.edf": clip,
    "patterns/*.mat": clip,
    "epilepsy/scalp_seizure": scalp_seizure,
    "motor/*R03.edf": blinks,
    "erp/p300/*.mat": p300,
}


def is_held_out(name: str) -> bool:
    return any(word in name for word in _HELD_OUT)


def load(path: Path) -> eegloupe.Recording:
    if path.is_dir():
        data = np.array([np.loadtxt(file).ravel() for file in sorted(path.glob("*.inp"))])
        return eegloupe.load(as_raw(data, _SCALP.split(), 100))
    if path.suffix != ".mat":
        return eegloupe.load(path)
    if "seg" in (held := io.loadmat(path)):
        return eegloupe.load(as_raw(held["seg"].astype(float), _CLIP.split(), 200))
    return eegloupe.load(as_raw(held["y"].T, _SPELLER.split(), 250))


def plot(pair: Pair, title: str) -> None:
    """Show the 20 s that changed most at 1–20 Hz; of a seizure, within it."""
    from matplotlib.figure import Figure

    shown, length = pair.band(0.5, min(70, 0.45 * pair.sfreq)), round(20 * pair.sfreq)
    changes = np.cumsum((np.diff(pair.band(1, 20), axis=0)[0] ** 2).sum(axis=0))
    begin = round(_ONSET * pair.sfreq) if pair.path.name.startswith("PN") else 0
    first = begin + int((changes[begin + length :] - changes[begin:-length]).argmax())
    rows = np.unique(np.linspace(0, len(pair.names) - 1, 21).astype(int))
    part, times = shown[:, rows, first : first + length], (first + np.arange(length)) / pair.sfreq
    levels, figure = -6 * np.median(part[0].std(axis=1)) * np.arange(len(rows)), Figure((12, 6))
    axes = figure.add_axes((0.05, 0.05, 0.94, 0.9), title=title, xmargin=0, ymargin=0)
    for data, colour in zip(part, ("tab:orange", "black"), strict=True):
        axes.plot(times, data.T + levels, colour, linewidth=0.4)
    axes.set_yticks(levels, [pair.names[row] for row in rows])
    figure.savefig(Path(sys.argv[1], f"{title}.png"))


def judge(path: Path, measure: Callable[[Pair], str]) -> tuple[str, ...]:
    recording, cells = load(path), []
    picks = [n for n, channel in enumerate(recording.channels) if channel.type == "eeg"]
    for name in ("pipeline", "auto"):
        review = eegloupe.Review(recording)
        raw = review.to_mne().get_data(picks)
        with threadpool_limits(1):
            if name == "pipeline":
                review.clean()
            else:
                review.add_step("components")
        both = 1e6 * np.array([raw, review.to_mne().get_data(picks)])
        pair = Pair(path, [recording.channel_names[n] for n in picks], recording.sfreq, both)
        cells.append(measure(pair))
        if sys.argv[1:]:
            plot(pair, f"{path.stem} {name}")
    return path.stem, *cells


if __name__ == "__main__":
    jobs = [(path, m) for files, m in _MEASURES.items() for path in sorted(DATA.glob(files))]
    with ProcessPoolExecutor() as pool:
        results = [*pool.map(judge, *zip(*jobs, strict=True))]
    for heading, is_held in (("Used in the design", False), ("Held out", True)):
        own = [row for row in results if is_held_out(row[0]) == is_held]
        print_table((heading, "Pipeline", "`auto`"), own)
