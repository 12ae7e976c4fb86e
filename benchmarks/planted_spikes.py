"""Simulated spikes, planted in real recordings with their own blinks and muscle."""

from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
from harness import DATA

import eegloupe
from eegloupe.core.arrays import Floats
from eegloupe.core.simulate.sources import dipole_map

MICROVOLTS = 100.0
PLACES = {
    "temporal": (-0.62, 0.2, 0.0),
    "frontopolar": (0.22, 0.66, 0.08),
    "central": (0.42, 0.0, 0.5),
    "occipital": (-0.2, -0.66, 0.1),
}


def backgrounds() -> Iterator[Path]:
    yield from sorted(DATA.glob("motor/*R03.edf"))
    yield from (DATA / f"seizures/{name}.edf" for name in ("PN00-4", "PN09-1", "PN11-1", "PN13-1"))


def with_spikes(path: Path, place: str) -> tuple[eegloupe.Recording, Floats]:
    """Return it with the times of the peaks. They vary by a fifth in size and in width."""
    recording, random = eegloupe.load(path), np.random.default_rng(len(place))
    channels = [each for each in recording.channels if each.type == "eeg" and each.direction]
    stop = 60.0 if path.parent.name == "seizures" else recording.duration - 1
    data = recording.read(0, stop, [channel.name for channel in channels])
    field = dipole_map(np.array([each.direction for each in channels]), *[PLACES[place]] * 2)
    peaks = np.arange(3, stop - 3, 3.5)
    peaks += random.uniform(-1, 1, len(peaks))
    for peak in peaks:
        size, width = random.uniform(0.8, 1.2, 2)
        times = (np.arange(data.shape[1]) / recording.sfreq - peak) / width
        humps = (-1.0, 0.0, 0.012), (0.3, 0.035, 0.016), (-0.4, 0.2, 0.07)
        wave = sum(h * np.exp(-0.5 * ((times - at) / w) ** 2) for h, at, w in humps)
        data += np.outer(field / np.abs(field).max(), 1e-6 * MICROVOLTS * size * wave)
    info = mne.create_info([channel.name for channel in channels], recording.sfreq, "eeg")
    return eegloupe.load(mne.io.RawArray(data, info, verbose="error")), peaks
