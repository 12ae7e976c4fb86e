"""A simulated EEG with one of each kind of finding, among blinks and muscle. None is annotated."""

import numpy as np

from ...arrays import Floats
from ...recording.model import Annotation
from ...recording.sites import find_site
from ...simulate.artifacts import SFREQ, SITES, background_parts, eyes_map, near, scaled
from ...simulate.simulation import Part, Simulation, check_settings
from ...simulate.sources import blinks, dipole_map, moments, muscle, pulses, rhythm

_FOCUS = (-0.55, 0.2, 0.05)
SHARES = {"rhythmic": (0.2, 0.225), "seizure": (0.5, 0.6), "periodic": (0.8, 0.88)}
"""Of the recording's length, from and to."""


def simulate_epilepsy(duration: float = 480.0, seed: int = 0) -> Simulation:
    check_settings(duration, seed)
    random = np.random.default_rng(seed)
    times = np.arange(round(duration * SFREQ)) / SFREQ
    directions = np.array([site.direction for name in SITES if (site := find_site(name))])
    along = {kind: (times / duration - a) / (b - a) for kind, (a, b) in SHARES.items()}
    during = {kind: (10 * np.minimum(at, 1 - at)).clip(0, 1) for kind, at in along.items()}

    def source(name: str, place: tuple[float, float, float], size: float, wave: Floats) -> Part:
        return Part(name, "brain", scaled(dipole_map(directions, place, place), size), wave)

    def discharges(onsets: Floats, width: float) -> Floats:
        humps = (-1.0, 0.1, width), (0.3, 0.1 + 3 * width, 1.4 * width), (-0.45, 0.32, 0.07)
        since = times[times < 0.6]
        shape = np.sum([h * np.exp(-0.5 * ((since - at) / w) ** 2) for h, at, w in humps], axis=0)
        return pulses(times, onsets, random.uniform(0.8, 1.2, len(onsets)), shape)

    phase = 2 * np.pi * np.cumsum(7 - 4 * along["seizure"].clip(0, 1)) / SFREQ
    seizure = (np.sin(phase) + 0.35 * np.cos(2 * phase)) * (0.5 + along["seizure"].clip(0, 1) / 2)
    spikes = discharges(moments(random, times, 5, 20), 0.013) * (during["seizure"] == 0)
    periodic = discharges(moments(random, times, 0.9, 1.1), 0.028) * during["periodic"]
    delta = np.sin(4 * np.pi * times) * during["rhythmic"]
    blinking = blinks(random, times, moments(random, times, 2, 9))
    temple = near(directions, (0.92, 0.25, 0.0), np.array([0.0, 1.0, 0.3]))
    parts = [
        source("occipital alpha", (0, -0.6, 0.2), 16, rhythm(random, times, 10.0)),
        *background_parts(random, times, directions, 14),
        source("spikes", _FOCUS, 130, spikes),
        source("seizure", _FOCUS, 110, seizure * during["seizure"]),
        source("periodic discharges", (0.42, -0.35, 0.15), 120, periodic),
        source("rhythmic delta", (0, 0.3, 0.35), 70, delta),
        Part("blinks", "eye", scaled(eyes_map(directions, 0, 0.6, 1), 150), blinking),
        Part("muscle", "muscle", scaled(temple, 20), muscle(random, times)),
    ]
    noise = 0.6e-6 * random.standard_normal((len(SITES), len(times)))
    return Simulation(SITES, SFREQ, parts, noise, {}, [Annotation(0.0, 0.0, "Simulated")])
