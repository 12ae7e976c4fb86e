"""The ICA methods beside MNE, python-picard and scikit-learn, and how their cost grows."""

import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from harness import DATA, long_edf, peak_megabytes, print_table, report, trial

import eegloupe

_FILES = ("eeglab/eeglab_data.set", "motor/S008R03.edf")
_METHODS = ("infomax", "fastica", "sobi")
_SEEDS = range(3)


def information_reduction(data: Any, unmixing: Any) -> float:
    """Bits a sample: the channels' entropies less the sources', plus log |det W|."""
    from scipy.stats import differential_entropy

    before, after = (
        differential_entropy(x, axis=1, method="vasicek").sum() for x in (data, unmixing @ data)
    )
    return float((before - after + np.linalg.slogdet(unmixing)[1]) / np.log(2))


def solvers(raw: Any) -> dict[str, Callable[[int], Any]]:
    """Each takes a seed and returns the unmixing, whitening included, with default settings."""
    # Here, so that no method's imports are timed.
    import picard  # noqa: F401
    from mne.preprocessing import ICA
    from sklearn.decomposition import FastICA

    from eegloupe import unmix

    data = raw.get_data()

    def in_mne(seed: int, method: str, **settings: bool) -> Any:
        ica = ICA(len(data), method=method, fit_params=settings, rng=seed).fit(raw, picks="all")
        return ica.unmixing_matrix_ @ ica.pca_components_ / ica.pre_whitener_.T

    def ours(method: str) -> Callable[[int], Any]:
        return lambda seed: unmix(data, method, seed, sfreq=raw.info["sfreq"]).unmixing

    return {
        "Infomax": ours("infomax"),
        "MNE's extended Infomax": lambda seed: in_mne(seed, "infomax", extended=True),
        "python-picard": lambda seed: in_mne(seed, "picard", ortho=False, extended=True),
        "FastICA": ours("fastica"),
        "scikit-learn's FastICA": lambda seed: (
            FastICA(max_iter=1000, random_state=seed).fit(1e6 * data.T).components_
        ),
        "SOBI": ours("sobi"),
    }


def beside_peers() -> None:
    import mne

    mne.set_log_level("error")
    rows = []
    for name in _FILES:
        raw = mne.io.read_raw(DATA / name, preload=True).filter(1, None, picks="all")
        raw = mne.io.RawArray(
            raw.get_data(), mne.create_info(raw.ch_names, raw.info["sfreq"], "eeg")
        )
        found: dict[str, list[tuple[float, float]]] = {}
        for seed in _SEEDS:
            for title, solve in solvers(raw).items():
                began = time.perf_counter()
                unmixing = solve(seed)
                seconds = time.perf_counter() - began
                found.setdefault(title, []).append(
                    (seconds, information_reduction(raw.get_data(), unmixing))
                )
        means = {title: np.mean(runs, axis=0) for title, runs in found.items()}
        slowest = means["MNE's extended Infomax"][0]
        rows += [
            (Path(name).name, title, f"{s:.2f}", f"{slowest / s:.1f}", f"{bits:.3f}")
            for title, (s, bits) in means.items()
        ]
    print_table(
        ("File", "Method", "Seconds", "MNE's Infomax ÷ this", "Reduction, bits a sample"), rows
    )


def growth() -> None:
    from scipy.signal import lfilter

    random, rows = np.random.default_rng(0), []
    for channels, samples in (
        (16, 50),
        (32, 50),
        (64, 50),
        (128, 50),
        (32, 25),
        (32, 100),
        (32, 200),
        (32, 400),
    ):
        poles = np.linspace(-0.7, 0.7, channels)
        sources = [lfilter([1], [1, -pole], random.laplace(size=1000 * samples)) for pole in poles]
        data, seconds = random.standard_normal((channels, channels)) @ sources, []
        for method in _METHODS:
            began = time.perf_counter()
            eegloupe.unmix(data, method)
            seconds.append(f"{time.perf_counter() - began:.2f}")
        rows.append((channels, f"{samples},000", *seconds))
    print_table(("Channels", "Samples", "Infomax, s", "FastICA, s", "SOBI, s"), rows)


def whole_day(method: str) -> tuple[str, str]:
    began = time.perf_counter()
    eegloupe.Review(eegloupe.load(long_edf(32, 256, 24))).decompose(method)
    return f"{time.perf_counter() - began:.1f}", f"{peak_megabytes():.0f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:]:
        report(whole_day(sys.argv[1]))
    beside_peers()
    growth()
    long_edf(32, 256, 24)
    print_table(("32 ch, 24 h", "Seconds", "Peak MB"), [(m, *trial("ica.py", m)) for m in _METHODS])
