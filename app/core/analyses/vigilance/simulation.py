"""A simulated person who fights sleep: eyes open, eyes closed, microsleeps and dozing.

The seed also draws the person: the pace and size of the alpha rhythm, and how much theta rises.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...recording.model import Annotation, Span
from ...recording.recording import Recording
from ...recording.sites import find_site
from ...simulate import sources
from ...simulate.artifacts import background_parts, eyes_map, near, scaled
from ...simulate.night import SFREQ, SITES
from ...simulate.simulation import Part, Simulation, check_settings

_BACKGROUND_SOURCES = 12
_RAMP_SECONDS = 0.5
_LONGEST_MICROSLEEP = 15.0
_REACTIONS = {"open": (0.18, 0.4), "closed": (0.4, 0.8), "drowsy": (0.8, 1.2)}


@dataclass(frozen=True, eq=False)
class Drowsy:
    simulation: Simulation
    states: list[tuple[Span, str]]
    movements: list[Span]
    reactions: Floats
    """Stimuli × (onset, reaction time), in seconds."""

    @property
    def microsleeps(self) -> list[Span]:
        return [
            span
            for span, state in self.states
            if state == "drowsy" and span.stop - span.start <= _LONGEST_MICROSLEEP
        ]

    def recording(self) -> Recording:
        return self.simulation.recording()

    def write_truth(self, path: Path) -> None:
        np.savez(
            path,
            spans=np.array([span for span, _ in self.states]),
            states=np.array([state for _, state in self.states]),
            microsleeps=np.reshape(self.microsleeps, (-1, 2)),
            movements=np.reshape(self.movements, (-1, 2)),
            reactions=self.reactions,
        )


def simulate_drowsy(duration: float = 600.0, seed: int = 0) -> Drowsy:
    check_settings(duration, seed)
    random = np.random.default_rng(seed)
    times = np.arange(round(duration * SFREQ)) / SFREQ
    directions = np.array([site.direction for name in SITES if (site := find_site(name))])
    states = _states(random, duration)

    def during(opened: float, closed: float, drowsy: float) -> Floats:
        """No two stretches are quite alike, and each fades into the next."""
        sizes = {"open": opened, "closed": closed, "drowsy": drowsy}
        levels = [sizes[state] * random.uniform(0.85, 1.15) for _, state in states]
        edges = np.array([span for span, _ in states]) + np.array([0.5, -0.5]) * _RAMP_SECONDS
        return np.interp(times, edges.ravel(), np.repeat(levels, 2))

    def dipole(name: str, place: tuple[float, ...], size: float, course: Floats) -> Part:
        return Part(
            name, "brain", scaled(sources.dipole_map(directions, place, place), size), course
        )

    pace, alpha, theta = random.uniform(9, 11), random.uniform(12, 28), random.uniform(8, 13)
    waking = during(random.uniform(0.15, 0.35), 1, 0.15)
    parts = background_parts(random, times, directions, _BACKGROUND_SOURCES)
    for side, x in (("left", -0.25), ("right", 0.25)):
        wave = sources.rhythm(random, times, pace + x / 2) * waking
        parts.append(dipole(f"{side} alpha", (x, -0.6, 0.1), alpha, wave))
    for name, place in (("left", (-0.2, -0.3, 0.1)), ("right", (0.2, -0.3, 0.1))):
        slow = sources.band_noise(random, times, 4, 6.5) * sources.waxing(random, times, 0.3)
        parts.append(dipole(f"{name} theta", place, theta, slow * during(0.2, 0.25, 1)))
    delta = sources.band_noise(random, times, 1, 3) * during(0.7, 0.5, 1)
    parts.append(dipole("delta", (0.0, -0.1, 0.2), 12, delta))
    beta = sources.band_noise(random, times, 14, 30) * during(1, 1.1, 0.8)
    parts.append(dipole("beta", (0.0, -0.3, 0.2), 6, beta))

    blinking = sources.blinks(random, times, sources.moments(random, times, 1.5, 7))
    glances = sources.saccades(random, times) * during(1, 0, 0)
    rolling = sources.band_noise(random, times, 0.1, 0.4) * during(0, 0.1, 0.5)
    onsets = sources.moments(random, times, 90, 240)
    jolts = sources.pulses(times, onsets, np.ones(len(onsets)), np.hanning(round(2 * SFREQ)))
    neck = near(directions, (0.0, -1.1, -0.6), np.array([0.0, 0.3, 1.0]))
    strain = sources.band_noise(random, times, 15, 90) + sources.band_noise(random, times, 1, 6)
    up, aside = (
        scaled(eyes_map(directions, 0, 0.6, 1), 140),
        scaled(eyes_map(directions, 1, 0, 0), 60),
    )
    parts += [
        Part("blinks", "eye", up, blinking * during(1, 0, 0)),
        Part("eye movements", "eye", aside, glances + rolling),
        Part("movements", "muscle", scaled(neck, 110), jolts * strain),
    ]
    noise = 0.8e-6 * random.standard_normal((len(SITES), len(times)))
    notes = [Annotation(0.0, 0.0, "Simulated recording")]
    stimuli = sources.moments(random, times, 6, 12)
    met = np.searchsorted([span.stop for span, _ in states], stimuli)
    reactions = [random.uniform(*_REACTIONS[states[index][1]]) for index in met]
    return Drowsy(
        Simulation(SITES, SFREQ, parts, noise, {}, notes),
        states,
        [Span(onset, onset + 2) for onset in onsets.tolist()],
        np.column_stack([stimuli, reactions]),
    )


def _states(random: Generator, duration: float) -> list[tuple[Span, str]]:
    """The eyes are open and closed by turns. After the first turn, sleep intrudes on both."""
    lengths: list[tuple[float, str]] = []
    turn = 0
    while sum(length for length, _ in lengths) < duration:
        awake = ("open", "closed")[turn % 2]
        lengths.append((random.uniform(20, 35), awake))
        for _ in range(random.integers(1, 3) + (2 if awake == "closed" else 0) if turn else 0):
            dozes = random.random() < 0.08
            lapse = random.uniform(20, 40) if dozes else np.exp(random.uniform(*np.log([1.5, 14])))
            lengths += [(lapse, "drowsy"), (random.uniform(8, 25), awake)]
        turn += 1
    stops = np.cumsum([length for length, _ in lengths]).tolist()
    return [
        (Span(start, min(stop, duration)), state)
        for start, stop, (_, state) in zip([0.0, *stops], stops, lengths, strict=False)
        if start < duration
    ]
