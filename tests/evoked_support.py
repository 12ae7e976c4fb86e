"""Inputs for the tests of the single-trial analysis."""

import csv
from dataclasses import replace

import mne
import numpy as np

from eegloupe.core.analyses.evoked.analysis import ANALYSIS as EVOKED
from eegloupe.core.analyses.evoked.edits import EvokedSettings
from eegloupe.core.jobs import Progress
from eegloupe.core.recording.model import Span
from eegloupe.core.review.edits import SetSettings
from eegloupe.core.review.log import Log

SETTINGS = EvokedSettings(("stimulus",), Span(0.2, 0.456))


def review_of(recording, path=None, **changes):
    log = Log(recording, path)
    log.apply(SetSettings(replace(SETTINGS, **changes)))
    return log


def result_of(log):
    return EVOKED.result_in(log.snapshot, Progress())


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def mne_gains(info, sphere, positions):
    """Channels × places × 3, by MNE's forward model."""
    points = {"rr": np.array(positions), "nn": np.tile([0.0, 0, 1], (len(positions), 1))}
    sources = mne.setup_volume_source_space(pos=points)
    gains = mne.make_forward_solution(info, None, sources, sphere)["sol"]["data"]
    return gains.reshape(len(gains), -1, 3).astype(float)


def mne_epochs(tmin=0.0, seed=7):
    """The two-dipole test made with MNE alone. Return epochs, positions, maps and latencies."""
    cap = mne.channels.make_standard_montage("biosemi32")
    info = mne.create_info(cap.ch_names, 250, "eeg").set_montage(cap)
    sphere = mne.make_sphere_model("auto", "auto", info)
    positions = np.add(sphere["r0"], [[-0.03, 0.04, 0.01], [0.02, -0.02, 0.05]])
    maps = 50e-9 * mne_gains(info, sphere, positions)[:, :, 1]
    random = np.random.default_rng(seed)
    latencies = random.uniform(-0.025, 0.025, (40, 1)) + np.array([0.264, 0.392])
    phases = 8 * np.pi * (tmin + np.arange(250) / 250 - latencies[..., None])
    data = maps @ (np.cos(phases) * (np.abs(phases) < np.pi / 2))
    data += random.standard_normal(data.shape) * data.std() * 10 ** (-5 / 20)
    events = np.column_stack([1000 * np.arange(1, 41), np.zeros(40, int), np.arange(40) % 2 + 1])
    names = {"stimulus/left": 1, "stimulus/right": 2}
    return mne.EpochsArray(data, info, events, tmin, names), positions, maps, latencies
