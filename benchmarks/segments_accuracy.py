"""How well borders, k-NN and clusters find what is known, with the default settings."""

from dataclasses import replace
from typing import Any

import numpy as np
from harness import CACHE, DATA, print_table

import eegloupe
from eegloupe.core.analyses.segments.borders import borders
from eegloupe.core.analyses.segments.cutting import cut
from eegloupe.core.analyses.segments.edits import SegmentSettings
from eegloupe.core.analyses.segments.mapping import mapped
from eegloupe.core.analyses.segments.suggestions import CLASSIFIER
from eegloupe.core.dsp.filters import Band, filtered
from eegloupe.core.explore.clustering import Clustering
from eegloupe.core.explore.learning import by_majority, confusion
from eegloupe.core.jobs import Progress
from eegloupe.core.review.log import Log

_SFREQ, _SEEDS = 256, 20
_DEFAULTS = SegmentSettings()


def changing(kind: str, noise: float, seed: int) -> tuple[Any, Any]:
    """Return a signal that switches by a factor of two every 1.5 to 5 s, and its true borders."""
    random = np.random.default_rng(seed)
    lengths = np.round(random.uniform(1.5, 5, 60) * _SFREQ).astype(int)
    factor, frequency = np.repeat(np.arange(60) % 2 + 1, lengths), random.uniform(3, 12)
    hiss = filtered(random.standard_normal((1, len(factor))), _SFREQ, Band(0.5, 30))[0]
    hiss /= hiss.std()
    signals = {
        "Amplitude of a sine": factor
        * np.sin(2 * np.pi * frequency * np.arange(len(hiss)) / _SFREQ),
        "Frequency of a sine": np.sin(2 * np.pi * frequency * np.cumsum(factor) / _SFREQ),
        "Amplitude of noise": factor * hiss,
    }
    return signals[kind] + noise * hiss, np.cumsum(lengths)[:-1]


def border_row(kind: str, noise: float) -> tuple[str, ...]:
    hits, false = [], []
    for seed in range(100, 100 + _SEEDS):
        signal, truth = changing(kind, noise, seed)
        near = np.abs(borders(signal, _SFREQ)[:, None] - truth) <= 0.15 * _SFREQ
        hits += near.any(axis=0).tolist()
        false += (~near.any(axis=1)).tolist()
    return kind, f"{noise:g}", f"{np.mean(hits):.1%}", f"{np.mean(false):.1%}"


def bonn_rows() -> list[tuple[str, ...]]:
    paths = sorted(DATA.glob("epilepsy/bonn/*/*"))
    snapshots = (
        Log(eegloupe.load(p, sfreq=173.61, unit="uV", names=["Cz"])).snapshot for p in paths
    )
    spaces = [cut(snapshot, _DEFAULTS, Progress()).space for snapshot in snapshots]
    space = replace(spaces[0], values=np.vstack([each.values for each in spaces]))
    files = np.repeat(np.arange(len(paths)), [*map(len, spaces)])
    codes = np.array([path.parent.name == "E" for path in paths], int)[files]
    truth = codes.astype(str).tolist()

    def by_neighbours(seed: int) -> Any:
        return CLASSIFIER.cross_validate(
            space.scaled(np.arange(len(space))), codes, files, Progress(), seed
        ).astype(str)

    def by_clusters(seed: int) -> Any:
        settings = replace(_DEFAULTS, clustering=Clustering("kmeans", 4), seed=seed)
        return by_majority(mapped(space, settings, Progress()).clusters, truth)

    rows = []
    for name, guess in (("k-NN, 5 folds by file", by_neighbours), ("k-means, k = 4", by_clusters)):
        scores = [confusion(truth, guess(seed)).of("1") for seed in range(_SEEDS)]
        table = np.array([(each.sensitivity, each.specificity, each.ppv) for each in scores]).T
        rows.append((name, *(f"{c.mean():.3f} ({c.min():.3f}–{c.max():.3f})" for c in table)))
    return rows


def scalp_rows() -> list[tuple[object, ...]]:
    """The seizure starts at about 350 s of 500."""
    signals = np.array([np.loadtxt(p) for p in sorted(DATA.glob("epilepsy/scalp_seizure/*.inp"))])
    np.save(path := CACHE / "scalp-seizure.npy", signals)
    snapshot = Log(eegloupe.load(path, sfreq=100, unit="uV")).snapshot
    segments = cut(snapshot, _DEFAULTS, Progress())
    clusters = mapped(segments.space, _DEFAULTS, Progress()).clusters
    return [
        (c, int((clusters == c).sum()), f"{(segments.middles[clusters == c] > 350).mean():.0%}")
        for c in np.unique(clusters).tolist()
    ]


def main() -> None:
    CACHE.mkdir(exist_ok=True)
    cases = [
        (f"{what} of a sine", n) for what in ("Amplitude", "Frequency") for n in (0.1, 0.2, 0.3)
    ]
    rows = [border_row(*case) for case in (*cases, ("Amplitude of noise", 0))]
    print_table(("Doubled or halved", "Added noise", "Found", "False"), rows)
    print_table(("Bonn, E against the rest", "Sensitivity", "Specificity", "PPV"), bonn_rows())
    print_table(("Scalp seizure: cluster", "Segments", "After the onset"), scalp_rows())


if __name__ == "__main__":
    main()
