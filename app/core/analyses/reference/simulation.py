"""Depth electrodes that are recorded against a scalp electrode, whose signal is known."""

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...simulate.simulation import Part, Simulation, check_settings
from ...simulate.sources import background, blinks, heartbeat, moments, muscle, pulses, rhythm

_SFREQ = 512.0
_SHAFTS = {"LA": 8, "LH": 8, "RH": 8}
_SOURCES_A_SHAFT = 6
_SPIKING_SHAFT = "LH"
_MAINS = 50.0


def simulate_depth(duration: float = 120.0, *, seed: int = 0) -> Simulation:
    """The part named "reference" is on every contact alike, and its source is in volts."""
    check_settings(duration, seed)
    random, times = np.random.default_rng(seed), np.arange(round(duration * _SFREQ)) / _SFREQ
    places = [(name, number) for name, count in _SHAFTS.items() for number in range(1, count + 1)]

    def field(shaft: str, depth: float, distance: float) -> Floats:
        """A source's potential along its own shaft, with lengths in contacts."""
        falloff = [(1 + ((number - depth) / distance) ** 2) ** -1.5 for _, number in places]
        return np.array(falloff) * [name == shaft for name, _ in places]

    parts = []
    for shaft, count in _SHAFTS.items():
        for number, depth in enumerate(np.linspace(1, count, _SOURCES_A_SHAFT), 1):
            source = (
                background(random, times)
                if number % 3
                else rhythm(random, times, random.uniform(5, 18))
            )
            size = random.uniform(50e-6, 90e-6) * random.choice([-1, 1])
            pattern = size * field(shaft, depth + random.uniform(-0.2, 0.2), random.uniform(0.7, 1))
            parts.append(Part(f"{shaft} source {number}", "brain", pattern, source))
    spikes = -900e-6 * field(_SPIKING_SHAFT, 2.4, 2.0)
    parts.append(Part("spikes", "brain", spikes, _spikes(random, times)))

    heart = heartbeat(random, times)
    scalp = (
        35 * rhythm(random, times, 10)
        + 190 * heart
        + 260 * blinks(random, times, moments(random, times, 3, 8))
        + 90 * muscle(random, times)
        + 20 * np.sin(2 * np.pi * _MAINS * times)
    )
    parts.append(Part("reference", "reference", np.ones(len(places)), 1e-6 * scalp))
    noise = 2e-6 * random.standard_normal((len(places), len(times)))
    contacts = [f"{name}{number}" for name, number in places]
    return Simulation(contacts, _SFREQ, parts, noise, {"ECG": 1e-3 * heart}, [])


def _spikes(random: Generator, times: Floats) -> Floats:
    since = times[times < 0.6]
    shape = np.exp(-(((since - 0.05) / 0.014) ** 2)) - 0.35 * np.exp(-(((since - 0.2) / 0.09) ** 2))
    onsets = moments(random, times, 1.5, 5)
    return pulses(times, onsets, random.uniform(0.6, 1.1, len(onsets)), shape)
