"""A simulated, staged night: one sleep cycle, shrunk to the length that is asked for."""

from itertools import groupby

import numpy as np
from numpy.random import Generator

from ..arrays import Floats
from ..recording.hypnogram import EPOCH_SECONDS, stage_annotation
from ..recording.model import Annotation, Point, Span
from ..recording.sites import find_site
from . import sources
from .artifacts import background_parts, eyes_map, scaled
from .simulation import Part, Simulation, check_settings

SITES = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8", "P7", "P3", "Pz"),
    *("P4", "P8", "O1", "O2"),
)
SFREQ = 250.0
_CYCLE = ("W",) * 3 + ("N1",) * 3 + ("N2",) * 5 + ("N3",) * 4 + ("N2",) + ("R",) * 4
_BACKGROUND_SOURCES = 9
# Place, moment, largest deviation in µV, and its size in each stage in which it shows.
_SOURCES: dict[str, tuple[Point, Point, float, dict[str, float]]] = {
    "left alpha": ((-0.25, -0.6, 0.2), (-0.2, -1, 0.3), 18, {"W": 1, "N1": 0.25, "R": 0.2}),
    "right alpha": ((0.25, -0.6, 0.2), (0.2, -1, 0.3), 16, {"W": 1, "N1": 0.25, "R": 0.2}),
    "theta": ((0.02, 0.1, 0.55), (0, 0.2, 1), 13, {"W": 0.2, "N1": 1, "N2": 0.6, "R": 0.9}),
    "spindles": ((0.03, -0.25, 0.55), (0, -0.3, 1), 32, {"N2": 1, "N3": 0.4}),
    "K-complexes": ((0.02, 0.35, 0.4), (0, 0.5, 1), 85, {"N2": 1}),
    "slow waves": ((-0.03, 0.25, 0.2), (0, 0.9, 1), 45, {"N2": 0.15, "N3": 1}),
}


def simulate_night(duration: float = 1200.0, seed: int = 0) -> Simulation:
    check_settings(duration, seed)
    random = np.random.default_rng(seed)
    times = np.arange(round(duration * SFREQ)) / SFREQ
    directions = np.array([site.direction for name in SITES if (site := find_site(name))])
    count = int(np.ceil(duration / EPOCH_SECONDS))
    stages = [_CYCLE[epoch * len(_CYCLE) // count] for epoch in range(count)]

    def during(sizes: dict[str, float]) -> Floats:
        """Each epoch's size, with a ramp of a second where it changes."""
        edges = (EPOCH_SECONDS * np.arange(count)[:, None] + [0.5, EPOCH_SECONDS - 0.5]).ravel()
        return np.interp(times, edges, np.repeat([sizes.get(stage, 0.0) for stage in stages], 2))

    courses = _courses(random, times)
    parts = []
    for name, (place, moment, size, sizes) in _SOURCES.items():
        pattern = scaled(sources.dipole_map(directions, place, moment), size)
        parts.append(Part(name, "brain", pattern, courses[name] * during(sizes)))
    blinking = sources.blinks(random, times, sources.moments(random, times, 3, 9)) * during(
        {"W": 1}
    )
    glances = sum(sources.saccades(random, times) for _ in range(2)) * during({"W": 0.4, "R": 1})
    heart = sources.heartbeat(random, times)
    parts += [
        *background_parts(random, times, directions, _BACKGROUND_SOURCES),
        Part("blinks", "eye", scaled(eyes_map(directions, 0, 0.6, 1), 140), blinking),
        Part("rapid eye movements", "eye", scaled(eyes_map(directions, 1, 0, 0), 60), glances),
        Part("heartbeat", "heart", scaled(directions @ (-0.8, -0.3, -0.5), 12), heart),
    ]
    tone = during({"W": 1, "N1": 0.7, "N2": 0.5, "N3": 0.45, "R": 0.1})
    notes, start = [Annotation(0.0, 0.0, "Simulated recording")], 0.0
    for stage, epochs in groupby(stages):
        stop = min(start + EPOCH_SECONDS * len(list(epochs)), duration)
        notes.append(stage_annotation(Span(start, stop), stage))
        start = stop
    return Simulation(
        sites=SITES,
        sfreq=SFREQ,
        parts=parts,
        sensor_noise=0.4e-6 * random.standard_normal((len(SITES), len(times))),
        monitors={
            "EOG": 1e-6 * (150 * glances + 30 * blinking + 5 * sources.background(random, times)),
            "EMG chin": 20e-6 * tone * sources.band_noise(random, times, 20, 100),
            "ECG": 1e-3 * heart + 5e-6 * random.standard_normal(len(times)),
        },
        annotations=notes,
    )


def _courses(random: Generator, times: Floats) -> dict[str, Floats]:
    def events(shortest: float, longest: float, shape: Floats) -> Floats:
        onsets = sources.moments(random, times, shortest, longest)
        return sources.pulses(times, onsets, random.uniform(0.7, 1.1, len(onsets)), shape)

    since = times[times < 1.2]
    sharp_then_slow = 0.6 * np.exp(-(((since - 0.65) / 0.2) ** 2)) - np.exp(
        -(((since - 0.3) / 0.11) ** 2)
    )
    return {
        "left alpha": sources.rhythm(random, times, 9.6),
        "right alpha": sources.rhythm(random, times, 10.0),
        "theta": sources.rhythm(random, times, 5.5),
        "spindles": events(3, 9, np.hanning(len(since)) * np.sin(2 * np.pi * 13 * since)),
        "K-complexes": events(12, 30, sharp_then_slow),
        "slow waves": sources.band_noise(random, times, 0.6, 1.6)
        * sources.waxing(random, times, 0.3),
    }
