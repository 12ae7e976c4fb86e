"""The two-dipole test of single-trial analysis, for EEG or MEG."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...dsp.dipole_fields import scalp_potentials
from ...errors import LoupeError
from ...recording.model import Annotation, Subject
from ...recording.recording import Recording
from ...recording.sites import FIDUCIALS, fit_sphere, standard_sites
from ...recording.source import ArraySource, Header, StoredChannel, Stretch
from ...settings import Setting
from ...simulate.simulation import check_settings

EVENT = "stimulus"
NOISES = ("brain", "white", "none")
SENSORS = ("eeg", "meg")
PLACES = ((-0.03, 0.04, 0.01), (0.02, -0.02, 0.05))
"""Metres from the sphere's centre."""
_SITES = (
    "Fp1 Fp2 F7 F3 Fz F4 F8 FT7 FC3 FCz FC4 FT8 T7 C3 Cz C4 T8 TP7 CP3 CPz CP4 TP8 P7 P3 Pz P4 P8 "
    "POz O1 Oz O2"
)
FLAGS = {
    "sensors": Setting(
        "Sensors",
        "meg is written as FIF",
        choices=dict.fromkeys(SENSORS, ""),
        type=str,
        default="eeg",
    ),
    "noise": Setting(
        "Noise", "Its kind", choices=dict.fromkeys(NOISES, ""), type=str, default="brain"
    ),
    "snr": Setting("SNR", "Over all channels and the whole trial", "dB", type=float, default=5),
    "jitter": Setting("Jitter", "The SD of each latency", "s", type=float, default=0.015),
}
"""What ``eegloupe simulate`` passes on."""
_SFREQ, _SAMPLES, _BEFORE = 250.0, 250, 0.2
_PEAKS, _HERTZ, _MOMENT = (0.264, 0.392), 4.0, 200e-9
_MOST_JITTER = 0.1
_NOISE_DIPOLES, _NOISE_DEPTH = 100, 0.07
_MEG_CENTRE, _HELMET, _COILS = np.array([0.0, 0.0, 0.04]), 0.115, 102


@dataclass(frozen=True, eq=False)
class EvokedSimulation:
    header: Header
    data: Floats
    positions: Floats
    """Of the dipoles, in metres in the head frame."""
    moments: Floats
    mixing: Floats
    """Channels × dipoles, at a peak of size 1."""
    latencies: Floats
    """Trials × dipoles, as are the sizes."""
    sizes: Floats

    @property
    def onsets(self) -> Floats:
        return np.arange(len(self.latencies)) * _SAMPLES / _SFREQ + _BEFORE

    def recording(self) -> Recording:
        events = [Annotation(onset, 0.0, EVENT) for onset in self.onsets.tolist()]
        return Recording(ArraySource(self.header, self.data, events))

    def write_truth(self, path: Path) -> None:
        np.savez(
            path,
            channels=np.array([channel.label for channel in self.header.channels]),
            sfreq=_SFREQ,
            onsets=self.onsets,
            positions=self.positions,
            moments=self.moments,
            mixing=self.mixing,
            latencies=self.latencies,
            sizes=self.sizes,
        )


def simulate_evoked(
    duration: float = 40.0,
    seed: int = 0,
    *,
    sensors: str = "eeg",
    noise: str = "brain",
    snr: float = 5.0,
    jitter: float = 0.015,
    places: Floats | None = None,
    orientations: Floats | None = None,
) -> EvokedSimulation:
    """One trial a second. ``jitter`` is the SD of each dipole's latency, in seconds.

    ``snr`` is in decibels, of the power over all channels and the whole trial.
    """
    check_settings(duration, seed)
    if not (0 <= jitter <= _MOST_JITTER and abs(snr) <= 100):
        raise LoupeError(
            f"A jitter of {jitter:g} s at {snr:g} dB is impossible; use 0 to {_MOST_JITTER:g} s "
            "and -100 to 100 dB."
        )
    random, trials = np.random.default_rng(seed), round(duration)
    header, centre, fields = _cap() if sensors == "eeg" else _helmet()
    places = np.array(PLACES) if places is None else places
    moments = _MOMENT * (np.eye(3)[[1, 1]] if orientations is None else orientations)
    mixing = np.einsum("pck,pk->cp", fields(places), moments)
    latencies = _PEAKS + jitter * random.standard_normal((trials, 2)).clip(-2.5, 2.5)
    sizes = random.uniform(0.8, 1.2, (trials, 2))
    phases = 2 * np.pi * _HERTZ * (np.arange(_SAMPLES) / _SFREQ - _BEFORE - latencies.T[..., None])
    sources = sizes.T[..., None] * np.where(np.abs(phases) < np.pi / 2, np.cos(phases), 0)
    data = mixing @ sources.reshape(2, -1)
    if noise != "none":
        added = (
            random.standard_normal(data.shape)
            if noise == "white"
            else _brain_noise(random, fields, data.shape[1])
        )
        data += added * np.sqrt(np.mean(data**2) / np.mean(added**2)) * 10 ** (-snr / 20)
    header.runs = [Stretch(0, 0, data.shape[1])]
    header.subject = Subject(name="Simulated", equipment="EEG Loupe simulation")
    return EvokedSimulation(header, data, centre + places, moments, mixing, latencies, sizes)


Fields = Callable[[Floats], Floats]


def _brain_noise(random: Generator, fields: Fields, length: int) -> Floats:
    """Dipoles all over the brain, each with a power that falls as 1/f."""
    ways, moments = random.standard_normal((2, _NOISE_DIPOLES, 3))
    depths = _NOISE_DEPTH * random.random((_NOISE_DIPOLES, 1)) ** (1 / 3)
    places = depths * ways / np.linalg.norm(ways, axis=1, keepdims=True)
    mixing = np.einsum("pck,pk->cp", fields(places), moments)
    spectrum = np.fft.rfft(mixing @ random.standard_normal((_NOISE_DIPOLES, length), np.float32))
    return np.fft.irfft(spectrum / np.sqrt(1 + np.fft.rfftfreq(length, 1 / _SFREQ)), length)


def _cap() -> tuple[Header, Floats, Fields]:
    names = _SITES.split()
    points = np.array([standard_sites()[name.lower()].position for name in names])
    centre, _ = fit_sphere(points)
    header = Header("Simulation", [StoredChannel(name, "V", _SFREQ) for name in names], [])
    return header, centre, partial(scalp_potentials, points - centre)


def _helmet() -> tuple[Header, Floats, Fields]:
    """Radial point magnetometers, to which the currents in a sphere add nothing."""
    import mne

    from ...recording.formats.mne_objects import header_from

    heights = 1 - 1.25 * (np.arange(_COILS) + 0.5) / _COILS
    around = np.sqrt(1 - heights**2) * np.exp(1j * np.pi * (3 - 5**0.5) * np.arange(_COILS))
    outward = np.column_stack([around.real, around.imag, heights])
    info: Any = mne.create_info([f"MEG {n:03}" for n in range(_COILS)], _SFREQ, "mag")
    info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    for channel, normal in zip(info["chs"], outward, strict=True):
        across = np.cross([0, 0, 1], normal) / np.hypot(*normal[:2])
        channel["loc"] = np.r_[
            _MEG_CENTRE + _HELMET * normal, across, np.cross(normal, across), normal
        ]
        channel["coil_type"] = mne.io.constants.FIFF.FIFFV_COIL_POINT_MAGNETOMETER
    shape = _MEG_CENTRE + 0.09 * outward
    outline = mne.channels.make_dig_montage({}, *FIDUCIALS, hsp=shape, coord_frame="head")
    info.set_montage(outline, verbose="error")

    def fields(places: Floats) -> Floats:
        away = _HELMET * outward - places[:, None]
        return 1e-7 * np.cross(away, outward) / np.linalg.norm(away, axis=2, keepdims=True) ** 3

    return header_from(info, "Simulation", types_known=True), _MEG_CENTRE, fields
