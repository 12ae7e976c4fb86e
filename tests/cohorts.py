"""A small simulated cohort, written and decomposed once for all tests."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

import eegloupe
from eegloupe.core.jobs import Progress
from eegloupe.core.simulate.artifacts import simulate_artifacts
from eegloupe.core.simulate.files import write_simulation

NAMES = [f"s{seed}.edf" for seed in range(1, 6)]


@cache
def _built():
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    for seed, name in enumerate([*NAMES, "new/s6.edf"], 1):
        (folder / name).parent.mkdir(exist_ok=True)
        write_simulation(simulate_artifacts(40, seed), folder / name, Progress(), overwrite=False)
    eegloupe.Atlas(folder / "atlas.loupe").add(folder / name for name in NAMES)
    return folder


def copy_of_cohort(tmp_path):
    return Path(shutil.copytree(_built(), tmp_path / "cohort"))


def review_of(path):
    return eegloupe.Review(eegloupe.load(path), f"{path}.loupe")


def true_blink(path, ica):
    """Return the component whose time series is the simulated blinks'."""
    truth = np.load(path.with_name(f"{path.stem}_truth.npz"))
    blinks = truth["sources"][[name.startswith("blink") for name in truth["names"]]][0]
    sources = ica.unmixing @ eegloupe.load(path).read(channels=ica.channel_names)
    return int(np.abs(np.corrcoef(blinks, sources)[0, 1:]).argmax())


def blink_cluster(items):
    """By the maps alone: the cluster that holds most maps which are largest at Fp1, Fpz and Fp2."""
    frontal = np.abs(items.features[:, :3].sum(axis=1))
    return int(np.bincount(items.clusters[np.argsort(-frontal)[:5]] + 1).argmax()) - 1
